"""The scoreboard as text."""

from collections.abc import Sequence

from benchmarks.scoreboard.figures import CHECK, Figure
from benchmarks.scoreboard.ratchet import Change, as_text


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


def change_line(change: Change) -> str:
    figure = change.now or change.committed
    assert figure is not None
    values = " to ".join(shown(each, each.value) for each in (change.committed, change.now) if each)
    truth = "" if figure.truth is None or figure.kind == CHECK else f" (truth {shown(figure, figure.truth)})"
    note = f" {figure.note}" if figure.peer is None else ""
    return f"{change.verdict:<7}{change.row}, {figure.name}: {values}{truth}{note}".rstrip()
