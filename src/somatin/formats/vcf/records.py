"""A chunk of VCF records, split into columns. Only the fields that are asked for are parsed."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from somatin.formats.columns import MAX_COUNT, Column, plain_integers
from somatin.genome import Bools, Floats, Ints

if TYPE_CHECKING:
    from somatin.formats.vcf.reader import Vcf

FIXED_COLUMNS = ("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO")
CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO, FORMAT = range(9)

_BASES = re.compile(r"[ACGTNacgtn]+")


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


def _trimmed(refs: list[str], alts: list[str]) -> tuple[list[str], list[str]]:
    """Drop the last bases that a pair shares only because another allele of its record is longer."""
    refs, alts = list(refs), list(alts)
    for row in [row for row, ref in enumerate(refs) if len(ref) > 1 and len(alts[row]) > 1]:
        ref, alt, shared = refs[row], alts[row], 0
        while shared + 1 < min(len(ref), len(alt)) and ref[-1 - shared] == alt[-1 - shared]:
            shared += 1
        refs[row], alts[row] = ref[: len(ref) - shared], alt[: len(alt) - shared]
    return refs, alts


class Records:
    """A chunk of a VCF's records, by column."""

    def __init__(self, vcf: "Vcf", columns: list[list[str]], lines: Ints) -> None:
        self.vcf = vcf
        self.columns = columns
        self.lines = lines
        self._fields: dict[int, dict[str, list[str]]] = {}
        self._numbers: dict[int, dict[str, Lists]] = {}

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, index: int) -> Column:
        return Column(self.columns[index], FIXED_COLUMNS[index].lstrip("#"), self.vcf.path, self.lines)

    @cached_property
    def alleles(self) -> Alleles:
        refs, alts = self.columns[REF], self.columns[ALT]
        usable = {text: [_BASES.fullmatch(part) for part in text.split(",")] for text in {*refs, *alts}}
        if all(len(parts) == 1 and parts[0] for parts in usable.values()):
            return Alleles(np.arange(len(self)), np.ones(len(self), dtype=np.int64), *_trimmed(refs, alts))
        rows = [
            (record, index, ref, alt[0])
            for record, (ref, text) in enumerate(zip(refs, alts, strict=True))
            if len(usable[ref]) == 1 and usable[ref][0]
            for index, alt in enumerate(usable[text], 1)
            if alt
        ]
        record, index = (np.array([row[part] for row in rows], dtype=np.int64) for part in (0, 1))
        return Alleles(record, index, *_trimmed([row[2] for row in rows], [row[3] for row in rows]))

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

    @cached_property
    def format_layouts(self) -> dict[str, list[str]]:
        return {layout: layout.split(":") for layout in dict.fromkeys(self.columns[FORMAT])}

    def has_format(self, key: str) -> bool:
        return any(key in keys for keys in self.format_layouts.values())

    def fields(self, sample: int) -> dict[str, list[str]]:
        """One sample's FORMAT fields as text; `.` where a record lacks one."""
        if sample not in self._fields:
            self._fields[sample] = self._split_fields(self.columns[FORMAT + 1 + sample])
        return self._fields[sample]

    def _split_fields(self, cells: list[str]) -> dict[str, list[str]]:
        layouts = self.format_layouts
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
        if sample not in self._numbers:
            self._numbers[sample] = self._split_numbers(self.columns[FORMAT + 1 + sample])
        if key in self._numbers[sample]:
            return self._numbers[sample][key]
        cells = self.fields(sample).get(key) or ["."] * len(self)
        return self._lists(cells, f"{key} of {self.vcf.samples[sample]}", 0, high, whole=True)

    def _split_numbers(self, cells: list[str]) -> dict[str, Lists]:
        """Every field in one parse, where all records hold the same pattern of plain counts, as our own do."""
        if len(self.format_layouts) != 1:
            return {}
        text = ("\t".join(cells) + "\t").encode(errors="replace")
        pattern = text.translate(None, b"0123456789")
        first = pattern[: pattern.index(b"\t") + 1]
        if first.strip(b",:\t") or pattern != first * len(self):
            return {}
        values = plain_integers(text[:-1].translate(bytes.maketrans(b":\t", b",,")).decode())
        if values is None or values.max() > MAX_COUNT:
            return {}
        fields, start = {}, np.arange(len(self)) * len(first)
        for key, commas in zip(*self.format_layouts.values(), first[:-1].split(b":"), strict=False):
            fields[key] = Lists(values, start, np.full(len(self), len(commas) + 1))
            start = start + len(commas) + 1
        return fields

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
