"""Mutect2's calls as those who suspect tumor in the normal take them."""

from collections.abc import Iterator
from pathlib import Path

import pysam
from scipy.stats import binom

from benchmarks.megabases.alleles import Allele, spelt_out

OPTIONS = ("--genotype-germline-sites", "true")
_FORGIVEN = {"germline", "normal_artifact"}
_P_HET, _SHARE_OF_TUMOR = 0.01, 0.7


def is_kept(filters: set[str], tumor: tuple[int, int], normal: tuple[int, int]) -> bool:
    """Each sample is given as its reads with the allele, and all its reads."""
    if filters == {"PASS"}:
        return True
    too_few_for_a_het = binom.cdf(*normal, 0.5) < _P_HET
    return filters <= _FORGIVEN and too_few_for_a_het and normal[0] * tumor[1] < _SHARE_OF_TUMOR * tumor[0] * normal[1]


def fair_calls(vcf: Path, fasta: Path, tumor: str, normal: str) -> Iterator[Allele]:
    """From FilterMutectCalls' file, of a run with `OPTIONS`."""
    with pysam.VariantFile(str(vcf)) as records, pysam.FastaFile(str(fasta)) as reference:
        for record in records:
            in_tumor, in_normal = (record.samples[name]["AD"] for name in (tumor, normal))
            for number, alt in enumerate(record.alts or (), 1):
                reads = (in_tumor[number], sum(in_tumor)), (in_normal[number], sum(in_normal))
                if is_kept(set(map(str, record.filter)), *reads):
                    yield from spelt_out(Allele(record.chrom, record.pos, record.ref or "", alt), reference)
