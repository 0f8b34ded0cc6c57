"""The scoreboard fails when a figure gets worse, and only then."""

import pickle
from functools import partial
from pathlib import Path

import pytest

from benchmarks.scoreboard import figures as kinds
from benchmarks.scoreboard.__main__ import FIGURES, PAGE, all_rows
from benchmarks.scoreboard.board import run_board
from benchmarks.scoreboard.figures import Figure, Row, Score, Verdict
from benchmarks.scoreboard.page import with_figures
from benchmarks.scoreboard.ratchet import compare, read_board, write_board


@pytest.mark.parametrize(
    ("kind", "truth", "before", "after", "verdict"),
    [
        (kinds.FOUND, 8, 8, 7, "worse"),
        (kinds.FOUND, 300, 200, 196, None),
        (kinds.FOUND, 300, 200, 195, "worse"),
        (kinds.FOUND, 300, 200, 205, "better"),
        (kinds.FAULTS, 0, 0, 1, "worse"),
        (kinds.FAULTS, 0, 20, 22, None),
        (kinds.FAULTS, 0, 20, 23, "worse"),
        (kinds.SHARE, 1, 0.81, 0.8, None),
        (kinds.SHARE, 1, 0.81, 0.799, "worse"),
        (kinds.TIN, 0.15, 0.18, 0.12, None),
        (kinds.TIN, 0.15, 0.15, 0.139, "worse"),
        (kinds.TIN, 0.15, 0.9, None, "worse"),
        (kinds.TIN, 0.15, None, 0.9, "better"),
        (kinds.TIN, 0.15, None, None, None),
        (kinds.AMOUNT, 200, 240, 170, None),
        (kinds.AMOUNT, 200, 200, 240, "worse"),
        (kinds.EXPECTED, 20, 18, 5, "worse"),
        (kinds.WARNINGS, 0, 0, 1, "worse"),
        (kinds.CHECK, 1, 1, 0, "worse"),
        (kinds.UNJUDGED, None, 5, 500, None),
    ],
)
def test_a_figure_changes_only_beyond_its_tolerance(kind, truth, before, after, verdict):
    changes = compare("row", [Figure("it", kind, before, truth)], [Figure("it", kind, after, truth)])
    assert [change.verdict for change in changes] == [verdict] * bool(verdict)


def test_a_figure_does_not_differ_from_its_committed_copy(tmp_path):
    figures = [Figure(name, kind, 2 / 3, 1 / 7, 0.5, "a peer") for name, kind in kinds.KINDS.items()]
    figures.append(Figure("none", kinds.TIN, None, 0))
    write_board(tmp_path / "figures.tsv", {"row": figures})
    copy = read_board(tmp_path / "figures.tsv")["row"]
    assert [figure.loss for figure in copy] == [figure.loss for figure in figures]
    assert (copy[0].note, copy[-1]) == ("a peer", figures[-1])


def found(number, _folder):
    missed = Verdict("missed", "1", 5, "A>G", "ambiguous", "0.4", "3/9", "")
    return Score([Figure("found", kinds.FOUND, number, 10)], [missed])


def finding(name, number, needs=()):
    return Row(name, needs, partial(found, number))


@pytest.fixture
def board(tmp_path):
    """Runs rows against a file in which `a/one` and `b/two` each found 5."""
    path = tmp_path / "figures.tsv"
    write_board(path, {name: [Figure("found", kinds.FOUND, 5, 10)] for name in ("a/one", "b/two")})
    return lambda *rows, **options: run_board(rows, path, tmp_path / "work", **options)


def committed(folder):
    return {name: figures[0].value for name, figures in read_board(folder / "figures.tsv").items()}


def test_a_worse_figure_fails_until_it_is_committed(board, tmp_path, capsys):
    rows = finding("a/one", 4), finding("b/two", 6)
    assert not board(*rows)
    assert "worse  a/one, found: 5 to 4 (truth 10)" in capsys.readouterr().out
    assert committed(tmp_path) == {"a/one": 5, "b/two": 5}
    assert board(*rows, only=["a/"], update=True)
    assert committed(tmp_path) == {"a/one": 4, "b/two": 5}
    assert board(*rows)
    assert (tmp_path / "work/a/one/verdicts.tsv").read_text().splitlines()[1].startswith("missed\t1\t5\tA>G\tambiguous")


def test_a_row_that_vanishes_or_is_not_committed_fails(board, tmp_path):
    assert not board(finding("a/one", 5))
    assert not board(finding("a/one", 5), finding("b/two", 5), finding("c/new", 5))
    assert board(finding("a/one", 5), finding("c/new", 7), update=True)
    assert committed(tmp_path) == {"a/one": 5, "c/new": 7}


def test_a_crash_fails_even_an_update_and_keeps_the_rows_figures(board, tmp_path, capsys):
    assert not board(Row("a/one", (), Path.read_text), finding("b/two", 6), update=True)
    assert "IsADirectoryError" in capsys.readouterr().out
    assert committed(tmp_path) == {"a/one": 5, "b/two": 6}


def test_rows_without_their_data_are_said_not_to_have_run_and_keep_their_figures(board, tmp_path, capsys):
    rows = [finding(name, 0, [tmp_path / "absent"]) for name in ("a/one", "b/two")]
    assert board(*rows)
    assert "2 of 2 rows DID NOT RUN" in capsys.readouterr().out
    assert board(*rows, update=True)
    assert committed(tmp_path) == {"a/one": 5, "b/two": 5}


def test_rows_run_in_other_processes_too(board):
    assert board(finding("a/one", 5), finding("b/two", 5), jobs=2)
    assert not board(finding("a/one", 5), finding("b/two", 4), jobs=2)
    assert len(pickle.loads(pickle.dumps(all_rows()))) == len(read_board(FIGURES))


def test_a_pattern_that_matches_no_row_fails(board):
    assert not board(finding("a/one", 5), finding("b/two", 5), only=["three"])


def test_every_row_has_committed_figures_and_the_manual_shows_them():
    figures, page = read_board(FIGURES), PAGE.read_text()
    assert list(figures) == [row.name for row in all_rows()]
    assert all(f"| {name} |" in page for name in figures)
    assert with_figures(page, figures) == page, "run python -m benchmarks.scoreboard --update"
