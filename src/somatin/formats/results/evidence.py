"""What each stage made of each variant, as one table: a row for a variant, a source and a sample."""

from collections.abc import Collection, Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from somatin.formats import vcf
from somatin.formats.counts.sites import allele_depths

JOINT, READS = "joint-call", "reads"  # the sources that are not a caller's file
VARIANT = ["chrom", "pos", "ref", "alt"]
_INFO = {
    "p_somatic": "P_SOMATIC",
    "hotspot": "HOTSPOT",
    "pop_af": "POP_AF",
    "clone": "CLONE",
    "persisting": "PERSISTING",
    "phase_set": "PHASE_SET",
}
# `verdict` is "kept" or "rescued", or why not. `objection` is what a call that a caller passed more likely is.
COLUMNS = [*VARIANT, "source", "verdict", "objection", *_INFO, "sample", "ref_count", "alt_count", "depth"]


def stack(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    found = [table.dropna(axis=1, how="all") for table in tables if len(table)]
    table = (pd.concat(found, ignore_index=True) if found else pd.DataFrame()).reindex(columns=COLUMNS)
    texts = ["chrom", "ref", "alt", "source", "verdict", "objection", "sample"]
    return table.astype(dict.fromkeys(COLUMNS, float) | dict.fromkeys(texts, object) | {"pos": int})


def of_candidates(candidates: pd.DataFrame, tumor: str, normal: str) -> pd.DataFrame:
    """From `P.tin_candidates.tsv.gz`."""
    passed = candidates["outcome"].isin(["kept", "rescued"])
    table = candidates.assign(
        source=candidates["source"].replace("sites", READS),
        verdict=candidates["outcome"].where(passed, candidates["reason"]),
    )
    return stack(
        table.assign(sample=name, ref_count=table[f"{role}_ref"], alt_count=table[f"{role}_alt"])
        for role, name in (("tumor", tumor), ("normal", normal))
    )


def of_somatic_table(somatic: pd.DataFrame) -> pd.DataFrame:
    """From `P.somatic.tsv`, which has only what passed."""
    return stack([somatic.assign(source=JOINT, verdict="kept", clone=pd.to_numeric(somatic["clone"], errors="coerce"))])


def of_joint_vcf(path: Path, positions: Collection[int], least: float) -> pd.DataFrame:
    """The records that passed or have the `least` probability, the hotspots, and those at `positions`."""
    source, wanted, tables = vcf.open_vcf(path), np.fromiter(positions, np.int64), []
    for records in source.chunks():
        alleles = records.alleles
        pos, filters = records.column(vcf.POS).positions(), np.array(records.column(vcf.FILTER).text(), dtype=object)
        rows = ((filters == "PASS") | np.isin(pos, wanted))[alleles.record] | (records.info_by_allele("HOTSPOT") > 0)
        rows |= records.info_by_allele("P_SOMATIC") >= least
        if not rows.any():
            continue
        record, counts = alleles.record[rows], allele_depths(records, range(len(source.samples)))[rows]
        chrom = np.array(records.column(vcf.CHROM).text(), dtype=object)
        ref, alt = (np.array(list(bases), dtype=object)[rows] for bases in (alleles.ref, alleles.alt))
        table = pd.DataFrame({"chrom": chrom[record], "pos": pos[record], "ref": ref, "alt": alt, "source": JOINT})
        table["verdict"] = np.where(filters[record] == "PASS", "kept", filters[record])
        table = table.assign(**{name: records.info_by_allele(key)[rows] for name, key in _INFO.items()})
        for index, name in enumerate(source.samples):
            depth = records.counts(index, "DP").at(record, 0)
            tables.append(
                table.assign(sample=name, ref_count=counts[:, index, 0], alt_count=counts[:, index, 1], depth=depth)
            )
    return stack(tables)
