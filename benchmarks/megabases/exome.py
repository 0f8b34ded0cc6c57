"""A 39 Mb exome pair made of copies of real reads, from reads to report: its calls, time and memory.

python -m benchmarks.megabases.exome --work DIR

It has 10 mutations a megabase and a TiN of 0.2. Between its targets lie six times as many bases at a twentieth of the
depth. The reads take 2.3 GB, and are reused. Each command is a whole process on one thread.
"""

import argparse
import os
import shutil
import sys
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.megabases.dealing import NORMAL, TUMOR
from benchmarks.megabases.genome import Design, GenomeFiles
from benchmarks.megabases.patients import Case, Workshop
from benchmarks.megabases.scoring import ALL, Origins, read_truth, tally
from benchmarks.pileup.speed import Command, Cost, measure
from benchmarks.scoreboard.figures import DATA
from benchmarks.scoreboard.outputs import Outputs

EXOME, CASE = Design(rounds=600, captured=True), Case(10, 0.2)
STEPS = ("pileup", "run", "run-without-intervals")
_THROUGH_PYSAM = "import pysam, sys; pysam.view(*sys.argv[1:])"


def _decoding(bams: list[Path]) -> Cost:
    view = ["samtools", "view"] if shutil.which("samtools") else [sys.executable, "-c", _THROUGH_PYSAM]
    costs = [measure([*view, "-c", bam], 1) for bam in bams]
    return Cost(sum(cost.cpu for cost in costs), sum(cost.wall for cost in costs), max(c.megabytes for c in costs))


def _command(step: str, bams: list[Path], files: GenomeFiles, out: Path) -> Command:
    options: Command = ["--fasta", files.fasta, "--population", files.population, "--threads", "1"]
    options = options if step == "run-without-intervals" else [*options, "--intervals", files.intervals]
    if step == "pileup":
        return [sys.executable, "-m", "somatin", "pileup", *bams, *options, "--prefix", out / "P"]
    (out / "sheet.csv").write_text(f"patient,sample,status,bam\nP,{TUMOR},1,{bams[0]}\nP,{NORMAL},0,{bams[1]}\n")
    return [sys.executable, "-m", "somatin", "run", out / "sheet.csv", *options, "--outdir", out]


def _results(outputs: Outputs, workshop: Workshop) -> dict[str, Any]:
    counts = tally(outputs.calls, read_truth(workshop.truth(CASE)), Origins(workshop.files), ALL)
    fit = {"TiN": outputs.tin["tin"], "purity": outputs.joint["samples"][TUMOR]["purity"]}
    expected = outputs.joint["expected_false_calls"]
    return asdict(counts) | {"expected false": expected, "F1": counts.f1, **fit, "warnings": " ".join(outputs.warnings)}


def _rows(workshop: Workshop, steps: list[str], results: Path) -> Iterator[dict[str, Any]]:
    bams = [workshop.work / f"{sample}.bam" for sample in (TUMOR, NORMAL)]
    if not all(Path(f"{bam}.bai").exists() for bam in bams):
        workshop.reads(CASE)
    decoding = _decoding(bams)
    yield {"command": "samtools view -c"} | asdict(decoding)
    for step in steps:
        out = results / step
        shutil.rmtree(out, ignore_errors=True)
        out.mkdir(parents=True)
        cost = measure(_command(step, bams, workshop.files, out), 1)
        row = {"command": step} | asdict(cost) | {"cpu / samtools": cost.cpu / decoding.cpu}
        yield row if step == "pileup" else row | _results(Outputs(out / "P" / "P"), workshop)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, default=DATA, help="the public read sets")
    parser.add_argument("--work", type=Path, required=True, help="scratch folder")
    parser.add_argument("--steps", nargs="*", choices=STEPS, default=list(STEPS))
    parser.add_argument("--results", type=Path, metavar="DIR", help="for somatin's files (default: in --work)")
    args = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    workshop = Workshop(args.data, args.work.resolve(), EXOME, compression=1)
    for row in _rows(workshop, args.steps, args.results or args.work):
        print(", ".join(f"{k} {round(v, 3) if isinstance(v, float) else v}" for k, v in row.items()), flush=True)
    targets = pd.read_csv(workshop.files.intervals, sep="\t", header=None)
    print(f"{len(targets):,} targets, of {(targets[2] - targets[1]).sum() / 1e6:.1f} Mb. Times are seconds.")


if __name__ == "__main__":
    main()
