"""Segment files: our own, other tools', and IGV's."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from somatin.data import Segments
from somatin.errors import InputError
from somatin.formats.columns import ContigCodes, sample_names
from somatin.formats.limits import MAX_SEGMENT_BYTES, MAX_SEGMENT_LINES
from somatin.formats.names import listed, match_name
from somatin.formats.segments.tools import END, N_HETS, N_TARGETS, OWN, START, TOOLS, Tool
from somatin.formats.tables import CHROM, Cells, column_key, format_cell, has_columns, open_table, unprotect
from somatin.formats.text import create_text, quoted
from somatin.genome import Floats, Spans, contig_key

COLUMNS = ("chrom", "start", "end", "sample", "n_targets", "n_hets", "log2_ratio", "minor_fraction", "baseline")

_SAMPLE = ("sample", "ID", "sample_id", "Tumor_Sample_Barcode")
_ONE_SEGMENTATION = "Give one segmentation, of one tumor"
_SEX_CHROMOSOMES = {"23": "X", "24": "Y"}


def _tool_for(keys: set[str]) -> Tool | None:
    return next((tool for tool in TOOLS if has_columns(CHROM, START, END, *tool.marks)(keys)), None)


def read_segments(path: Path, *, purity: float | None = None, tumor: str | None = None) -> Segments:
    """Read segments, sorted and without overlaps. The tool is known by its columns.

    `purity` is needed where a tool gives only the tumor cells' copy numbers. `tumor` picks one sample from another
    tool's cohort file, and names the single sample of the result. Our own file keeps all its samples.
    """
    wanted = "segments from somatin, AllelicCapSeg, GATK ModelSegments, ASCAT, FACETS, PURPLE or CNVkit"
    is_hets = has_columns("position", "ref_count", "alt_count")
    table = open_table(
        path,
        lambda keys: bool(_tool_for(keys)) or is_hets(keys),
        wanted,
        max_bytes=MAX_SEGMENT_BYTES,
        max_lines=MAX_SEGMENT_LINES,
    )
    tool = _tool_for({column_key(name) for name in table.names})
    if tool is None:
        raise InputError("holds allele counts, not segments. Give it with --tumor-hets or --normal-hets", path)
    cells = table.read()
    if tool.name == "CNVkit":  # it can write a segment of no bins, which ends before it starts
        cells = cells.take(np.flatnonzero(cells.column("probes").counts() != 0).tolist())
    names = [unprotect(name) for name in cells.column(*_SAMPLE).text()]
    samples: tuple[str, ...]
    if tool is not OWN or not any(names):
        chosen = _one_sample(list(dict.fromkeys(names)), tumor, path)
        cells = cells.take([row for row, name in enumerate(names) if name == chosen])
        samples, sample = (tumor or chosen,), np.zeros(len(cells), dtype=np.int64)
    else:
        samples = sample_names(list(dict.fromkeys(names)), path, None)
        index = {name: column for column, name in enumerate(samples)}
        sample = np.array([index[name] for name in names], dtype=np.int64)
    spans = _spans(cells, tool)
    measures = tool.measure(cells, purity)
    places = np.column_stack([spans.contig, spans.start, spans.end])
    _, first, segment = np.unique(places, axis=0, return_index=True, return_inverse=True)
    segment = segment.ravel()

    def by_sample(values: Floats) -> Floats:
        wide = np.full((len(first), len(samples)), np.nan)
        wide[segment, sample] = values
        lost = np.flatnonzero(~np.isclose(wide[segment, sample], values, equal_nan=True))
        if len(lost):
            line = int(cells.lines[segment == segment[lost[0]]][-1])
            raise InputError(f"this segment is listed twice, with other values. {_ONE_SEGMENTATION}", path, line)
        return wide

    n_hets = cells.column(*N_HETS).counts()
    baselines = [unprotect(name) for name in cells.column("baseline").text()[:1]] if tool is OWN else []
    segments = Segments(
        spans=spans.take(first),
        samples=samples,
        copy_ratio=by_sample(measures.copy_ratio),
        minor_fraction=by_sample(np.where((n_hets == 0) & (tool is not OWN), np.nan, measures.minor_fraction)),
        n_targets=cells.column(*N_TARGETS).counts()[first],
        n_hets=n_hets[first],
        source=tool.name,
        baseline=baselines[0] if baselines and baselines[0] in samples and baselines[0] else None,
        purity=measures.purity,
        ploidy=measures.ploidy,
        contig_lengths=table.contig_lengths(),
    )
    return _without_overlaps(segments, cells, first)


def _one_sample(names: list[str], tumor: str | None, path: Path) -> str:
    if len(names) <= 1:
        return names[0] if names else ""
    chosen = match_name(tumor, names) if tumor else None
    if chosen is None:
        problem = f"none is {quoted(tumor)}" if tumor else "no tumor was named"
        message = f"holds several samples ({listed(names)}), and {problem}"
        raise InputError(f"{message}. Name one with --tumor, or keep only its rows", path)
    return chosen


def _spans(cells: Cells, tool: Tool) -> Spans:
    contigs = ContigCodes()
    contig = contigs.encode(cells.column(*CHROM))
    names = contigs.names
    keys = {contig_key(name) for name in names}
    if tool is not OWN and "X" not in keys and not keys & {"25", "26"}:  # R tools number the human sex chromosomes
        names = tuple(_SEX_CHROMOSOMES.get(contig_key(name), name) for name in names)
    start, end = cells.column(*START).positions(), cells.column(*END).positions()
    cells.column(*END).require(end >= start, "at or after the start")
    return Spans(names, contig, np.maximum(start - tool.first_position, 0), end)


def _without_overlaps(segments: Segments, cells: Cells, rows: np.ndarray) -> Segments:
    """Trim the base or target that neighbours share in some tools. A larger overlap means that files were mixed."""
    spans = segments.spans
    shared = np.zeros(len(spans), dtype=np.int64)
    reach = np.maximum.accumulate(spans.linear(spans.end, spans.contigs))
    shared[1:] = (reach[:-1] - spans.linear(spans.start, spans.contigs)[1:]).clip(0)
    length = spans.end - spans.start
    mixed = np.flatnonzero(np.minimum(shared, length) > np.maximum(length / 2, 100_000))
    if len(mixed):
        message = f"this segment lies largely within another. {_ONE_SEGMENTATION}"
        raise InputError(message, cells.table.path, int(cells.lines[rows[mixed[0]]]))
    return replace(segments, spans=replace(spans, start=spans.start + shared)).take(length > shared)


def _long_form(segments: Segments) -> Iterator[dict[str, object]]:
    """One row for each segment and sample, under the names of COLUMNS."""
    spans = segments.spans
    log2_ratio = np.log2(np.maximum(segments.copy_ratio, 2.0**-30))
    for row, chrom in enumerate(spans.chrom):
        counts = [None if count < 0 else count for count in (segments.n_targets[row], segments.n_hets[row])]
        for column, sample in enumerate(segments.samples):
            measures = log2_ratio[row, column], segments.minor_fraction[row, column]
            values = chrom, spans.start[row] + 1, spans.end[row], sample, *counts, *measures, segments.baseline or "."
            yield dict(zip(COLUMNS, values, strict=True))


def write_segments(path: Path, segments: Segments) -> None:
    """Write our own format: one row for each segment and sample, from 1 and inclusive."""
    with create_text(path) as stream:
        stream.write("\t".join(COLUMNS) + "\n")
        stream.writelines("\t".join(map(format_cell, row.values())) + "\n" for row in _long_form(segments))


def write_igv(path: Path, segments: Segments) -> None:
    """Write the SEG format that IGV draws. Segments with no depth ratio are left out."""
    rows = [row for row in _long_form(segments) if row["log2_ratio"] == row["log2_ratio"]]
    with create_text(path) as stream:
        stream.write("ID\tchrom\tloc.start\tloc.end\tnum.mark\tseg.mean\n")
        for row in sorted(rows, key=lambda row: segments.samples.index(str(row["sample"]))):
            values = row["sample"], row["chrom"], row["start"], row["end"], row["n_targets"] or 0, row["log2_ratio"]
            stream.write("\t".join(map(format_cell, values)) + "\n")
