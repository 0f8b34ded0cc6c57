"""Where a pileup could see a mutation, as a BED, and the table of the hotspots and targets where it could not."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from somatin.data import Unassessed
from somatin.errors import InputError
from somatin.formats.table_writer import protect, unprotect
from somatin.formats.text import create_text, read_lines
from somatin.genome import Spans, encode_contigs

CALLABLE, UNASSESSED = "callable.bed.gz", "unassessed.tsv"  # the files' suffixes
HOTSPOT, TARGET = "hotspot", "target"
FEW_READS, NOT_UNIQUE = "few_reads", "not_unique"

CALLABLE_HEADER = ("##somatin_format=callable/1", "#chrom\tstart\tend\tsamples")
UNASSESSED_HEADER = (
    "##somatin_format=unassessed/1",
    "#chrom\tstart\tend\tkind\tsample\treason\tbases\tdepth\thotspot_count",
)
_STRETCH, _UNASSESSED = "%s\t%d\t%d\t%s\n", "%s\t%d\t%d\t%s\t%s\t%s\t%d\t%.6g\t%.6g\n"

Stretch = tuple[str, int, int, str]  # a row of the BED


def samples_label(samples: Iterable[str]) -> str:
    """The BED's fourth column. A comma, a space or a percent sign in a name is written as in a URL."""
    return ",".join(name.replace("%", "%25").replace(",", "%2C").replace(" ", "%20") for name in samples)


@contextmanager
def callable_writer(path: Path) -> Iterator[Callable[[Iterable[Stretch]], None]]:
    """A function that writes sorted stretches, joined where they touch and have the same samples."""
    held: list[Stretch] = []  # the last, which the next may continue

    def write(stretches: Iterable[Stretch]) -> None:
        for contig, start, end, label in stretches:
            continues = held and (held[-1][0], held[-1][2], held[-1][3]) == (contig, start, label)
            held.append((contig, held.pop()[1] if continues else start, end, label))
        stream.write("".join(_STRETCH % row for row in held[:-1]))
        del held[:-1]

    with create_text(path) as stream:
        stream.writelines(f"{line}\n" for line in CALLABLE_HEADER)
        yield write
        stream.writelines(_STRETCH % row for row in held)


@contextmanager
def unassessed_writer(path: Path) -> Iterator[Callable[[Unassessed], None]]:
    """A function that writes one table after another."""

    def write(table: Unassessed) -> None:
        spans, samples = table.spans, {name: protect(name) for name in set(table.sample)}
        words = (table.kind, map(samples.get, table.sample), table.reason)
        numbers = (column.tolist() for column in (table.bases, table.depth.round(1), table.hotspot_count))
        rows = zip(spans.chrom, spans.start.tolist(), spans.end.tolist(), *words, *numbers, strict=True)
        stream.write("".join(_UNASSESSED % row for row in rows))

    with create_text(path) as stream:
        stream.writelines(f"{line}\n" for line in UNASSESSED_HEADER)
        yield write


def read_stretches(path: Path) -> Iterator[Stretch]:
    """The rows of a `P.callable.bed.gz`."""
    for number, cells in _rows(path, CALLABLE_HEADER):
        try:
            yield cells[0], int(cells[1]), int(cells[2]), cells[3]
        except ValueError as error:
            raise _not_pileups(path, number) from error


def read_callable(path: Path, sample: str) -> Spans:
    """The stretches of a `P.callable.bed.gz` in which `sample` has the reads for a call. Some may touch."""
    rows = [row for row in read_stretches(path) if sample in map(unquote, row[3].split(","))]
    return _spans(rows)


def read_unassessed(path: Path) -> Unassessed:
    """Read a `P.unassessed.tsv`."""
    places, words, numbers = [], [], []
    for number, (contig, start, end, kind, sample, reason, *figures) in _rows(path, UNASSESSED_HEADER):
        try:
            places.append((contig, int(start), int(end), ""))
            numbers.append((int(figures[0]), float(figures[1]), float(figures[2])))
        except ValueError as error:
            raise _not_pileups(path, number) from error
        words.append((kind, unprotect(sample), reason))
    kinds, samples, reasons = np.array(words, dtype=object).reshape(-1, 3).T
    bases, depth, count = np.array(numbers, dtype=float).reshape(-1, 3).T
    return Unassessed(_spans(places), kinds, samples, reasons, bases.astype(np.int64), depth, count)


def _spans(rows: Sequence[Stretch]) -> Spans:
    start, end = np.array([row[1:3] for row in rows], dtype=np.int64).reshape(-1, 2).T
    return Spans(*encode_contigs(row[0] for row in rows), start, end)


def _rows(path: Path, header: tuple[str, str]) -> Iterator[tuple[int, list[str]]]:
    lines = read_lines(path)
    _, first = next(lines, (1, ""))
    if first != header[0]:
        if first.startswith(header[0][:-1]):
            raise InputError("was written by a later somatin. Upgrade somatin", path)
        raise _not_pileups(path, 1)
    for number, line in lines:
        if line and not line.startswith("#"):
            cells = line.split("\t")
            if len(cells) != header[1].count("\t") + 1:
                raise _not_pileups(path, number)
            yield number, cells


def _not_pileups(path: Path, line: int) -> InputError:
    return InputError("is not as pileup wrote it. Give that file unchanged, or run pileup again", path, line)
