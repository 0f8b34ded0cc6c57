"""The columns of the stages' tables that the report draws from."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from somatin.formats.columns import Column, is_missing
from somatin.formats.tables import has_columns, open_table, unprotect


def _strings(column: Column, convert: Callable[[str], str]) -> "pd.Series[Any]":
    known = {cell: convert(cell.strip()) for cell in set(column.cells)}
    return pd.Series([known[cell] for cell in column.cells], dtype=object)


def _name(column: Column) -> "pd.Series[Any]":
    """Text that is never missing, since a sample may be called NA."""
    return _strings(column, unprotect)


def _label(column: Column) -> "pd.Series[Any]":
    """Text, with "" for missing."""
    return _strings(column, lambda cell: "" if is_missing(cell) else unprotect(cell))


def _flag(column: Column) -> Any:
    return np.array([cell.strip().lower() in ("true", "1") for cell in column.cells], dtype=bool)


def _count_or_flag(column: Column) -> Any:
    return _flag(column).astype(float) if {"true", "false"} & set(column.cells) else column.numbers()


_Schema = Mapping[str, Callable[[Column], Any]]
_SITE: _Schema = {"chrom": _name, "pos": Column.positions}
_VARIANT: _Schema = {**_SITE, "ref": _name, "alt": _name, "p_somatic": Column.numbers, "hotspot": _count_or_flag}
_SPAN: _Schema = {"chrom": _name, "start": Column.positions, "end": Column.positions}


def _numbers(*names: str) -> _Schema:
    return dict.fromkeys(names, Column.numbers)


SCHEMAS: Mapping[str, _Schema] = {
    "tin_segments.tsv": {**_SPAN, **_numbers("tin", "ci_low", "ci_high", "cluster"), "used": _flag, "status": _label},
    "tin_candidates.tsv.gz": {
        **_VARIANT,
        **_numbers("tumor_ref", "tumor_alt", "normal_ref", "normal_alt"),
        "source": _name,
        **dict.fromkeys(("outcome", "reason", "objection"), _label),
        "pop_af": Column.numbers,
        "persisting": _flag,
    },
    "tin_hets.tsv.gz": {**_SITE, **_numbers("tumor_fraction", "normal_fraction", "phase"), "used": _flag},
    "segments.tsv": {**_SPAN, "sample": _name, **_numbers("log2_ratio", "n_targets"), "baseline": _label},
    "ratios.tsv.gz": {**_SPAN, "sample": _name, "log2_ratio": Column.numbers},
    "copy_number.tsv": {**_SPAN, **_numbers("total_cn", "minor_cn", "probability"), "clone": _label},
    "clones.tsv": {"clone": _label, "sample": _name, "fraction": Column.numbers},
    "somatic.tsv": {
        **_VARIANT,
        **_numbers("ref_count", "alt_count", "allele_fraction"),
        "sample": _name,
        "clone": _label,
    },
    "joint_hets.tsv.gz": {**_SITE, "sample": _name, "allele_fraction": Column.numbers},
}
_NEWER = ("objection", "persisting")  # columns that a table of release 0.1.0 lacks


def read_result_table(path: Path | None, kind: str) -> pd.DataFrame:
    """The table `P.<kind>`; without a path, its columns and no rows."""
    schema = SCHEMAS[kind]
    if path is None:
        empty = Column([], "", Path(), np.zeros(0, dtype=np.int64))
        return pd.DataFrame({name: parse(empty) for name, parse in schema.items()})
    needed = [name for name in schema if name not in _NEWER]
    table = open_table(path, has_columns(*needed), f"the .{kind} file that somatin wrote, with {', '.join(needed)}")
    present = {name: parse for name, parse in schema.items() if table.has(name)}
    chunks = [
        pd.DataFrame({name: parse(cells.column(name)) for name, parse in present.items()}) for cells in table.chunks()
    ]
    return pd.concat(chunks, ignore_index=True).reindex(columns=list(schema))
