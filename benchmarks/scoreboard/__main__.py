"""Run somatin on every set and case with a known answer, and fail if a figure is worse than the committed one."""

import argparse
import os
import tempfile
from pathlib import Path

from benchmarks.scoreboard import count_cases, count_sets, estimate_sets
from benchmarks.scoreboard.board import run_board
from benchmarks.scoreboard.figures import Row

FIGURES = Path(__file__).with_name("figures.tsv")


def all_rows() -> list[Row]:
    return [row for module in (count_sets, estimate_sets, count_cases) for row in module.rows()]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scoreboard", description=__doc__)
    parser.add_argument("--only", nargs="+", default=(), metavar="PATTERN", help="rows whose name holds one of these")
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep each row's outputs and verdicts.tsv here")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), metavar="N", help="processes (default: all cores)")
    parser.add_argument(
        "--update", action="store_true", help="make the figures of the rows that ran the committed ones"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="scoreboard-") as scratch:
        work = (args.work or Path(scratch)).resolve()
        holds = run_board(all_rows(), FIGURES, work, only=args.only, jobs=args.jobs, update=args.update)
    raise SystemExit(0 if holds else 1)


if __name__ == "__main__":
    main()
