"""The page's table of a patient's mutations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from somatin.answer import Answer
from somatin.answer.consequences import changes_protein
from somatin.answer.notable import POSSIBLE, hotspots_not_passed, in_hotspots
from somatin.formats.results.somatic_vcf import Mutations
from somatin.report.canvas import short
from somatin.report.wording import decimal, filter_meaning

_MOST_CELLS = 60_000  # about 3 MB of page
_MOST_HELD = 12  # hotspots at the top of the page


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


def _flag(variants: pd.DataFrame, name: str) -> pd.Series:
    return variants[name].astype(float).gt(0)


def _most_notable(variants: pd.DataFrame, limit: int) -> pd.DataFrame:
    """At most `limit` rows, in their order. A reader who looks for a gene wants its protein changes most."""
    keys = (changes_protein(variants), (variants["filter"] == "PASS").to_numpy(), in_hotspots(variants).to_numpy())
    wanted = np.lexsort([~key for key in keys])
    return variants.iloc[np.sort(wanted[:limit])]


def _texts(values: "pd.Series | np.ndarray") -> list[Cell]:
    return [Cell(value if isinstance(value, str) else "") for value in values]


def _fractions(counts: np.ndarray) -> list[Cell]:
    return [
        Cell("")
        if math.isnan(depth)
        else Cell(
            decimal(alt / depth if depth else None, 3 if 0 < 100 * alt < depth else 2), detail=f"{alt:.0f}/{depth:.0f}"
        )
        for _, alt, depth in counts.tolist()
    ]


def _probability(value: float) -> Cell:
    if math.isnan(value):
        return Cell("")
    return Cell(">0.99" if value > 0.99 else f"{value:.2f}", f"{value:.6f}")


def _columns(variants: pd.DataFrame, found: Mutations, described: Sequence[Column]) -> list[Column]:
    """The place, `described`, and the reads. Columns with nothing in them are left out."""
    places = zip(variants["chrom"], variants["pos"], variants.index, strict=True)
    changes, counts = zip(variants["ref"], variants["alt"], strict=True), found.counts[variants.index]
    columns = [
        Column("Position", [Cell(f"{chrom}:{pos:.0f}", str(rank)) for chrom, pos, rank in places], numeric=True),
        Column("Change", [Cell(f"{short(ref, 10)}>{short(alt, 10)}") for ref, alt in changes]),
        Column("Gene", _texts(variants["gene"])),
        Column("Effect", _texts(variants["effect"]), "wrap"),
        *described,
        *(
            Column(short(name), _fractions(counts[:, n]), "number", numeric=True)
            for n, name in enumerate(found.samples)
        ),
        Column("P(somatic)", [_probability(value) for value in variants["p_somatic"]], "number", numeric=True),
    ]
    return [column for column in columns if any(cell.text for cell in column.cells)]


def held_table(answer: Answer) -> CallTable | None:
    """The first of the hotspots that have reads and did not pass."""
    held = hotspots_not_passed(answer)
    if held.empty:
        return None
    shown = held.head(_MOST_HELD)
    described = [
        Column("Hotspot count", [Cell(f"{count:,.0f}") for count in shown["hotspot"]], "number"),
        Column("Why it did not pass", _texts(shown["filter"].map(filter_meaning)), "wrap"),
    ]
    return CallTable(_columns(shown, answer.found, described), [""] * len(shown), {}, len(held))


def call_table(answer: Answer) -> CallTable | None:
    """What passed and then what is possible, each from hotspots on. It is cut off before the page grows too large."""
    variants = answer.found.variants
    if variants.empty:
        return None
    keys = [_flag(variants, "rescued"), changes_protein(variants), in_hotspots(variants)]
    keys += [variants["filter"] == POSSIBLE, variants["filter"] == "PASS"]
    first = [~np.asarray(key) for key in keys]
    variants = _most_notable(variants.iloc[np.lexsort(first)], _MOST_CELLS // (9 + len(answer.found.samples)))
    passed, by_caller = variants["filter"] == "PASS", _flag(variants, "kept") | _flag(variants, "rescued")
    own, possible = variants["filter"] == "normal_own", variants["filter"] == POSSIBLE
    members = {
        "hotspot": ("Hotspots", in_hotspots(variants)),
        "protein": ("Protein-changing", pd.Series(changes_protein(variants), index=variants.index)),
        "rescued": ("Rescued", passed & _flag(variants, "rescued")),
        "kept": ("Kept", passed & _flag(variants, "kept")),
        "in_reads": ("Found in the reads", passed & ~by_caller & bool(by_caller.any())),
        "persisting": ("Persisting in the normal", passed & _flag(variants, "persisting")),
        "normal_own": ("Normal's own", own),
        "possible": ("Possible", possible),
        "held": ("Did not pass", ~passed & ~own & ~possible),
    }
    results = [members[kind] for kind in ("rescued", "kept", "in_reads", "normal_own", "possible")]
    result = np.select([rows for _, rows in results], [label for label, _ in results], "").astype(object)
    result = np.where(members["held"][1], "Not passed: " + variants["filter"].astype(object), result)
    result = np.where(passed & (result == "") & (~passed).any(), "Passed", result)
    notes = zip(members["hotspot"][1], members["persisting"][1], strict=True)
    described = [
        Column(
            "Note", [Cell(", ".join(["hotspot"] * known + ["persisting"] * lasts)) for known, lasts in notes], "wrap"
        ),
        Column("Result", _texts(result), ""),
        Column(
            "Clone", [Cell("" if math.isnan(clone) else f"{clone:.0f}") for clone in variants["clone"].where(passed)]
        ),
    ]
    flags = np.column_stack([rows for _, rows in members.values()])
    return CallTable(
        columns=_columns(variants, answer.found, described),
        kinds=[" ".join(kind for kind, flag in zip(members, row, strict=True) if flag) for row in flags],
        filters={kind: f"{label} ({rows.sum():,})" for kind, (label, rows) in members.items() if rows.any()},
        total=len(answer.found.variants),
    )
