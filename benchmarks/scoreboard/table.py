"""The scoreboard as text."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from benchmarks.scoreboard.figures import CHECK, Figure
from benchmarks.scoreboard.ratchet import Board, Change, as_text


def shown(figure: Figure, number: float | None) -> str:
    return ("yes" if number else "NO") if figure.kind == CHECK else as_text(figure, number)


def _line(row: str, name: str, value: str, truth: str, peer: str) -> str:
    return f"{row:<36} {name:<30} {value:>8} {truth:>8}  {peer}".rstrip()


HEADING = _line("Row", "Figure", "somatin", "Truth", "Peer, or note")


def row_lines(row: str, figures: Sequence[Figure]) -> list[str]:
    lines = []
    for index, figure in enumerate(figures):
        truth = "" if figure.truth is None or figure.kind == CHECK else shown(figure, figure.truth)
        peer = figure.note if figure.peer is None else f"{shown(figure, figure.peer)} {figure.note}"
        lines.append(_line("" if index else row, figure.name, shown(figure, figure.value), truth, peer))
    return lines


def group_lines(board: Board) -> list[str]:
    """The calls of each group of rows, added up."""
    lines = [f"{'Group':<16}{'True':>7}{'Found':>7}{'Denied':>14}{'False':>7}{'Expected':>10}"]
    for group, names in groupby(board, key=lambda name: name.partition("/")[0]):
        sums: dict[str, float] = defaultdict(float)
        for figure in (figure for name in names for figure in board[name] if figure.value is not None):
            sums[figure.name] += figure.value or 0
            sums["true"] += (figure.truth or 0) * (figure.name == "found")
        if "denied" in sums or "false" in sums:
            denied = f"{sums['denied']:.0f} ({sums['denied'] / max(sums['true'], 1):.1%})"
            found = f"{group:<16}{sums['true']:>7.0f}{sums['found']:>7.0f}"
            lines.append(f"{found}{denied:>14}{sums['false']:>7.0f}{sums['expected false']:>10.1f}")
    return lines if len(lines) > 1 else []


def change_line(change: Change) -> str:
    figure = change.now or change.committed
    assert figure is not None
    values = " to ".join(shown(each, each.value) for each in (change.committed, change.now) if each)
    truth = "" if figure.truth is None or figure.kind == CHECK else f" (truth {shown(figure, figure.truth)})"
    note = f" {figure.note}" if figure.peer is None else ""
    return f"{change.verdict:<7}{change.row}, {figure.name}: {values}{truth}{note}".rstrip()
