"""Target intervals: BED, a Picard interval list, or GATK's `chr:start-end` list."""

import re
from itertools import islice
from pathlib import Path

import numpy as np

from somatin.errors import InputError
from somatin.formats.columns import Column, ContigCodes
from somatin.formats.limits import MAX_INTERVAL_BYTES, MAX_INTERVAL_LINES
from somatin.formats.tables import CHROM, DELIMITERS, column_key, split_cells
from somatin.formats.text import quoted, read_lines, require_within
from somatin.genome import Spans

_MOST_TITLES = 5
_NOT_DATA = re.compile(r'"?(#|@|(?i:track|browser)\b|sep=)|[\s,;"]*$')
_REGION = re.compile(r"(\S+):([\d,]+)(?:-([\d,]+))?")
_CONTIG = re.compile(r"(?i:chr)?(1?\d|2[0-4]|[XYM]|MT)|(?i:chr)\w+_\w+|[A-Z]{2}_?\d{6}\.\d+")
_NUMBER = re.compile(r"\s*-?\d[\d.,eE+'\s]*")


def read_intervals(path: Path) -> Spans:
    """Read intervals, sorted and with overlaps merged. Those that only touch stay apart, as separate targets."""
    chroms: list[str] = []
    starts: list[str] = []
    ends: list[str] = []
    numbers = []
    from_one = ".interval_list" in Path(path).name.lower()
    titles: list[tuple[int, str]] = []
    require_within(path, MAX_INTERVAL_BYTES, MAX_INTERVAL_LINES)
    for number, line in read_lines(path, MAX_INTERVAL_BYTES, MAX_INTERVAL_LINES):
        if _NOT_DATA.match(line):
            from_one |= line.lstrip('"').startswith(("@HD", "@SQ"))
            continue
        region = _REGION.fullmatch(line.strip())
        from_one |= region is not None
        cells = [region[1], region[2], region[3] or region[2]] if region else _cells(line)
        if cells is None:
            if any(column_key(cell) in CHROM for cell in re.split(r"[\s,;|]", line)[:2]) and not _looks_like_a_row(
                line
            ):
                titles.clear()  # a header, and whatever stood above it
            elif chroms or len(titles) > _MOST_TITLES or _looks_like_a_row(line):
                raise _not_an_interval(path, number, line)
            else:
                titles.append((number, line))
            continue
        for column, cell in zip((chroms, starts, ends), cells, strict=False):
            column.append(cell)
        numbers.append(number)
    for number, line in titles:
        if not chroms or _first_word(line) in set(chroms):
            raise _not_an_interval(path, number, line)
    lines = np.array(numbers, dtype=np.int64)
    contigs = ContigCodes()
    contig = contigs.encode(Column(chroms, "the contig", path, lines))
    start = np.maximum(Column(starts, "the start", path, lines).positions() - from_one, 0)
    end_column = Column(ends, "the end", path, lines)
    end = end_column.positions()
    end_column.require(end >= start, "at or after the start")
    return merge_overlaps(Spans(contigs.names, contig, start, end).take(end > start))


def starts_with_interval(path: Path) -> bool:
    """Whether there is an interval among the first lines of data, below any titles."""
    lines = (line for _, line in read_lines(path, MAX_INTERVAL_BYTES, MAX_INTERVAL_LINES) if not _NOT_DATA.match(line))
    return any(_REGION.fullmatch(line.strip()) or _cells(line) for line in islice(lines, _MOST_TITLES + 3))


def _cells(line: str) -> list[str] | None:
    for delimiter in DELIMITERS:
        cells = split_cells(line, delimiter)
        if len(cells) >= 3 and _NUMBER.fullmatch(cells[1]) and _NUMBER.fullmatch(cells[2]):
            return cells
    return None


def _first_word(line: str) -> str:
    return re.split(r"[\s,;|:]", line.strip())[0].strip('"')


def _looks_like_a_row(line: str) -> bool:
    """Whether a line that is no interval was meant for one: it starts with a contig, or has a position after a tab."""
    return bool(_CONTIG.fullmatch(_first_word(line)) or re.match(r'\S*\t *"?\d|\S+\t[^\t]*\t"?\d+\b(?![-/.])', line))


def _not_an_interval(path: Path, number: int, line: str) -> InputError:
    return InputError(f"{quoted(line)} is not an interval. Each line needs a contig, a start and an end", path, number)


def merge_overlaps(spans: Spans) -> Spans:
    """The spans sorted, with those that share a base joined."""
    if not len(spans):
        return spans
    spans = spans.take(np.lexsort((spans.start, spans.contig)))
    reach = np.maximum.accumulate(spans.linear(spans.end, spans.contigs))
    first = np.flatnonzero(np.append(True, spans.linear(spans.start, spans.contigs)[1:] >= reach[:-1]))
    return Spans(spans.contigs, spans.contig[first], spans.start[first], np.maximum.reduceat(spans.end, first))
