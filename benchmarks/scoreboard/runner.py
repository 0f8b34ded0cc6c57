"""Runs rows in long-lived worker processes, each row in a folder of its own."""

import contextlib
import csv
import os
import shutil
import traceback
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, dataclass, fields
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from benchmarks.scoreboard.figures import Figure, Row, Verdict

_LINES_OF_LOG = 12


@dataclass(frozen=True)
class Result:
    row: str
    figures: Sequence[Figure]
    cpu_seconds: float
    crash: str | None = None  # the end of its log


def _write_verdicts(path: Path, verdicts: Sequence[Verdict]) -> None:
    with path.open("w", newline="") as handle:
        writer = csv.writer(handle, delimiter="\t", lineterminator="\n")
        writer.writerows([[column.name for column in fields(Verdict)], *map(astuple, sorted(verdicts))])


def run_row(work: Path, row: Row) -> Result:
    """Leaves the commands' outputs, their messages in `log.txt`, and each site's fate in `verdicts.tsv`."""
    folder, start = work / row.name, sum(os.times()[:4])
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    with (
        (folder / "log.txt").open("w", buffering=1) as log,
        contextlib.redirect_stderr(log),
        contextlib.redirect_stdout(log),
        contextlib.chdir(folder),
    ):
        try:
            score = row.run(folder)
        except Exception:
            traceback.print_exc()
            lines = (folder / "log.txt").read_text().splitlines()
            ending = [line for line in lines[:-_LINES_OF_LOG] if line.startswith("error:")] + lines[-_LINES_OF_LOG:]
            return Result(row.name, (), sum(os.times()[:4]) - start, "\n".join(ending))
    _write_verdicts(folder / "verdicts.tsv", score.verdicts)
    return Result(row.name, score.figures, sum(os.times()[:4]) - start)


def run_rows(rows: Sequence[Row], work: Path, jobs: int) -> Iterator[Result]:
    """The results in the order of `rows`."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    with ProcessPoolExecutor(jobs, get_context("spawn")) as workers:
        yield from workers.map(partial(run_row, work), rows)
