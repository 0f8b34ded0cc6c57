"""The sample sheet: nf-core/sarek's columns, and ours."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from somatin.errors import InputError
from somatin.formats.columns import Column, is_missing
from somatin.formats.sheet import sarek
from somatin.formats.sheet.cells import PATIENT, SAMPLE, files_in, names_in, open_sheet
from somatin.formats.sheet.doubts import column_notices, sample_notices
from somatin.formats.sheet.lumosvar import is_lumosvar, read_lumosvar
from somatin.formats.sheet.rows import Locator, Sheet, SheetSample
from somatin.formats.tables import Cells
from somatin.formats.text import quoted

_WANTED = "a sample sheet with the columns patient, sample and status, and bam, cram, vcf or hets"
_STATUS = {"0": True, "normal": True, "n": True, "1": False, "tumor": False, "tumour": False, "t": False}
_SEX = {"xx": "XX", "female": "XX", "f": "XX", "xy": "XY", "male": "XY", "m": "XY", "unknown": None}
_TISSUE = {"blood": "blood", "adjacent": "adjacent", "tumor": None, "tumour": None}


def read_sheet(
    path: Path,
    *,
    base: Path | str | None = None,
    check_files: bool = True,
    variantcalled: Path | None = None,
    variantcalled_base: Path | str | None = None,
) -> Sheet:
    """Read a sample sheet, or a lumosVar YAML in its place.

    Relative paths start at `base`, a folder or URL that defaults to the sheet's folder. With `check_files`, the files
    must exist and indexes are found beside them. `variantcalled` is sarek's list of VCFs, to be joined to the samples.
    Its relative paths start at `variantcalled_base`, which defaults to its own folder, or failing that at `base`.
    """
    locator = Locator.of(path, base, check_files)
    sheet = read_lumosvar(path, locator) if is_lumosvar(path) else _read_table(locator, variantcalled is not None)
    if variantcalled is not None:
        in_list = Locator.of(variantcalled, variantcalled_base, check_files)
        in_list = replace(in_list, places=locator.places, other_base=locator.base)
        sheet = sarek.with_sarek_calls(sheet, open_sheet(variantcalled, sarek.WANTED), in_list)
    return replace(sheet, places=locator.places)


def _read_table(locator: Locator, calls_follow: bool) -> Sheet:
    path = locator.sheet
    table = open_sheet(path, _WANTED)
    if table.has("variantcaller") and not table.has("status"):
        return sarek.with_sarek_calls(Sheet(()), table, locator)
    if not calls_follow and not any(map(table.has, ("bam", "cram", "vcf", "hets"))):
        hint = "Align the FASTQ files first" if table.has("fastq_1") else "Add one"
        raise InputError(f"has no bam, cram, vcf or hets column. {hint}", path, table.header_line)
    samples: dict[tuple[str, str], SheetSample] = {}
    for row in _samples(table.read(), locator):
        earlier = samples.get((row.patient, row.sample))
        samples[row.patient, row.sample] = row if earlier is None else _merged(earlier, row, path)
    if not samples:
        raise InputError("lists no samples. Add a row for each", path)
    rows = tuple(samples.values())
    _check_sex(rows, path)
    return Sheet(rows, notices=(*column_notices(table), *sample_notices(table, rows)))


def _choices(column: Column, meanings: Mapping[str, Any], wanted: str, *, optional: bool = True) -> list[Any]:
    values = []
    for row, cell in enumerate(column.text()):
        whole, _, decimals = cell.lower().replace(",", ".").partition(".")
        key = whole if whole.isdecimal() and not decimals.strip("0") else cell.lower()  # a spreadsheet's 1.00
        if key not in meanings and not (optional and is_missing(cell)):
            raise column.fault(row, f"but must be {wanted}. Correct it")
        values.append(meanings.get(key))
    return values


def normals_in(cells: Cells) -> list[bool | None]:
    """Whether each row is a normal's; None when there is no status column."""
    return _choices(cells.column("status"), _STATUS, "0 (normal) or 1 (tumor)", optional=not cells.table.has("status"))


def reads_and_index(files: Mapping[str, str], owner: str, locator: Locator, line: int) -> tuple[str | None, str | None]:
    """From a row's files, by column. An index serves in either column, since its content says what it is."""
    if "bam" in files and "cram" in files:
        raise InputError(f"{owner} has both a bam and a cram. Keep one", locator.sheet, line)
    reads = files.get("bam") or files.get("cram")
    own, other = ("crai", "bai") if "cram" in files else ("bai", "crai")
    return reads, reads and (files.get(own) or files.get(other) or locator.index_beside(reads))


def _samples(cells: Cells, locator: Locator) -> Iterator[SheetSample]:
    patients, names = names_in(cells.column(*PATIENT)), names_in(cells.column(*SAMPLE))
    status = normals_in(cells)
    sexes = _choices(cells.column("sex", "gender"), _SEX, "XX, XY or blank")
    tissues = _choices(cells.column("tissue"), _TISSUE, "blood, adjacent or blank")
    purity = cells.column("purity")
    purities = purity.numbers()
    purity.require(~((purities < 0) | (purities > 1)), "a fraction from 0 to 1, such as 0.7, or a percentage with %")
    paths = {name: cells.column(name).text() for name in ("bam", "bai", "cram", "crai", "vcf", "segments", "hets")}
    for row, line in enumerate(cells.lines.tolist()):
        files = {name: files_in(column[row], name, locator, line) for name, column in paths.items()}
        one = {name: found[0] for name, found in files.items() if found}
        reads, index = reads_and_index(one, quoted(names[row]), locator, line)
        yield SheetSample(
            patient=patients[row],
            sample=names[row],
            is_normal=bool(status[row]),
            sex=sexes[row],
            reads=reads,
            index=index,
            calls=files["vcf"],
            segments=one.get("segments"),
            hets=one.get("hets"),
            tissue=tissues[row],
            purity=None if math.isnan(purities[row]) else float(purities[row]),
            line=line,
        )


def _merged(earlier: SheetSample, row: SheetSample, path: Path) -> SheetSample:
    """One sample from two rows, which may list different VCFs and must agree on the rest."""
    values: dict[str, Any] = {"calls": tuple(dict.fromkeys(earlier.calls + row.calls)), "line": earlier.line}
    for name in (field.name for field in fields(row) if field.name not in values):
        old, new = getattr(earlier, name), getattr(row, name)
        if old is not None and new is not None and old != new:
            what = {"is_normal": "status", "reads": "bam or cram"}.get(name, name)
            message = f"{quoted(row.sample)} is also on line {earlier.line}, with another {what}"
            raise InputError(f"{message}. Give each sample its own name, and merge a sample's lanes", path, row.line)
        values[name] = new if old is None else old
    return SheetSample(**values)


def _check_sex(rows: tuple[SheetSample, ...], path: Path) -> None:
    first: dict[str, SheetSample] = {}
    for row in rows:
        if row.sex and (other := first.setdefault(row.patient, row)).sex != row.sex:
            message = f"patient {quoted(row.patient)} is {row.sex} here and {other.sex} on line {other.line}"
            raise InputError(f"{message}. Correct one", path, row.line)
