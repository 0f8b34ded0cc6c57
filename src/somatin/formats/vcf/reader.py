"""Opening a VCF that is plain, gzip, bgzip or BCF, and reading its header."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pysam

from somatin.errors import InputError
from somatin.formats.columns import sample_names
from somatin.formats.text import BLOCK, MAX_BYTES, first_bytes, quoted, read_blocks
from somatin.formats.vcf.records import FIXED_COLUMNS, FORMAT, Records
from somatin.genome import Ints

_BATCH = 20_000


@contextmanager
def quiet_htslib() -> Iterator[None]:
    """Keep htslib's own messages off the terminal, where we give ours."""
    previous = pysam.set_verbosity(0)
    try:
        yield
    finally:
        pysam.set_verbosity(previous)


def _blocks(path: Path, max_bytes: int) -> Iterator[tuple[int, list[str]]]:
    if not first_bytes(path, 4).startswith(b"BCF\2"):
        yield from read_blocks(path, max_bytes)
        return
    try:
        first_bytes(path, BLOCK)  # pysam complains on the terminal when a header fails its checksum
        with quiet_htslib(), pysam.VariantFile(str(path)) as source:
            lines = chain(str(source.header).splitlines(), (str(record).rstrip("\n") for record in source))
            number = 1
            while block := list(islice(lines, _BATCH)):
                yield number, block
                number += len(block)
    except (OSError, ValueError) as error:
        raise InputError("the BCF is damaged. Copy or make the file again", path) from error


def is_vcf(path: Path) -> bool:
    """Whether the content is VCF or BCF, whatever the file is called."""
    if first_bytes(path, 3) == b"BCF":
        return True
    _, lines = next(_blocks(path, MAX_BYTES), (1, []))
    return any(line.startswith(("##fileformat=VCF", "#CHROM\tPOS\tID")) for line in lines)


@dataclass(frozen=True)
class Vcf:
    """A VCF or BCF whose header has been read."""

    path: Path
    header: tuple[str, ...]  # the ## lines
    samples: tuple[str, ...]
    header_line: int
    max_bytes: int

    def values(self, key: str) -> list[str]:
        """The text after `##key=`, for each such line."""
        return [line[len(key) + 3 :] for line in self.header if line.startswith(f"##{key}=")]

    def declared(self, kind: str) -> dict[str, str]:
        """The header's INFO, FORMAT, FILTER or contig lines by ID, as the text after `##kind=`."""
        found = ((re.search(r"[<,]\s*ID=([^,>]+)", text), text) for text in self.values(kind))
        return {match[1].strip(): text for match, text in found if match}

    @property
    def contig_lengths(self) -> dict[str, int]:
        found = {name: re.search(r"[<,]\s*length=(\d{1,12})", text) for name, text in self.declared("contig").items()}
        return {name: int(match[1]) for name, match in found.items() if match and int(match[1])}

    def chunks(self) -> Iterator[Records]:
        """The records, a few megabytes at a time. There is always one chunk, though it may be empty."""
        width = FORMAT + 1 + len(self.samples) if self.samples else FORMAT
        for first, lines in _blocks(self.path, self.max_bytes):
            skip = max(0, self.header_line + 1 - first)
            if skip > len(lines):
                continue
            numbers: Ints = np.arange(first + skip, first + len(lines))
            lines = lines[skip:]
            text = "\t".join(lines)
            if {line.count("\t") for line in lines} != {width - 1} or "#" in text or " \t" in text or "\t " in text:
                lines, numbers = self._tidy(lines, numbers, width)
                text = "\t".join(lines)
            cells = text.split("\t") if lines else []
            yield Records(self, [cells[index::width] for index in range(width)], numbers)

    def _tidy(self, lines: list[str], numbers: Ints, width: int) -> tuple[list[str], Ints]:
        kept: dict[int, str] = {}
        for number, line in zip(numbers.tolist(), lines, strict=True):
            if line.startswith("#CHROM") and tuple(line.rstrip().split("\t")[FORMAT + 1 :]) != self.samples:
                raise InputError("a second header names other samples. Join VCFs with bcftools", self.path, number)
            if line.strip() and not line.startswith("#"):
                cells = [cell.strip() for cell in line.split("\t")]
                if len(cells) < width or (self.samples and any(cells[width:])):
                    message = f"has {len(cells)} columns, but the header has {width}. Check that the file is whole"
                    raise InputError(message, self.path, number)
                kept[number] = "\t".join(cells[:width])
        return list(kept.values()), np.array(list(kept), dtype=np.int64)


def open_vcf(path: Path, max_bytes: int = MAX_BYTES) -> Vcf:
    """Read the header of a VCF that is plain, gzip, bgzip or BCF."""
    header = []
    for first, lines in _blocks(path, max_bytes):
        for number, line in enumerate(lines, first):
            if line.startswith("##"):
                header.append(line.rstrip())
            elif line[:6].upper() == "#CHROM":
                names = [name.strip() for name in line.rstrip().split("\t")]
                if [name.upper() for name in names[:FORMAT]] != list(FIXED_COLUMNS):
                    message = (
                        f"the header must have {', '.join(FIXED_COLUMNS)}, parted by tabs. Give the tool's own VCF"
                    )
                    raise InputError(message, path, number)
                return Vcf(path, tuple(header), sample_names(names[FORMAT + 1 :], path, number), number, max_bytes)
            elif line.strip() and not line.startswith("#"):
                raise InputError(
                    f"{quoted(line)} comes before any #CHROM line. Give a VCF with its header", path, number
                )
    raise InputError("is empty or has no #CHROM line. Give a VCF with its header", path)
