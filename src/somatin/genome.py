"""Columns of places on a genome. `chr1` and `1` are the same contig wherever two sets meet."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Strings = NDArray[np.object_]

_POSITION_BITS = 40
_NUMBERED = re.compile(r"\d{1,2}[LRab]?")
# How the common references name their viruses, decoys, patches, alternative loci and unplaced scaffolds.
_EXTRA = re.compile(
    r"(EBV|NC_007605|hs37d5|Un_|Un$|HLA-|HPV|HBV|HCV|HIV|HTLV|KSHV|CMV|MCV|SV40|(GL|KI|KN|JH)\d{6}|N[TW]_\d)"
    r"|.*_(random|alt|decoy|fix|hap\d)$"
)


def contig_key(name: str) -> str:
    """The spelling under which contig names are compared: `chr1` and `1` give `1`, `chrM` and `MT` give `MT`."""
    bare = name[3:] if name[:3].lower() == "chr" else name
    return {"M": "MT", "x": "X", "y": "Y"}.get(bare, bare)


def contig_order(names: Iterable[str]) -> list[str]:
    """The distinct contig keys: numbered ones by number, then X and Y, then the rest as they came."""
    keys = dict.fromkeys(contig_key(name) for name in names)
    return sorted(keys, key=lambda key: (0, int(key)) if key.isdecimal() else ({"X": 1, "Y": 2}.get(key, 3), 0))


def encode_contigs(names: Iterable[str]) -> tuple[tuple[str, ...], Ints]:
    """The distinct names in order of appearance, and each row's index into them."""
    seen: dict[str, int] = {}
    codes = np.fromiter((seen.setdefault(name, len(seen)) for name in names), dtype=np.int32)
    return tuple(seen), codes


@dataclass(frozen=True)
class Rows:
    """Base of the column tables: every array field, and every nested table, has one entry a row."""

    def take(self, rows: Ints | Bools | slice) -> Self:
        """The table cut down to, or reordered by, `rows`."""
        changes: dict[str, Any] = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                changes[field.name] = value[rows]
            elif isinstance(value, Rows):
                changes[field.name] = value.take(rows)
        return replace(self, **changes)


@dataclass(frozen=True)
class OnContigs(Rows):
    contigs: tuple[str, ...]
    contig: Ints  # index into `contigs`

    def __len__(self) -> int:
        return len(self.contig)

    @property
    def chrom(self) -> Strings:
        """Each row's contig name, as its file spelt it."""
        return np.array(self.contigs, dtype=object)[self.contig]

    def on(self, *names: str) -> Bools:
        """Which rows lie on one of the named contigs."""
        wanted = {contig_key(name) for name in names}
        return np.array([contig_key(name) in wanted for name in self.contigs], dtype=bool)[self.contig]

    @property
    def chromosomal(self) -> Bools:
        """Which rows lie on a chromosome, and not on a virus, a decoy or an unplaced contig.

        Where the chromosomes are numbered, any contig of another name is taken for one of those.
        """
        keys = [contig_key(name) for name in self.contigs]
        numbered = [bool(_NUMBERED.fullmatch(key)) for key in keys]
        ordinary = numbered if any(numbered) else [not _EXTRA.match(key) for key in keys]
        return np.array(ordinary, dtype=bool)[self.contig] | self.on("X", "Y", "MT")

    @property
    def autosomal(self) -> Bools:
        return self.chromosomal & ~self.on("X", "Y", "MT")

    def by_contig(self) -> Iterator[tuple[str, Ints]]:
        """Each contig that has rows, with their indices in table order."""
        order = np.argsort(self.contig, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(self.contig[order])) + 1):
            if len(rows):
                yield self.contigs[self.contig[rows[0]]], rows

    def linear(self, position: Ints, contigs: Sequence[str]) -> Ints:
        """One sortable number a row, with contigs ranked as in `contigs`; negative on a contig that is not there."""
        rank = {contig_key(name): index for index, name in enumerate(contigs)}
        ranks = np.array([rank.get(contig_key(name), -1) for name in self.contigs], dtype=np.int64)
        return (ranks[self.contig] << _POSITION_BITS) + position


@dataclass(frozen=True)
class Loci(OnContigs):
    """Variants, one alternative allele a row."""

    pos: Ints  # from 1, as in VCF
    ref: Strings
    alt: Strings

    @cached_property
    def length_change(self) -> Ints:
        """Bases inserted; negative for a deletion."""
        alt, ref = (np.fromiter(map(len, alleles), np.int32, len(self)) for alleles in (self.alt, self.ref))
        return alt - ref

    @property
    def is_indel(self) -> Bools:
        return self.length_change != 0

    def find(self, other: "Loci", *, alleles: bool = True) -> Ints:
        """For each row of `other`, the first row here at that place (and with those alleles), or -1."""
        found = np.full(len(other), -1, dtype=np.int64)
        own = self.linear(self.pos, self.contigs)
        order = np.argsort(own, kind="stable")
        own = own[order]
        wanted = other.linear(other.pos, self.contigs)
        pending = np.arange(len(other))
        slot = np.searchsorted(own, wanted)
        while len(pending):  # one round for each allele that shares a position
            here = slot < len(own)
            here[here] = own[slot[here]] == wanted[pending[here]]
            pending, slot = pending[here], slot[here]
            rows = order[slot]
            same = np.ones(len(rows), dtype=bool)
            if alleles:
                same = (self.ref[rows] == other.ref[pending]) & (self.alt[rows] == other.alt[pending])
            found[pending[same]] = rows[same]
            pending, slot = pending[~same], slot[~same] + 1
        return found


def join_loci(parts: Sequence[Loci]) -> Loci:
    """The rows of every part, in order. A contig keeps the first spelling of its name."""
    names: dict[str, str] = {}
    for part in parts:
        for name in part.contigs:
            names.setdefault(contig_key(name), name)
    rank = {key: index for index, key in enumerate(names)}
    contig = [np.array([rank[contig_key(name)] for name in part.contigs], dtype=int)[part.contig] for part in parts]
    columns = (np.concatenate([getattr(part, name) for part in parts]) for name in ("pos", "ref", "alt"))
    return Loci(tuple(names.values()), np.concatenate(contig), *columns)


@dataclass(frozen=True)
class Spans(OnContigs):
    """Intervals as in BED: from 0, without the end."""

    start: Ints
    end: Ints

    def locate(self, places: "Loci | Spans") -> Ints:
        """The span that holds each locus, or each other span's midpoint, or -1. Spans here must not overlap."""
        if not len(self):
            return np.full(len(places), -1, dtype=np.int64)
        offset = places.pos - 1 if isinstance(places, Loci) else (places.start + places.end) // 2
        wanted = places.linear(offset, self.contigs)
        starts = self.linear(self.start, self.contigs)
        order = np.argsort(starts, kind="stable")
        slot = np.searchsorted(starts[order], wanted, side="right") - 1
        rows = order[slot]
        inside = (slot >= 0) & (wanted < self.linear(self.end, self.contigs)[rows])
        return np.where(inside, rows, -1)
