"""Writes the committed figures, and the tolerances, into the manual's page of benchmarks."""

import math
import re
from collections.abc import Iterable, Sequence

from benchmarks.scoreboard.figures import CHECK, FAULTS, KINDS, WARNINGS, Figure, Kind
from benchmarks.scoreboard.ratchet import Board, as_text

_OWN_COLUMNS = ("found", "denied", "false", "expected false", "F1")


def _table(header: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    head, *body = (f"| {' | '.join(cells)} |" for cells in (header, *lines))
    return "\n".join([head, "|---" * len(header) + "|", *body])


def _with_peer(figure: Figure | None, *, with_truth: bool = False) -> str:
    if figure is None:
        return ""
    truth = f" / {as_text(figure, figure.truth)}" if with_truth and figure.truth is not None else ""
    peer = "" if figure.peer is None else f" [{as_text(figure, figure.peer)}]"
    return f"{as_text(figure, figure.value)}{truth}{peer}"


def _remark(figure: Figure) -> str:
    """Nothing for a statement that holds, or for no fault."""
    if figure.kind == CHECK:
        return "" if figure.value else f"**not so: {figure.name}**"
    if figure.kind in (WARNINGS, FAULTS) and figure.value == 0:
        return ""
    if figure.kind == WARNINGS:
        return f"**{figure.name}:** {', '.join(f'`{code}`' for code in figure.note.split())}"
    has_plain_truth = figure.kind.better == "lower" or (figure.kind.better == "higher" and figure.kind.digits)
    return f"{figure.name} {_with_peer(figure, with_truth=not has_plain_truth)}"


def _row(name: str, figures: Sequence[Figure]) -> list[str]:
    found, denied, false, expected, f1 = ({each.name: each for each in figures}.get(key) for key in _OWN_COLUMNS)
    peers = dict.fromkeys(figure.note for figure in figures if figure.peer is not None)
    remarks = [_remark(figure) for figure in figures if figure.name not in _OWN_COLUMNS]
    cells = [_with_peer(found, with_truth=True), *map(_with_peer, (denied, false, expected, f1))]
    return [name, *cells, "; ".join(filter(None, remarks)), ", ".join(peers)]


def _tolerance(kind: Kind) -> str:
    if kind.better == "neither":
        return "Not held"
    if kind.relative:
        return f"{kind.relative:.0%} of the committed figure"
    if kind.better == "nearer in ratio":
        return f"A factor of {math.exp(kind.absolute):.2g} further from the truth"
    return f"{kind.absolute:g}{' further from the truth' * (kind.better == 'nearer')}" if kind.absolute else "None"


def with_figures(page: str, board: Board) -> str:
    """The page, with new text between each `<!-- NAME -->` and the next `<!-- end -->`."""
    header = ["Row", "Found", "Denied", "False", "Expected", "F1", "Other figures", "Peer"]
    tables = {
        "figures": _table(header, (_row(name, figures) for name, figures in board.items())),
        "tolerances": _table(["Figure", "Tolerance"], ([kind.meaning, _tolerance(kind)] for kind in KINDS.values())),
    }
    block = re.compile(rf"<!-- ({'|'.join(tables)}) -->.*?<!-- end -->", re.DOTALL)
    return block.sub(lambda marked: f"<!-- {marked[1]} -->\n\n{tables[marked[1]]}\n\n<!-- end -->", page)
