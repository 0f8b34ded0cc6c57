"""pileup on 200,000 small targets, and on amplicons far above the depth cap. Needs samtools and strace.

    python -m benchmarks.pileup.extremes --work DIR

The reads are copies of the reference, so the times are not those of real reads.
"""

import argparse
import subprocess
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pysam

from benchmarks.pileup.reads import ReadSet
from benchmarks.pileup.speed import measure, ours, times_read
from somatin.formats.counts.depth import read_depth
from somatin.formats.counts.sites import read_sites

READ = 150
MUTANT_SHARE = 0.05


def write_set(folder: Path, length: int, targets: range, starts: Iterable[int], mutant_share: float) -> ReadSet:
    """One contig, with a read at each of `starts`. The normal is a copy of the tumor."""
    reads = ReadSet(folder, has_targets=True)
    (bam, normal_bam), (cram, normal_cram) = reads.files("bam"), reads.files("cram")
    if Path(f"{normal_cram}.crai").exists():
        return reads
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(0)
    bases = np.frombuffer(b"ACGT", np.uint8)[rng.integers(4, size=length, dtype=np.uint8)].tobytes().decode()
    with reads.fasta.open("w") as fasta:
        print(">chr1", *(bases[start : start + 1000] for start in range(0, length, 1000)), sep="\n", file=fasta)
    pysam.faidx(str(reads.fasta))
    reads.targets.write_text("".join(f"chr1\t{start}\t{start + READ}\n" for start in targets))
    with subprocess.Popen(["samtools", "view", "-1o", bam, "-"], stdin=subprocess.PIPE, text=True) as writer:
        assert writer.stdin is not None
        writer.stdin.write(f"@SQ\tSN:chr1\tLN:{length}\n")
        for number, start in enumerate(starts):
            read = bases[start : start + READ]
            if rng.random() < mutant_share:
                read = read[:75] + "CGTA"["ACGT".index(read[75])] + read[76:]
            writer.stdin.write(f"r{number}\t0\tchr1\t{start + 1}\t60\t{READ}M\t*\t0\t0\t{read}\t{'F' * READ}\n")
    subprocess.run(["samtools", "view", "-CT", reads.fasta, "-o", cram, bam], check=True)
    for path, copy in ((bam, normal_bam), (cram, normal_cram)):
        copy.write_bytes(path.read_bytes())
        for file in (path, copy):
            pysam.index(str(file))
    return reads


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, required=True, help="scratch folder, where the reads are kept")
    work = parser.parse_args().work

    targets = range(1000, 300_001_000, 1500)
    starts = (start + shift for start in targets for shift in (-50, 0, 50, 700))
    reads = write_set(work / "targets", 300_002_000, targets, starts, 0)
    for kind in ("bam", "cram"):
        cost = measure(ours(reads, kind), 1)
        print(
            f"{len(targets):,} targets, {kind.upper()}: {cost.cpu:.1f} s, {cost.megabytes:.0f} MB, "
            f"files read {times_read(reads, kind):.2f} times"
        )

    for depth, n_targets in ((100_000, 10), (1_000_000, 1)):
        targets = range(1000, 1000 + 200 * n_targets, 200)
        starts = (start for start in targets for _ in range(depth))
        reads = write_set(work / f"amplicons-{depth}", 5000, targets, starts, MUTANT_SHARE)
        cost = measure(ours(reads, "bam"), 1)
        sites, mean = read_sites(reads.folder / "out.sites.vcf.gz"), read_depth(reads.folder / "out.depth.tsv.gz").depth
        counted = (sites.alt_count + sites.ref_count)[:, 0]
        print(
            f"{n_targets} amplicons at {depth:,}x: {cost.cpu:.1f} s, {cost.megabytes:.0f} MB, {counted.mean():,.0f} "
            f"reads counted, allele fraction {sites.alt_count[:, 0].sum() / counted.sum():.4f} of {MUTANT_SHARE}, "
            f"depth {mean.mean():,.0f}"
        )


if __name__ == "__main__":
    main()
