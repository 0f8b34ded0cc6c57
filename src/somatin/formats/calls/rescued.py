"""The rescued VCF: every record of the caller's file, with the rescued ones set to PASS."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from somatin import __version__
from somatin.data import Calls
from somatin.errors import InputError
from somatin.formats import vcf
from somatin.formats._packed import Packed, format_integers, join_rows
from somatin.formats.calls import marks
from somatin.formats.calls.as_vcf import table_as_vcf
from somatin.formats.calls.header import HeaderMender
from somatin.formats.calls.split import split_records
from somatin.formats.columns import ContigCodes, Growing, sorting_order
from somatin.formats.limits import MAX_CALLS_BYTES, MAX_CALLS_LINES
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

    def texts(self, rows: slice) -> list[str | None]:
        """`text` for some rows."""
        if self.type == "Float" and isinstance(self.values, np.ndarray) and self.values.dtype.kind == "f":
            return [None if value != value or value is None else f"{value:.4g}" for value in self.values[rows].tolist()]
        return [self.text(row) for row in range(rows.start, rows.stop)]


def write_rescued(path: Path, source: Path, calls: Calls, rescued: Bools, info: Sequence[InfoColumn] = ()) -> None:
    """Write `source` again as a bgzipped, indexed VCF, with the rows of `calls` that are `rescued` set to PASS.

    Records keep their order and their fields. An index needs them sorted, so a source that is not is sorted.
    A record of which only some alleles are rescued becomes one for each allele.
    """
    info = [column for column in info if column.id not in (marks.RESCUED, marks.OLD_FILTER)]
    rescued = np.asarray(rescued, dtype=bool)
    chunks: Callable[[], Iterator[vcf.Records]]
    is_vcf = vcf.is_vcf(source)
    if is_vcf:
        original = vcf.open_vcf(source, MAX_CALLS_BYTES, MAX_CALLS_LINES)
        chunks = lambda: marks.callers_records(original)  # noqa: E731
    else:
        original, chunks = table_as_vcf(source, calls)

    def parted() -> Iterator[tuple[vcf.Records, slice]]:
        """Each chunk, and the rows of the calls that are its alleles."""
        first = 0
        for records in chunks():
            record = records.alleles.record
            rows, first = slice(first, first + len(record)), first + len(record)
            n_alleles, n_rescued = (np.bincount(of, minlength=len(records)) for of in (record, record[rescued[rows]]))
            yield split_records(records, (n_rescued > 0) & (n_rescued < n_alleles)), rows

    # The header depends on the records, so they are gone through twice. A small file is parsed only once.
    start = list(islice(parted(), 2)) if Path(source).stat().st_size < BLOCK else []
    whole = start if len(start) == 1 else None
    mender, contigs, places = HeaderMender(original), ContigCodes(), Growing()
    for records, _ in whole or parted():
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
        for records, rows in whole or parted():
            columns = _annotated(records, rows, rescued, info)
            here = slice(first, first + len(records))
            columns[vcf.CHROM] = Packed.of(contigs.names).take(contig[here])
            columns[vcf.POS] = format_integers(pos[here])
            yield from join_rows(columns, ord("\t")).tolist()
            first += len(records)

    order = sorting_order(contig, pos)
    if order is not None:
        log.info("%s is not sorted by position; its rescued VCF is, so that it can be indexed", Path(source).name)
    vcf.write_vcf(path, header, lines() if order is None else np.array(list(lines()), dtype=object)[order])
    # A table's records are of our own making, but for the filters' names.
    fault = _first_unreadable(path) if is_vcf or not mender.has_plain_filters else None
    if fault is not None:
        line = source_lines[fault if order is None else order[fault]] if fault < len(pos) else None
        raise InputError("this is not valid VCF. `bcftools view` will say why; correct or remove it", source, line)


def _first_unreadable(path: Path) -> int | None:
    """The first record that htslib rejects, or that makes it invent a header line. We parse only the fields we use."""
    import pysam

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


def _annotated(records: vcf.Records, rows: slice, rescued: Bools, info: Sequence[InfoColumn]) -> list[Packed]:
    """A chunk's columns with our fields added. Its alleles are these `rows` of the calls."""
    columns = list(records.packed)
    filters, infos = ([text or "." for text in columns[index].tolist()] for index in (vcf.FILTER, vcf.INFO))
    added = [""] * len(records)
    as_info = {text: marks.old_filter_value(text) for text in set(filters)}
    for record in set(records.alleles.record[rescued[rows]].tolist()):
        added[record], filters[record] = f";{marks.RESCUED};{marks.OLD_FILTER}={as_info[filters[record]]}", "PASS"
    for column in info:
        for record, text in _by_record(records, column.texts(rows)).items():
            added[record] += f";{column.id}" if column.type == "Flag" else f";{column.id}={text}"
    infos = [
        text if not more else more[1:] if text in (".", ";") else text.removesuffix(";") + more
        for text, more in zip(infos, added, strict=True)
    ]
    columns[vcf.FILTER], columns[vcf.INFO] = Packed.of(filters), Packed.of(infos)
    return columns


def _by_record(records: vcf.Records, texts: Sequence[str | None]) -> dict[int, str]:
    """The alleles' values as each record's list, for the records that have any."""
    lists: dict[int, list[str]] = {}
    n_alts, alleles = records.n_alts.tolist(), records.alleles
    for record, index, text in zip(alleles.record.tolist(), alleles.index.tolist(), texts, strict=True):
        if text:
            lists.setdefault(record, ["."] * n_alts[record])[index - 1] = text
    return {record: ",".join(values) for record, values in lists.items()}
