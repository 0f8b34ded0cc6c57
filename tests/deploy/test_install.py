"""somatin works when installed outside the checkout, with only the dependencies that it declares."""

import sys

import pytest

from tests.deploy.engine import ROOT, environment, execute, quick_compiler, reference_options
from tests.deploy.results import assert_same_patients

STAGES = ("pileup", "segment", "estimate-tin", "joint-call", "report")


@pytest.mark.deploy
def test_a_copy_installed_from_git_runs_a_pair(repository, tiny, pair, tmp_path):
    """`make test-deploy` does the same for a wheel that is built from the source distribution."""
    env, venv = environment(with_somatin=False, PYTHONPATH="", PYTHONDONTWRITEBYTECODE=""), tmp_path / "venv"
    env["CC"] = quick_compiler(tmp_path)
    execute(sys.executable, "-m", "venv", venv)
    locked = ("--constraint", ROOT / "requirements" / "dev.txt")
    execute(venv / "bin" / "pip", "--quiet", "install", "--no-compile", *locked, f"git+{repository.as_uri()}", env=env)

    location = execute(venv / "bin" / "python", "-c", "import somatin; print(somatin.__file__)", cwd=tmp_path, env=env)
    assert location.startswith(str(venv))
    for stage in STAGES:
        assert f"somatin {stage}" in execute(venv / "bin" / stage, "--help", cwd=tmp_path, env=env)

    assert "--inputs-only" in execute(venv / "bin" / "somatin", "demo", "--help", cwd=tmp_path, env=env)
    arguments = (pair / "sheet.csv", *reference_options(tiny), "--outdir", "results")
    execute(venv / "bin" / "somatin", "run", *arguments, cwd=tmp_path, env=env)
    assert_same_patients(tmp_path / "results", pair / "expected")


def test_a_checkouts_commands_find_a_somatin_of_another_python(tmp_path):
    """Nextflow puts bin/ on PATH, where `python3` may be the system's. -S hides this one's packages in the same way."""
    for stage in STAGES:
        assert f"somatin {stage}" in execute(sys.executable, "-I", "-S", ROOT / "bin" / stage, "--help", cwd=tmp_path)
