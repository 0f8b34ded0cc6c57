"""A tumor sample's mutations as a MAF, and a cohort's.

maftools and cBioPortal find columns by name. SigProfilerMatrixGenerator counts to them, so the first 17 are in the
order of the GDC's specification.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from somatin.formats.results.consequences import maf_class, shared_ends
from somatin.formats.results.somatic_vcf import Mutations
from somatin.formats.tables import write_table
from somatin.genome import contig_key

SUFFIX = "maf"
SAMPLE = "Tumor_Sample_Barcode"
COLUMNS = (
    *("Hugo_Symbol", "Entrez_Gene_Id", "Center", "NCBI_Build", "Chromosome", "Start_Position", "End_Position"),
    *("Strand", "Variant_Classification", "Variant_Type", "Reference_Allele", "Tumor_Seq_Allele1", "Tumor_Seq_Allele2"),
    *("dbSNP_RS", "dbSNP_Val_Status", SAMPLE, "Matched_Norm_Sample_Barcode", "Mutation_Status", "HGVSp_Short"),
    *("Transcript_ID", "Consequence", "t_depth", "t_ref_count", "t_alt_count", "n_depth", "n_ref_count", "n_alt_count"),
    *("FILTER", "p_somatic", "clone", "hotspot_count"),
)
_BUILDS = {248_956_422: "GRCh38", 249_250_621: "GRCh37", 195_471_971: "GRCm38", 195_154_279: "GRCm39"}  # by chr1
_SUBSTITUTIONS = {1: "SNP", 2: "DNP", 3: "TNP"}


def _alleles(pos: int, ref: str, alt: str) -> dict[str, Any]:
    """Without VCF's padding base. An insertion lies between its start and its end."""
    before, after = shared_ends(ref, alt)
    pos, ref, alt = pos + before, ref[before : len(ref) - after], alt[before : len(alt) - after]
    start, end = (pos, pos + len(ref) - 1) if ref else (pos - 1, pos)
    kind = "INS" if len(alt) > len(ref) else "DEL" if len(alt) < len(ref) else _SUBSTITUTIONS.get(len(ref), "ONP")
    return {
        "Start_Position": start,
        "End_Position": end,
        "Variant_Type": kind,
        "Reference_Allele": ref or "-",
        "Tumor_Seq_Allele1": ref or "-",
        "Tumor_Seq_Allele2": alt or "-",
    }


def _row(variant: Mapping[Any, Any], counts: list[list[float]]) -> dict[str, Any]:
    known = {name: value for name, value in variant.items() if isinstance(value, tuple) or not pd.isna(value)}
    length_change = len(variant["alt"]) - len(variant["ref"])
    reads = {
        f"{role}_{name}": count
        for role, own in zip("tn", counts, strict=False)
        for name, count in zip(("ref_count", "alt_count", "depth"), own, strict=True)
    }
    return {
        "Hugo_Symbol": known.get("gene") or "Unknown",
        "Chromosome": variant["chrom"],
        **_alleles(variant["pos"], variant["ref"], variant["alt"]),
        "Variant_Classification": maf_class(known.get("consequence"), length_change),
        "HGVSp_Short": known.get("protein"),
        "Transcript_ID": known.get("transcript"),
        "Consequence": known.get("consequence"),
        **reads,
        **{name: known.get(name) for name in ("p_somatic", "clone")},
        "hotspot_count": known.get("hotspot") or None,
    }


def write_maf(path: Path, found: Mutations) -> None:
    """`found` has one tumor, and perhaps its normal. What is not known is left empty."""
    lengths = {contig_key(name): length for name, length in found.contig_lengths.items()}
    shared = {"Entrez_Gene_Id": 0, "NCBI_Build": _BUILDS.get(lengths.get("1", 0)), "Strand": "+", "FILTER": "PASS"}
    shared |= dict(zip((SAMPLE, "Matched_Norm_Sample_Barcode"), found.samples, strict=False))
    shared["Mutation_Status"] = "Somatic"
    rows = [shared | row for row in map(_row, found.variants.to_dict("records"), found.counts.tolist())]
    write_table(path, {name: ["" if pd.isna(row.get(name)) else row[name] for row in rows] for name in COLUMNS})
