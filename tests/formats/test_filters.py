"""Filters that come with the normal's, and filters that a caller hides."""

import pytest

from somatin.formats import text
from somatin.formats.calls import read_calls
from tests.formats.builders import MUTECT2, record, save, tsv, vcf_text
from tests.formats.test_calls import MAF, verdicts

DRAGEN = ("##DRAGENCommandLine=<ID=dragen>",)


def test_dragens_weak_evidence_is_excused_only_beside_the_normals_filter(tmp_path):
    filters = [
        "non_homref_normal;weak_evidence",
        "alt_allele_in_normal",
        "weak_evidence",
        "mapping_quality;non_homref_normal;weak_evidence;noisy_normal",
        "PASS",
    ]
    calls = read_calls(save(tmp_path, vcf_text(*(record(filter=name) for name in filters), header=DRAGEN)))
    assert (verdicts(calls), calls.judge_tumor.tolist()) == ("RR--P", [True, False, False, False, False])
    assert calls.other_filters.tolist() == ["", "", "weak_evidence", "mapping_quality;noisy_normal", ""]


def test_a_maf_keeps_each_callers_companions_apart(tmp_path):
    filters = ["non_homref_normal,weak_evidence", "normal_artifact,weak_evidence", "haplotype,normal_artifact"]
    rows = [f"1 5 A C t 9 8 7 1 {name}" for name in filters]
    calls = read_calls(save(tmp_path, tsv(f"{MAF} n_ref_count n_alt_count FILTER", *rows)))
    assert (verdicts(calls), calls.other_filters.tolist()) == ("R-R", ["", "weak_evidence", ""])


@pytest.mark.parametrize("block", [1, text.BLOCK])
@pytest.mark.parametrize(
    ("neighbour", "pos", "phase", "expected"),
    [
        ("germline;haplotype;normal_artifact", 110, "0|1:100_A_C", "RR"),
        ("weak_evidence", 110, "0|1:100_A_C", "R-"),
        ("haplotype", 110, "0|1:100_A_C", "R-"),
        ("haplotype;strand_bias", 110, "0|1:100_A_C", "--"),
        ("strand_bias", 110, "1|0:100_A_C", "R-"),
        ("strand_bias", 110, "0|1:110_A_C", "R-"),
        ("strand_bias", 201, "0|1:100_A_C", "R-"),
    ],
)
def test_haplotype_is_excused_unless_an_artifact_shares_the_reads(
    tmp_path, monkeypatch, block, neighbour, pos, phase, expected
):
    monkeypatch.setattr(text, "BLOCK", block)
    records = [
        record(at, name, format="AD:PGT:PID", cells=(f"30,10:{phased}", "40,2"))
        for at, name, phased in ((100, "haplotype;normal_artifact", "0|1:100_A_C"), (pos, neighbour, phase))
    ]
    calls = read_calls(save(tmp_path, vcf_text(record(1), *records, header=MUTECT2)))
    assert verdicts(calls) == f"P{expected}" and not calls.judge_tumor.any()
    assert calls.other_filters[1] == ("" if expected[0] == "R" else "haplotype")


SOUND = {"DP": 100, "VD": 30, "AF": 0.3, "BIAS": "2,2", "PMEAN": 30, "PSTD": 1, "QUAL": 35, "SBF": 1, "ODDRATIO": 1}
SOUND |= {"MQ": 60, "SN": 50, "NM": 1.1}
ONE_STRAND = {"BIAS": "2,1", "SBF": 1e-5, "ODDRATIO": 0}


def vardict(tmp_path, tumor, normal=None, filter="PASS", info="STATUS=Germline", declared=()):
    cells = [":".join(map(str, (SOUND | changes).values())) for changes in (tumor, normal or {})]
    header = ["##source=VarDict_v1.8.2", *(f'##FILTER=<ID={name},Description="">' for name in declared)]
    row = record(filter=filter, info=info, format=":".join(SOUND), cells=cells)
    calls = read_calls(save(tmp_path, vcf_text(row, header=header)))
    return verdicts(calls), calls.other_filters[0]


@pytest.mark.parametrize(
    ("tumor", "hidden"),
    [
        ({}, ""),
        (ONE_STRAND, "Bias"),
        (ONE_STRAND | {"SBF": 0.2}, ""),
        (ONE_STRAND | {"ODDRATIO": 3}, ""),
        ({"DP": 4, "VD": 2, "PSTD": 0}, "d5;pSTD;v3"),
        ({"AF": 0.01, "PMEAN": 7.9}, "f0.02;p8"),
        ({"QUAL": 20, "MQ": 9, "SN": 1, "NM": 5.25}, "NM5.25;Q0;SN1.5;q22.5"),
        ({"QUAL": ".", "NM": "."}, ""),
    ],
)
def test_the_faults_behind_vardicts_pass_are_found(tmp_path, tumor, hidden):
    assert vardict(tmp_path, tumor) == ("-" if hidden else "R", hidden)


def test_vardicts_thresholds_are_those_of_its_header(tmp_path):
    assert vardict(tmp_path, {"QUAL": 20}, declared=["q15"]) == ("R", "")
    assert vardict(tmp_path, {}, declared=["f0.4"]) == ("-", "f0.4")
    assert vardict(tmp_path, {}, filter="P0.01", declared=["P0.01"]) == ("R", "")
    assert vardict(tmp_path, {}, info="STATUS=Germline;MSI=9;MSILEN=2", declared=["MSI8"]) == ("-", "MSI8")
    assert vardict(tmp_path, {}, normal=ONE_STRAND) == ("-", "Bias")
    assert vardict(tmp_path, {"VD": 2}, info="STATUS=StrongSomatic") == ("P", "")
