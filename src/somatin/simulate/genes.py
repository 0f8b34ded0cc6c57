"""Gene models for a simulated reference, so that its mutations have consequences."""

import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import pysam

_STOPS = {"+": re.compile("TAA|TAG|TGA"), "-": re.compile("TTA|CTA|TCA")}  # as they read along the genome


def _longest_open(bases: str, strand: str) -> tuple[int, int]:
    """The start and the end, from 0, of the longest run of codons that has no stop."""
    runs = []
    for frame in range(3):
        codons = range(frame, len(bases) - 2, 3)
        for is_stop, run in groupby(codons, key=lambda at: bool(_STOPS[strand].fullmatch(bases, at, at + 3))):
            starts = list(run)
            runs += [] if is_stop else [(starts[0], starts[-1] + 3)]
    return max(runs, key=lambda run: run[1] - run[0])


def _lines(chrom: str, gene: str, strand: str, exons: list[tuple[int, int]]) -> Iterator[str]:
    attributes = f'gene_id "{gene}.{chrom}"; transcript_id "{gene}.{chrom}.1"; gene_name "{gene}";'
    extent = (exons[0][0], exons[-1][1])
    features = [
        ("gene", *extent),
        ("transcript", *extent),
        *((kind, *exon) for exon in exons for kind in ("exon", "CDS")),
    ]
    for kind, start, end in features:
        phase = 0 if kind == "CDS" else "."
        yield f"{chrom}\tsomatin\t{kind}\t{start + 1}\t{end}\t.\t{strand}\t{phase}\t{attributes}\n"


def write_gene_models(fasta: Path, targets: Path, path: Path) -> None:
    """A GTF with a gene for each name of targets, on alternate strands. A target's longest open frame is an exon."""
    rows = [line.split("\t") for line in targets.read_text().splitlines()]
    with pysam.FastaFile(str(fasta)) as reference, path.open("w") as gtf:
        for number, ((chrom, gene), own) in enumerate(groupby(rows, key=lambda row: (row[0], row[3]))):
            strand, exons = "+-"[number % 2], []
            for start, end in ((int(row[1]), int(row[2])) for row in own):
                first, last = _longest_open(reference.fetch(chrom, start, end), strand)
                exons.append((start + first, start + last))
            gtf.writelines(_lines(chrom, gene, strand, exons))
