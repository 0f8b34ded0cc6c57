"""Simulated lone tumors, each alone and then with the others as its controls: python -m benchmarks.cohort [WHAT]

counts  3.4 Mb a patient, simulated as counts, through the stages after pileup
reads   0.1 Mb a patient, simulated as reads, through `somatin run`; then one more patient joins
growth  the time and memory of `somatin cohort-controls`, as the cohort doubles
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from benchmarks.cohort.patients import COUNTED, SEQUENCED, lone_tumors
from benchmarks.cohort.scoring import recurring_alleles, sort_out
from benchmarks.scoreboard.outputs import Outputs, somatin
from benchmarks.scoreboard.routes import from_counts
from somatin.simulate import Patient, simulate_patient, write_cohort, write_counts

_ALONE, _TOGETHER = "alone", "cohort"


def _files(folder: Path, name: str) -> tuple[Path, Path]:
    return folder / name / f"{name}.sites.vcf.gz", folder / name / f"{name}.depth.tsv.gz"


def _command(work: Path, names: list[str]) -> list[object]:
    sites, depth = zip(*(_files(work / _ALONE, name) for name in names), strict=True)
    return ["cohort-controls", "--sites", *sites, "--depth", *depth, "--outdir", work / _TOGETHER]


def _compare(patients: Mapping[str, Patient], outputs: Mapping[tuple[str, str], Outputs]) -> None:
    recurring = recurring_alleles(patients.values())
    fates = {key: sort_out(patients[key[1]], own, recurring) for key, own in outputs.items()}
    table = pd.DataFrame({key: {name: len(keys) for name, keys in own.items()} for key, own in fates.items()}).T
    print(table.groupby(level=0).sum().T.to_string())
    for kind in ("hotspots found", "other shared drivers found", "mutations found"):
        lost = sum(len(fates[_ALONE, name][kind] - fates[_TOGETHER, name][kind]) for name in patients)
        print(f"Of the {kind} alone, lost in the cohort: {lost}")


def counts(work: Path, n_patients: int, seed: int) -> None:
    patients = {name: simulate_patient(each) for name, each in lone_tumors(COUNTED, n_patients, seed).items()}
    for name, patient in patients.items():
        write_counts(patient, work / _ALONE / name / name)
    somatin(*_command(work, list(patients)))
    runs = [(way, name) for way in (_ALONE, _TOGETHER) for name in patients]
    _compare(patients, {(way, name): from_counts(work / way / name, *_files(work / way, name)) for way, name in runs})


def reads(work: Path, n_patients: int, seed: int) -> None:
    scenarios = lone_tumors(SEQUENCED, n_patients + 1, seed)
    whole, reference = write_cohort(work / "inputs", scenarios)
    sheet = whole.with_name("first.csv")
    sheet.write_text("".join(whole.read_text().splitlines(keepends=True)[:-1]))
    files = [f"--{name}={path}" for name, path in vars(reference).items()]
    somatin("run", sheet, *files, "--outdir", work / _ALONE)
    somatin("run", sheet, *files, "--cohort-controls", "--outdir", work / _TOGETHER)
    patients = {name: simulate_patient(scenarios[name]) for name in list(scenarios)[:-1]}
    runs = [(way, name) for way in (_ALONE, _TOGETHER) for name in patients]
    _compare(patients, {(way, name): Outputs(work / way / name / name) for way, name in runs})

    started = time.time()
    somatin("run", whole, *files, "--cohort-controls", "--outdir", work / _TOGETHER)
    kept = list((work / _TOGETHER / "somatin.counts").glob("*.sites.vcf.gz"))
    print(f"With one more patient, pileups made: {sum(path.stat().st_mtime > started for path in kept)} of {len(kept)}")


def growth(work: Path, n_patients: int, seed: int) -> None:
    sizes = [n_patients // 2 * 2**doublings for doublings in range(5)]
    scenarios = lone_tumors(COUNTED, sizes[-1], seed)
    for name, scenario in scenarios.items():  # one at a time, since a child's peak of memory starts from its parent's
        write_counts(simulate_patient(scenario), work / _ALONE / name / name)
    print("patients\tCPU seconds\ta patient\tMB")
    for size in sizes:
        command = [sys.executable, "-m", "somatin", *map(str, _command(work, list(scenarios)[:size]))]
        with subprocess.Popen(command) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"somatin cohort-controls failed on {size} patients")
        seconds = usage.ru_utime + usage.ru_stime
        print(f"{size}\t{seconds:.1f}\t{seconds / size:.2f}\t{usage.ru_maxrss / 1024:.0f}", flush=True)


def main() -> None:
    benchmarks = {function.__name__: function for function in (counts, reads, growth)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=benchmarks, nargs="?", default="counts")
    parser.add_argument("--scratch", type=Path, help="a new folder in which to keep the files")
    parser.add_argument("--patients", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0, help="of the first patient")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        benchmarks[args.what](args.scratch or Path(temporary), args.patients, args.seed)


if __name__ == "__main__":
    main()
