"""The rescued VCF: every record of the caller's file, with the rescued ones set to PASS."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pysam
from numpy.typing import NDArray

from somatin import __version__
from somatin.data import Calls
from somatin.errors import InputError
from somatin.formats import vcf
from somatin.formats.calls import marks
from somatin.formats.calls.as_vcf import table_as_vcf
from somatin.formats.calls.header import HeaderMender
from somatin.formats.calls.rows import MAX_CALLS_BYTES
from somatin.formats.columns import ContigCodes, Growing, sorting_order
from somatin.formats.text import BLOCK
from somatin.genome import Bools

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class InfoColumn:
    """An INFO field to add, with one value for each row of the calls. NaN, None and False are not written.

    The id starts with `TIN_`, by which a later run knows the field for ours and replaces it.
    """

    id: str
    type: str  # Float, Integer, String or Flag
    description: str
    values: Sequence[Any] | NDArray[Any]

    def text(self, row: int) -> str | None:
        value = self.values[row]
        if value is None or value != value or (isinstance(value, bool | np.bool_) and not value):
            return None
        if self.type == "String":
            return vcf.escape_info(str(value)) or None
        return f"{value:.4g}" if self.type == "Float" else str(int(value))


def write_rescued(path: Path, source: Path, calls: Calls, rescued: Bools, info: Sequence[InfoColumn] = ()) -> None:
    """Write `source` again as a bgzipped, indexed VCF, with the rows of `calls` that are `rescued` set to PASS.

    Records keep their order and their fields. An index needs them sorted, so a source that is not is sorted.
    """
    info = [column for column in info if column.id not in (marks.RESCUED, marks.OLD_FILTER)]
    chunks: Callable[[], Iterator[vcf.Records]]
    is_vcf = vcf.is_vcf(source)
    if is_vcf:
        original = vcf.open_vcf(source, MAX_CALLS_BYTES)
        chunks = lambda: marks.callers_records(original)  # noqa: E731
    else:
        original, chunks = table_as_vcf(source, calls)

    # The header depends on the records, so they are gone through twice. A small file is parsed only once.
    start = list(islice(chunks(), 2)) if Path(source).stat().st_size < BLOCK else []
    whole = start if len(start) == 1 else None
    mender, contigs, places = HeaderMender(original), ContigCodes(), Growing()
    for records in whole or chunks():
        mender.see_filters(records)
        if is_vcf:
            mender.see_fields(records)
        places.append(contig=contigs.encode(records.column(vcf.CHROM)), pos=records.column(vcf.POS).positions())
        places.append(line=records.lines)
    contig, pos, source_lines = places.pop("contig"), places.pop("pos"), places.pop("line")
    header = [line for line in mender.lines(contigs.names) if not line.startswith(marks.OWN_HEADER)]
    header += [
        f"##{marks.VERSION_KEY}={__version__}",
        vcf.field_line(
            "INFO", marks.RESCUED, 0, "Flag", "Rejected by the caller, but explained by tumor in the normal"
        ),
        vcf.field_line("INFO", marks.OLD_FILTER, ".", "String", "The caller's filters, before the rescue"),
        *(vcf.field_line("INFO", c.id, 0 if c.type == "Flag" else "A", c.type, c.description) for c in info),
        vcf.column_line(original.samples),
    ]

    def lines() -> Iterator[str]:
        first = 0
        for records in whole or chunks():
            columns = _annotated(records, int(np.searchsorted(calls.record, first)), rescued, info)
            here = slice(first, first + len(records))
            columns[vcf.CHROM] = [contigs.names[code] for code in contig[here]]
            columns[vcf.POS] = list(map(str, pos[here].tolist()))
            yield from map("\t".join, zip(*columns, strict=True))
            first += len(records)

    order = sorting_order(contig, pos)
    if order is not None:
        log.info("%s is not sorted by position; its rescued VCF is, so that it can be indexed", Path(source).name)
    vcf.write_vcf(path, header, lines() if order is None else np.array(list(lines()), dtype=object)[order])
    fault = _first_unreadable(path)
    if fault is not None:
        line = source_lines[fault if order is None else order[fault]] if fault < len(pos) else None
        raise InputError("this is not valid VCF. `bcftools view` will say why; correct or remove it", source, line)


def _first_unreadable(path: Path) -> int | None:
    """The first record that htslib rejects, or that makes it invent a header line. We parse only the fields we use."""
    read = 0
    try:
        with vcf.quiet_htslib(), pysam.VariantFile(str(path)) as stream:
            declared = len(stream.header.records)
            for _ in stream:
                if len(stream.header.records) != declared:
                    return read
                read += 1
    except (OSError, ValueError):
        return read
    return None


def _annotated(records: vcf.Records, first_row: int, rescued: Bools, info: Sequence[InfoColumn]) -> list[list[str]]:
    """A chunk's columns with our fields added. Its alleles are the rows of the calls from `first_row` on."""
    columns = list(records.columns)
    filters, infos = ([text or "." for text in columns[index]] for index in (vcf.FILTER, vcf.INFO))
    rows: dict[int, dict[int, int]] = {}
    alleles = zip(records.alleles.record.tolist(), records.alleles.index.tolist(), strict=True)
    for row, (record, index) in enumerate(alleles, first_row):
        rows.setdefault(record, {})[index] = row
    for record, by_index in rows.items():
        added = []
        if any(rescued[row] for row in by_index.values()):
            added += [marks.RESCUED, f"{marks.OLD_FILTER}={marks.old_filter_value(filters[record])}"]
            filters[record] = "PASS"
        indices = range(1, columns[vcf.ALT][record].count(",") + 2)
        for column in info:
            values = [column.text(by_index[index]) if index in by_index else None for index in indices]
            if any(values):
                joined = ",".join(value or "." for value in values)
                added.append(column.id if column.type == "Flag" else f"{column.id}={joined}")
        if added:
            infos[record] = ";".join([*filter(None, [re.sub(r"^\.$|;$", "", infos[record])]), *added])
    columns[vcf.FILTER], columns[vcf.INFO] = filters, infos
    return columns
