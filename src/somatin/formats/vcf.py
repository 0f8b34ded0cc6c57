"""Reading VCF in any form that tools write it, and writing it so that htslib takes it.

htslib's own reader refuses plain gzip, undeclared contigs and more, and gives one Python object a value. Here records
are split into columns a chunk at a time, and only the fields that are asked for are parsed.
"""

import errno
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pysam

from somatin.errors import InputError
from somatin.formats.columns import MAX_COUNT, Column, plain_integers, sample_names
from somatin.formats.text import MAX_BYTES, first_bytes, quoted, read_blocks
from somatin.genome import Bools, Floats, Ints

FIXED_COLUMNS = ("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO")
CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO, FORMAT = range(9)

_BATCH = 20_000
_TABIX_REACH = 2**29
_BASES = re.compile(r"[ACGTNacgtn]+")
_INFO_SPECIAL = re.compile(r"[%;=,\s\x00-\x1f]")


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
        with quiet_htslib():
            source = pysam.VariantFile(str(path))
            lines = chain(str(source.header).splitlines(), (str(record).rstrip("\n") for record in source))
        number = 1
        while True:
            with quiet_htslib():
                block = list(islice(lines, _BATCH))
            if not block:
                return
            yield number, block
            number += len(block)
    except (OSError, ValueError) as error:
        raise InputError("the BCF is damaged. Copy or make the file again", path) from error


def is_vcf(path: Path) -> bool:
    """Whether the content is VCF or BCF, whatever the file is called."""
    _, lines = next(_blocks(path, MAX_BYTES), (1, []))
    return any(line.startswith(("##fileformat=VCF", "#CHROM\tPOS\tID")) for line in lines)


@dataclass(frozen=True)
class Lists:
    """A field's comma-separated numbers in each record."""

    values: Floats | Ints
    start: Ints
    width: Ints

    def at(self, record: Ints, index: Ints | int) -> Floats:
        """Number `index` of each given record; NaN where there is none."""
        there = index < self.width[record]
        return np.where(there, self.values[np.where(there, self.start[record] + index, 0)], np.nan)


@dataclass(frozen=True)
class Alleles:
    """A chunk's alternative alleles that are spelt in bases: `*`, `.`, `<DEL>` and breakends are left out."""

    record: Ints  # within the chunk
    index: Ints  # from 1, as in GT
    ref: list[str]
    alt: list[str]


class Records:
    """A chunk of a VCF's records, by column."""

    def __init__(self, vcf: "Vcf", columns: list[list[str]], lines: Ints) -> None:
        self.vcf = vcf
        self.columns = columns
        self.lines = lines
        self._fields: dict[int, dict[str, list[str]]] = {}

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, index: int) -> Column:
        return Column(self.columns[index], FIXED_COLUMNS[index].lstrip("#"), self.vcf.path, self.lines)

    @cached_property
    def alleles(self) -> Alleles:
        refs, alts = self.columns[REF], self.columns[ALT]
        usable = {text: [_BASES.fullmatch(part) for part in text.split(",")] for text in {*refs, *alts}}
        if all(len(parts) == 1 and parts[0] for parts in usable.values()):
            return Alleles(np.arange(len(self)), np.ones(len(self), dtype=np.int64), refs, alts)
        rows = [
            (record, index, ref, alt[0])
            for record, (ref, text) in enumerate(zip(refs, alts, strict=True))
            if len(usable[ref]) == 1 and usable[ref][0]
            for index, alt in enumerate(usable[text], 1)
            if alt
        ]
        record, index = (np.array([row[part] for row in rows], dtype=np.int64) for part in (0, 1))
        return Alleles(record, index, [row[2] for row in rows], [row[3] for row in rows])

    @cached_property
    def _info(self) -> list[str]:
        return [f";{text};" for text in self.columns[INFO]]

    @cached_property
    def _all_info(self) -> str:
        return "".join(self._info)

    def has_info(self, key: str) -> bool:
        return f";{key}=" in self._all_info

    def info(self, key: str) -> list[str]:
        """An INFO field's text in each record; empty where it is absent."""
        if not self.has_info(key):
            return [""] * len(self)
        tag = f";{key}="
        return [text.partition(tag)[2].partition(";")[0] for text in self._info]

    def flag(self, key: str) -> Bools:
        tag = f";{key};"
        return np.array([tag in text for text in self._info], dtype=bool)

    def info_by_allele(self, key: str, low: float = -np.inf, high: float = np.inf) -> Floats:
        """A numeric INFO field for each of `alleles`. A lone value serves all of a record's alleles."""
        alleles = self.alleles
        if not self.has_info(key):
            return np.full(len(alleles.record), np.nan)
        lists = self._lists(self.info(key), f"INFO/{key}", low, high, whole=False)
        return lists.at(alleles.record, np.where(lists.width[alleles.record] == 1, 0, alleles.index - 1))

    def fields(self, sample: int) -> dict[str, list[str]]:
        """One sample's FORMAT fields as text; `.` where a record lacks one."""
        if sample not in self._fields:
            self._fields[sample] = self._split_fields(self.columns[FORMAT + 1 + sample])
        return self._fields[sample]

    def _split_fields(self, cells: list[str]) -> dict[str, list[str]]:
        layouts = {layout: layout.split(":") for layout in dict.fromkeys(self.columns[FORMAT])}
        if len(layouts) == 1:
            (keys,) = layouts.values()
            if {cell.count(":") for cell in cells} == {len(keys) - 1}:
                values = ":".join(cells).split(":")
                return {key: values[index :: len(keys)] for index, key in enumerate(keys)}
        fields = {key: ["."] * len(self) for key in dict.fromkeys(chain(*layouts.values()))}
        for row, (layout, cell) in enumerate(zip(self.columns[FORMAT], cells, strict=True)):
            for key, value in zip(layouts[layout], cell.split(":"), strict=False):
                fields[key][row] = value
        return fields

    def counts(self, sample: int, key: str, high: int = MAX_COUNT) -> Lists:
        """A FORMAT field of whole numbers."""
        cells = self.fields(sample).get(key) or ["."] * len(self)
        return self._lists(cells, f"{key} of {self.vcf.samples[sample]}", 0, high, whole=True)

    def _lists(self, cells: list[str], name: str, low: float, high: float, *, whole: bool) -> Lists:
        if not cells:
            return Lists(np.zeros(0), np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64))
        text = "\t".join(cells)
        characters = np.frombuffer(text.encode(errors="replace"), dtype=np.uint8)
        marks = characters[(characters == ord(",")) | (characters == ord("\t"))]
        start = np.concatenate([[0], np.flatnonzero(marks == ord("\t")) + 1])
        width = np.diff(start, append=len(marks) + 1)
        text = text.replace("\t", ",")
        values: Floats | Ints | None = plain_integers(text)
        if values is None or values.max() > high or values.min() < low:
            parts = ["nan" if part in ("", ".") else part for part in text.split(",")]
            values = Column(parts, name, self.vcf.path, np.repeat(self.lines, width)).numbers(low, high, whole=whole)
        return Lists(values, start, width)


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
            lines, numbers = lines[skip:], np.arange(first + skip, first + len(lines))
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


def escape_header(text: str) -> str:
    """Text made fit to stand between the quotes of a header line, or after its `=`."""
    return re.sub(r"[\x00-\x1f]", " ", text).replace("\\", "\\\\").replace('"', '\\"')


def escape_info(text: str) -> str:
    """Text made fit to be an INFO value, with the percent codes of VCF 4.3."""
    return _INFO_SPECIAL.sub(lambda match: "".join(f"%{byte:02X}" for byte in match[0].encode()), text)


def field_line(kind: str, key: str, number: str | int, type: str, description: str) -> str:
    """The header line of an INFO or FORMAT field."""
    return f'##{kind}=<ID={key},Number={number},Type={type},Description="{escape_header(description)}">'


def filter_line(key: str, description: str) -> str:
    return f'##FILTER=<ID={key},Description="{escape_header(description)}">'


def contig_lines(contigs: Iterable[str], lengths: Mapping[str, int]) -> list[str]:
    """Header lines for the contigs of `lengths`, and for any others of `contigs`."""
    return [
        f"##contig=<ID={name},length={lengths[name]}>" if name in lengths else f"##contig=<ID={name}>"
        for name in dict.fromkeys([*lengths, *contigs])
    ]


def column_line(samples: Sequence[str]) -> str:
    """The `#CHROM` line."""
    names = [re.sub(r"[\x00-\x1f]", " ", name) for name in samples]
    return "\t".join([*FIXED_COLUMNS, "FORMAT", *names] if names else FIXED_COLUMNS)


def write_vcf(path: Path, header_lines: Sequence[str], records: Iterable[str]) -> None:
    """Write a bgzipped VCF and its index. The header ends with the `#CHROM` line, and records come sorted.

    The index is `.tbi`, or `.csi` where positions pass the 512 Mb that tabix can address.
    """
    if not header_lines[0].startswith("##fileformat="):
        header_lines = ["##fileformat=VCFv4.2", *header_lines]
    Path(path).touch()  # BGZFile does not report a file that it cannot open
    reach = 0
    pending = iter(records)
    with quiet_htslib():
        stream = pysam.BGZFile(str(path), "wb", index=None)
        try:
            batch = list(header_lines)
            while batch:
                with _write_errors(path):
                    stream.write(("\n".join(batch) + "\n").encode(errors="surrogateescape"))
                batch = list(islice(pending, _BATCH))
                reach = max([reach, *(int(line.split("\t", 2)[POS]) for line in batch)])
        finally:
            with _write_errors(path):
                stream.close()
        try:
            pysam.tabix_index(str(path), preset="vcf", force=True, csi=reach >= _TABIX_REACH - 10**6)
        except OSError as error:
            message = "could not be indexed. Check that the disk has room and that the input's records are valid"
            raise InputError(message, Path(path).name) from error


@contextmanager
def _write_errors(path: Path) -> Iterator[None]:
    """pysam drops the system's reason when a write fails; a full disk or quota is the usual one."""
    try:
        yield
    except OSError as error:
        raise OSError(errno.ENOSPC, "could not be written; the disk may be full", Path(path).name) from error
