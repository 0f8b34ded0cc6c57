"""Unmatched controls: their files of reads, or a list of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from somatin.errors import InputError
from somatin.formats.sheet.cells import files_in
from somatin.formats.sheet.places import Places
from somatin.formats.sheet.rows import MAX_SHEET_BYTES, Locator, exists, is_url
from somatin.formats.sheet.table import normals_in, reads_and_index
from somatin.formats.tables import column_key, has_columns, open_table
from somatin.formats.text import quoted, read_lines

_READS = ("bam", "cram")
_AROUND_A_PATH = ',;\t \xa0"\u201c\u201d'
_WANTED = "one BAM or CRAM path on each line, or a table with a bam or cram column"


@dataclass(frozen=True)
class Control:
    reads: str
    index: str | None


def _is_reads(text: str) -> bool:
    return text.lower().endswith((".bam", ".cram"))


def _from_table(locator: Locator) -> Iterator[Control]:
    """A sample sheet serves, and its tumors are passed over."""
    table = open_table(locator.sheet, has_columns(_READS), _WANTED, max_bytes=MAX_SHEET_BYTES, ragged=True)
    cells = table.read()
    paths = {name: cells.column(name).text() for name in ("bam", "bai", "cram", "crai")}
    for row, (line, is_normal) in enumerate(zip(cells.lines.tolist(), normals_in(cells), strict=True)):
        if is_normal is not False:
            files = {name: file for name in paths for file in files_in(paths[name][row], name, locator, line)}
            reads, index = reads_and_index(files, "this control", locator, line)
            if reads is None:
                raise InputError("this control has no bam or cram. Fill it in, or remove the row", locator.sheet, line)
            yield Control(reads, index)


def _from_list(locator: Locator) -> Iterator[Control]:
    lines = [(number, line.strip(_AROUND_A_PATH)) for number, line in read_lines(locator.sheet, MAX_SHEET_BYTES)]
    if any(_is_header(text) for _, text in lines):
        yield from _from_table(locator)
        return
    for number, text in lines:
        if text and not text.startswith("#"):
            if not _is_reads(text):
                raise InputError(f"{quoted(text)} is not a .bam or .cram file. Give {_WANTED}", locator.sheet, number)
            for reads in files_in(text, "control's", locator, number):
                yield Control(reads, locator.index_beside(reads))


def _is_header(text: str) -> bool:
    cells = text.translate(str.maketrans(",;|", "\t\t\t")).split("\t")
    return any(column_key(cell) in _READS for cell in cells)


def read_controls(
    given: Sequence[str | Path], *, base: Path | str | None = None, check_files: bool = True
) -> tuple[tuple[Control, ...], dict[str, Places]]:
    """Each of `given` is a BAM or CRAM file, or a list of them whose relative paths start at `base` or its folder.

    Also returns the `places` of the paths that were not checked, as a sheet has them.
    """
    places: dict[str, Places] = {}
    controls: dict[str, Control] = {}
    for text in map(str, given):
        locator = replace(Locator.of(Path(text), base, check_files), places=places)
        if _is_reads(text):
            reads = text if is_url(text) else str(Path(text).absolute())
            if check_files and not is_url(reads) and not exists(reads):
                raise InputError("no such file. Check the path", text)
            found = [Control(reads, locator.index_beside(reads))]
        else:
            found = list(_from_list(locator))
            if not found:
                raise InputError(f"lists no controls. Give {_WANTED}", text)
        for control in found:
            controls.setdefault(control.reads, control)
    return tuple(controls.values()), places
