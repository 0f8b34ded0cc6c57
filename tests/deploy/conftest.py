import fcntl
import os
import shutil

import pytest

from somatin.simulate import write_cohort
from somatin.simulate.genes import write_gene_models
from tests.deploy.cohorts import SarekRun, tiny_patient
from tests.deploy.containers import docker, image, podman, wheels  # noqa: F401 - fixtures
from tests.deploy.engine import ROOT, execute, reference_options


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """`once(name, fill)` is a folder that `fill` has filled, once for all of pytest's workers."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent

    def folder_for(name, fill):
        folder, done = shared / name, shared / f"{name}.done"
        with (shared / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not done.exists():
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                fill(folder)
                done.touch()
        return folder

    return folder_for


@pytest.fixture(scope="session", autouse=True)
def nextflow(once):
    """Nextflow is there even when pytest was not started by make."""
    once("nextflow", lambda _: execute("make", ".tools/bin/nextflow", cwd=ROOT, env=os.environ))


@pytest.fixture(scope="session")
def demo(once):
    """The simulated cohort in `inputs/`, and beside it the results of `somatin run`."""
    return once("demo", lambda folder: execute("somatin", "demo", "--outdir", folder))


@pytest.fixture(scope="session")
def tiny(once):
    """The inputs of two small patients: `one` has T1 and N1, and `two` has T2, R2 and N2."""
    patients = {"one": tiny_patient(1, ["T1"], "N1", 0.2), "two": tiny_patient(2, ["T2", "R2"], "N2", 0.1)}

    def fill(folder):
        _, files = write_cohort(folder, patients)
        write_gene_models(files.fasta, files.intervals, folder / "genes.gtf")

    return once("tiny", fill)


@pytest.fixture(scope="session")
def sarek(once, tiny):
    """Inputs that use every option, and in `expected` the results of `somatin run`."""

    def fill(folder):
        case = SarekRun(folder, tiny)
        case.write()
        execute("somatin", "run", *case.arguments())

    return SarekRun(once("sarek", fill), tiny)


@pytest.fixture(scope="session")
def pair(once, tiny):
    """`sheet.csv` lists the tiny cohort's first patient, and `expected` has the results of `somatin run`."""

    def fill(folder):
        (folder / "sheet.csv").write_text(
            f"patient,sample,status,bam,vcf\none,T1,1,{tiny}/T1.bam,{tiny}/T1/mutect2.vcf\none,N1,0,{tiny}/N1.bam,\n"
        )
        execute("somatin", "run", folder / "sheet.csv", *reference_options(tiny), "--outdir", folder / "expected")

    return once("pair", fill)


@pytest.fixture(scope="session")
def repository(once):
    """A git repository of the working tree as it is now, without what is ignored."""

    def fill(folder):
        git = ("git", f"--git-dir={folder}/.git", "-c", "user.name=test", "-c", "user.email=test@localhost")
        execute("git", "init", "--quiet", "--initial-branch=main", folder)
        execute(*git, f"--work-tree={ROOT}", "add", "--all", cwd=ROOT)
        execute(*git, f"--work-tree={ROOT}", "commit", "--quiet", "--no-gpg-sign", "--message=Snapshot", cwd=ROOT)
        execute("git", "checkout", "--quiet", "--", ".", cwd=folder)

    return once("repository", fill)
