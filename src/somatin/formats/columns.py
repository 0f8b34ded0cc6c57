"""Turning columns of text into arrays: quickly when they are clean, and cell by cell when they are not."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from somatin.errors import InputError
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


def find_decimal_mark(columns: Sequence[list[str]]) -> str:
    """The decimal mark of a table whose numbers could be misread; empty if there is no such risk, or no telling."""
    text = "\n".join("\n".join(cells[:: len(cells) // _SAMPLED_ROWS + 1]) for cells in columns)
    if "," not in text and not re.search(r"\.\d{3}\.\d{3}", text):
        return ""
    marks = [mark for mark, proof in _DECIMAL.items() if proof.search(text)]
    return marks[0] if len(marks) == 1 else ""


def plain_integers(text: str) -> Ints | None:
    """The numbers of `1,20,3`, or None if the text holds anything but digits and single commas."""
    data = text.encode(errors="replace")
    if not data or data.translate(None, b"0123456789,") or b",," in data or b"," in (data[:1], data[-1:]):
        return None
    return np.fromstring(data, dtype=np.int64, sep=",")


@dataclass(frozen=True)
class Column:
    """The cells of one column, with what a message needs to point at one of them."""

    cells: list[str]
    name: str
    path: Path
    lines: Ints
    decimal_mark: str = ""  # where the rest of the file shows it

    def fault(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name} is {quoted(self.cells[row])}, {problem}", self.path, int(self.lines[row]))

    def require(self, good: Bools, wanted: str) -> None:
        if not good.all():
            raise self.fault(int(np.argmin(good)), f"but must be {wanted}. Correct it or remove the row")

    def text(self) -> list[str]:
        return list(map(str.strip, self.cells))

    def numbers(self, low: float = -math.inf, high: float = math.inf, *, whole: bool = False) -> Floats:
        """The cells as numbers from `low` to `high`; NaN where one is missing."""
        values: Floats
        integers = plain_integers(",".join(self.cells))
        if integers is not None and len(integers) == len(self.cells):
            values = integers.astype(np.float64)
        elif self.decimal_mark == ",":
            values = self._untidy_numbers(whole)
        else:
            try:
                values = np.array(self.cells, dtype=np.float64)
            except ValueError:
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
        codes, added = {}, []
        for cell in dict.fromkeys(column.cells):
            name = re.sub(r"^(\d+)[.,]0+$", r"\1", cell.strip())  # a column of numbers, written as decimals
            if contig_key(name) not in self._by_key:
                if not _CONTIG_NAME.fullmatch(name) or name.lower() in ("total", "sum"):
                    raise column.fault(column.cells.index(cell), "which is not a contig's name. Correct the row")
                self._by_key[contig_key(name)] = len(self._by_key)
                added.append(name)
            codes[cell] = self._by_key[contig_key(name)]
        self.names += tuple(added)
        return np.fromiter(map(codes.__getitem__, column.cells), np.int32, len(column.cells))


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
            buffer += array.astype(dtype, copy=False).tobytes()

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
