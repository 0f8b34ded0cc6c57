"""deTiN 1.7.5.9, installed under .tools/ on first use. It needs Python 2.7: on PATH, from pyenv, or in $PYTHON2."""

import hashlib
import os
import pickle
import resource
import shutil
import subprocess
from pathlib import Path

import pandas as pd

from benchmarks.tin.cases import Answer
from somatin.simulate import Patient, write_caller_files

_HOME = Path(__file__).resolve().parents[2] / ".tools" / "detin"
_PACKAGES = ("numpy==1.16.6", "scipy==1.2.3", "pandas==0.24.2", "matplotlib==2.2.5", "scikit-learn==0.20.4")


def _python() -> str:
    from_pyenv = sorted(Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv")).glob("versions/2.7*/bin/python"))
    found = os.environ.get("PYTHON2") or (str(from_pyenv[-1]) if from_pyenv else shutil.which("python2.7"))
    if not found:
        raise SystemExit("deTiN needs Python 2.7. Install it, or set PYTHON2")
    return found


def _install() -> None:
    if not (_HOME / "deTiN").is_dir():
        pip = [_python(), "-m", "pip", "install", "--quiet", "--target", str(_HOME)]
        subprocess.run([*pip, *_PACKAGES], check=True)
        subprocess.run([*pip, "--no-deps", "detin==1.7.5.9"], check=True)


def cpu_seconds(command: list[str], log: Path, **variables: str) -> float | None:
    """Run a command on one thread. None if it failed."""
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with log.open("w") as stream:
        code = subprocess.run(
            command, env={**os.environ, **threads, **variables}, stdout=stream, stderr=stream
        ).returncode
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return None if code else after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def run_detin(inputs: list[Path], common_snps: list[str], folder: Path) -> float | None:
    """Run it with its defaults on call-stats, segments, tumor hets and normal hets. Returns the CPU seconds."""
    _install()
    folder.mkdir(parents=True, exist_ok=True)
    exac = folder / "exac.pickle"
    exac.write_bytes(pickle.dumps({name: {} for name in common_snps}, protocol=2))
    flags = ("--mutation_data_path", "--cn_data_path", "--tumor_het_data_path", "--normal_het_data_path")
    command = [_python(), str(_HOME / "deTiN" / "deTiN.py"), "--exac_data_path", str(exac)]
    command += [word for flag, path in zip(flags, inputs, strict=True) for word in (flag, str(path))]
    command += ["--output_name", "pair", "--output_dir", str(folder)]
    return cpu_seconds(command, folder / "log.txt", PYTHONPATH=str(_HOME), MPLBACKEND="Agg")


def run_peer(patient: Patient, folder: Path) -> Answer:
    """Its answer, with a crash as undetermined. A run is repeated only when the inputs have changed."""
    files = write_caller_files(patient, folder)
    inputs = [files.call_stats, files.segments, files.tumor_hets, files.normal_hets]
    done = folder / hashlib.sha256(b"".join(path.read_bytes() for path in inputs)).hexdigest()[:16]
    if not (done / "finished").exists():
        common = patient.sites.loci.take(patient.sites.pop_af >= 0.01)
        run_detin(inputs, [f"{chrom}_{pos}" for chrom, pos in zip(common.chrom, common.pos, strict=True)], done)
        (done / "finished").touch()
    if not (done / "pair.TiN_estimate_CI.txt").exists():
        return Answer("undetermined", None, (0, 1), [])
    tin = float((done / "pair.TiN_estimate.txt").read_text())
    low, high = map(float, (done / "pair.TiN_estimate_CI.txt").read_text().split(" - "))
    table = pd.read_csv(done / "pair.deTiN_SSNVs.txt", sep="\t", dtype={"contig": str}, low_memory=False)
    rescued = table[(table["judgement"] == "KEEP") & table["failure_reasons"].notna()]
    keys = [f"{row.contig}:{row.position}:{row.ref_allele}:{row.alt_allele}" for row in rescued.itertuples()]
    return Answer("contaminated" if tin > 0 else "clean", tin, (low, high), keys)
