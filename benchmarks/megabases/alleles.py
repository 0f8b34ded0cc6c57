"""Alleles spelt one way, so that the truth and every caller's records can be compared."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pysam


class Allele(NamedTuple):
    contig: str
    pos: int  # from 1
    ref: str
    alt: str

    @property
    def is_snv(self) -> bool:
        return len(self.ref) == len(self.alt) == 1


def left_aligned(allele: Allele, reference: pysam.FastaFile) -> Allele:
    """The shortest, leftmost way to write an allele."""
    contig, pos, ref, alt = allele
    while ref[-1] == alt[-1]:
        if min(len(ref), len(alt)) == 1:
            if pos == 1:
                break
            before = reference.fetch(contig, pos - 2, pos - 1).upper()
            pos, ref, alt = pos - 1, before + ref, before + alt
        ref, alt = ref[:-1], alt[:-1]
    while min(len(ref), len(alt)) > 1 and ref[0] == alt[0]:
        pos, ref, alt = pos + 1, ref[1:], alt[1:]
    return Allele(contig, pos, ref, alt)


def spelt_out(allele: Allele, reference: pysam.FastaFile) -> list[Allele]:
    """The allele, left-aligned, and split into its bases if it is a substitution of several."""
    contig, pos, ref, alt = left_aligned(allele, reference)
    parts = enumerate(zip(ref, alt, strict=True)) if len(ref) == len(alt) else [(0, (ref, alt))]
    return [Allele(contig, pos + at, old, new) for at, (old, new) in parts if old != new]


def alleles_of(record: pysam.VariantRecord, reference: pysam.FastaFile) -> list[Allele]:
    written = (Allele(record.chrom, record.pos, (record.ref or "").upper(), alt.upper()) for alt in record.alts or ())
    return [part for allele in written for part in spelt_out(allele, reference)]


def filters_by_allele(vcf: Path, fasta: Path) -> Iterator[tuple[Allele, set[str]]]:
    with pysam.VariantFile(str(vcf)) as records, pysam.FastaFile(str(fasta)) as reference:
        for record in records:
            yield from ((allele, set(map(str, record.filter))) for allele in alleles_of(record, reference))


def passed(vcf: Path, fasta: Path) -> set[Allele]:
    return {allele for allele, filters in filters_by_allele(vcf, fasta) if "PASS" in filters}
