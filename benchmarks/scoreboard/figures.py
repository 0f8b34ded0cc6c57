"""A row of the scoreboard, its figures, and how much worse each kind of figure may get."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("SOMATIN_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
CASES = Path(os.environ.get("SOMATIN_TEST_CASES", DATA.parent / "cases")).resolve()

# Added to both sides of a ratio of counts, so that one call more or less among a few is no large change.
_FEW = 3


@dataclass(frozen=True)
class Kind:
    """Which way a figure is better, and the tolerance: `absolute`, plus `relative` times the committed value."""

    name: str
    better: Literal["higher", "lower", "nearer", "nearer in ratio", "neither"]
    absolute: float = 0
    relative: float = 0
    digits: int = 0
    meaning: str = ""

    def loss(self, value: float | None, truth: float | None) -> float:
        """Lower is better. A missing value is the worst."""
        if self.better == "neither":
            return 0
        if value is None:
            return math.inf
        if self.better in ("higher", "lower"):
            return value if self.better == "lower" else -value
        if truth is None:
            raise ValueError(f"a figure of the kind {self.name} needs a truth")
        return abs(value - truth) if self.better == "nearer" else abs(math.log((value + _FEW) / (truth + _FEW)))

    def tolerance(self, committed: float | None) -> float:
        return self.absolute + self.relative * abs(committed or 0)


FOUND = Kind("found", "higher", relative=0.02, meaning="True things found")
FAULTS = Kind("faults", "lower", relative=0.1, meaning="False calls, denied mutations and other faults")
SHARE = Kind("share", "higher", absolute=0.01, digits=3, meaning="F1, and other shares that should be 1")
ERROR = Kind("error", "lower", absolute=0.01, digits=3, meaning="The spread of an estimate's errors")
TIN = Kind("tin", "nearer", absolute=0.01, digits=3, meaning="TiN, and another person's share of the DNA")
PURITY = Kind("purity", "nearer", absolute=0.03, digits=3, meaning="Purity")
PLOIDY = Kind("ploidy", "nearer", absolute=0.15, digits=2, meaning="Ploidy")
AMOUNT = Kind("amount", "nearer in ratio", absolute=math.log(1.1), meaning="Burden, copies and regions")
EXPECTED = Kind(
    "expected", "nearer in ratio", absolute=math.log(1.5), digits=1, meaning="False calls expected, against those made"
)
WARNINGS = Kind("warnings", "lower", meaning="Warnings that are untrue, or missing")
CHECK = Kind("check", "higher", meaning="A statement that is true or false")
UNJUDGED = Kind("unjudged", "neither", meaning="A count with no known answer")
KINDS = {
    kind.name: kind
    for kind in (FOUND, FAULTS, SHARE, ERROR, TIN, PURITY, PLOIDY, AMOUNT, EXPECTED, WARNINGS, CHECK, UNJUDGED)
}


@dataclass(frozen=True)
class Figure:
    name: str  # unique in its row
    kind: Kind
    value: float | None  # None when somatin gives none
    truth: float | None = None
    peer: float | None = None  # what another tool or a plain rule gives
    note: str = ""  # the peer's name, or the codes of the warnings

    @property
    def loss(self) -> float:
        """Of the numbers as they are committed, so that a figure never differs from its own copy."""
        value, truth = (None if each is None else round(each, self.kind.digits) for each in (self.value, self.truth))
        return self.kind.loss(value, truth)


def check(statement: str, holds: bool) -> Figure:
    return Figure(statement, CHECK, int(holds), 1)


@dataclass(frozen=True, order=True)
class Verdict:
    """What became of one true mutation or one call."""

    outcome: str  # found, missed, denied, false; or called, where the truth is not known
    chrom: str
    pos: int
    change: str
    label: str  # its FILTER, or `unlisted`
    p_somatic: str
    reads: str
    name: str


@dataclass(frozen=True)
class Score:
    figures: Sequence[Figure]
    verdicts: Sequence[Verdict] = field(default_factory=tuple)

    def plus(self, *figures: Figure) -> "Score":
        return Score([*self.figures, *figures], self.verdicts)


@dataclass(frozen=True)
class Row:
    name: str  # as group/what, with no space
    needs: Sequence[Path]  # without these files or folders, the row does not run
    run: Callable[[Path], Score]  # is given an empty folder, which is also the working directory
