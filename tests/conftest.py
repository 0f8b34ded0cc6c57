import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from somatin.cli import main

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def public_data():
    """The folder of public test files, which are read in place."""
    folder = Path(os.environ.get("SOMATIN_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no public test data at {folder}; set SOMATIN_TEST_DATA")
    return folder.resolve()


@dataclass
class Finished:
    code: int
    out: str
    err: str


@pytest.fixture
def somatin(capfd):
    """Run the real command line in this process, and check its exit code."""

    def run(*arguments, expect=0):
        capfd.readouterr()
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        finished = Finished(code, *capfd.readouterr())
        assert code == expect, finished.err
        return finished

    return run
