"""A call-stats file or MAF as VCF records. Its own columns become INFO fields."""

import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from somatin.data import Calls
from somatin.formats import vcf
from somatin.formats.calls.from_table import (
    choose_table_pair,
    counts_of,
    filters_of,
    open_calls_table,
    pair_rows,
    variants,
)
from somatin.formats.tables import CHROM, Cells, Table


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
            in_dbsnp = calls.record[calls.in_dbsnp] - first
            columns = _columns(cells, keys, np.isin(np.arange(len(cells)), in_dbsnp).tolist())
            yield vcf.Records(source, columns, cells.lines)
            first += len(cells)

    return source, chunks


def _columns(cells: Cells, keys: dict[int, str], in_dbsnp: list[bool]) -> list[list[str]]:
    found = variants(cells)
    # A row whose alleles are not bases stays, as a record with no alternative allele.
    pos, ref, alt = cells.column("position", "Start_Position").text(), ["N"] * len(cells), ["."] * len(cells)
    for row, *variant in zip(found.rows.tolist(), map(str, found.pos.tolist()), found.ref, found.alt, strict=True):
        pos[row], ref[row], alt[row] = variant
    fields = [["DB" * flag for flag in in_dbsnp]]
    fields += [vcf.info_fields(key, cells.at(index).text()) for index, key in keys.items()]
    info = [";".join(filter(None, row)) for row in zip(*fields, strict=True)]
    depths = [
        [
            "." if math.isnan(sum(pair)) or allele == "." else "{:.0f},{:.0f}".format(*pair)
            for pair, allele in zip(counts, alt, strict=True)
        ]
        for counts in counts_of(cells).swapaxes(0, 1).tolist()
    ]
    blank = ["."] * len(cells)
    return [
        cells.column(*CHROM).text(),
        pos,
        blank,
        ref,
        alt,
        blank,
        filters_of(cells),
        info,
        ["AD"] * len(cells),
        *depths,
    ]
