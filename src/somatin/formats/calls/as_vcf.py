"""A call-stats file or MAF as VCF records. Its own columns become INFO fields."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from somatin.data import Calls
from somatin.formats import vcf
from somatin.formats._packed import Packed, format_integers, join_info, join_rows
from somatin.formats.calls.from_table import (
    choose_table_pair,
    counts_of,
    filters_of,
    open_calls_table,
    pair_rows,
    variants,
)
from somatin.formats.tables import CHROM, Cells, Table
from somatin.genome import Bools


def _info_keys(table: Table) -> dict[int, str]:
    """A valid and distinct INFO key for each named column."""
    keys: dict[int, str] = {}
    taken = {"END", "SVLEN"}  # htslib takes these for the record's extent
    for index, name in enumerate(table.names):
        key = re.sub(r"^(?=\d|TIN_)|[^A-Za-z0-9_]", "_", name)
        if name:
            while key in taken:
                key += "_"
            taken.add(key)
            keys[index] = key
    return keys


def table_as_vcf(path: Path, calls: Calls) -> tuple[vcf.Vcf, Callable[[], Iterator[vcf.Records]]]:
    """A header, and a function that yields the records of the pair that `calls` was read for."""
    table = open_calls_table(path)
    pair = choose_table_pair(table, calls.tumor, calls.normal)
    keys = _info_keys(table)
    samples = (calls.tumor, calls.normal if calls.normal != calls.tumor else f"{calls.normal}_normal")
    tumor, normal = vcf.column_line(samples).split("\t")[-2:]
    header = (
        f"##source=somatin, from {'a MAF' if calls.caller == 'MAF' else 'MuTect call-stats'}",
        f"##tumor_sample={tumor}",
        f"##normal_sample={normal}",
        *(vcf.field_line("INFO", key, 1, "String", f"Column {table.names[i]} of the input") for i, key in keys.items()),
        vcf.field_line("INFO", "DB", 0, "Flag", "In dbSNP"),
        vcf.field_line("FORMAT", "AD", "R", "Integer", "Reads of each allele"),
    )
    source = vcf.Vcf(Path(path), header, samples, table.header_line, table.max_bytes)

    def chunks() -> Iterator[vcf.Records]:
        first = 0
        for cells in pair_rows(table, pair):
            rows = slice(*np.searchsorted(calls.record, [first, first + len(cells)]))
            in_dbsnp = np.zeros(len(cells), dtype=bool)
            in_dbsnp[calls.record[rows] - first] = calls.in_dbsnp[rows]
            columns = _columns(cells, keys, in_dbsnp)
            yield vcf.Records(source, columns, cells.lines)
            first += len(cells)

    return source, chunks


def _columns(cells: Cells, keys: dict[int, str], in_dbsnp: Bools) -> list[Packed]:
    found = variants(cells)
    # A row whose alleles are not bases stays, as a record with no alternative allele.
    pos = cells.column("position", "Start_Position").positions()
    ref, alt = np.full(len(cells), "N", dtype=object), np.full(len(cells), ".", dtype=object)
    pos[found.rows], ref[found.rows], alt[found.rows] = found.pos, found.ref, found.alt
    fields = (cells.at(index) for index in keys)
    values = [field.packed if field.packed.is_ascii() else Packed.of(field.text()) for field in fields]
    info = join_info(
        [b"", *(f"{key}=".encode() for key in keys.values())], [Packed.of(["", "DB"]).take(1 * in_dbsnp), *values]
    )
    depths = []
    for counts in counts_of(cells).swapaxes(0, 1):
        known = ~np.isnan(counts.sum(axis=1)) & (alt != ".")
        pairs = join_rows([format_integers(side) for side in np.nan_to_num(counts).astype(np.int64).T], ord(","))
        depths.append(Packed.of(np.where(known, np.array(pairs.tolist(), dtype=object), ".").tolist()))
    blank, layout = (Packed.of([text]).take(np.zeros(len(cells), int)) for text in (".", "AD"))
    chrom, refs, alts, filters = map(
        Packed.of, (cells.column(*CHROM).text(), ref.tolist(), alt.tolist(), filters_of(cells))
    )
    return [chrom, format_integers(pos), blank, refs, alts, blank, filters, info, layout, *depths]
