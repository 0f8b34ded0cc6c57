"""A chunk of VCF records, split into columns. Only the fields that are asked for are parsed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from somatin.formats._packed import Packed
from somatin.formats.columns import MAX_COUNT, Column
from somatin.genome import Bools, Floats, Ints

if TYPE_CHECKING:
    from somatin.formats.vcf.reader import Vcf

FIXED_COLUMNS = ("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO")
CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO, FORMAT = range(9)

_BASES = re.compile(r"[ACGTNacgtn]+")
_MOST_FORMAT_KEYS = 500  # callers write up to 50, and every record of a chunk is given room for the most


@dataclass(frozen=True)
class Lists:
    """A field's comma-separated numbers in each record."""

    column: Column
    low: float
    high: float
    whole: bool

    @cached_property
    def width(self) -> Ints:
        """How many numbers each record has."""
        return self.column.packed.count(ord(",")) + 1

    def at(self, record: Ints, index: Ints | int) -> Floats:
        """Number `index` of each given record; NaN where there is none."""
        column, nth = self.column, np.full(len(record), index) if isinstance(index, int) else index
        values = column.packed.nth_numbers(record, nth, self.low, self.high, self.whole)
        if values is not None:
            return values
        lists = (cell.split(",") for cell in column.packed.take(record).tolist())
        cells = [parts[at] if at < len(parts) else "" for parts, at in zip(lists, nth.tolist(), strict=True)]
        untidy = Column(cells, column.name, column.path, column.lines[record])
        return untidy.numbers(self.low, self.high, whole=self.whole)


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

    def __init__(self, vcf: "Vcf", columns: Sequence[Packed | list[str]], lines: Ints) -> None:
        self.vcf = vcf
        self.packed = [Packed.of(column) for column in columns]
        self.lines = lines
        self._infos: dict[str, tuple[Packed, Bools]] = {}
        self._parts: dict[int, Packed] = {}

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def columns(self) -> list[list[str]]:
        """Every cell as a string, which takes far longer than the other methods do."""
        return [column.tolist() for column in self.packed]

    def column(self, index: int) -> Column:
        return Column(self.packed[index], (*FIXED_COLUMNS, "FORMAT")[index].lstrip("#"), self.vcf.path, self.lines)

    @cached_property
    def n_alts(self) -> Ints:
        """How many alleles each record's ALT lists, in bases or not."""
        return self.packed[ALT].count(ord(",")) + 1

    @cached_property
    def alleles(self) -> Alleles:
        refs, alts = self.packed[REF].tolist(), self.packed[ALT].tolist()
        texts = {*self.packed[REF].distinct()[0], *self.packed[ALT].distinct()[0]}
        usable = {text: [_BASES.fullmatch(part) for part in text.split(",")] for text in texts}
        if all(len(parts) == 1 and parts[0] for parts in usable.values()):
            trimmed = (refs, alts) if all(len(text) == 1 for text in texts) else _trimmed(refs, alts)
            return Alleles(np.arange(len(self)), np.ones(len(self), dtype=np.int64), *trimmed)
        rows = [
            (record, index, ref, alt[0])
            for record, (ref, text) in enumerate(zip(refs, alts, strict=True))
            if len(usable[ref]) == 1 and usable[ref][0]
            for index, alt in enumerate(usable[text], 1)
            if alt
        ]
        record, index = (np.array([row[part] for row in rows], dtype=np.int64) for part in (0, 1))
        return Alleles(record, index, *_trimmed([row[2] for row in rows], [row[3] for row in rows]))

    def _info(self, key: str) -> tuple[Packed, Bools]:
        if key not in self._infos:
            self._infos[key] = self.packed[INFO].after(f"{key}=".encode(errors="surrogatepass"))
        return self._infos[key]

    def has_info(self, key: str) -> bool:
        return bool(self._info(key)[1].any())

    def info(self, key: str) -> list[str]:
        """An INFO field's text in each record; empty where it is absent."""
        return self._info(key)[0].tolist()

    def flag(self, key: str) -> Bools:
        return self.packed[INFO].after(key.encode(), whole=True)[1]

    def info_by_allele(self, key: str, low: float = -np.inf, high: float = np.inf) -> Floats:
        """A numeric INFO field for each of `alleles`. A lone value serves all of a record's alleles."""
        alleles = self.alleles
        if not self.has_info(key):
            return np.full(len(alleles.record), np.nan)
        lists = Lists(Column(self._info(key)[0], f"INFO/{key}", self.vcf.path, self.lines), low, high, whole=False)
        return lists.at(alleles.record, np.where(lists.width[alleles.record] == 1, 0, alleles.index - 1))

    @cached_property
    def _layouts(self) -> tuple[list[str], Ints]:
        return self.packed[FORMAT].distinct()

    @cached_property
    def format_layouts(self) -> dict[str, list[str]]:
        return {layout: layout.split(":") for layout in self._layouts[0]}

    def has_format(self, key: str) -> bool:
        return any(key in keys for keys in self.format_layouts.values())

    def field(self, sample: int, key: str) -> Column:
        """One sample's FORMAT field; empty where a record lacks it."""
        layouts, size = self.format_layouts.values(), len(self)
        longest = max(map(len, layouts), default=0)
        if longest > _MOST_FORMAT_KEYS:
            row = self._layouts[1].tolist().index(list(map(len, layouts)).index(longest))
            raise self.column(FORMAT).fault(
                row, f"which has over {_MOST_FORMAT_KEYS} keys. Correct it or remove the row"
            )
        if sample not in self._parts:
            self._parts[sample] = self.packed[FORMAT + 1 + sample].split(ord(":"), longest)
        places = [keys.index(key) if key in keys else -1 for keys in layouts]
        if len(places) == 1 and places[0] >= 0:
            cells = self._parts[sample].take(slice(places[0] * size, (places[0] + 1) * size))
        else:
            place = np.array(places, dtype=np.int64)[self._layouts[1]]
            cells = self._parts[sample].take(place.clip(0) * size + np.arange(size)).only(place >= 0)
        return Column(cells, f"{key} of {self.vcf.samples[sample]}", self.vcf.path, self.lines)

    def fields(self, sample: int) -> dict[str, list[str]]:
        """One sample's FORMAT fields as text; `.` where a record lacks one."""
        keys = dict.fromkeys(chain(*self.format_layouts.values()))
        return {key: [cell or "." for cell in self.field(sample, key).cells] for key in keys}

    def numbers(self, sample: int, key: str) -> Lists:
        """A FORMAT field of any numbers."""
        return Lists(self.field(sample, key), -np.inf, np.inf, whole=False)

    def counts(self, sample: int, key: str, high: int = MAX_COUNT) -> Lists:
        """A FORMAT field of whole numbers."""
        return Lists(self.field(sample, key), 0, high, whole=True)
