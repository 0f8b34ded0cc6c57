"""Turning columns of text into arrays: quickly when they are clean, and cell by cell when they are not."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from somatin.errors import InputError
from somatin.formats._packed import Packed
from somatin.formats.text import quoted, require_unicode
from somatin.genome import Bools, Floats, Ints, Strings, contig_key

MAX_POSITION = 2**31 - 1
MAX_COUNT = 10**8
MISSING = frozenset({"", ".", "-", "na", "nan", "n/a", "#n/a", "<na>", "null", "none"})

_SAMPLED_ROWS = 100
_CONTIG_NAME = re.compile(r"[0-9A-Za-z!$%&+./:;?@^_|~-][0-9A-Za-z!#$%&*+./:;=?@^_|~-]*")
_SPACERS = str.maketrans({" ": None, "\xa0": None, "\u202f": None, "'": None, "\u2019": None, "\u2212": "-"})
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
# Numbers that show which mark is the decimal one: 0,123 and 1,5 and 1.234.567 all mean the comma.
_DECIMAL = {
    mark: re.compile(
        rf"^ *-?(0[{mark}]\d+|[\d{other}]+[{mark}](\d\d?|\d{{4,}})|\d{{1,3}}([{other}]\d{{3}}){{2,}}) *$", re.MULTILINE
    )
    for mark, other in (",.", ".,")
}


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def find_decimal_mark(columns: Sequence[Packed | list[str]]) -> str:
    """The decimal mark of a table whose numbers could be misread; empty if there is no such risk, or no telling."""
    sampled = (Packed.of(cells).take(slice(None, None, len(cells) // _SAMPLED_ROWS + 1)) for cells in columns)
    text = "\n".join("\n".join(cells.distinct()[0]) for cells in sampled)
    if "," not in text and not re.search(r"\.\d{3}\.\d{3}", text):
        return ""
    marks = [mark for mark, proof in _DECIMAL.items() if proof.search(text)]
    return marks[0] if len(marks) == 1 else ""


@dataclass(frozen=True)
class Column:
    """The cells of one column, with what a message needs to point at one of them."""

    source: Packed | list[str]
    name: str
    path: Path
    lines: Ints
    decimal_mark: str = ""  # where the rest of the file shows it

    @cached_property
    def cells(self) -> list[str]:
        return self.source.tolist() if isinstance(self.source, Packed) else self.source

    @cached_property
    def packed(self) -> Packed:
        return Packed.of(self.source)

    def each(self, convert: Callable[[str], Any], dtype: DTypeLike = object) -> NDArray[Any]:
        """What a function gives for each cell, trimmed. It is asked once for each distinct cell."""
        distinct, codes = self.packed.distinct()
        return np.fromiter((convert(cell.strip()) for cell in distinct), dtype, len(distinct))[codes]

    def fault(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name} is {quoted(self.cells[row])}, {problem}", self.path, int(self.lines[row]))

    def require(self, good: Bools, wanted: str) -> None:
        if not good.all():
            raise self.fault(int(np.argmin(good)), f"but must be {wanted}. Correct it or remove the row")

    def text(self) -> list[str]:
        return list(map(str.strip, self.cells))

    def numbers(self, low: float = -math.inf, high: float = math.inf, *, whole: bool = False) -> Floats:
        """The cells as numbers from `low` to `high`; NaN where one is missing."""
        values = self.packed.numbers()
        if values is None or (self.decimal_mark == "," and self.packed.count(ord(".")).any()):
            values = self._untidy_numbers(whole)
            values[np.isinf(values)] = np.nan
        wanted = "a whole number" if whole else "a number"
        if low > -math.inf:
            wanted += f" from {low:,}" + (f" to {high:,}" if high < math.inf else " up")
        good = (values >= low) & (values <= high)
        self.require(np.isnan(values) | (good & (values == np.floor(values)) if whole else good), wanted)
        return values

    def counts(self, missing: int = -1, high: int = MAX_COUNT) -> Ints:
        return np.nan_to_num(self.numbers(0, high, whole=True), nan=missing).astype(np.int32)

    def positions(self) -> Ints:
        values = self.numbers(0, MAX_POSITION, whole=True)
        self.require(~np.isnan(values), "a position")
        return values.astype(np.int64)

    def _untidy_numbers(self, whole: bool) -> Floats:
        cells = ["nan" if is_missing(cell) else cell.translate(_SPACERS).strip() for cell in self.cells]
        grouping = self._grouping_mark(cells, whole)
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            if grouping and _GROUPED[grouping].fullmatch(cell.partition("." if grouping == "," else ",")[0]):
                cell = cell.replace(grouping, "")
            try:
                values[row] = float(cell.replace(",", ".").removesuffix("%")) / (100 if cell.endswith("%") else 1)
            except ValueError:
                raise self.fault(row, "which is not a number. Correct it, or write NA") from None
        return values

    def _grouping_mark(self, cells: list[str], whole: bool) -> str:
        """The mark that parts thousands in this column, if it has one. `1,234` alone could be either kind."""
        if self.decimal_mark == "," or any(
            cell.count(".") > 1 or 0 <= cell.find(".") < cell.find(",") for cell in cells
        ):
            return "."
        with_comma = [row for row, cell in enumerate(cells) if "," in cell]
        if not with_comma or not all(_GROUPED[","].fullmatch(cells[row].partition(".")[0]) for row in with_comma):
            return ""
        if whole or self.decimal_mark == "." or any("." in cell or cell.count(",") > 1 for cell in cells):
            return ","
        raise self.fault(with_comma[0], "where the comma could mark decimals or thousands. Write it with a point")


class ContigCodes:
    """Numbers contigs as they appear. `chr1` and `1` in one file get one number, under the first spelling."""

    def __init__(self) -> None:
        self.names: tuple[str, ...] = ()
        self._by_key: dict[str, int] = {}

    def encode(self, column: Column) -> Ints:
        distinct, rows = column.packed.distinct()
        codes, added = [], []
        for cell in distinct:
            name = re.sub(r"^(\d+)[.,]0+$", r"\1", cell.strip())  # a column of numbers, written as decimals
            if contig_key(name) not in self._by_key:
                if not _CONTIG_NAME.fullmatch(name) or is_missing(name) or name.lower() in ("total", "sum"):
                    raise column.fault(column.cells.index(cell), "which is not a contig's name. Correct the row")
                self._by_key[contig_key(name)] = len(self._by_key)
                added.append(name)
            codes.append(self._by_key[contig_key(name)])
        self.names += tuple(added)
        return np.array(codes, dtype=np.int32)[rows]


class AlleleCodes:
    """Numbers alleles, so that millions of rows share a few strings."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = {}

    def encode(self, cells: Sequence[str]) -> Ints:
        codes = {cell: self._codes.setdefault(cell.strip().upper(), len(self._codes)) for cell in dict.fromkeys(cells)}
        return np.fromiter(map(codes.__getitem__, cells), np.int32, len(cells))

    def decode(self, codes: Ints) -> Strings:
        return np.array(list(self._codes), dtype=object)[codes]


class Growing:
    """Named arrays that grow in place as chunks arrive, so that a large file is never held twice."""

    def __init__(self) -> None:
        self._buffers: dict[str, tuple[bytearray, DTypeLike, tuple[int, ...]]] = {}

    def append(self, **arrays: NDArray[Any]) -> None:
        for name, array in arrays.items():
            buffer, dtype, _ = self._buffers.setdefault(name, (bytearray(), array.dtype, array.shape[1:]))
            buffer += np.ascontiguousarray(array, dtype).data

    def __contains__(self, name: str) -> bool:
        return name in self._buffers

    def pop(self, name: str, rows: Ints | None = None) -> NDArray[Any]:
        """Hand over one array, cut down to or reordered by `rows`."""
        buffer, dtype, shape = self._buffers.pop(name)
        array = np.frombuffer(buffer, dtype=dtype).reshape(-1, *shape)
        return array if rows is None else array[rows]


def sorting_order(contig: Ints, position: Ints) -> Ints | None:
    """The stable order that sorts rows by contig number and position; None if they are in it already."""
    key = (contig.astype(np.int64) << 32) + position
    return None if (key[1:] >= key[:-1]).all() else np.argsort(key, kind="stable")


def sample_names(names: Sequence[str], path: Path, line: int | None) -> tuple[str, ...]:
    """The names of a file's sample columns, which must be readable and distinct."""
    seen: set[str] = set()
    for name in names:
        if not name or require_unicode(name, path, line) in seen:
            problem = f"two samples are named {quoted(name)}" if name else "a sample has no name"
            raise InputError(f"{problem}. Give each sample a name of its own", path, line)
        seen.add(name)
    return tuple(names)
