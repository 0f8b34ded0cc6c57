"""The patients of the grid that go in the scoreboard."""

import os
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from benchmarks.megabases.patients import Case, Workshop
from benchmarks.megabases.running import from_reads
from benchmarks.megabases.scoring import score, stored_peer
from benchmarks.megabases.tiles import READ_SETS
from benchmarks.scoreboard.figures import DATA, Row, Score

# Each density meets a contaminated normal, and each kind of normal meets the two densities with enough mutations.
CASES = (Case(1, 0.2), *(Case(density, tin) for density in (10, 100) for tin in (0.0, 0.2, 0.4, None)))


@cache
def _workshop(group_folder: Path) -> Workshop:
    """Each process has its own, as rows run side by side."""
    return Workshop(DATA, group_folder / f"reads-{os.getpid()}")


def _run(case: Case, work: Path) -> Score:
    workshop = _workshop(work.parent)
    outputs, truth = from_reads(workshop, case, work), workshop.truth(case)
    workshop.remove_reads()
    return score(outputs, case, truth, workshop.files, stored_peer(case, truth, workshop.files))


def rows() -> Iterator[Row]:
    needs = [DATA / source.reads for source in READ_SETS]
    for case in CASES:
        yield Row(f"megabases/{case.density}-{case.normal.lower().replace(' ', '-')}", needs, partial(_run, case))
