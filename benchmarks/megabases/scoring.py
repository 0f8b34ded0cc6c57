"""Calls against the planted mutations, over all loci and apart for the tuning and the held-out ones."""

import zlib
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import pandas as pd

from benchmarks.megabases.genome import GenomeFiles
from benchmarks.megabases.mutations import PURITY
from benchmarks.megabases.patients import Case
from benchmarks.megabases.tiles import HELD_OUT, TUNING
from benchmarks.scoreboard import estimates
from benchmarks.scoreboard.calls import Mutation, f1, match, score_calls, unmatched
from benchmarks.scoreboard.figures import FAULTS, FOUND, SHARE, Figure, Score
from benchmarks.scoreboard.outputs import Outputs, Record

Placed = TypeVar("Placed", Record, Mutation)

ALL = "all"
LOCI = (ALL, TUNING, HELD_OUT)
STORED_PEER = Path(__file__).with_name("mutect2.tsv")
# The libraries are real, and so is their damage.
_TRUE_WARNINGS = ("damaged_dna",)


class Origins:
    """Which read set each place in the genome is a copy of."""

    def __init__(self, files: GenomeFiles) -> None:
        copies = pd.read_csv(files.copies, sep="\t")
        self._copies = {contig: rows.to_dict("list") for contig, rows in copies.groupby("contig")}

    def of(self, contig: str, pos: int) -> tuple[str, str, int]:
        """The kind of loci, the read set, and the position on its tile."""
        copies = self._copies[contig]
        at = bisect_right(copies["offset"], pos - 1) - 1
        return copies["loci"][at], copies["read_set"][at], pos - copies["offset"][at]

    def within(self, loci: str, places: Iterable[Placed]) -> list[Placed]:
        return [place for place in places if loci in (ALL, self.of(place.chrom, place.pos)[0])]

    def distinct(self, records: Iterable[Record]) -> int:
        """Copies repeat their read set's artifacts; here each counts once."""
        return len({(*self.of(record.chrom, record.pos), record.ref, record.alt) for record in records})


@dataclass(frozen=True)
class Tally:
    true: int
    found: int
    false: int
    distinct_false: int

    @property
    def f1(self) -> float:
        return f1(self.found, self.false, self.true)


def read_truth(path: Path) -> list[Mutation]:
    rows = pd.read_csv(path, sep="\t").itertuples(index=False, name=None)
    return [Mutation(contig, pos, f"CCF {ccf:g}", alt, len(alt) - len(ref)) for contig, pos, ref, alt, ccf in rows]


def tally(calls: Sequence[Record], mutations: Sequence[Mutation], origins: Origins, loci: str) -> Tally:
    calls, mutations = origins.within(loci, calls), origins.within(loci, mutations)
    false = unmatched(mutations, calls)
    return Tally(len(mutations), len(match(mutations, calls)), len(false), origins.distinct(false))


def checksum(truth: Path, files: GenomeFiles) -> str:
    """Tells whether stored figures are those of this patient."""
    return f"{zlib.crc32(truth.read_bytes() + files.intervals.read_bytes() + files.copies.read_bytes()):08x}"


def stored_peer(case: Case, truth: Path, files: GenomeFiles) -> dict[str, Tally]:
    """Mutect2's tally of each kind of loci, or none if it has not been run on this patient."""
    if not STORED_PEER.exists():
        return {}
    table = pd.read_csv(STORED_PEER, sep="\t", comment="#", dtype={"checksum": str})
    own = table[(table["case"] == case.name) & (table["checksum"] == checksum(truth, files))]
    columns = ["loci", "true", "found", "false", "distinct_false"]
    return {loci: Tally(*counts) for loci, *counts in own[columns].itertuples(index=False, name=None)}


def _figures(ours: Tally, peer: Tally | None, peer_name: str) -> dict[str, Figure]:
    figures = {}
    for name, kind, field, truth in (
        ("found", FOUND, "found", ours.true),
        ("false", FAULTS, "false", 0),
        ("distinct false", FAULTS, "distinct_false", 0),
        ("F1", SHARE, "f1", 1),
    ):
        figure = Figure(name, kind, getattr(ours, field), truth)
        figures[name] = replace(figure, peer=getattr(peer, field), note=peer_name) if peer else figure
    return figures


def score(outputs: Outputs, case: Case, truth: Path, files: GenomeFiles, peer: Mapping[str, Tally]) -> Score:
    """The scoreboard's figures over all loci, and those of the held-out loci alone."""
    mutations, origins = read_truth(truth), Origins(files)
    peer_name = "tumor-only Mutect2" if case.tin is None else "fair Mutect2"
    whole, held_out = (
        _figures(tally(outputs.calls, mutations, origins, loci), peer.get(loci), peer_name) for loci in (ALL, HELD_OUT)
    )
    plain = score_calls(outputs, mutations)
    figures = [*({figure.name: figure for figure in plain.figures} | whole).values()]
    figures += [replace(figure, name=f"{HELD_OUT} {name}") for name, figure in held_out.items()]
    if case.tin is not None:
        figures.append(estimates.tin(outputs, case.tin))
    figures += estimates.purities(outputs, {"T": PURITY}) + estimates.warnings(outputs, true=_TRUE_WARNINGS)
    return Score(figures, plain.verdicts)
