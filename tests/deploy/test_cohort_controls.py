"""A cohort that is its own controls, under Nextflow."""

import pytest

from tests.cohort.reads import write_lone_tumors, write_sheet
from tests.deploy.engine import pipeline, trace
from tests.deploy.results import assert_same_files, contents

pytestmark = pytest.mark.deploy

# To save time, the first run ends with the cohort's step, and the second segments only one of the earlier patients.
_FIRST = "process { withName: SOMATIN_SEGMENT { ext.when = false } }"
_SECOND = "process { withName: SOMATIN_SEGMENT { ext.when = { meta.id == 'p0' } } }"


def test_an_added_patient_is_the_only_one_counted_and_the_results_are_those_of_somatin_run(tmp_path, somatin):
    sheet, files = write_lone_tumors(tmp_path / "inputs", 6)
    results, expected = tmp_path / "results", tmp_path / "expected"
    somatin("run", sheet, *files, "--cohort-controls", "--outdir", expected)

    for n_patients, configuration in ((5, _FIRST), (6, _SECOND)):
        (tmp_path / "nextflow.config").write_text(configuration)
        options = ("--cohort_controls", "--skip_check", "-resume")
        pipeline(tmp_path, "--input", write_sheet(sheet, n_patients), *files, *options)

    pileups = sorted(task["status"] for task in trace(tmp_path) if task["process"] == "SOMATIN_PILEUP")
    assert pileups == ["CACHED"] * 5 + ["COMPLETED"]
    assert_same_files((results / "p0").iterdir(), expected / "p0")
    shared = [*expected.glob("*/*.sites.vcf.gz"), *expected.glob("*/*.depth.tsv.gz"), expected / "somatin.panel.npz"]
    assert [path for path in shared if contents(path) != contents(results / path.relative_to(expected))] == []
