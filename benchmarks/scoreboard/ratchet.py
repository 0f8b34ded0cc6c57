"""The committed figures, and how a run compares with them."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.scoreboard.figures import KINDS, Figure

Board = Mapping[str, Sequence[Figure]]  # by row
_COLUMNS = ("row", "figure", "kind", "value", "truth", "peer", "note")
_ROUNDING = 1e-9


def as_text(figure: Figure, number: float | None) -> str:
    return "NA" if number is None else f"{round(number, figure.kind.digits):.10g}"


def write_board(path: Path, board: Board) -> None:
    """One line a figure."""
    with path.open("w", newline="") as handle:
        writer = csv.writer(handle, delimiter="\t", lineterminator="\n")
        writer.writerow(_COLUMNS)
        for row, figures in board.items():
            for figure in figures:
                numbers = (as_text(figure, number) for number in (figure.value, figure.truth, figure.peer))
                writer.writerow([row, figure.name, figure.kind.name, *numbers, figure.note or "."])


def read_board(path: Path) -> dict[str, list[Figure]]:
    board: dict[str, list[Figure]] = {}
    for line in csv.DictReader(path.read_text().splitlines() if path.exists() else [], delimiter="\t"):
        value, truth, peer = (None if line[key] == "NA" else float(line[key]) for key in ("value", "truth", "peer"))
        figure = Figure(line["figure"], KINDS[line["kind"]], value, truth, peer, line["note"].removeprefix("."))
        board.setdefault(line["row"], []).append(figure)
    return board


@dataclass(frozen=True)
class Change:
    row: str
    verdict: str  # worse, gone, new or better
    committed: Figure | None
    now: Figure | None

    @property
    def fails(self) -> bool:
        """A new figure fails too, because nothing holds it until it is committed."""
        return self.verdict != "better"


def _verdict(committed: Figure | None, now: Figure | None) -> str | None:
    if committed is None or now is None:
        return "gone" if now is None else "new"
    tolerance = now.kind.tolerance(committed.value) + _ROUNDING
    if now.loss > committed.loss + tolerance:
        return "worse"
    return "better" if now.loss < committed.loss - tolerance else None


def compare(row: str, committed: Sequence[Figure], now: Sequence[Figure]) -> list[Change]:
    """The figures of one row that have changed beyond their tolerance."""
    before, after = ({figure.name: figure for figure in figures} for figures in (committed, now))
    pairs = [(before.get(name), after.get(name)) for name in before | after]
    return [Change(row, verdict, *pair) for pair in pairs if (verdict := _verdict(*pair))]
