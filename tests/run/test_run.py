import json
import os
import pty
import re
import shutil
import signal
import subprocess
import sys
import tarfile
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pysam
import pytest

from somatin.model.segmentation import segments
from somatin.simulate import DEMO_ASSAY, Sample, Scenario, write_cohort
from tests.deploy.cohorts import GTF, OPTIONS, as_flags, named_targets, write_tumor_only
from tests.deploy.results import contents

ASSAY = replace(DEMO_ASSAY, n_targets=120, n_common_snps=400, n_artifacts=4, n_autosomes=3)
SAMPLES = (Sample("t", 80, 0.7), Sample("n", 50, is_normal=True, tin=0.2))
SCENARIO = Scenario(SAMPLES, ASSAY, n_mutations=40, n_private_germline=10, n_rare_germline=10)


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pair")
    write_cohort(folder, {"p": SCENARIO})
    return folder


@pytest.fixture
def inputs(pair, tmp_path):
    return shutil.copytree(pair, tmp_path / "inputs")


def arguments(inputs):
    files = ["--fasta", inputs / "reference.fa", "--intervals", inputs / "targets.bed"]
    return ["run", inputs / "samplesheet.csv", *files, "--outdir", inputs.parent / "out"]


def start(inputs, **streams):
    command = [sys.executable, "-m", "somatin", *map(str, arguments(inputs))]
    return subprocess.Popen(command, env=os.environ | {"TERM": "xterm"}, **streams)


def test_a_real_pair_has_its_one_mutation_and_no_other(somatin, public_data, tmp_path):
    data, sheet = public_data / "reads-seqc2", tmp_path / "sheet.csv"
    sheet.write_text(f"patient,sample,status,bam\np,N,0,{data}/normal.bam\np,T,1,{data}/tumor.bam\n")
    somatin("run", sheet, "--fasta", data / "chr1.fa.gz", "--intervals", data / "targets.bed", "--outdir", tmp_path)
    with pysam.VariantFile(tmp_path / "p" / "p.joint.vcf.gz") as records:
        passed = [(call.chrom, call.pos, *call.alleles) for call in records if "PASS" in call.filter]
    assert passed == [("chr1", 10019468, "C", "G")]
    assert json.loads((tmp_path / "p" / "p.tin.json").read_text())["status"] != "contaminated"


def test_two_people_get_a_warning_and_no_calls(somatin, public_data, tmp_path):
    data, sheet = public_data / "reads-two-people", tmp_path / "sheet.csv"
    sheet.write_text(f"patient,sample,status,bam\np,N,0,{data}/NA12891_demo20.bam\np,T,1,{data}/NA12892_demo20.bam\n")
    somatin("run", sheet, "--fasta", data / "demo20.fa", "--outdir", tmp_path)
    row = pd.read_csv(tmp_path / "somatin.cohort.tsv", sep="\t").iloc[0]
    assert (row["status"], row["somatic_calls"]) == ("undetermined", 0)
    assert "different_individuals" in row["warnings"]


def remove(name):
    return lambda inputs: (inputs / name).unlink()


def shorten_reference(inputs):
    fasta = inputs / "reference.fa"
    fasta.write_text("".join(fasta.read_text().splitlines(keepends=True)[:-3]))
    pysam.faidx(str(fasta))


def edit_calls(change):
    def edit(inputs):
        calls = inputs / "t" / "mutect2.vcf"
        calls.write_text("".join(f"{change(line)}\n" for line in calls.read_text().splitlines()))

    return edit


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (remove("n.bam"), "n.bam"),
        (remove("n.bam.bai"), "samtools index"),
        (remove("reference.fa"), "reference.fa"),
        (remove("targets.bed"), "targets.bed"),
        (remove("t/mutect2.vcf"), "mutect2.vcf"),
        (shorten_reference, "chr3"),
        (edit_calls(lambda line: "\t".join(line.split("\t")[:10])), "mutect2.vcf"),
        (edit_calls(lambda line: line.replace("length=", "length=1")), "genome builds"),
    ],
)
def test_bad_input_is_one_line_before_any_work(somatin, inputs, damage, named):
    damage(inputs)
    [line] = somatin(*arguments(inputs), expect=1).err.splitlines()
    assert named in line
    assert not (inputs.parent / "out").exists()


def test_a_missing_population_file_is_found_before_any_work(somatin, inputs):
    (inputs / "samplesheet.csv").write_text("patient,sample,vcf\np,t,t/mutect2.vcf\n")
    [line] = somatin(*arguments(inputs), "--population", "absent.vcf.gz", expect=1).err.splitlines()
    assert "absent.vcf.gz" in line


def test_each_option_reaches_its_stage(somatin, inputs, monkeypatch):
    alphas, find_edges = [], segments.find_edges
    monkeypatch.setattr(segments, "find_edges", lambda *given: alphas.append(given[-1]) or find_edges(*given))
    somatin(*arguments(inputs), *as_flags(OPTIONS | {"segment_alpha": 0.5}))
    prefix = inputs.parent / "out" / "p" / "p"
    recorded = {}
    for stage in ("tin", "joint"):
        recorded |= json.loads(Path(f"{prefix}.{stage}.json").read_text())["parameters"]
    with pysam.VariantFile(f"{prefix}.sites.vcf.gz") as sites:
        recorded |= {name: int(value) for name, value in re.findall(r"(\w+)=(\d+)\s", str(sites.header))}
    recorded["germline_vcf"] = Path(f"{prefix}.germline.vcf.gz").exists()
    given = {name: value for name, value in OPTIONS.items() if name != "segment_alpha"}
    assert {name: recorded.get(name) for name in given} == given
    assert alphas == [0.5]


@pytest.mark.parametrize(
    "columns", ["bam\np,t,1,t.bam\np,n,0,n.bam", "vcf\np,t,1,t/mutect2.vcf"], ids=["reads", "calls"]
)
def test_the_answer_has_genes_from_every_file_that_names_them(somatin, inputs, columns):
    (inputs / "samplesheet.csv").write_text(f"patient,sample,status,{columns}\n")
    (inputs / "targets.bed").write_text(named_targets(inputs / "targets.bed"))
    (inputs / "genes.gtf").write_text(GTF)
    somatic = [key.split(":") for key in json.loads((inputs / "truth.json").read_text())["p"]["somatic"]]
    options = ["--gtf", inputs / "genes.gtf"]
    for name, rows in (("FIRST", somatic[-8:-4]), ("SECOND", somatic[-4:])):
        records = "".join(
            f"{chrom}\t{pos}\t.\t{ref}\t{alt}\t.\t.\tCNT=50;GENE={name}\n" for chrom, pos, ref, alt in rows
        )
        (inputs / name).write_text(f"##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n{records}")
        options += ["--hotspots", inputs / name]
    somatin(*arguments(inputs), *options)
    with pysam.VariantFile(inputs.parent / "out" / "p" / "p.somatic.vcf.gz") as answer:
        assert {call.info["GENE"] for call in answer} == {"FIRST", "SECOND", "FROM_GTF", "FROM_BED"}


def test_controls_become_the_panel_and_a_lone_tumors_segments_are_used(somatin, inputs):
    (inputs / "samplesheet.csv").write_text("patient,sample,bam,segments\np,t,t.bam,t/acs.seg\n")
    (inputs / "controls.txt").write_text("n.bam\n")
    somatin(*arguments(inputs), "--controls", inputs / "controls.txt", "--min-base-quality", 30)
    out = inputs.parent / "out"
    somatin("panel", inputs / "n.bam", *arguments(inputs)[2:6], "--min-base-quality", 30, "--prefix", inputs / "alone")
    assert contents(out / "somatin.panel.npz") == contents(inputs / "alone.panel.npz")
    assert any("\tcontrol\t" in line for line in contents(out / "p" / "p.depth.tsv.gz"))
    assert json.loads((out / "p" / "p.joint.json").read_text())["inputs"]["segments"].endswith("acs.seg")


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        (["--max-clones", "2.5"], 2, "--max-clones is '2.5'. Give a whole number, 1 or more"),
        (["--somatic-threshold", "nan"], 2, "Give a number between 0 and 1"),
        (["--controls", "c.bam", "--panel", "p.npz"], 2, "Give only one"),
        (["--controls", "c.bam"], 1, "c.bam: no such file"),
        (["--gtf", "genes.gtf"], 1, "genes.gtf"),
        (["--gtf", __file__], 1, "line 1: 'import json' is not a feature"),
    ],
)
def test_a_bad_option_is_one_line_before_any_work(somatin, inputs, options, code, message):
    [line] = somatin(*arguments(inputs), *options, expect=code).err.splitlines()
    assert message in line
    assert not (inputs.parent / "out").exists()


def test_a_url_is_left_to_nextflow(somatin, inputs):
    (inputs / "samplesheet.csv").write_text("patient,sample,vcf\np,t,file:///calls.vcf\n")
    assert "reads local files only" in somatin(*arguments(inputs), expect=1).err


@pytest.mark.parametrize(
    "command",
    [
        "pileup {url} --fasta genome.fa --prefix p",
        "estimate-tin --calls={url} --prefix p",
        "report results --prefix {url}",
        "run sheet.csv --population local.vcf --population {url} --outdir out",
    ],
)
def test_any_url_is_refused_as_it_was_typed(somatin, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    error = somatin(*command.format(url="made-up://folder/T1").split(), expect=1).err
    assert error.startswith("error: made-up://folder/T1: somatin reads local files only. Download it")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("mode", ["w", "w:gz"])
def test_cosmics_tar_is_named_for_what_it_is(somatin, inputs, mode):
    with tarfile.open(inputs / "cosmic.tar", mode) as archive:
        archive.add(inputs / "hotspots.vcf.gz", "Cosmic.vcf.gz")
    error = somatin(*arguments(inputs), "--hotspots", inputs / "cosmic.tar", expect=1).err
    assert "cosmic.tar: is a tar archive. Unpack it with tar -xf" in error


def test_a_tumor_only_vcf_is_called_with_no_pair(somatin, inputs):
    write_tumor_only(inputs / "t" / "mutect2.vcf", inputs / "lone.vcf.gz")
    (inputs / "listed.csv").write_text("patient,sample,variantcaller,vcf\np,t,mutect2,lone.vcf.gz\n")
    printed = somatin("run", inputs / "listed.csv", "--max-clones", 1, "--outdir", inputs / "out").err
    written = {path.name for path in (inputs / "out" / "p").iterdir()}
    assert {"p.joint.json", "p.somatic.vcf.gz", "p.t.maf"} <= written and "p.tin.json" not in written
    assert json.loads((inputs / "out" / "p" / "p.joint.json").read_text())["parameters"]["max_clones"] == 1
    assert "unused_option" not in printed


def test_reads_need_a_reference(somatin, inputs):
    assert "--fasta" in somatin("run", inputs / "samplesheet.csv", "--outdir", inputs / "out", expect=1).err


def test_one_bad_patient_need_not_sink_the_rest(somatin, inputs):
    (inputs / "broken.vcf").write_text("not a VCF\n")
    (inputs / "samplesheet.csv").write_text("patient,sample,vcf\nbad,t,broken.vcf\ngood,t,t/mutect2.vcf\n")
    finished = somatin(*arguments(inputs), "--keep-going", expect=1)
    assert "these patients failed: bad." in finished.err.splitlines()[-1]
    table = pd.read_csv(inputs.parent / "out" / "somatin.cohort.tsv", sep="\t")
    assert table[["patient", "status"]].to_numpy().tolist() == [["good", "contaminated"]]


def test_a_terminal_shows_bars_with_names_as_text(inputs):
    sheet = inputs / "samplesheet.csv"
    sheet.write_text(sheet.read_text().replace("\np,", "\n[/bold],"))
    ours, theirs = pty.openpty()
    with start(inputs, stderr=theirs) as process, os.fdopen(ours, "rb", buffering=0) as terminal:
        os.close(theirs)
        shown = b""
        with pytest.raises(OSError):  # the terminal closes with the process
            while True:
                shown += terminal.read(4096)
    assert process.returncode == 0
    assert "━" in shown.decode()
    assert "Patient [/bold] (1 of 1)" in shown.decode()


def test_a_stopped_run_leaves_nothing_half_written(inputs):
    out = inputs.parent / "out"
    with start(inputs, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not (out / "p").exists():
            time.sleep(0.005)
        process.send_signal(signal.SIGTERM)
        assert process.stderr.read().endswith("interrupted\n")
    assert process.returncode == 130
    assert not list(out.rglob(".somatin-partial*"))
    assert not list(out.rglob("*.report.html"))


def test_the_demo_does_not_write_over_other_files(somatin, tmp_path):
    (tmp_path / "inputs").mkdir()
    assert "Choose another --outdir" in somatin("demo", "--outdir", tmp_path, expect=1).err


def test_a_warning_that_stages_pass_on_is_printed_once_for_each_patient(somatin, inputs):
    rows = "".join(f"{patient},t,1,t.bam\n{patient},n,0,n.bam\n" for patient in "pq")
    (inputs / "samplesheet.csv").write_text(f"patient,sample,status,bam\n{rows}")
    printed = somatin(*arguments(inputs), "--min-mapping-quality", 61).err
    assert printed.count("[no_usable_reads]") == 4  # two samples of two patients
