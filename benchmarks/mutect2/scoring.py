"""Calls against the truth."""

from dataclasses import dataclass
from pathlib import Path

import pysam

from somatin.simulate import Patient, variant_keys


@dataclass(frozen=True)
class Score:
    sensitivity: float
    false_calls: int
    f1: float


def passed_variants(vcf: Path) -> set[str]:
    """The PASS alleles. Mutect2 joins neighbouring SNVs and pads alleles, which is undone so that they can match."""
    keys = set()
    with pysam.VariantFile(str(vcf)) as records:
        for record in records:
            if "PASS" not in record.filter or record.ref is None:
                continue
            for alt in record.alts or ():
                ref = record.ref
                while min(len(ref), len(alt)) > 1 and ref[-1] == alt[-1]:
                    ref, alt = ref[:-1], alt[:-1]
                parts = enumerate(zip(ref, alt, strict=True)) if len(ref) == len(alt) else [(0, (ref, alt))]
                keys |= {f"{record.chrom}:{record.pos + at}:{old}:{new}" for at, (old, new) in parts if old != new}
    return keys


def score(vcf: Path, patient: Patient) -> Score:
    """Against every simulated mutation, also those with too few reads for any caller."""
    variants = patient.truth.all_variants
    true, called = set(variant_keys(variants.loci.take(variants.somatic))), passed_variants(vcf)
    found = len(true & called)
    return Score(found / len(true), len(called) - found, 2 * found / (len(true) + len(called)))
