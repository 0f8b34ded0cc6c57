"""The depth table: `#chrom start end`, optionally `gc` and `control`, then one column of mean depth a sample."""

import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from somatin.data import Depth, Sites
from somatin.errors import InputError
from somatin.formats.columns import ContigCodes, Growing, sample_names, sorting_order
from somatin.formats.names import listed
from somatin.formats.tables import CHROM, Table, column_key, format_cell, has_columns, open_table, unprotect
from somatin.formats.text import create_text
from somatin.genome import Spans

log = logging.getLogger(__name__)

FORMAT_LINE = "##somatin_format=depth/1"

_START = ("start", "chromStart")
_END = ("end", "chromEnd", "stop")
_SAMPLES_LINE = "##somatin_samples="
_MAX_DEPTH = 10**9
_NUMBER = re.compile(r"\s*-?[.,]?\d[\d.,\s]*([eE][+-]?\d+)?\s*$")


def read_depth(path: Path) -> Depth:
    """Read a depth table, sorted. Targets where a sample's depth is missing are left out."""
    wanted = "a table with the columns chrom, start and end, then one column of mean depth for each sample"
    table = open_table(path, has_columns(CHROM, _START, _END), wanted)
    if any(line.startswith(FORMAT_LINE[:-1]) and not line.startswith(FORMAT_LINE) for line in table.preamble):
        raise InputError("was written by a later somatin. Upgrade somatin", path)
    chrom, start, end = (_first(table, aliases) for aliases in (CHROM, _START, _END))
    extras, columns = _roles(table, {chrom, start, end})
    columns = _with_numbers(table, columns)
    if not columns:
        raise InputError(f"has no sample column. Give {wanted}", path, table.header_line)
    samples = sample_names([unprotect(table.names[index]) for index in columns], path, table.header_line)
    contigs, arrays = ContigCodes(), Growing()
    for cells in table.chunks():
        starts, ends = cells.at(start).positions(), cells.at(end).positions()
        cells.at(end).require(ends > starts, "above the start")
        depth = np.column_stack([cells.at(index).numbers(0, _MAX_DEPTH) for index in columns])
        found = {"contig": contigs.encode(cells.at(chrom)), "start": starts, "end": ends, "depth": depth}
        found |= {
            name: cells.at(index).numbers(0, 100 if name == "gc" else _MAX_DEPTH) for name, index in extras.items()
        }
        complete = ~np.isnan(depth).any(axis=1)
        arrays.append(**{name: values[complete] for name, values in found.items()})
    spans = Spans(contigs.names, arrays.pop("contig"), arrays.pop("start"), arrays.pop("end"))
    gc, control = (arrays.pop(name) if name in arrays else None for name in ("gc", "control"))
    if gc is not None and len(gc) and np.isnan(gc).all():
        gc = None
    if gc is not None and (gc > 1).any():  # given in percent
        gc = gc / 100
    if control is not None:
        control = None if len(control) and np.isnan(control).all() else np.nan_to_num(control)
    result = Depth(spans, samples, arrays.pop("depth"), gc, control)
    order = sorting_order(spans.contig, spans.start)
    return result if order is None else result.take(order)


def for_samples_of(depth: Depth, sites: Sites, path: Path) -> Depth:
    """The columns of the sites' samples."""
    if missing := [name for name in sites.samples if name not in depth.samples]:
        raise InputError(
            f"has no column for {listed(missing)}, only for {listed(depth.samples)}. Give the two files of one pileup",
            path,
        )
    columns = [depth.samples.index(name) for name in sites.samples]
    return replace(depth, samples=sites.samples, depth=depth.depth[:, columns])


def _first(table: Table, aliases: Sequence[str]) -> int:
    """The leftmost column with one of these names; one further right is a sample that happens to share it."""
    keys = {column_key(alias) for alias in aliases}
    return next(index for index, name in enumerate(table.names) if column_key(name) in keys)


def _roles(table: Table, taken: set[int]) -> tuple[dict[str, int], list[int]]:
    """Which of the other columns are gc and control, and which are samples."""
    others = [index for index, name in enumerate(table.names) if name and index not in taken]
    # A normal is often called "control", so our own files say how many of the last columns are samples.
    stated = [line.removeprefix(_SAMPLES_LINE).strip('\t,; "') for line in table.preamble if _SAMPLES_LINE in line]
    certain = others[-int(stated[0][:6]) :] if stated and stated[0].isdecimal() else []
    extras: dict[str, int] = {}
    for index in others:
        if index not in certain and column_key(table.names[index]) in ("gc", "control"):
            extras.setdefault(column_key(table.names[index]), index)
    return extras, [index for index in others if index not in extras.values()]


def _with_numbers(table: Table, columns: list[int]) -> list[int]:
    """Leave out columns that hold no numbers, such as gene names or remarks."""
    for cells in table.chunks():
        if len(cells):
            wordy = [index for index in columns if not any(map(_NUMBER.match, cells.at(index).cells))]
            if wordy:
                log.warning("%s: left out %s, with no depths", table.path, listed([table.names[i] for i in wordy]))
            return [index for index in columns if index not in wordy]
    return columns


def write_depth(path: Path, chunks: Iterable[Depth], *, samples: Sequence[str]) -> None:
    """Write chunks one at a time, gzipped if the name ends in `.gz`. The first decides on `gc` and `control`."""
    pending = iter(chunks)
    first = next(pending, None)
    extras = [name for name in ("gc", "control") if getattr(first, name, None) is not None]
    template = "%s\t%d\t%d" + "\t%.6g" * (len(extras) + len(samples)) + "\n"
    with create_text(path) as stream:
        stream.write(FORMAT_LINE + "\n")
        if any(column_key(name) in ("gc", "control") for name in samples):
            stream.write(f"{_SAMPLES_LINE}{len(samples)}\n")
        stream.write("\t".join(["#chrom", "start", "end", *extras, *map(format_cell, samples)]) + "\n")
        for chunk in chain([] if first is None else [first], pending):
            spans = chunk.spans
            columns = [spans.chrom, spans.start, spans.end, *(getattr(chunk, name) for name in extras), *chunk.depth.T]
            stream.writelines(template % row for row in zip(*(column.tolist() for column in columns), strict=True))
