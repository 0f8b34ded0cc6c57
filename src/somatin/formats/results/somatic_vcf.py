"""`P.somatic.vcf.gz`: a patient's mutations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from somatin import __version__
from somatin.formats import vcf
from somatin.formats.results import joint
from somatin.genome import Floats

SUFFIX = "somatic.vcf.gz"
FORMAT_LINE = "##somatin_format=somatic/1"

# The column of each INFO field, with its key, number, type and meaning.
_INFO: dict[str, tuple[str, str | int, str, str]] = {
    "p_somatic": ("P_SOMATIC", 1, "Float", "Probability of being somatic: the mean over the stages that judged it"),
    "clone": ("CLONE", 1, *joint.INFO["CLONE"]),
    "support": (
        "SUPPORT",
        ".",
        "String",
        "Who calls it: a caller's file, by name; reads, against the normal; joint-call",
    ),
    "rescued": ("RESCUED", 0, "Flag", "Every caller that wrote it had rejected it for the normal's reads"),
    "persisting": ("PERSISTING", 0, "Flag", "The normal has far more of it than the tumor DNA there gives"),
    "gene": ("GENE", 1, "String", "Gene, from the caller's annotation, the hotspots, the GTF or the targets' names"),
    "hotspot": ("HOTSPOT", 1, *joint.INFO["HOTSPOT"]),
    "pop_af": ("POP_AF", 1, *joint.INFO["POP_AF"]),
    "phase_set": ("PHASE_SET", 1, *joint.INFO["PHASE_SET"]),
}
_FORMAT = (
    ("GT", 1, "String", "0/1 in a tumor that shows it. A normal is 0/0 for a mutation, whatever tumor DNA it holds"),
    ("AD", "R", "Integer", "Reads with the reference and the alternative allele"),
    ("DP", 1, "Integer", "Reads of any allele"),
    ("AF", "A", "Float", "Share of those with the alternative allele"),
)


@dataclass(frozen=True)
class Mutations:
    """`variants` has the columns of `evidence.VARIANT`, `filter`, and those of the INFO fields."""

    variants: pd.DataFrame  # in the order of the genome
    samples: Sequence[str]
    counts: Floats  # [variants, samples, 3]: reference, alternative and all reads; NaN where a sample has none
    carries: np.ndarray  # [variants, samples]: whether its genotype has the allele
    contig_lengths: Mapping[str, int]


def _info(row: Mapping[Any, Any]) -> Iterator[str]:
    for column, (key, _, kind, _) in _INFO.items():
        value = row[column]
        if isinstance(value, tuple | str):
            texts = [value] if isinstance(value, str) else value
            yield from [f"{key}={','.join(map(vcf.escape_info, texts))}"] * bool(value)
        elif not pd.isna(value) and (value or column == "p_somatic"):
            yield key if kind == "Flag" else f"{key}={value:{'.0f' if kind == 'Integer' else '.6g'}}"


def _sample(ref: float, alt: float, depth: float, carries: bool) -> str:
    genotype = "0/1" if carries else "0/0" if depth > 0 else "./."
    if np.isnan(depth):
        return f"{genotype}:.:.:."
    return f"{genotype}:{ref:.0f},{alt:.0f}:{depth:.0f}:{f'{alt / depth:.4g}' if depth else '.'}"


def _records(found: Mutations) -> Iterator[str]:
    rows = zip(found.variants.to_dict("records"), found.counts.tolist(), found.carries.tolist(), strict=True)
    for row, counts, carries in rows:
        fixed = (row["chrom"], row["pos"], ".", row["ref"], row["alt"], ".", row["filter"], ";".join(_info(row)) or ".")
        samples = [_sample(ref, alt, depth, has) for (ref, alt, depth), has in zip(counts, carries, strict=True)]
        yield "\t".join(map(str, (*fixed, *["GT:AD:DP:AF"] * bool(samples), *samples)))


def write_somatic_vcf(path: Path, found: Mutations, meanings: Mapping[str, str]) -> None:
    """`meanings` describes each FILTER."""
    header = [
        FORMAT_LINE,
        f"##source=somatin {__version__}",
        *(vcf.filter_line(key, meaning) for key, meaning in meanings.items()),
        *(vcf.field_line("INFO", *field) for field in _INFO.values()),
        *(vcf.field_line("FORMAT", *field) for field in _FORMAT),
        *vcf.contig_lines(found.variants["chrom"].unique(), found.contig_lengths),
        vcf.column_line(found.samples),
    ]
    vcf.write_vcf(path, header, _records(found))
