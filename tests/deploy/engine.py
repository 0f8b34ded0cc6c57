"""Running Nextflow and other programs from tests."""

import csv
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VENV_BIN = Path(sys.executable).parent
TOOLS_BIN = ROOT / ".tools" / "bin"
DEPLOY_BIN = ROOT / ".tools" / "deploy" / "bin"
PATIENCE = 1800  # seconds; only a hang takes this long


def environment(*, with_somatin=True, **variables):
    """This process's environment, with Nextflow on PATH, and somatin either first on it or not on it at all."""
    folders = [folder for folder in os.get_exec_path() if not shutil.which("somatin", path=folder)]
    path = [*([VENV_BIN] if with_somatin else []), TOOLS_BIN, *folders]
    settings = {"PATH": os.pathsep.join(map(str, path)), "NXF_ANSI_LOG": "false", "LANG": "C.UTF-8"}
    return os.environ | settings | {name: str(value) for name, value in variables.items()}


@contextmanager
def started(*command, env=None, **options):
    """A running program. It and its children are gone when the block ends."""
    words = [str(word) for word in command]
    options = {"stdin": subprocess.DEVNULL, "stderr": subprocess.STDOUT} | options
    with subprocess.Popen(words, env=env or environment(), text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def execute(*command, expect=0, **options):
    """Run a program, check its exit code, and return what it printed."""
    with started(*command, stdout=subprocess.PIPE, **options) as process:
        output, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == expect, f"{output}{errors or ''}"
    return output


def pipeline(folder, *arguments, **options):
    """Run the repository's pipeline from `folder`, into `folder/results`."""
    return execute("nextflow", "run", ROOT, "--outdir", "results", *arguments, cwd=folder, **options)


def trace(folder):
    """The tasks that have ended so far in the pipeline's run from `folder`."""
    path = folder / "results" / "pipeline_info" / "trace.tsv"
    lines = path.read_text().splitlines(keepends=True) if path.exists() else []
    tasks = list(csv.DictReader((line for line in lines if line.endswith("\n")), delimiter="\t"))
    return [task | {"process": task["name"].split(" ")[0].split(":")[-1]} for task in tasks]


def wait_until(condition, *processes, seconds=PATIENCE):
    """Wait for `condition()`, which needs `processes` to stay alive."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert all(process.poll() is None for process in processes), "a program ended early"
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.2)


def reference_options(inputs):
    """The options, alike for the pipeline and for `somatin run`, that name a simulated cohort's reference files."""
    names = {"fasta": "reference.fa", "intervals": "targets.bed"}
    names |= {"population": "population.vcf.gz", "hotspots": "hotspots.vcf.gz", "gtf": "genes.gtf"}
    present = {option: inputs / name for option, name in names.items() if (inputs / name).exists()}
    return [word for option, path in present.items() for word in (f"--{option}", path)]


def write_program(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


def quick_compiler(folder):
    """The value of CC for a build that is only there to be installed. Optimising takes most of its time."""
    write_program(folder / "quick-cc", '#!/bin/sh\nexec cc "$@" -O0\n')
    return str(folder / "quick-cc")
