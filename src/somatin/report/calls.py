"""One table of a patient's mutations, from the caller's kept and rescued calls and from joint-call."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from somatin.formats.results.genes import read_annotated
from somatin.formats.results.patient import PairResults, Results
from somatin.genome import contig_key
from somatin.report.canvas import short
from somatin.report.tin_figures import allele_fraction
from somatin.report.tracks import contig_order
from somatin.report.wording import decimal

_VARIANT = ["contig", "pos", "ref", "alt"]
_COUNTS = ["sample", "ref_count", "alt_count"]
_CHANGES_PROTEIN = "missense|frameshift|inframe|stop gained|stop lost|start lost|splice acceptor|splice donor"
_MOST_CELLS = 60_000  # about 3 MB of page

# What estimate-tin made of a variant, strongest first.
_OUTCOMES = {"rescued": "Rescued", "kept": "Kept", "in_reads": "Found in the reads", "normal_own": "Normal's own"}


class Cell(NamedTuple):
    text: str
    sort: str = ""  # when it is not the text
    detail: str = ""


@dataclass(frozen=True)
class Column:
    title: str
    cells: Sequence[Cell]
    style: str = ""  # a CSS class
    numeric: bool = False


@dataclass(frozen=True)
class CallTable:
    columns: Sequence[Column]
    kinds: Sequence[str]  # each row's classes, which the filter matches
    filters: dict[str, str]  # class: label
    total: int


def _keyed(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(contig=table["chrom"].map(contig_key).astype(str))


def _stack(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    found = [table for table in tables if len(table)]
    columns = [*_VARIANT, *_COUNTS, "chrom", "outcome", "joint", "hotspot", "p_somatic", "clone", "gene", "effect"]
    return (pd.concat(found, ignore_index=True) if found else pd.DataFrame()).reindex(columns=columns)


def _of_pair(pair: PairResults) -> list[pd.DataFrame]:
    """The pair's calls, once with the counts of each sample."""
    tin = pair.summary
    calls = _keyed(pair.candidates[pair.candidates["outcome"].isin(list(_OUTCOMES))])
    names = {"tumor": tin.tumor, "normal": tin.normal} if tin else {"tumor": "tumor", "normal": "normal"}
    return [
        calls.assign(sample=name, ref_count=calls[f"{role}_ref"], alt_count=calls[f"{role}_alt"])
        for role, name in names.items()
    ]


def _gather(results: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each variant, in the table's order; and a row for each variant and sample."""
    joint = _keyed(results.somatic).assign(joint=1.0)
    evidence = _stack([joint, *(table for pair in results.pairs for table in _of_pair(pair))])
    positions = set(evidence["pos"].astype(int))
    annotated = [
        _keyed(read_annotated(path, positions, with_rescued=pair.candidates.empty))
        for pair in results.pairs
        for path in pair.rescued_vcfs
    ]
    rows = _stack([evidence, *annotated])
    rows["outcome"] = rows["outcome"].map({outcome: rank for rank, outcome in enumerate(_OUTCOMES)}).astype(float)
    # `first` skips gaps, so joint-call's values win where it has them.
    merge = dict.fromkeys(("chrom", "joint", "p_somatic", "clone", "gene", "effect"), "first")
    variants = rows.groupby(_VARIANT, sort=False).agg({**merge, "outcome": "min", "hotspot": "max"}).reset_index()
    variants = variants[variants["joint"].notna() | variants["outcome"].notna()]
    rank = {contig: index for index, contig in enumerate(contig_order(variants["contig"]))}
    variants = variants.assign(
        outcome=variants["outcome"].map(dict(enumerate(_OUTCOMES))),
        hotspot=variants["hotspot"] > 0,
        rescued=variants["outcome"] == 0,
        joint=variants["joint"].notna(),
        place=variants["contig"].map(rank).astype(float) * 2**40 + variants["pos"],
    )
    order = {"hotspot": False, "rescued": False, "place": True, "alt": True}
    return variants.sort_values(list(order), ascending=list(order.values())), evidence.dropna(subset="sample")


def _most_notable(variants: pd.DataFrame, limit: int) -> pd.DataFrame:
    """At most `limit` rows, in their order. A reader who looks for a gene wants its protein changes most."""
    coding = variants["effect"].astype(str).str.contains(_CHANGES_PROTEIN, na=False)
    wanted = np.lexsort((~coding.to_numpy(dtype=bool), ~variants["hotspot"].to_numpy(dtype=bool)))
    return variants.iloc[np.sort(wanted[:limit])]


def _texts(values: pd.Series) -> list[Cell]:
    return [Cell(value if isinstance(value, str) else "") for value in values]


def _fractions(variants: pd.DataFrame, evidence: pd.DataFrame, sample: str) -> list[Cell]:
    own = evidence[evidence["sample"] == sample].drop_duplicates(_VARIANT)
    counts = variants[_VARIANT].merge(own, on=_VARIANT, how="left")
    alt, ref = counts["alt_count"], counts["ref_count"]
    return [
        Cell("") if math.isnan(depth) else Cell(decimal(fraction), detail=f"{reads:.0f}/{depth:.0f}")
        for fraction, reads, depth in zip(allele_fraction(alt, ref), alt, alt + ref, strict=True)
    ]


def _probability(value: float) -> Cell:
    if math.isnan(value):
        return Cell("")
    return Cell(">0.99" if value > 0.99 else f"{value:.2f}", f"{value:.6f}")


def call_table(results: Results) -> CallTable | None:
    """Hotspots, then rescued calls, then the rest, each by position; cut off where the page would grow too large."""
    variants, evidence = _gather(results)
    if variants.empty:
        return None
    paired = list(dict.fromkeys(evidence["sample"]))
    samples = [name for name in results.samples if name in paired]
    samples += [name for name in paired if name not in samples]
    total = len(variants)
    variants = _most_notable(variants, _MOST_CELLS // (9 + len(samples)))
    compared = bool(variants["outcome"].notna().any() and variants["joint"].any())
    genome_order = np.argsort(np.argsort(variants["place"].to_numpy(), kind="stable"))
    places = zip(variants["chrom"], variants["pos"], genome_order, strict=True)
    changes = zip(variants["ref"], variants["alt"], strict=True)
    columns = [
        Column("Position", [Cell(f"{chrom}:{pos:.0f}", str(rank)) for chrom, pos, rank in places], numeric=True),
        Column("Change", [Cell(f"{short(ref, 10)}>{short(alt, 10)}") for ref, alt in changes]),
        Column("Gene", _texts(variants["gene"])),
        Column("Effect", _texts(variants["effect"]), "wrap"),
        Column("Hotspot", _texts(variants["hotspot"].map({True: "hotspot"}))),
        Column("Rescue", _texts(variants["outcome"].map(_OUTCOMES))),
        Column("Joint call", _texts(variants["joint"].map({True: "PASS", False: "no"})) if compared else []),
        Column("Clone", _texts(variants["clone"])),
        *(Column(short(name), _fractions(variants, evidence, name), "number", numeric=True) for name in samples),
        Column("P(somatic)", [_probability(value) for value in variants["p_somatic"]], "number", numeric=True),
    ]
    by_caller = variants["outcome"].isin(["kept", "rescued"])
    members = {
        "hotspot": ("Hotspots", variants["hotspot"]),
        **{outcome: (label, variants["outcome"] == outcome) for outcome, label in _OUTCOMES.items()},
        "joint": ("Joint calls", variants["joint"] & compared),
        "missed": ("Joint calls that the caller lacks", variants["joint"] & ~by_caller & bool(by_caller.any())),
    }
    flags = np.column_stack([rows for _, rows in members.values()])
    return CallTable(
        columns=[column for column in columns if any(cell.text for cell in column.cells)],
        kinds=[" ".join(kind for kind, flag in zip(members, row, strict=True) if flag) for row in flags],
        filters={kind: f"{label} ({rows.sum():,})" for kind, (label, rows) in members.items() if rows.any()},
        total=total,
    )
