"""The sample sheet: nf-core/sarek's columns, and ours."""

import difflib
import math
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from somatin.errors import InputError, Notice
from somatin.formats.columns import Column, is_missing
from somatin.formats.names import listed
from somatin.formats.sheet.lumosvar import is_lumosvar, read_lumosvar
from somatin.formats.sheet.rows import MAX_SHEET_BYTES, Locator, Sheet, SheetSample
from somatin.formats.tables import Cells, Table, column_key, has_columns, open_table
from somatin.formats.text import quoted, require_unicode

_PATIENT, _SAMPLE = ("patient", "patient_id"), ("sample", "sample_id", "sample_name")
_COLUMNS = (
    "patient",
    "sample",
    "status",
    "sex",
    "bam",
    "bai",
    "cram",
    "crai",
    "vcf",
    "segments",
    "hets",
    "tissue",
    "purity",
)
_STATUS = {"0": True, "normal": True, "n": True, "1": False, "tumor": False, "tumour": False, "t": False}
_SEX = {"xx": "XX", "female": "XX", "f": "XX", "xy": "XY", "male": "XY", "m": "XY", "unknown": None}
_TISSUE = {"blood": "blood", "adjacent": "adjacent", "tumor": None, "tumour": None}
_SOMATIC_CALLERS = ("mutect2", "strelka", "muse", "tnscope", "sentieon_tnscope")
_MAX_NAME = 200


def read_sheet(
    path: Path, *, base: Path | str | None = None, check_files: bool = True, variantcalled: Path | None = None
) -> Sheet:
    """Read a sample sheet, or a lumosVar YAML in its place.

    Relative paths start at `base`, a folder or URL that defaults to the sheet's folder. With `check_files`, the files
    must exist and indexes are found beside them. `variantcalled` is sarek's list of VCFs, to be joined to the samples.
    """
    locator = Locator.of(path, base, check_files)
    if is_lumosvar(path):
        return read_lumosvar(path, locator)
    table = _open(path)
    if table.has("variantcaller") and not table.has("status"):
        return _with_sarek_calls(Sheet(()), table, locator)
    if not any(map(table.has, ("bam", "cram", "vcf", "hets"))):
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
    sheet = Sheet(rows, notices=(*_column_notices(table), *_sample_notices(table, rows)))
    if variantcalled is not None:
        sheet = _with_sarek_calls(sheet, _open(variantcalled), Locator.of(variantcalled, base, check_files))
    return sheet


def _open(path: Path) -> Table:
    wanted = "a sample sheet with the columns patient, sample and status, and bam, cram, vcf or hets"
    return open_table(path, has_columns(_PATIENT, _SAMPLE), wanted, max_bytes=MAX_SHEET_BYTES, ragged=True)


def _names(column: Column) -> list[str]:
    """Names are text whatever they look like: `001` and `NA` stay as they are."""
    names = [unicodedata.normalize("NFC", name) for name in column.text()]
    for row, name in enumerate(names):
        require_unicode(name, column.path, int(column.lines[row]))
        if not name:
            raise column.fault(row, "but every row needs one. Fill it in")
        if len(name) > _MAX_NAME or any(character < " " for character in name):
            raise column.fault(row, f"but a name must be one line of at most {_MAX_NAME} characters. Change it")
    return names


def _choices(column: Column, meanings: Mapping[str, Any], wanted: str, *, optional: bool = True) -> list[Any]:
    values = []
    for row, cell in enumerate(column.text()):
        whole, _, decimals = cell.lower().replace(",", ".").partition(".")
        key = whole if whole.isdecimal() and not decimals.strip("0") else cell.lower()  # a spreadsheet's 1.00
        if key not in meanings and not (optional and is_missing(cell)):
            raise column.fault(row, f"but must be {wanted}. Correct it")
        values.append(meanings.get(key))
    return values


def _files(cell: str, column: str, locator: Locator, line: int) -> tuple[str, ...]:
    if is_missing(cell):
        return ()
    parts = require_unicode(cell, locator.sheet, line).split(";") if column == "vcf" else [cell]
    parts = [require_unicode(part, locator.sheet, line).strip().strip('"\u201c\u201d') for part in parts]
    return tuple(locator.file(part, column, line) for part in parts if part)


def _samples(cells: Cells, locator: Locator) -> Iterator[SheetSample]:
    table = cells.table
    patients, names = _names(cells.column(*_PATIENT)), _names(cells.column(*_SAMPLE))
    status = _choices(cells.column("status"), _STATUS, "0 (normal) or 1 (tumor)", optional=not table.has("status"))
    sexes = _choices(cells.column("sex", "gender"), _SEX, "XX, XY or blank")
    tissues = _choices(cells.column("tissue"), _TISSUE, "blood, adjacent or blank")
    purity = cells.column("purity")
    purities = purity.numbers()
    purity.require(~((purities < 0) | (purities > 1)), "a fraction from 0 to 1, such as 0.7, or a percentage with %")
    paths = {name: cells.column(name).text() for name in ("bam", "bai", "cram", "crai", "vcf", "segments", "hets")}
    for row, line in enumerate(cells.lines.tolist()):
        files = {name: _files(column[row], name, locator, line) for name, column in paths.items()}
        one = {name: found[0] for name, found in files.items() if found}
        if "bam" in one and "cram" in one:
            raise InputError(f"{quoted(names[row])} has both a bam and a cram. Keep one", table.path, line)
        reads, index = (one["cram"], one.get("crai")) if "cram" in one else (one.get("bam"), one.get("bai"))
        yield SheetSample(
            patient=patients[row],
            sample=names[row],
            is_normal=bool(status[row]),
            sex=sexes[row],
            reads=reads,
            index=reads and (index or locator.index_beside(reads)),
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


def _column_notices(table: Table) -> Iterator[Notice]:
    unused = [name for name in _COLUMNS[2:] if not table.has(name)]
    for name in table.names:
        near = difflib.get_close_matches(column_key(name), unused, n=1, cutoff=0.8)
        if near and column_key(name) not in _COLUMNS:
            message = f"The sheet's column {quoted(name)} is not used. If it is meant to be {near[0]}, rename it"
            yield Notice("unknown_column", message)


def _sample_notices(table: Table, rows: tuple[SheetSample, ...]) -> Iterator[Notice]:
    if not table.has("status") and len({row.patient for row in rows}) < len(rows):
        message = "The sheet has no status column, so every sample is taken as a tumor. Add one, with 0 for a normal"
        yield Notice("no_status", message)
    users: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        for file in filter(None, (row.reads, row.hets)):
            users.setdefault((row.patient, file), []).append(row.sample)
    for (_, file), names in users.items():
        if len(names) > 1:
            yield Notice("same_file", f"Samples {listed(names)} share the file {file}. Check the sheet's paths")


def _with_sarek_calls(sheet: Sheet, table: Table, locator: Locator) -> Sheet:
    """Add the somatic VCFs of sarek's variantcalled.csv, whose pairs are named `<tumor>_vs_<normal>`.

    Its germline, structural and copy-number rows are left out. With no samples yet, the pairs' names supply them.
    """
    cells = table.read()
    samples = {(row.patient, row.sample): row for row in sheet.samples}
    normals = {row.patient: row.sample for row in reversed(sheet.samples) if row.is_normal}
    unmatched = []
    names = _names(cells.column(*_PATIENT)), _names(cells.column(*_SAMPLE))
    rows = zip(
        *names, cells.column("variantcaller").text(), cells.column("vcf").text(), cells.lines.tolist(), strict=True
    )
    for patient, pair, caller, file, line in rows:
        tumor, _, normal = pair.partition("_vs_")
        if not (tumor and normal) or (caller and caller.lower() not in _SOMATIC_CALLERS):
            continue
        if not sheet.samples:
            samples.setdefault((patient, tumor), SheetSample(patient, tumor, False, line=line))
            if normals.setdefault(patient, normal) == normal:
                samples.setdefault((patient, normal), SheetSample(patient, normal, True, line=line))
        if (patient, tumor) in samples and normals.get(patient) == normal:
            row = samples[patient, tumor]
            calls = dict.fromkeys(row.calls + _files(file, "vcf", locator, line))
            samples[patient, tumor] = replace(row, calls=tuple(calls))
        else:
            unmatched.append(pair)
    if not any(row.calls for row in samples.values()):
        message = (
            "lists no Mutect2, Strelka, MuSE or TNscope VCF for a pair of these samples, named <tumor>_vs_<normal>"
        )
        raise InputError(f"{message}. Give the variantcalled.csv of a run that called pairs", table.path)
    notices = sheet.notices
    if unmatched:
        message = f"The calls of {listed(sorted(set(unmatched)))} are not of a listed tumor and its first normal"
        notices += (Notice("unmatched_calls", f"{message}, so they are not used. Run those pairs on their own"),)
    return Sheet(tuple(samples.values()), sheet.options, notices)
