"""`P.somatic.vcf.gz`, a patient's mutations, and `P.<sample>.pass.vcf.gz`, those of one tumor sample."""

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

SUFFIX, PASS_SUFFIX = "somatic.vcf.gz", "pass.vcf.gz"
FORMAT_LINE = "##somatin_format=somatic/1"

# The column of each INFO field, with its key, number, type and meaning.
_INFO: dict[str, tuple[str, str | int, str, str]] = {
    "p_somatic": ("P_SOMATIC", 1, "Float", "Probability of being somatic"),
    "clone": ("CLONE", 1, *joint.INFO["CLONE"]),
    "support": (
        "SUPPORT",
        ".",
        "String",
        "Who calls it: a caller's file, by name; reads, against the normal; joint-call",
    ),
    "rescued": ("RESCUED", 0, "Flag", "Every caller that wrote it had rejected it for the normal's reads"),
    "persisting": ("PERSISTING", 0, "Flag", "The normal has far more of it than the tumor DNA there gives"),
    "gene": ("GENE", 1, "String", "Gene, from the GTF, the caller's annotation, the hotspots or the targets' names"),
    "consequence": ("CONSEQUENCE", 1, "String", "Its worst consequence, as a term of the Sequence Ontology"),
    "protein": ("HGVSP", 1, "String", "Protein change, in one-letter codes"),
    "transcript": ("TRANSCRIPT", 1, "String", "The transcript of the GTF that these are of"),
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
# PCGR drops the FORMAT columns, and is told which INFO fields have depth and VAF.
_READS_IN_INFO = (("TDP", "TVAF", "tumor"), ("CDP", "CVAF", "normal"))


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
        value = row.get(column)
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


def _reads_info(counts: list[list[float]]) -> Iterator[str]:
    for (depth_key, vaf_key, _), (_, alt, depth) in zip(_READS_IN_INFO, counts, strict=False):
        if depth > 0:
            yield f"{depth_key}={depth:.0f};{vaf_key}={alt / depth:.4g}"


def _records(found: Mutations, *, reads_in_info: bool = False) -> Iterator[str]:
    rows = zip(found.variants.to_dict("records"), found.counts.tolist(), found.carries.tolist(), strict=True)
    for row, counts, carries in rows:
        info = ";".join([*_info(row), *(_reads_info(counts) if reads_in_info else ())])
        fixed = (row["chrom"], row["pos"], ".", row["ref"], row["alt"], ".", row["filter"], info or ".")
        samples = [_sample(ref, alt, depth, has) for (ref, alt, depth), has in zip(counts, carries, strict=True)]
        yield "\t".join(map(str, (*fixed, *["GT:AD:DP:AF"] * bool(samples), *samples)))


def _header(found: Mutations, meanings: Mapping[str, str], own_lines: Sequence[str]) -> list[str]:
    return [
        *own_lines,
        f"##source=somatin {__version__}",
        *(vcf.filter_line(key, meaning) for key, meaning in meanings.items()),
        *(vcf.field_line("INFO", *field) for field in _INFO.values()),
        *(vcf.field_line("FORMAT", *field) for field in _FORMAT),
        *vcf.contig_lines(found.variants["chrom"].unique(), found.contig_lengths),
        vcf.column_line(found.samples),
    ]


def write_somatic_vcf(path: Path, found: Mutations, meanings: Mapping[str, str]) -> None:
    """`meanings` describes each FILTER."""
    vcf.write_vcf(path, _header(found, meanings, [FORMAT_LINE]), _records(found))


def write_pass_vcf(path: Path, found: Mutations, meaning: str) -> None:
    """`found` has one tumor, and perhaps its normal. The header names them as Mutect2's does."""
    lines = ["##somatin_format=pass/1"]
    names = vcf.column_line(found.samples).split("\t")[vcf.FORMAT + 1 :]
    for (depth_key, vaf_key, role), name in zip(_READS_IN_INFO, names, strict=False):
        # htslib takes a value that starts with < for a list of fields.
        lines.append(f'##{role}_sample="{vcf.escape_header(name)}"' if name[:1] == "<" else f"##{role}_sample={name}")
        lines.append(vcf.field_line("INFO", depth_key, 1, "Integer", f"Depth in the {role}"))
        lines.append(vcf.field_line("INFO", vaf_key, 1, "Float", f"VAF in the {role}"))
    vcf.write_vcf(path, _header(found, {"PASS": meaning}, lines), _records(found, reads_in_info=True))
