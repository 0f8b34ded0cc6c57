"""Runs the chosen rows, prints their figures, and holds them against the committed ones."""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from benchmarks.scoreboard import table
from benchmarks.scoreboard.figures import Row
from benchmarks.scoreboard.ratchet import Board, compare, read_board, write_board
from benchmarks.scoreboard.runner import Result, run_rows


def is_chosen(name: str, patterns: Sequence[str]) -> bool:
    return not patterns or any(fnmatchcase(name, f"*{pattern}*") for pattern in patterns)


def _print_as_they_come(results: Iterable[Result]) -> list[Result]:
    print(table.HEADING)
    finished = []
    for result in results:
        lines = (
            [f"{result.row} crashed:", result.crash] if result.crash else table.row_lines(result.row, result.figures)
        )
        print(*lines, sep="\n", flush=True)
        finished.append(result)
    return finished


def _write_costs(path: Path, results: Sequence[Result]) -> None:
    path.write_text("row\tcpu_seconds\n" + "".join(f"{each.row}\t{each.cpu_seconds:.1f}\n" for each in results))


def _judge(committed: Board, now: Board, vanished: Sequence[str]) -> int:
    """Print what has changed, and return how many changes fail."""
    changes = [change for row in [*now, *vanished] for change in compare(row, committed.get(row, ()), now.get(row, ()))]
    for change in sorted(changes, key=lambda change: change.verdict):
        print(table.change_line(change))
    failing = sum(change.fails for change in changes)
    print(f"Against the committed figures, {len(changes) - failing} are better, and {failing} are worse, gone or new.")
    return failing


def run_board(
    rows: Sequence[Row], figures: Path, work: Path, *, only: Sequence[str] = (), jobs: int = 1, update: bool = False
) -> bool:
    """Whether the ratchet holds. With `update`, the file of `figures` takes those of the rows that ran."""
    committed, names = read_board(figures), [row.name for row in rows]
    chosen = [row for row in rows if is_chosen(row.name, only)]
    vanished = [name for name in committed if name not in names and is_chosen(name, only)]
    if not chosen and not vanished:
        print(f"No row matches {' or '.join(only)}. The rows are: {', '.join(names)}")
        return False
    runnable = [row for row in chosen if all(path.exists() for path in row.needs)]
    results = _print_as_they_come(run_rows(runnable, work, jobs)) if runnable else []
    now = {result.row: result.figures for result in results if not result.crash}
    crashed, failing = [result.row for result in results if result.crash], 0
    if results:
        write_board(work / "figures.tsv", now)
        _write_costs(work / "costs.tsv", results)
        print(f"\n{len(results)} rows ran, in {sum(result.cpu_seconds for result in results):.0f} CPU seconds.")
    if results or vanished:
        failing = _judge(committed, now, vanished)
    if absent := sorted({str(path) for row in chosen for path in row.needs if not path.exists()}):
        print(f"{len(chosen) - len(runnable)} of {len(chosen)} rows DID NOT RUN, and nothing is known of them.")
        print(f"Their data are absent: {', '.join(absent)}. Set SOMATIN_TEST_DATA and SOMATIN_TEST_CASES.")
    if crashed:
        print(f"These rows crashed: {', '.join(crashed)}")
    if update:
        renewed = {**committed, **now}
        write_board(
            figures, {name: renewed[name] for name in [*names, *committed] if name in renewed and name not in vanished}
        )
        print(f"Wrote {figures}. Give the reason for any worse figure in the commit.")
    elif failing:
        print("If that is meant, run again with --update, and give the reason in the commit.")
    return not crashed and (update or not failing)
