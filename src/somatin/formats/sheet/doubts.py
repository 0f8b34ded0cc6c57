"""What in a sample sheet is probably a slip, though it can be read."""

import difflib
import re
import unicodedata
from collections.abc import Iterator, Sequence

from somatin.errors import Notice
from somatin.formats.names import listed
from somatin.formats.sheet.rows import SheetSample
from somatin.formats.tables import Table, column_key
from somatin.formats.text import quoted

_COLUMNS = ("status", "sex", "bam", "bai", "cram", "crai", "vcf", "segments", "hets", "tissue", "purity")


def column_notices(table: Table) -> Iterator[Notice]:
    unused = [name for name in _COLUMNS if not table.has(name)]
    for name in table.names:
        near = difflib.get_close_matches(column_key(name), unused, n=1, cutoff=0.8)
        if near and column_key(name) not in ("patient", "sample", *_COLUMNS):
            message = f"The sheet's column {quoted(name)} is not used. If it is meant to be {near[0]}, rename it"
            yield Notice("unknown_column", message)


def _likeness(name: str) -> tuple[str, ...]:
    """One for names that differ only in case or width, punctuation or leading zeros: `P1`, `p-01`."""
    parts = re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFKC", name).casefold())
    return tuple(part.lstrip("0") for part in parts) or (name,)


def sample_notices(table: Table, rows: Sequence[SheetSample]) -> Iterator[Notice]:
    patients = dict.fromkeys(row.patient for row in rows)
    if not table.has("status") and len(patients) < len(rows):
        message = "The sheet has no status column, so every sample is taken as a tumor. Add one, with 0 for a normal"
        yield Notice("no_status", message)
    alike: dict[tuple[str, ...], list[str]] = {}
    for patient in patients:
        alike.setdefault(_likeness(patient), []).append(patient)
    for names in alike.values():
        if len(names) > 1:
            message = (
                f"{listed(names)} are taken as different patients, so a tumor of one does not get another's normal"
            )
            yield Notice("similar_patients", f"{message}. If they are one person, spell the name alike")
    users: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        for file in filter(None, (row.reads, row.hets)):
            users.setdefault((row.patient, file), []).append(row.sample)
    for (_, file), names in users.items():
        if len(names) > 1:
            yield Notice("same_file", f"Samples {listed(names)} share the file {file}. Check the sheet's paths")
