"""Delimited tables as people have them, and our own."""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from somatin.errors import InputError
from somatin.formats._packed import Packed, split_rows
from somatin.formats.columns import Column, find_decimal_mark, is_missing
from somatin.formats.limits import MAX_TABLE_BYTES, MAX_TABLE_LINES
from somatin.formats.table_writer import format_cell, protect, unprotect, write_table
from somatin.formats.text import below_line, read_lines, read_texts, require_unicode, require_within
from somatin.genome import Ints

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "CHROM",
    "DELIMITERS",
    "MAX_TABLE_BYTES",
    "Cells",
    "Table",
    "column_key",
    "format_cell",
    "has_columns",
    "open_table",
    "protect",
    "read_table",
    "split_cells",
    "unprotect",
    "write_table",
]

CHROM = ("chrom", "chromosome", "chr", "contig", "seqnames")
DELIMITERS = ("\t", ",", ";", "|", " ")

_MAX_TITLE_LINES = 50
_COMMENT = re.compile(r"\s*#(?!\d)")  # "#12" is somebody's name for a patient
_NAME_COLUMNS = ("chrom", "sample", "patient", "tumor", "normal", "ref", "alt", "baseline")


def column_key(name: str) -> str:
    """The spelling under which column names are compared: `Start.bp`, `start_bp` and `#START BP` are one."""
    return re.sub(r"[\W_]", "", name).lower()


def split_cells(line: str, delimiter: str) -> list[str]:
    """One row's cells, with quotes undone. A space as the delimiter stands for any run of blanks."""
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    try:
        return next(
            csv.reader([line.strip() if delimiter == " " else line], delimiter=delimiter, skipinitialspace=True)
        )
    except csv.Error:  # a cell beyond the csv module's size limit
        return line.split(delimiter)


@dataclass(frozen=True)
class Cells:
    """Some rows of a table, by column."""

    table: "Table"
    sources: Sequence[Packed | list[str]]
    lines: Ints

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def columns(self) -> list[list[str]]:
        """Every cell as a string, which takes far longer than `column` does."""
        return [cells.tolist() if isinstance(cells, Packed) else cells for cells in self.sources]

    @cached_property
    def _decimal_mark(self) -> str:
        return find_decimal_mark(self.sources)

    def at(self, index: int) -> Column:
        table = self.table
        return Column(self.sources[index], table.names[index], table.path, self.lines, self._decimal_mark)

    def column(self, *aliases: str) -> Column:
        """The first of the named columns that the table has; empty cells if it has none."""
        index = self.table.find(*aliases)
        if index is None:
            return Column(Packed.of([""]).take(np.zeros(len(self), int)), aliases[0], self.table.path, self.lines)
        return self.at(index)

    def take(self, rows: Sequence[int]) -> "Cells":
        chosen = np.array(rows, dtype=np.int64)
        return Cells(self.table, [Packed.of(cells).take(chosen) for cells in self.sources], self.lines[chosen])


@dataclass(frozen=True)
class Table:
    """A table whose header has been found. Its rows are read on demand."""

    path: Path
    names: tuple[str, ...]
    delimiter: str
    header_line: int
    preamble: tuple[str, ...]  # the lines above the header
    max_bytes: int
    ragged: bool  # rows may stop before the last column
    max_lines: int = MAX_TABLE_LINES

    @cached_property
    def _keys(self) -> list[str]:
        return [column_key(name) for name in self.names]

    def find(self, *aliases: str) -> int | None:
        keys = self._keys
        for key in map(column_key, aliases):
            if keys.count(key) > 1:
                message = f"two columns are named {self.names[keys.index(key)]}. Remove or rename one"
                raise InputError(message, self.path, self.header_line)
            if key in keys:
                return keys.index(key)
        return None

    def has(self, *aliases: str) -> bool:
        return self.find(*aliases) is not None

    def contig_lengths(self) -> dict[str, int]:
        """From the `@SQ` lines that GATK and Picard put above a table."""
        found = (re.match(r"@SQ\b(?=.*\WSN:([^\s,;\"]+))(?=.*\WLN:(\d{1,12}))", line) for line in self.preamble)
        return {match[1]: int(match[2]) for match in found if match}

    def chunks(self) -> Iterator[Cells]:
        """The rows, a few megabytes at a time. There is always one chunk, though it may be empty."""
        if len(self._only_chunk) == 1:
            yield self._only_chunk[0]
            return
        cells, n_chunks = None, 0
        for cells in self._read_chunks():
            n_chunks += 1
            yield cells
        if cells is not None and n_chunks == 1:
            self._only_chunk.append(cells)

    @cached_property
    def _only_chunk(self) -> list[Cells]:
        """A small table is kept once it has been read, because readers go through a table several times."""
        return []

    def _read_chunks(self) -> Iterator[Cells]:
        row_names = None
        for first, text in below_line(read_texts(self.path, self.max_bytes, self.max_lines), self.header_line):
            if row_names is None:
                row_names = self._has_row_names(text.split("\n", 5)[:5])
            yield self._split_plain(first, text) or self._split_untidy(first, text.split("\n"), row_names)

    def read(self) -> Cells:
        columns: list[list[str]] = [[] for _ in self.names]
        lines = []
        for chunk in self.chunks():
            lines.append(chunk.lines)
            for whole, part in zip(columns, chunk.columns, strict=True):
                whole += part
        return Cells(self, columns, np.concatenate(lines))

    def _has_row_names(self, lines: list[str]) -> bool:
        """R's write.table numbers the rows in a first column that the header leaves out."""
        rows = [split_cells(line, self.delimiter) for line in lines if line]
        numbered = all(len(row) == len(self.names) + 1 and row[0].isdecimal() and row[-1] for row in rows)
        return (
            bool(rows)
            and numbered
            and len({row[0] for row in rows}) == len(rows)
            and (len(rows) > 1 or '"' in lines[0])
        )

    def _split_plain(self, first: int, text: str) -> Cells | None:
        """All cells in one split, if every line is an ordinary row."""
        is_plain = self.delimiter != " " and '"' not in text
        columns = split_rows(text, len(self.names), ord(self.delimiter)) if is_plain else None
        if columns is None:
            return None
        starts = {cell.strip() for cell in columns[0].distinct()[0]}
        if "" in starts or self.names[0] in starts or any(cell.startswith("#") for cell in starts):
            return None
        return Cells(self, columns, np.arange(first, first + len(columns[0])))

    def _split_untidy(self, first: int, lines: list[str], row_names: bool) -> Cells:
        width = len(self.names)
        columns: list[list[str]] = [[] for _ in self.names]
        numbers = []
        above = set(self.preamble)
        for number, line in self._join_quoted(first, lines):
            row = split_cells(line, self.delimiter)[row_names:]
            if not "".join(row).strip() or _COMMENT.match(line) or line in above:
                continue
            if row[0].strip() == self.names[0] and tuple(cell.strip() for cell in row) == self.names:
                continue  # files were joined, each with its header
            if "".join(row[width:]).strip() or (not self.ragged and any(self.names[len(row) :])):
                remedy = (
                    "Look for a stray delimiter"
                    if len(row) > width
                    else "Fill the row, or check that the file is whole"
                )
                raise InputError(f"has {len(row)} cells, but the header has {width}. {remedy}", self.path, number)
            for column, cell in zip(columns, row + [""] * (width - len(row)), strict=False):
                column.append(cell)
            numbers.append(number)
        return Cells(self, columns, np.array(numbers, dtype=np.int64))

    def _join_quoted(self, first: int, lines: list[str]) -> Iterator[tuple[int, str]]:
        """Lines, with those joined that a line break inside a quoted cell had parted."""
        mark = re.escape(self.delimiter)
        quoted = '"(?>(?:[^"]|"")*)'  # atomic, since early releases of Python 3.11 misread a possessive group
        left_open = re.compile(rf'(?>(?:(?:{quoted}"|(?!"))[^{mark}]*+{mark})*){quoted}')
        numbered = enumerate(lines, first)
        for number, line in numbered:
            if line.count('"') % 2 and left_open.fullmatch(line) and not _COMMENT.match(line):
                for _, more in islice(numbered, _MAX_TITLE_LINES):
                    line += f"\n{more}"
                    if more.count('"') % 2:
                        break
                else:
                    raise InputError("a quote is opened and never closed. Close or remove it", self.path, number)
            yield number, line


def open_table(
    path: Path,
    is_header: Callable[[set[str]], bool],
    wanted: str,
    *,
    max_bytes: int = MAX_TABLE_BYTES,
    max_lines: int = MAX_TABLE_LINES,
    ragged: bool = False,
) -> Table:
    """Find a table's header below any titles and comments, and its delimiter.

    `is_header` sees a line's cells through `column_key`. `wanted` finishes the sentence "Give ..." for the user.
    """
    require_within(path, max_bytes, max_lines)
    preamble: list[str] = []
    titles = 0
    for number, line in read_lines(path, max_bytes):
        for delimiter in () if line.startswith(("@SQ", "##")) else DELIMITERS:
            names = tuple(cell.strip() for cell in split_cells(line, delimiter))
            # A comment that lists the columns in prose is no header.
            prose = line.startswith("#") and (delimiter == " " or " " in names[0].lstrip("# "))
            if not prose and is_header({column_key(name) for name in names}):
                return Table(path, names, delimiter, number, tuple(preamble), max_bytes, ragged, max_lines)
        preamble.append(line)
        titles += not line.lstrip('"').startswith(("@", "#"))
        if titles > _MAX_TITLE_LINES or number > 1_000_000:
            break
    problem = "has no header line with the columns needed" if "".join(preamble).strip() else "is empty"
    raise InputError(f"{problem}. Give {wanted}", path)


def has_columns(*columns: str | Sequence[str]) -> Callable[[set[str]], bool]:
    """A header test for `open_table`. Each column is a name, or a sequence of names that would do."""
    choices = [{column_key(name) for name in ([names] if isinstance(names, str) else names)} for names in columns]
    return lambda keys: all(keys & choice for choice in choices)


def read_table(path: Path, *, required: Sequence[str] = (), text: Collection[str] = ()) -> "pd.DataFrame":
    """A whole table. Columns of numbers, or of true and false, are converted, and NA is missing.

    Columns in `required` must be there, in any letter case, and take the spelling given. Those in `text`, and those
    that hold names (`chrom`, `sample`, ...), stay text, so that samples called `001` or `NA` keep their names.
    """
    import pandas as pd

    wanted = f"a table with the columns {', '.join(required)}" if required else "a table with a header line"
    cells = open_table(path, has_columns(*required) if required else lambda keys: len(keys) > 1, wanted).read()
    spelling = {column_key(name): name for name in (*text, *required)}
    frame: dict[str, Any] = {}
    for index, name in enumerate(cells.table.names):
        name = spelling.get(column_key(name), unprotect(name))
        column = cells.at(index)
        for cell in {name, *column.cells}:
            require_unicode(cell, path)
        keep = name in text or name in _NAME_COLUMNS
        frame[name] = pd.Series([unprotect(cell) for cell in column.text()], dtype=object) if keep else _typed(column)
    return pd.DataFrame(frame)


def _typed(column: Column) -> Any:
    try:
        values = column.numbers()
    except InputError:
        cells = column.text()
        if {cell.lower() for cell in set(cells)} <= {"true", "false"}:
            return np.array([cell.lower() == "true" for cell in cells])
        return [None if is_missing(cell) and cell.lower() != "none" else unprotect(cell) for cell in cells]
    whole = len(values) and (np.abs(values) < 2**53).all() and (values == np.floor(values)).all()
    return values.astype(np.int64) if whole else values
