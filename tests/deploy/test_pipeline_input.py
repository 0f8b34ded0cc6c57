"""The pipeline on input as people have it: odd names and paths, sarek's sheets, and mistakes."""

import re

import pysam
import pytest

from somatin.simulate import write_cohort
from somatin.simulate.genes import write_gene_models
from tests.deploy.cohorts import tiny_patient, write_sheet, write_tumor_only
from tests.deploy.engine import pipeline, reference_options, trace
from tests.deploy.results import assert_same_results

COMMAND = "$(touch ran)`touch ran`"


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs") / "Ann's files (v2) [new]"
    write_cohort(folder, {"one": tiny_patient(1, ["T1"], "N1", 0.2), "two": tiny_patient(2, ["T2", "R2"], "N2", 0.1)})
    write_gene_models(folder / "reference.fa", folder / "targets.bed", folder / "genes.gtf")
    write_tumor_only(folder / "T2" / "mutect2.vcf", folder / "tumor only.vcf.gz")
    for sample in ("T1", "N1"):
        (folder / f"lane {sample}").mkdir()
        (folder / f"lane {sample}" / "my reads.bam").symlink_to(folder / f"{sample}.bam")
    (folder / "lane T1" / "my reads.bai").symlink_to(folder / "T1.bam.bai")
    (folder / "elsewhere.index").symlink_to(folder / "N1.bam.bai")
    reference = str(folder / "reference.fa")
    pysam.samtools.view("-C", "-T", reference, "-o", f"{folder}/N2.cram", f"{folder}/N2.bam", catch_stdout=False)
    pysam.samtools.index(f"{folder}/N2.cram")

    with pysam.AlignmentFile(folder / "other_build.bam", "wb", header={"SQ": [{"SN": "chr1", "LN": 1234}]}):
        pass
    pysam.samtools.index(f"{folder}/other_build.bam")
    (folder / "damaged.seg").write_text("not a table of segments\n")
    return folder


def row(patient, sample, status, **columns):
    return {"patient": patient, "sample": sample, "status": status, **columns}


GOOD = [
    row("<script>", "a b", 1, sex="XX", bam="lane T1/my reads.bam", purity="0,7"),
    row("<script>", "-x", 0, sex="XX", bam="lane N1/my reads.bam", bai="elsewhere.index", tissue="blood"),
    row("=1+1", "it's", 1, bam="T2.bam", vcf="T2/mutect2.vcf"),
    row("=1+1", COMMAND, 1, bam="R2.bam", vcf="R2/mutect2.vcf"),
    row("=1+1", '001, "é" \\', 0, cram="N2.cram"),
    row(f"-{COMMAND}", "T1", 1, vcf="T1/mutect2.vcf", segments="T1/acs.seg", hets="T1/tumor.hets.tsv"),
    row(f"-{COMMAND}", "N1", 0, hets="T1/normal.hets.tsv"),
    row("no normal", "biopsy", 1, vcf="tumor only.vcf.gz", purity="0,7"),
]
LOST_FILE = [row("lost file", "T", 1, bam="nowhere.bam")]
NO_INDEX = [row("no index", "T", 1, bam="lane N1/my reads.bam")]
OTHER_BUILD = [row("other build", "T", 1, bam="other_build.bam")]
ONE_PAIR_FAILS = [
    row("half", "T2", 1, vcf="T2/mutect2.vcf"),
    row("half", "R2", 1, vcf="R2/mutect2.vcf", segments="damaged.seg"),
]


def test_odd_input_stays_text_and_bad_patients_are_named_at_the_end(inputs, tmp_path, somatin):
    pair = {"patient": "<script>", "sample": "a b_vs_-x", "variantcaller": "mutect2", "vcf": inputs / "T1/mutect2.vcf"}
    somatin("panel", inputs / "N1.bam", inputs / "N2.bam", *reference_options(inputs)[:6], "--prefix", inputs / "my")
    options = (*reference_options(inputs), "--panel", inputs / "my.panel.npz")
    options += ("--variantcalled", write_sheet(inputs / "variantcalled.csv", [pair]))
    good = write_sheet(inputs / "good.csv", GOOD, delimiter=";")
    somatin("run", good, *options, "--outdir", tmp_path / "expected")

    everyone = [*LOST_FILE, *GOOD, *NO_INDEX, *OTHER_BUILD, *ONE_PAIR_FAILS]
    sheet = write_sheet(inputs / "from excel.csv", everyone, encoding="utf-16", delimiter=";")
    output = pipeline(tmp_path, "--input", sheet, *options, "--keep_going")

    (tmp_path / "results" / "half").rename(tmp_path / "half")
    assert not list(tmp_path.glob("half/*.report.html"))
    assert_same_results(tmp_path / "results", tmp_path / "expected")
    assert list(tmp_path.glob("results/_script_/*.rescued.vcf.gz"))
    assert list(tmp_path.glob("results/no_normal/*.joint.json"))
    assert not list(tmp_path.rglob("ran"))

    failed = (tmp_path / "results" / "pipeline_info" / "failed_patients.txt").read_text().splitlines()
    reasons = ["half: a task failed", "lost file: .*no such file", "no index: .*samtools index", "other build: .*chr1"]
    for line, reason in zip(failed, reasons, strict=True):
        assert re.match(f"Patient {reason}", line)
        assert line in output


def refusal(folder, *arguments):
    """The one message with which the pipeline stops, having run nothing but its checks."""
    output = pipeline(folder, *arguments, expect=1)
    assert {task["process"] for task in trace(folder)} <= {"SOMATIN_SHEET", "SOMATIN_CHECK"}
    lines = [
        line for line in output.splitlines() if line and not re.match(r"N E X T|Launching|\[\w\w/| -- Check", line)
    ]
    assert len(lines) == 1, output
    return lines[0]


@pytest.mark.deploy
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*GOOD[:2], *OTHER_BUILD], "Patient other build: other_build.bam.*chr1"),
        ([*GOOD, *LOST_FILE, *NO_INDEX], r"Patient lost file: .*nowhere.bam: no such file.*2 of 6 patients"),
        (
            [row("p", "T", 1, bam="T1.bam", vcf="o/variant_calling/muse/T/T.bcftools_filtered.vcf.gz")],
            "T/T.vcf.gz: no such.*rejected",
        ),
        ([row("p", "T", "maybe", bam="T1.bam")], "bad.csv.*2.*status"),
    ],
    ids=["wrong reference", "missing file", "only a filtered copy", "bad cell"],
)
def test_a_bad_sheet_stops_the_run_before_any_long_work(rows, message, inputs, tmp_path):
    sheet = write_sheet(inputs / "bad.csv", rows, delimiter=";")
    assert re.search(message, refusal(tmp_path, "--input", sheet, *reference_options(inputs)))


@pytest.mark.deploy
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "--fasta"),
        (["--somatic-treshold", "0.9"], "Did you mean --somatic_threshold?"),
        (["--shards", "many"], "--shards is 'many'"),
        (["-profile", "podman"], "make image"),
        (["--genome", "hg38"], "--genome is 'hg38'. Give GATK.GRCh38 or GATK.GRCh37"),
        (["--somatic_threshold", "1"], "--somatic_threshold is '1'. Give a number between 0 and 1."),
        (["--controls", "a.txt", "--panel", "b.npz"], "Give only one"),
    ],
    ids=["no reference", "misspelt", "not a number", "no image", "no such genome", "out of range", "two panels"],
)
def test_a_bad_parameter_is_refused(arguments, message, inputs, tmp_path):
    assert message in refusal(tmp_path, "--input", inputs / "samplesheet.csv", *arguments)


def test_help_lists_the_parameters_and_writes_no_results(tmp_path):
    assert re.search(r"--keep_going +Go on", pipeline(tmp_path, "--help"))
    assert not (tmp_path / "results").exists()
