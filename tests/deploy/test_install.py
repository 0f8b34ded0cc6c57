"""somatin works when installed outside the checkout, with only the dependencies that it declares."""

import sys

import pytest

from tests.deploy.engine import ROOT, environment, execute
from tests.deploy.results import assert_same_patients

STAGES = ("pileup", "segment", "estimate-tin", "joint-call", "report")


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venv")
    execute(sys.executable, "-m", "venv", folder)
    return folder


def wheel(repository, folder):
    """Built from the source distribution, so that a file left out of either is missed."""
    source = folder / "source"
    execute("git", "clone", "--quiet", repository, source)
    build_sdist = "import sys, setuptools.build_meta as backend; backend.build_sdist(sys.argv[1])"
    execute(sys.executable, "-c", build_sdist, folder, cwd=source)
    (sdist,) = folder.glob("somatin-*.tar.gz")
    execute(sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", folder, sdist)
    (built,) = folder.glob("somatin-*.whl")
    return built


def git_url(repository, folder):
    return f"git+{repository.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_runs_the_demo(source, venv, repository, demo, tmp_path):
    env = environment(with_somatin=False, PYTHONPATH="", PYTHONDONTWRITEBYTECODE="")
    pip = (venv / "bin" / "pip", "--quiet")
    execute(*pip, "uninstall", "--yes", "somatin", env=env)
    locked = ("--constraint", ROOT / "requirements" / "dev.txt")
    execute(*pip, "install", "--no-compile", *locked, source(repository, tmp_path), env=env)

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
