"""The cells that a sample sheet and sarek's lists have in common: names and paths."""

import unicodedata
from pathlib import Path

from somatin.formats.columns import Column, is_missing
from somatin.formats.sheet.rows import MAX_SHEET_BYTES, Locator
from somatin.formats.tables import Table, has_columns, open_table
from somatin.formats.text import require_unicode

PATIENT, SAMPLE = ("patient", "patient_id"), ("sample", "sample_id", "sample_name")
_MAX_NAME = 200


def open_sheet(path: Path, wanted: str) -> Table:
    return open_table(path, has_columns(PATIENT, SAMPLE), wanted, max_bytes=MAX_SHEET_BYTES, ragged=True)


def names_in(column: Column) -> list[str]:
    """Names are text whatever they look like: `001` and `NA` stay as they are."""
    names = [unicodedata.normalize("NFC", name) for name in column.text()]
    for row, name in enumerate(names):
        require_unicode(name, column.path, int(column.lines[row]))
        if not name:
            raise column.fault(row, "but every row needs one. Fill it in")
        if len(name) > _MAX_NAME or any(character < " " for character in name):
            raise column.fault(row, f"but a name must be one line of at most {_MAX_NAME} characters. Change it")
    return names


def files_in(cell: str, column: str, locator: Locator, line: int) -> tuple[str, ...]:
    if is_missing(cell):
        return ()
    parts = require_unicode(cell, locator.sheet, line).split(";") if column == "vcf" else [cell]
    parts = [require_unicode(part, locator.sheet, line).strip().strip('"\u201c\u201d') for part in parts]
    return tuple(locator.file(part, column, line) for part in parts if part)
