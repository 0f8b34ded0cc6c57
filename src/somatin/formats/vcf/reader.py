"""Opening a VCF that is plain, gzip, bgzip or BCF, and reading its header."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np

from somatin.errors import InputError
from somatin.formats._packed import split_rows
from somatin.formats.columns import sample_names
from somatin.formats.limits import MAX_BYTES, MAX_LINES
from somatin.formats.text import (
    BLOCK,
    below_line,
    first_bytes,
    quoted,
    read_lines,
    read_texts,
    require_within,
    too_many_lines,
)
from somatin.formats.vcf.records import FIXED_COLUMNS, FORMAT, Records
from somatin.genome import Ints

_ID = re.compile(r"[<,]\s*ID=([^,>]+)")
_BATCH = 20_000
_HEADER_BLOCK = 50_000
_MOST_TITLE_LINES = 100
_MOST_HEADER_LINES = 1_000_000  # a draft assembly has a line for each of its contigs


@contextmanager
def quiet_htslib() -> Iterator[None]:
    """Keep htslib's own messages off the terminal, where we give ours."""
    import pysam

    previous = pysam.set_verbosity(0)
    try:
        yield
    finally:
        pysam.set_verbosity(previous)


def _texts(path: Path, max_bytes: int, max_lines: int, block_size: int | None = None) -> Iterator[tuple[int, str]]:
    if not first_bytes(path, 4).startswith(b"BCF\2"):
        yield from read_texts(path, max_bytes, max_lines, block_size=block_size)
        return
    import pysam

    try:
        first_bytes(path, BLOCK)  # pysam complains on the terminal when a header fails its checksum
        with quiet_htslib(), pysam.VariantFile(str(path)) as source:
            lines = chain(str(source.header).splitlines(), (str(record).rstrip("\n") for record in source))
            number = 1
            while block := list(islice(lines, _BATCH)):
                if number + len(block) - 1 > max_lines:
                    raise too_many_lines(path, max_lines)
                yield number, "\n".join(block)
                number += len(block)
    except (OSError, ValueError) as error:
        raise InputError("the BCF is damaged. Copy or make the file again", path) from error


def is_vcf(path: Path) -> bool:
    """Whether the content is VCF or BCF, whatever the file is called."""
    if first_bytes(path, 3) == b"BCF":
        return True
    for number, line in read_lines(path, sys.maxsize):
        if line.startswith(("##fileformat=VCF", "#CHROM\tPOS\tID")):
            return True
        if number > (_MOST_HEADER_LINES if line.startswith("##") else _MOST_TITLE_LINES):
            break
    return False


@dataclass(frozen=True)
class Vcf:
    """A VCF or BCF whose header has been read."""

    path: Path
    header: tuple[str, ...]  # the ## lines
    samples: tuple[str, ...]
    header_line: int
    max_bytes: int
    max_lines: int = MAX_LINES

    def values(self, key: str) -> list[str]:
        """The text after `##key=`, for each such line."""
        return [line[len(key) + 3 :] for line in self.header if line.startswith(f"##{key}=")]

    def declared(self, kind: str) -> dict[str, str]:
        """The header's INFO, FORMAT, FILTER or contig lines by ID, as the text after `##kind=`."""
        found = ((_ID.search(text), text) for text in self.values(kind))
        return {match[1].strip(): text for match, text in found if match}

    @property
    def contig_lengths(self) -> dict[str, int]:
        found = {name: re.search(r"[<,]\s*length=(\d{1,12})", text) for name, text in self.declared("contig").items()}
        return {name: int(match[1]) for name, match in found.items() if match and int(match[1])}

    def chunks(self) -> Iterator[Records]:
        """The records, a few megabytes at a time. There is always one chunk, though it may be empty."""
        width = FORMAT + 1 + len(self.samples) if self.samples else FORMAT
        for first, text in below_line(_texts(self.path, self.max_bytes, self.max_lines), self.header_line):
            # The search for one character is much the quicker, and mostly spares the others.
            has_comments = "#" in text and (text.startswith("#") or "\n#" in text)
            has_blanks = " " in text and any(pair in text for pair in (" \t", "\t ", " \n", "\n "))
            columns = None if has_comments or has_blanks else split_rows(text, width, ord("\t"))
            if columns is not None:
                yield Records(self, columns, np.arange(first, first + len(columns[0])))
            else:
                lines, numbers = self._tidy(text.split("\n"), first, width)
                yield Records(self, split_rows("\n".join(lines), width, ord("\t")) or [[]] * width, numbers)

    def _tidy(self, lines: list[str], first: int, width: int) -> tuple[list[str], Ints]:
        kept: dict[int, str] = {}
        for number, line in enumerate(lines, first):
            if line.startswith("#CHROM") and tuple(line.rstrip().split("\t")[FORMAT + 1 :]) != self.samples:
                raise InputError("a second header names other samples. Join VCFs with bcftools", self.path, number)
            if line.strip() and not line.startswith("#"):
                cells = [cell.strip() for cell in line.split("\t")]
                if len(cells) < width or (self.samples and any(cells[width:])):
                    message = f"has {len(cells)} columns, but the header has {width}. Check that the file is whole"
                    raise InputError(message, self.path, number)
                kept[number] = "\t".join(cells[:width])
        return list(kept.values()), np.array(list(kept), dtype=np.int64)


def open_vcf(path: Path, max_bytes: int = MAX_BYTES, max_lines: int = MAX_LINES) -> Vcf:
    """Read the header of a VCF that is plain, gzip, bgzip or BCF."""
    if max_bytes != sys.maxsize:  # which stands for a file that is read by region
        require_within(path, max_bytes, max_lines)
    header = []
    for first, text in _texts(path, max_bytes, _MOST_HEADER_LINES, _HEADER_BLOCK):
        for number, line in enumerate(text.split("\n"), first):
            if line.startswith("##"):
                header.append(line.rstrip())
            elif line[:6].upper() == "#CHROM":
                names = [name.strip() for name in line.rstrip().split("\t")]
                if [name.upper() for name in names[:FORMAT]] != list(FIXED_COLUMNS):
                    message = (
                        f"the header must have {', '.join(FIXED_COLUMNS)}, parted by tabs. Give the tool's own VCF"
                    )
                    raise InputError(message, path, number)
                return Vcf(
                    path, tuple(header), sample_names(names[FORMAT + 1 :], path, number), number, max_bytes, max_lines
                )
            elif line.strip() and not line.startswith("#"):
                raise InputError(
                    f"{quoted(line)} comes before any #CHROM line. Give a VCF with its header", path, number
                )
    raise InputError("is empty or has no #CHROM line. Give a VCF with its header", path)
