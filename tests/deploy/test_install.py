"""somatin works when installed outside the checkout, with only the dependencies that it declares."""

import sys

from tests.deploy.engine import ROOT, environment, execute
from tests.deploy.results import assert_same_patients

STAGES = ("pileup", "segment", "estimate-tin", "joint-call", "report")


def test_a_copy_installed_from_git_runs_the_demo(repository, demo, tmp_path):
    """`make test-deploy` does the same for a wheel that is built from the source distribution."""
    env, venv = environment(with_somatin=False, PYTHONPATH="", PYTHONDONTWRITEBYTECODE=""), tmp_path / "venv"
    execute(sys.executable, "-m", "venv", venv)
    locked = ("--constraint", ROOT / "requirements" / "dev.txt")
    execute(venv / "bin" / "pip", "--quiet", "install", "--no-compile", *locked, f"git+{repository.as_uri()}", env=env)

    location = execute(venv / "bin" / "python", "-c", "import somatin; print(somatin.__file__)", cwd=tmp_path, env=env)
    assert location.startswith(str(venv))
    for stage in STAGES:
        assert f"somatin {stage}" in execute(venv / "bin" / stage, "--help", cwd=tmp_path, env=env)

    execute(venv / "bin" / "somatin", "demo", "--outdir", "results", cwd=tmp_path, env=env)
    assert_same_patients(tmp_path / "results", demo)


def test_a_checkouts_commands_find_a_somatin_of_another_python(tmp_path):
    """Nextflow puts bin/ on PATH, where `python3` may be the system's. -S hides this one's packages in the same way."""
    for stage in STAGES:
        assert f"somatin {stage}" in execute(sys.executable, "-I", "-S", ROOT / "bin" / stage, "--help", cwd=tmp_path)
