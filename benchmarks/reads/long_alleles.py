"""Tandem duplications and deletions in human sequence, as simulated pairs aligned by bwa. Needs bwa.

python -m benchmarks.reads.long_alleles --data DIR --work DIR
"""

import os
import subprocess
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pysam

from somatin.formats.counts.sites import read_sites
from somatin.model.quality import assess_quality
from somatin.pileup import pileup
from somatin.pileup.forced import normalise

SIZES = {"duplication": (15, 24, 39, 60, 90, 150, 210, 300), "deletion": (15, 50, 150, 400, 1000)}
_PLACES, _SPACING, _FLANK = 3, 2500, 600  # of each size; between them; bases with reads on each side
_DEPTH, _FRACTION, _ERROR_RATE = 600, 0.3, 0.003
_COMPLEMENT = str.maketrans("ACGT", "TGCA")


def pairs(haplotype: str, depth: float, length: int, rng: np.random.Generator) -> Iterator[str]:
    """Interleaved FASTQ records."""
    for _ in range(int(depth * len(haplotype) / (2 * length))):
        size = max(int(rng.normal(300, 60)), length)
        start, name = int(rng.integers(-size, len(haplotype))), rng.integers(2**62)
        if start >= 0 and start + size <= len(haplotype):
            fragment = haplotype[start : start + size]
            for bases in rng.permutation([fragment[:length], fragment[::-1].translate(_COMPLEMENT)[:length]]):
                read = list(bases)
                for at in np.flatnonzero(rng.random(length) < _ERROR_RATE):
                    read[at] = "ACGT"[rng.integers(4)]
                yield f"@{name}\n{''.join(read)}\n+\n{'F' * length}\n"


def trial(bases: str, length: int, work: Path) -> Iterator[dict[str, object]]:
    rng, fasta, bam = np.random.default_rng(length), work / "reference.fa", work / f"{length}.bam"
    events = [(kind, size) for kind in SIZES for size in SIZES[kind] for _ in range(_PLACES)]
    alleles, fastq = [], list[str]()
    for number, (kind, size) in enumerate(events):
        at = _FLANK + number * _SPACING
        ref, alt = bases[at : at + size + 1], bases[at]
        ref, alt = (ref, alt) if kind == "deletion" else (alt, ref)
        alleles.append((at, ref, alt))
        before, after = bases[at - _FLANK : at], bases[at + len(ref) : at + size + _FLANK]
        fastq += pairs(before + ref + after, _DEPTH * (1 - _FRACTION), length, rng)
        fastq += pairs(before + alt + after, _DEPTH * _FRACTION, length, rng)
    if not Path(f"{bam}.bai").exists():
        command = ["bwa", "mem", "-p", "-o", f"{bam}.sam", str(fasta), "-"]
        subprocess.run(command, input="".join(fastq), text=True, check=True, capture_output=True)
        pysam.sort("-o", str(bam), f"{bam}.sam")
        pysam.index(str(bam))
    sites = read_sites(pileup([bam], fasta=fasta, prefix=work / str(length)).sites)
    sites = sites.take(assess_quality(sites).trust > 0.8)
    fractions = (sites.alt_count / np.maximum(sites.alt_count + sites.not_alt_count, 1))[:, 0]
    listed = dict(zip(zip(sites.loci.pos - 1, sites.loci.ref, sites.loci.alt, strict=True), fractions, strict=True))
    with pysam.FastaFile(str(fasta)) as reference:
        for (kind, size), allele in zip(events, alleles, strict=True):
            fraction = listed.pop(normalise(reference, "chr20", *allele), np.nan)
            yield {"reads": length, "kind": kind, "size": size, "fraction": fraction}
    print(f"Other trusted sites above 3% in reads of {length}:", [key for key in listed if listed[key] > 0.03])


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("SOMATIN_TEST_DATA"), help="the public read sets")
    parser.add_argument("--work", type=Path, required=True, help="scratch folder; the alignments are reused")
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    with pysam.FastaFile(str(args.data / "reads-giab" / "ref.fa.gz")) as genome:
        bases = genome.fetch("chr20", 10_000_000, 10_100_000).upper()
    (args.work / "reference.fa").write_text(f">chr20\n{bases}\n")
    pysam.faidx(str(args.work / "reference.fa"))
    subprocess.run(["bwa", "index", args.work / "reference.fa"], check=True, capture_output=True)
    rows = pd.DataFrame(row for length in (100, 150) for row in trial(bases, length, args.work))
    close = (rows["fraction"] / _FRACTION - 1).abs() <= 0.2
    print(f"Within a fifth of the true {_FRACTION}:", close.groupby(rows["kind"]).sum().to_dict())
    print(rows.groupby(["kind", "size", "reads"])["fraction"].agg(["count", "min", "max"]).unstack().round(3))


if __name__ == "__main__":
    main()
