"""`make demo`'s run of the pipeline, against the simulated truth and against `somatin run`."""

import csv
import json
import re
from importlib.metadata import version

import pysam
import pytest
import yaml

from somatin import __version__
from somatin.simulate.cohort import DEMO_PATIENTS
from tests.deploy.engine import ROOT, environment, execute, trace
from tests.deploy.results import assert_same_results, contents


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
    # One sample with no normal cannot tell every private het from a mutation.
    assert len(called & somatic) >= (0.9 if len(truth[patient]["purity"]) > 1 else 0.75) * len(called)

    in_tumors = set()
    for path in results.glob(f"{patient}/*.pass.vcf.gz"):
        records = list(pysam.VariantFile(path))
        assert all("CONSEQUENCE" in call.info and call.samples[0]["AD"][1] for call in records)
        in_tumors |= {f"{call.chrom}:{call.pos}:{call.ref}:{call.alts[0]}" for call in records}
    assert in_tumors == called

    tumor, purity = max(truth[patient]["purity"].items(), key=lambda item: item[1])
    assert summary(results, patient, "joint")["samples"][tumor]["purity"] == pytest.approx(purity, abs=0.1)


def test_the_nf_tests_expect_what_the_demo_gives_and_not_half_or_twice_as_much(results):
    """nf-test is not run here, so a bound in its files is named, and the same thing is measured in these results."""

    def rows(suffix):
        return [line for line in contents(results / "contaminated" / f"contaminated.{suffix}") if line[0] != "#"]

    tin = summary(results, "contaminated", "tin")
    measured = {"sites": len(rows("sites.vcf.gz")), "depth rows": len(rows("depth.tsv.gz"))}
    measured |= {"mutations": sum("\tPASS\t" in line for line in rows("somatic.vcf.gz"))}
    measured |= {"rescued": tin["n_rescued"], "TiN": tin["tin"]}
    measured |= {"purity": summary(results, "contaminated", "joint")["samples"]["T1"]["purity"]}
    named = set()
    for path in [*ROOT.glob("modules/**/*.nf.test"), *ROOT.glob("subworkflows/**/*.nf.test")]:
        text = path.read_text()
        assert not re.search(r"(>|==) \d{2,}", text), f"{path} has a bound that has no name or only one side"
        bounds = [(int(low), int(high), name) for low, high, name in re.findall(r"in (\d+)\.\.(\d+) // (.*)", text)]
        for middle, margin, name in re.findall(r"- ([\d.]+)\) < ([\d.]+) // (.*)", text):
            bounds.append((float(middle) - float(margin), float(middle) + float(margin), name))
        for low, high, name in bounds:
            assert 0.75 * measured[name] < low <= measured[name] <= high < 1.3 * measured[name], (path, name)
            named.add(name)
    assert named == set(measured)


def test_the_wdls_examples_name_the_demos_files(results):
    named = re.findall(r'"(inputs/[^"]*)"', "".join(path.read_text() for path in ROOT.glob("wdl/examples/*.json")))
    assert len(named) > 10 and [name for name in named if not (results / name).is_file()] == []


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
