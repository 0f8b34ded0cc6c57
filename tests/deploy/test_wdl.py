"""The WDL workflows in the image, with lists written and indexes placed as Cromwell has them."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.deploy.cohorts import OPTIONS, as_flags, write_tumor_only
from tests.deploy.containers import IN_CONTAINERS
from tests.deploy.cromwell import CROMWELL, run_in_cromwell
from tests.deploy.engine import DEPLOY_BIN, ROOT, execute, reference_options
from tests.deploy.results import assert_same_files, contents

pytestmark = IN_CONTAINERS


@pytest.mark.parametrize("workflow", ["rescue", "call", "tumor_only"])
def test_miniwdl_check_has_no_complaint(workflow):
    output = execute(DEPLOY_BIN / "miniwdl", "check", "--strict", ROOT / "wdl" / f"{workflow}.wdl")
    assert f"workflow Somatin{workflow.title().replace('_', '')}" in output


def example(workflow, tiny):
    """A workflow's example inputs. They name the demo's files, which the tiny cohort has too."""
    text = (ROOT / "wdl" / "examples" / f"{workflow}.json").read_text().replace('"inputs/', f'"{tiny}/')
    return {key.partition(".")[2]: value for key, value in json.loads(text).items()}


def moved_away(index, folder):
    if isinstance(index, list):
        return [moved_away(item, folder / str(number)) for number, item in enumerate(index)]
    folder.mkdir(parents=True)
    return shutil.copy(index, folder)


def run_in_miniwdl(workflow, inputs, folder, env, as_cromwell):
    # miniwdl always pulls, and this prefix makes podman pull from its own store.
    inputs = inputs | {"docker": f"containers-storage:{inputs['docker']}"}
    (folder / "inputs.json").write_text(json.dumps(inputs, default=str))
    env = env | {"MINIWDL__SCHEDULER__CONTAINER_BACKEND": "podman", "MINIWDL__PODMAN__EXE": '["podman"]'}
    cromwell = (DEPLOY_BIN / "python", "-I", Path(__file__).with_name("as_cromwell.py"))
    command = (*(cromwell if as_cromwell else [DEPLOY_BIN / "miniwdl"]), "run", ROOT / "wdl" / f"{workflow}.wdl")
    options = ("--input", folder / "inputs.json", "--dir", folder / "run", "--verbose")
    output = execute(*command, *options, cwd=folder, env=env, stderr=subprocess.PIPE)

    lists = {path.read_text() for path in folder.glob("run/*/call-*/write_/*")}
    assert ("\n" if as_cromwell else "") in lists
    assert not any("index of" in path.read_text() for path in folder.glob("run/*/call-*/stderr.txt"))
    return {key.partition(".")[2]: value for key, value in json.loads(output)["outputs"].items()}


@pytest.fixture
def run(image, podman, tmp_path):
    """Run a workflow, with each index in a folder of its own. Returns its outputs."""

    def run_workflow(workflow, inputs, *, as_cromwell=True):
        inputs = inputs | {key: moved_away(value, tmp_path / key) for key, value in inputs.items() if "index" in key}
        arguments = workflow, inputs | {"docker": image}, tmp_path, podman
        outputs = run_in_cromwell(*arguments) if CROMWELL else run_in_miniwdl(*arguments, as_cromwell)
        answer = Path(outputs["somatic_vcf"])
        assert answer.name.endswith(".somatic.vcf.gz")
        assert Path(outputs["somatic_vcf_index"]).name == f"{answer.name}.tbi"
        for name, suffix in (("pass_vcfs", ".pass.vcf.gz"), ("mafs", ".maf")):
            assert [Path(path).name.endswith(suffix) for path in outputs[name]] == [True]
        return outputs | {"results": [Path(path) for path in outputs["results"]]}

    return run_workflow


def reads(tiny, tumor):
    bam, fasta = tiny / f"{tumor}.bam", tiny / "reference.fa"
    inputs = {"tumor_names": [tumor], "tumor_reads": [bam], "tumor_indexes": [f"{bam}.bai"]}
    return inputs | {"fasta": fasta, "fasta_indexes": [f"{fasta}.fai"], "intervals": tiny / "targets.bed"}


def test_call_runs_its_example_of_a_pair(run, tiny, pair):
    assert_same_files(run("call", example("call", tiny) | {"patient": "one"})["results"], pair / "expected" / "one")


def test_call_takes_a_lone_tumor_with_its_segments_a_cohorts_panel_and_no_other_list(run, tiny, tmp_path, somatin):
    files, counts = reference_options(tiny)[:4], tmp_path / "counts"
    for sample in ("T1", "N1", "T2", "R2", "N2"):  # each stands for a patient
        somatin("pileup", tiny / f"{sample}.bam", *files, "--prefix", counts / sample)
    sites, depth = (sorted(counts.glob(pattern)) for pattern in ("*.sites.vcf.gz", "*.depth.tsv.gz"))
    somatin("cohort-controls", "--sites", *sites, "--depth", *depth, "--outdir", tmp_path / "cohort")

    segments, panel = tiny / "T2" / "acs.seg", tmp_path / "cohort" / "somatin.panel.npz"
    (tmp_path / "sheet.csv").write_text(f"patient,sample,bam,segments\nlone,T2,{tiny}/T2.bam,{segments}\n")
    somatin("run", tmp_path / "sheet.csv", *files, "--panel", panel, "--outdir", tmp_path / "expected")
    given = {"patient": "lone", "tumor_segments": [segments], "panel": panel, "rescue_threshold": 0.9}
    outputs = run("call", reads(tiny, "T2") | given)
    assert_same_files(outputs["results"], tmp_path / "expected" / "lone")
    (judged,) = (contents(path) for path in outputs["results"] if path.name == "lone.sites.vcf.gz")
    assert all(any(f"{field}=" in line for line in judged) for field in ("CTRL_PQ", "CTRL_AF"))
    assert (outputs["tin"], outputs["rescued"], outputs["controls_panel"]) == ([], [], None)
    assert ["--rescue-threshold" in warning for warning in outputs["input_warnings"]] == [True]


def test_call_builds_a_panel_and_takes_every_option(run, sarek, tiny):
    controls = sorted(sarek.controls.parent.glob("*.bam"))
    inputs = reads(tiny, "T1") | OPTIONS | {"patient": "one", "tumor_calls": [[sarek.calls]]}
    inputs |= {"normal_name": "N1", "normal_reads": tiny / "N1.bam", "normal_index": tiny / "N1.bam.bai"}
    inputs |= {"control_reads": controls, "control_indexes": [f"{path}.bai" for path in controls]}
    inputs |= {"population": [sarek.population], "population_indexes": [f"{sarek.population}.tbi"]}
    inputs |= {"intervals": sarek.intervals, "gtf": sarek.gtf}
    inputs |= {"hotspots": sarek.hotspots[0], "hotspots_index": f"{sarek.hotspots[0]}.tbi"}
    inputs |= {
        "more_hotspots": sarek.hotspots[1:],
        "more_hotspots_indexes": [f"{path}.tbi" for path in sarek.hotspots[1:]],
    }
    outputs = run("call", inputs | {"Pileup.threads": 1, "JointCall.memory_gb": 2}, as_cromwell=False)
    assert_same_files(outputs["results"], sarek.expected / "one")
    assert contents(Path(outputs["controls_panel"])) == contents(sarek.expected / "somatin.panel.npz")


def test_rescue_runs_a_pair_with_an_empty_list_and_keeps_text_as_text(run, tiny, tmp_path, somatin):
    patient, inputs = "#it's $(x) & `y`", tiny
    options = {name: OPTIONS[name] for name in ("contamination_prior", "rescue_threshold", "rescue_filters")}
    (tmp_path / "sheet.csv").write_text(
        "sample,patient,status,vcf,segments,hets\n"
        f"T1,{patient},1,{inputs}/T1/mutect2.vcf,{inputs}/T1/acs.seg,{inputs}/T1/tumor.hets.tsv\n"
        f"N1,{patient},0,,,{inputs}/T1/normal.hets.tsv\n"
    )
    options |= {"gtf": tiny / "genes.gtf", "fasta": tiny / "reference.fa", "intervals": tiny / "targets.bed"}
    arguments = (*reference_options(inputs)[4:6], *as_flags(options), "--outdir", tmp_path / "expected")
    somatin("run", tmp_path / "sheet.csv", *arguments)
    no_hotspots = {key: value for key, value in example("rescue", tiny).items() if "hotspots" not in key}
    outputs = run("rescue", no_hotspots | options | {"patient": patient})
    assert_same_files(outputs["results"], tmp_path / "expected" / re.sub(r"\W", "_", patient))


def test_tumor_only_takes_a_vcf_of_one_sample_and_no_other_list(run, tiny, tmp_path, somatin):
    calls, files = write_tumor_only(tiny / "T1" / "mutect2.vcf", tmp_path / "T1.vcf.gz"), reads(tiny, "T1")
    (tmp_path / "sheet.csv").write_text(f"patient,sample,vcf,purity\nlone,T1,{calls},0.7\n")
    given = {"gtf": tiny / "genes.gtf", "fasta": files["fasta"], "max_clones": 1}
    somatin("run", tmp_path / "sheet.csv", *as_flags(given), "--outdir", tmp_path / "expected")
    given |= {"patient": "lone", "calls": calls, "tumor_name": "T1", "purity": 0.7}
    outputs = run("tumor_only", given | {"fasta_indexes": files["fasta_indexes"]})
    assert_same_files(outputs["results"], tmp_path / "expected" / "lone")
    assert outputs["input_warnings"] == []
