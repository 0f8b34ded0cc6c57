import json

import pytest


@pytest.fixture
def plan(somatin, tmp_path):
    def make(*rows, expect=0):
        sheet = tmp_path / "sheet.csv"
        sheet.write_text("\n".join(["patient,sample,status,bam,vcf,hets", *rows]) + "\n")
        finished = somatin("sheet", sheet, "--no-check-files", "--base", "/data", expect=expect)
        return finished.err if expect else json.loads(finished.out)["patients"]

    return make


def test_a_pair_with_reads_takes_every_stage(plan):
    [patient] = plan("p,n,0,n.bam,,", "p,t,1,t.bam,t.vcf,")
    assert (patient["normal"], patient["force_sites"]) == ("n", ["/data/t.vcf"])
    [pair] = patient["pairs"]
    assert (pair["prefix"], pair["use_sites"], pair["calls"]) == ("p", True, ["/data/t.vcf"])


@pytest.mark.parametrize(("rows", "normal"), [(["p,t,1,,t.vcf,"], None), (["p,t,1,,t.vcf,", "p,n,0,n.bam,,"], "n")])
def test_a_callers_file_needs_no_reads(plan, rows, normal):
    [patient] = plan(*rows)
    assert patient["samples"] == []
    assert [(pair["normal"], pair["use_sites"]) for pair in patient["pairs"]] == [(normal, False)]


def test_without_a_normal_a_callers_sites_are_only_counted(plan):
    [patient] = plan("p,a,1,a.bam,a.vcf,", "p,b,1,b.bam,,")
    assert (patient["pairs"], patient["normal"], patient["force_sites"]) == ([], None, ["/data/a.vcf"])


def test_each_tumor_meets_each_normal_and_calls_go_with_the_first(plan):
    [patient] = plan("p,n1,0,n1.bam,,", "p,n2,0,n2.bam,,", "p,t,1,t.bam,t.vcf,")
    assert [(pair["prefix"], len(pair["calls"])) for pair in patient["pairs"]] == [("p.t_vs_n1", 1), ("p.t_vs_n2", 0)]


def test_no_two_patients_share_a_folder(plan):
    names = ["a b", "a_b", "A_B", "../x", "multiqc"]
    patients = plan(*(f"{name},t,1,t.bam,," for name in names))
    assert [patient["patient"] for patient in patients] == names
    assert [patient["id"] for patient in patients] == ["a_b_3", "a_b", "A_B_2", "_._x", "multiqc_2"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["p,n,0,n.bam,,", "p,t,1,,,"], "line 3: nothing to run for t"),
        (["p,t,1,,,t.tsv", "p,n,0,,,"], "line 2: t has het counts but its normal has none"),
        (["p,n,0,,n.vcf,"], "line 2: patient p has no tumor"),
    ],
)
def test_a_patient_with_no_route_is_refused(plan, rows, message):
    assert message in plan(*rows, expect=1)


@pytest.fixture
def planned(somatin, tmp_path):
    def make(rows, *options):
        sheet = tmp_path / "sheet.csv"
        sheet.write_text("patient,sample,status,bam,vcf,segments,hets,tissue,purity\n" + rows.replace(" ", "\n"))
        return json.loads(somatin("sheet", sheet, "--no-check-files", "--base", "/data", *options).out)

    return make


@pytest.mark.parametrize(
    ("rows", "joint", "pairs"),
    [
        ("p,t,1,t.bam,,t.seg", "/data/t.seg", []),
        ("p,t,1,t.bam,,t.seg p,n,0", "/data/t.seg", []),
        ("p,t,1,t.bam,,t.seg p,n,0,n.bam", None, ["/data/t.seg"]),
    ],
)
def test_segments_go_to_the_pair_or_else_to_joint_call(planned, rows, joint, pairs):
    plan = planned(rows)
    [patient] = plan["patients"]
    assert (patient["segments"], [pair["segments"] for pair in patient["pairs"]], plan["warnings"]) == (
        joint,
        pairs,
        [],
    )


@pytest.mark.parametrize(
    ("rows", "options", "code", "message"),
    [
        ("p,a,1,a.bam,,a.seg p,b,1,b.bam,,b.seg", [], "unused_cells", "The segments of 'b'"),
        ("p,t,1,,t.vcf p,n,0,n.bam", [], "unused_cells", "The reads of 'n'"),
        ("p,t,1,,t.vcf p,n,0,,,,n.tsv", [], "unused_cells", "The hets of 'n'"),
        ("p,t,1,t.bam,,,,adjacent", [], "unused_cells", "The tissue of 't'"),
        ("p,t,1,,t.vcf p,n,0,,,,,,0.1", [], "unused_cells", "The purity of 'n'"),
        ("p,t,1,,t.vcf", ["--max-clones=2", "--controls=c.bam"], "unused_option", "uses --max-clones, --controls"),
        ("p,t,1,t.bam", ["--rescue-threshold=0", "--germline-vcf"], "unused_option", "uses --rescue-threshold."),
        ("p,t,1,t.bam p,n,0,n.bam", ["--rescue-filters=x"], "unused_option", "uses --rescue-filters."),
        ("p,t,1,t.bam p,n,0,n.bam", ["--controls=/data/n.bam"], "control_is_patient", "The reads of 'n'"),
    ],
)
def test_nothing_is_ignored_in_silence(planned, rows, options, code, message):
    [warning] = planned(rows, *options)["warnings"]
    assert warning["code"] == code
    assert message in warning["message"]
