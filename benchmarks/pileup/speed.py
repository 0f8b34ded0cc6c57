"""pileup's time and memory for a tumor and a normal, beside samtools and bcftools on the same files.

    python -m benchmarks.pileup.speed --work DIR                 # the first run also makes the reads
    python -m benchmarks.pileup.speed --work DIR --only threads  # two threads against one; needs two idle cores

Needs bwa, samtools, bcftools and strace. Each command is a whole process, start-up and output included.
"""

import argparse
import compileall
import os
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import somatin
from benchmarks.pileup.reads import LAYOUTS, ReadSet, read_set

Command = Sequence[str | Path]

# A child inherits its parent's peak memory, so it is started by a small process that then reports on it.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


@dataclass(frozen=True)
class Cost:
    cpu: float
    wall: float
    megabytes: float


def measure(command: Command, repeats: int) -> Cost:
    """The least of each cost over the repeats, since other work on the machine only adds to them."""
    costs = []
    for _ in range(repeats):
        start = time.perf_counter()
        done = subprocess.run([sys.executable, "-S", "-c", _MEASURE, *command], capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(done.stderr)
        cpu, megabytes = map(float, done.stdout.split())
        costs.append((cpu, time.perf_counter() - start, megabytes))
    return Cost(*map(min, zip(*costs, strict=True)))


def ours(reads: ReadSet, kind: str, *options: str | Path) -> Command:
    targets: Command = ["--intervals", reads.targets] if reads.has_targets else []
    files: Command = [*reads.files(kind), "--fasta", reads.fasta, "--prefix", reads.folder / "out"]
    return [sys.executable, "-m", "somatin", "pileup", *files, *targets, *options]


def bcftools(reads: ReadSet, kind: str) -> Command:
    targets: Command = ["-T", reads.targets] if reads.has_targets else []
    options = ["-B", "-A", "-d100000", "-q10", "-Q20", "-a", "AD", "-Ou"]
    return ["bcftools", "mpileup", *options, "-f", reads.fasta, *targets, *reads.files(kind)]


def times_read(reads: ReadSet, kind: str) -> float:
    """The bytes that pileup reads from the files of reads, over their size."""
    files = reads.files(kind)
    watched = [option for path in files for option in ("-P", path)]
    command = ["strace", "-qq", "-s0", "-etrace=read", *watched, *ours(reads, kind, "--quiet")]
    calls = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return sum(map(int, re.findall(r"= (\d+)$", calls, re.MULTILINE))) / sum(path.stat().st_size for path in files)


def one_core(work: Path, repeats: int) -> None:
    columns = "Layout | Format | Million reads | pileup | view -c | Ratio | bcftools | Speed-up | Peak MB"
    print(f"| {columns} | With population | Times read |\n{'|---' * 11}|")
    for layout, kind, scale in ((a, b, c) for a in LAYOUTS for b in ("bam", "cram") for c in (1, 10)):
        reads = read_set(work, layout, scale)
        n_reads = sum(int(subprocess.check_output(["samtools", "view", "-c", path])) for path in reads.files("bam"))
        counting: list[Command] = [["samtools", "view", "-c", "-T", reads.fasta, path] for path in reads.files(kind)]
        decoding = sum(measure(command, repeats).cpu for command in counting)
        cost = measure(ours(reads, kind), repeats)
        populated = measure(ours(reads, kind, "--population", reads.population), 1)
        peer = "- | -"
        if kind == "bam" or scale == 1:  # it takes minutes, and the format matters little to it
            seconds = measure(bcftools(reads, kind), 1).cpu
            peer = f"{seconds:.1f} | {seconds / cost.cpu:.0f}"
        print(
            f"| {layout} | {kind.upper()} | {n_reads / 1e6:.2f} | {cost.cpu:.2f} | {decoding:.2f} "
            f"| {cost.cpu / decoding:.1f} | {peer} | {cost.megabytes:.0f} | {populated.cpu:.2f} "
            f"| {times_read(reads, kind):.2f} |",
            flush=True,
        )


def with_population(work: Path, repeats: int) -> None:
    print(f"| Layout | Scale | pileup with a population | view -c | Ratio | Peak MB |\n{'|---' * 6}|")
    for layout, scale in ((layout, scale) for layout in LAYOUTS for scale in (1, 10)):
        reads = read_set(work, layout, scale)
        decoding = sum(measure(["samtools", "view", "-c", path], repeats).cpu for path in reads.files("bam"))
        cost = measure(ours(reads, "bam", "--population", reads.population), repeats)
        cells = f"{cost.cpu:.2f} | {decoding:.2f} | {cost.cpu / decoding:.1f} | {cost.megabytes:.0f}"
        print(f"| {layout} | {scale} | {cells} |", flush=True)


def two_threads(work: Path, repeats: int) -> None:
    print(f"\nLoad average before: {os.getloadavg()[0]:.1f}")
    count: Command = ["samtools", "view", "-c", read_set(work, "exome", 10).files("bam")[0]]
    alone, together = measure(count, repeats), measure(["sh", "-c", '"$@" & "$@"; wait', "sh", *count], repeats)
    print(f"The machine's limit: two samtools at once do {2 * alone.wall / together.wall:.2f} times the work of one\n")
    print(f"| Layout | Format | One thread | Two threads | Speed-up | Peak MB |\n{'|---' * 6}|")
    for layout, kind in ((layout, kind) for layout in LAYOUTS for kind in ("bam", "cram")):
        reads = read_set(work, layout, 10)
        one, two = (measure(ours(reads, kind, "--threads", threads), repeats) for threads in "12")
        cells = f"{one.wall:.2f} | {two.wall:.2f} | {one.wall / two.wall:.2f} | {two.megabytes:.0f}"
        print(f"| {layout} | {kind.upper()} | {cells} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--work", type=Path, required=True, help="scratch folder, where the reads are kept")
    parser.add_argument("--only", choices=("one-core", "population", "threads"))
    parser.add_argument("--repeats", type=int, default=2)
    args = parser.parse_args()
    compileall.compile_dir(somatin.__path__[0], quiet=1)  # as pip does on installing
    for name, table in (("one-core", one_core), ("population", with_population), ("threads", two_threads)):
        if args.only in (None, name):
            table(args.work, args.repeats)


if __name__ == "__main__":
    main()
