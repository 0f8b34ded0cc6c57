"""joint-call from the command line."""

import json
from dataclasses import replace

import pandas as pd
import pysam
import pysam.bcftools
import pytest

from somatin.formats.counts.depth import write_depth
from somatin.formats.counts.sites import write_sites
from tests.joint.plain import make_sites, simulate

OUTPUTS = ("joint.vcf.gz", "joint.vcf.gz.tbi", "joint.json", "copy_number.tsv", "clones.tsv", "somatic.tsv")


def save(folder, sites, depth=None):
    path = folder / "in.vcf.gz"
    write_sites(path, [sites], samples=sites.samples, contig_lengths={}, has_population=sites.has_population)
    if depth is None:
        return ["--sites", path]
    write_depth(folder / "in.tsv", [depth], samples=depth.samples)
    return ["--sites", path, "--depth", folder / "in.tsv"]


def records(path):
    with pysam.VariantFile(str(path)) as source:
        return list(source)


def summary(folder, name="p"):
    return json.loads((folder / f"{name}.joint.json").read_text())


def test_outputs_agree_with_each_other_and_repeat(somatin, tmp_path):
    patient = simulate([[0.2, 0.7]], n_snps=2000)
    swapped = replace(patient.depth, samples=("s2", "s1"), depth=patient.depth.depth[:, ::-1])
    inputs = [*save(tmp_path, patient.sites, swapped), "--normal", "s1", "--germline-vcf", "--purity", "s2=0.6"]
    for name, tin in (("p", 0.33), ("q", 0.05)):
        estimate = {"format_version": 1, "tumor": "s2", "normal": "s1", "status": "contaminated", "tin": tin}
        (tmp_path / "t.tin.json").write_text(json.dumps(estimate | {"ci": [tin - 0.01, tin + 0.01]}))
        somatin("joint-call", *inputs, "--tin", tmp_path / "t.tin.json", "--prefix", tmp_path / name)
    assert [[w["code"] for w in summary(tmp_path, name)["warnings"]] for name in "pq"] == [[], ["tin_disagrees"]]
    for suffix in ("joint.vcf.gz", "somatic.tsv", "copy_number.tsv"):
        assert (tmp_path / f"p.{suffix}").read_bytes() == (tmp_path / f"q.{suffix}").read_bytes()

    found, calls = summary(tmp_path), records(tmp_path / "p.joint.vcf.gz")
    assert [found["samples"][name]["purity"] for name in ("s1", "s2")] == pytest.approx([0.2, 0.7], abs=0.03)
    assert len(calls) == len(patient.sites) == sum(found["filters"].values())
    assert all(
        sum(v for k, v in call.info.items() if k.startswith("P_")) == pytest.approx(1, abs=1e-3) for call in calls
    )
    passed = [call for call in calls if "PASS" in call.filter]
    assert len(pysam.bcftools.view("-H", "-f", "PASS", str(tmp_path / "p.joint.vcf.gz")).splitlines()) == len(passed)
    table = pd.read_csv(tmp_path / "p.somatic.tsv", sep="\t")
    assert table["pos"].tolist()[::2] == [call.pos for call in passed]
    assert found["n_somatic"] == len(passed) > 130
    assert table.groupby("sample")["cell_fraction"].median().min() > 0.9

    inherited = records(tmp_path / "p.germline.vcf.gz")
    kinds = dict(zip(zip(patient.sites.loci.chrom, patient.sites.loci.pos, strict=True), patient.kind, strict=True))
    assert {kinds[call.chrom, call.pos] for call in inherited} == {"snp", "private"}
    assert {call.samples["s1"]["GT"] for call in inherited} == {(0, 1), (1, 1)}


def test_a_few_sites_are_called_with_no_copy_number_and_no_population(somatin, tmp_path):
    counts = {"PASS": [(0, 74), (45, 0)], "germline": [(59, 0), (25, 29)], "artifact": [(200, 20), (160, 16)]}
    rows = [("chr1", 1000 * (number + 1), reads, 0, 0) for number, reads in enumerate(counts.values())]
    inputs = save(tmp_path, make_sites(rows, ["tumor", "normal"], has_population=False))
    somatin("joint-call", *inputs, "--normal", "normal", "--prefix", tmp_path / "p")
    assert [next(iter(call.filter)) for call in records(tmp_path / "p.joint.vcf.gz")] == list(counts)
    assert [warning["code"] for warning in summary(tmp_path)["warnings"]] == ["assumed_diploid"]


def test_seqc2_reads_give_the_one_known_mutation(somatin, public_data, tmp_path):
    folder, prefix = public_data / "reads-seqc2", tmp_path / "p"
    reads = [folder / "tumor.bam", folder / "normal.bam"]
    somatin(
        "pileup",
        *reads,
        "--names",
        "t,n",
        "--fasta",
        folder / "chr1.fa.gz",
        "--region",
        "chr1:10000000-10020000",
        "--prefix",
        prefix,
    )
    for normal in (["--normal", "n"], []):
        somatin(
            "joint-call",
            "--sites",
            f"{prefix}.sites.vcf.gz",
            "--depth",
            f"{prefix}.depth.tsv.gz",
            *normal,
            "--prefix",
            prefix,
        )
        passed = [(c.pos, *c.alleles) for c in records(f"{prefix}.joint.vcf.gz") if "PASS" in c.filter]
        # With no normal and no population, a het that the pure tumor has lost looks like the other sample's mutation.
        lost_het = [] if normal else [(10005561, "T", "C")]
        assert passed == [*lost_het, (10019468, "C", "G")]


THIN = {
    "no sites": [],
    "one site": [("1", 5, [(20, 20), (20, 20)], 0, 0)],
    "no reads": [("1", pos, [(0, 0), (0, 0)], 0.2, 0) for pos in range(1, 100)],
    "one sample without reads": [
        (str(c), pos * 10**6, [(20, 21), (0, 0)], 0.2, 0) for c in range(1, 6) for pos in range(1, 30)
    ],
    "no autosome": [(chrom, pos, [(20, 21), (30, 25)], 0.2, 0) for chrom in ("X", "Y", "MT") for pos in range(1, 60)],
    "homozygous only": [(str(c), pos * 10**6, [(0, 40), (0, 50)], 0.6, 0) for c in range(1, 6) for pos in range(1, 30)],
    "extreme depth": [("odd|name", pos, [(900_000, 910_000), (10**6, 10**6)], 0, 0) for pos in range(1, 9)],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("with_depth", [False, True])
@pytest.mark.parametrize("case", THIN)
def test_thin_input_is_undetermined_and_complete(somatin, tmp_path, case, with_depth):
    inputs = save(tmp_path, make_sites(THIN[case], ["a", "b"]))
    if with_depth:
        lines = [f"{chrom}\t{pos - 1}\t{pos}\t{sum(a)}\t{sum(b)}\n" for chrom, pos, (a, b), *_ in THIN[case]]
        (tmp_path / "d.tsv").write_text("#chrom\tstart\tend\ta\tb\n" + "".join(lines))
        inputs += ["--depth", tmp_path / "d.tsv"]
    somatin("joint-call", *inputs, "--normal", "b", "--germline-vcf", "--prefix", tmp_path / "p")
    assert all((tmp_path / f"p.{suffix}").exists() for suffix in OUTPUTS)
    assert all(sample["purity"] is None and sample["reason"] for sample in summary(tmp_path)["samples"].values())
    assert len(records(tmp_path / "p.joint.vcf.gz")) == len(THIN[case])
    assert summary(tmp_path)["n_somatic"] == 0


@pytest.mark.parametrize(
    ("arguments", "depth", "code", "words"),
    [
        (["--normal", "c"], None, 1, "has no sample 'c'"),
        (["--purity", "c=0.5"], None, 1, "Give --purity one of"),
        (["--purity", "a=70"], None, 2, "from 0 to 1"),
        (["--purity", "0.7"], None, 2, "NAME=FRACTION"),
        (["--minor-copy-prior", "1,2"], None, 2, "Give 3 numbers"),
        ([], "#chrom\tstart\tend\ta\n1\t0\t9\t30\n", 1, "has no column for"),
        ([], "#chrom\tstart\tend\ta\tb\nother\t0\t9\t30\t30\n", 1, "shares no contig"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(somatin, tmp_path, arguments, depth, code, words):
    inputs = save(tmp_path, make_sites(THIN["one site"], ["a", "b"]))
    if depth:
        (tmp_path / "d.tsv").write_text(depth)
        inputs += ["--depth", tmp_path / "d.tsv"]
    assert words in somatin("joint-call", *inputs, *arguments, "--prefix", tmp_path / "out" / "p", expect=code).err
    assert not list(tmp_path.glob("out/*"))
