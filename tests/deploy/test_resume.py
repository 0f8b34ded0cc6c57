"""Six patients at once, killed midway and resumed."""

import csv

import pytest

from somatin.simulate import simulate_patient, write_caller_files, write_cohort
from tests.deploy.cohorts import tiny_patient, write_sheet
from tests.deploy.engine import ROOT, pipeline, reference_options, started, trace, wait_until
from tests.deploy.results import assert_same_results, contents

pytestmark = pytest.mark.deploy

N_PATIENTS, N_WITH_READS = 6, 2


def write_patients(folder):
    """Patients that differ in every value, while their files, and most of their samples, have the same names."""
    tins = {f"p{number}": 0.07 * number for number in range(N_PATIENTS)}
    with_reads = {
        name: tiny_patient(number, [f"T{number}"], f"N{number}", tin)
        for number, (name, tin) in enumerate(list(tins.items())[:N_WITH_READS])
    }
    sheet, _ = write_cohort(folder, with_reads)
    rows = list(csv.DictReader(sheet.read_text().splitlines()))
    for number, (name, tin) in list(enumerate(tins.items()))[N_WITH_READS:]:
        files = write_caller_files(simulate_patient(tiny_patient(number, ["T"], "N", tin)), folder / name)
        rows.append({"patient": name, "sample": "T", "status": 1, "vcf": files.vcf})
    return write_sheet(sheet, rows)


def completed(folder):
    return [task for task in trace(folder) if task["status"] == "COMPLETED"]


def test_a_killed_cohort_resumes_and_no_patient_gets_the_results_of_another(tmp_path, somatin):
    sheet = write_patients(tmp_path / "inputs")
    somatin("run", sheet, *reference_options(sheet.parent), "--outdir", tmp_path / "expected")
    options = ("--input", sheet, *reference_options(sheet.parent), "--shards", 2)

    with (
        (tmp_path / "killed.log").open("w") as log,
        started("nextflow", "run", ROOT, "--outdir", "results", *options, cwd=tmp_path, stdout=log) as run,
    ):
        wait_until(lambda: len(completed(tmp_path)) >= 1.5 * N_PATIENTS, run)
    # Nextflow records a task in its trace and in its cache separately, so a kill may fall between the two.
    finished = completed(tmp_path)[:-2]
    assert not (tmp_path / "results" / "somatin.cohort.tsv").exists()

    pipeline(tmp_path, *options, "-resume")
    cached = {task["hash"] for task in trace(tmp_path) if task["status"] == "CACHED"}
    assert [task["name"] for task in finished if task["hash"] not in cached] == []
    assert_same_results(tmp_path / "results", tmp_path / "expected")
    assert len({str(contents(path)) for path in tmp_path.glob("results/*/*.rescued.vcf.gz")}) == N_PATIENTS

    pipeline(tmp_path, *options, "--max_clones", 1, "-resume")
    again = [task["process"] for task in completed(tmp_path)]
    assert again.count("SOMATIN_JOINTCALL") == N_WITH_READS
    assert again.count("SOMATIN_REPORT") == N_WITH_READS
    assert set(again) == {"SOMATIN_SHEET", "SOMATIN_JOINTCALL", "SOMATIN_REPORT", "SOMATIN_COHORT", "MULTIQC"}
