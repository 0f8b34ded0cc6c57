"""`make demo`'s run of the pipeline, against the simulated truth and against `somatin run`."""

import csv
import json
from importlib.metadata import version

import pysam
import pytest
import yaml

from somatin import __version__
from somatin.simulate.cohort import DEMO_PATIENTS
from tests.deploy.engine import ROOT, environment, execute, trace
from tests.deploy.results import assert_same_results


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pipeline")
    output = execute("make", "demo", f"OUTDIR={folder}/results", cwd=ROOT, env=environment(NXF_WORK=folder / "work"))
    assert "WARN" not in output
    return folder / "results"


@pytest.fixture(scope="module")
def truth(results):
    return json.loads((results / "inputs" / "truth.json").read_text())


def summary(results, patient, stage):
    return json.loads((results / patient / f"{patient}.{stage}.json").read_text())


def test_the_sharded_pipeline_writes_what_somatin_run_writes(results, demo, truth):
    assert [task["process"] for task in trace(results.parent)].count("SOMATIN_PILEUP") == 2 * len(truth)
    assert_same_results(results, demo)


def test_tumor_in_normal_is_the_simulated(results, truth):
    contaminated = summary(results, "contaminated", "tin")
    assert contaminated["status"] == "contaminated"
    assert contaminated["tin"] == pytest.approx(truth["contaminated"]["tin"], abs=0.04)
    assert contaminated["n_rescued"] > 10
    assert summary(results, "clean", "tin")["status"] == "clean"
    assert not list(results.glob("no_normal/*.tin.json"))


@pytest.mark.parametrize("patient", DEMO_PATIENTS)
def test_calls_and_purity_are_the_simulated(results, truth, patient):
    with pysam.VariantFile(results / patient / f"{patient}.somatic.vcf.gz") as records:
        called = {f"{call.chrom}:{call.pos}:{call.ref}:{call.alts[0]}" for call in records if "PASS" in call.filter}
    somatic = set(truth[patient]["somatic"])
    assert len(called & somatic) >= 0.7 * len(somatic)
    assert len(called & somatic) >= 0.9 * len(called)

    tumor, purity = max(truth[patient]["purity"].items(), key=lambda item: item[1])
    assert summary(results, patient, "joint")["samples"][tumor]["purity"] == pytest.approx(purity, abs=0.1)


def test_multiqc_has_every_patient_and_the_versions(results, truth):
    data = results / "multiqc" / "multiqc_data"
    with (data / "multiqc_general_stats.txt").open() as handle:
        rows = {row["Sample"]: row for row in csv.DictReader(handle, delimiter="\t")}
    assert {name.split(":")[0] for name in rows} == set(truth)
    assert float(rows["contaminated"]["custom_content_somatin-tin"]) == pytest.approx(
        100 * summary(results, "contaminated", "tin")["tin"]
    )
    versions = (data / "multiqc_software_versions.txt").read_text()
    assert "SOMATIN_JOINTCALL" in versions and version("multiqc") in versions


def test_the_run_is_recorded(results):
    info = results / "pipeline_info"
    assert {path.name for path in info.iterdir()} == {
        "report.html",
        "timeline.html",
        "trace.tsv",
        "software_mqc_versions.yml",
    }
    versions = yaml.safe_load((info / "software_mqc_versions.yml").read_text())
    assert versions["SOMATIN_PILEUP"] == {"somatin": __version__}
    assert versions["MULTIQC"] == {"multiqc": version("multiqc")}
    assert set(versions["Workflow"]) == {"Nextflow", "somatin pipeline"}
