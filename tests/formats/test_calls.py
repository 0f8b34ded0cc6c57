import json

import numpy as np
import pytest

from somatin.errors import InputError
from somatin.formats.calls import calls_name, read_call_loci, read_calls
from tests.formats.builders import MUTECT2, record, save, tsv, vcf_text

# The caller, how many rows pass and are rescuable, and the first row's counts in the tumor and the normal.
PUBLIC = {
    "callers/dragen-4.4.vcf.gz": ("DRAGEN", 40, 35, [8, 12, 8, 1]),
    "callers/freebayes.vcf.gz": ("unknown caller", 2, 0, [0, 64, 0, 37]),
    "callers/muse.vcf.gz": ("MuSE", 69, 0, [0, 44, 29, 1]),
    "callers/mutect1.vcf": ("MuTect", 5, 0, [175, 30, 160, 31]),
    "callers/mutect2-4.2.vcf.gz": ("Mutect2", 119, 0, [0, 44, 28, 1]),
    "callers/mutect2-early.vcf": ("Mutect2", 449, 131 + 75 + 67, [7, 2, 10, 0]),
    "callers/mutect2-unfiltered.vcf": ("Mutect2", 0, 0, [1566, 2, 1189, 2]),
    "callers/sage-colo829.vcf.gz": ("SAGE", 2827, 0, [171, 34, 54, 0]),
    "callers/strelka2.indels.vcf.gz": ("Strelka2", 52, 0, [0, 46, 25, 0]),
    "callers/strelka2.snvs.vcf.gz": ("Strelka2", 70, 13, [45, 1, 36, 0]),
    "callers/tnscope.vcf.gz": ("TNscope", 1, 0, [948, 5, 1018, 0]),
    "callers/vardict.vcf.gz": ("VarDict", 125, 2, [46, 0, 28, 2]),
    "callers/varscan2.vcf": ("VarScan2", 31, 457, [56, 35, 59, 56]),
    "callers/vcf2maf.maf": ("MAF", 0, 0, [33, 21, 0, 0]),
    "hcc1143-mixture/HCC_10_90.call_stats.pon_removed.txt": ("MuTect", 42, 896, [85, 95, 80, 78]),
    "hcc1143-mixture/MuTect2.call_stats.txt": ("GATK3 MuTect2", 1, 6, [141, 42, 131, 26]),
}
REFUSED = {"callers/lofreq.vcf.gz": "no read counts", "callers/mutect2-tumor-only.vcf.gz": "no normal"}
MAF = "Chromosome Start_Position Reference_Allele Tumor_Seq_Allele2 Tumor_Sample_Barcode t_ref_count t_alt_count"


def counts(calls):
    return np.column_stack([calls.tumor_ref, calls.tumor_alt, calls.normal_ref, calls.normal_alt]).tolist()


def verdicts(calls):
    return "".join(np.select([calls.passed, calls.rescuable], ["P", "R"], "-"))


@pytest.mark.parametrize("name", PUBLIC)
def test_public_callers(public_data, name):
    calls = read_calls(public_data / name)
    assert (calls.caller, calls.passed.sum(), calls.rescuable.sum(), counts(calls)[0]) == PUBLIC[name]


def test_every_public_file_is_estimated_or_refused(somatin, public_data, tmp_path):
    for path in sorted((public_data / "callers").iterdir()):
        reason = REFUSED.get(f"callers/{path.name}")
        run = somatin("estimate-tin", "--calls", path, "--prefix", tmp_path / "p", expect=1 if reason else 0)
        if reason:
            assert reason in run.err
            assert len(read_call_loci(path)) > 60
        else:
            assert json.loads((tmp_path / "p.tin.json").read_text())["inputs"]["calls"] == [str(path)]
            assert (tmp_path / f"p.{calls_name(path)}.rescued.vcf.gz.tbi").exists()


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        (MUTECT2, ["PASS", ".", "germline;normal_artifact", "germline;weak_evidence", "artifact_in_normal"], "P-R-R"),
        (["##DRAGENCommandLine=<ID=dragen>"], ["non-homref_normal;alt_allele_in_normal", "noisy_normal"], "R-"),
        (["##sageVersion=4.1"], ["maxGermlineVAF;maxGermlineRelQual", "minTumorQual", "PASS TINC_RECOVERED"], "R-P"),
        (["##SentieonCommandLine.TNscope=<ID=TNscope>"], ["germline_risk", "t_lod_fstar"], "R-"),
        (["##GATKCommandLine.MuTect2=<ID=MuTect2>"], ["germline_risk ECNT=2", "germline_risk ECNT=3"], "R-"),
        (["##source=VarScan2"], ["PASS SS=2", "PASS SS=1", "PASS SS=3", "PASS SS=5", "str10 SS=1"], "PRR--"),
        (["##source=VarDict"], ["PASS STATUS=StrongSomatic", "PASS STATUS=Germline", "P0.05", "P0.05;v3"], "PRR-"),
        (["##source=strelka"], ["LowEVS", "QSS_ref", "LowEVS;LowDepth"], "RR-"),
        ([], ["normal_artifact", "LowQual"], "R-"),
    ],
)
def test_which_calls_may_be_rescued(tmp_path, header, rows, expected):
    records = [record(filter=row.split()[0], info=[*row.split(), "."][1]) for row in rows]
    assert verdicts(read_calls(save(tmp_path, vcf_text(*records, header=header)))) == expected


def test_mutect2_alleles_are_judged_one_by_one(tmp_path):
    info = "AS_FilterStatus=SITE|weak_evidence,base_qual|SITE;POPAF=6.00,1.00,2.00"
    row = record(filter="normal_artifact", alt="C,G,*", info=info, cells=("30,10,3,1", "40,2,1,0"))
    calls = read_calls(save(tmp_path, vcf_text(record(5), row, record(200, "germline", cells=("9,9", ".")))))
    assert (verdicts(calls), calls.record.tolist()) == ("PR--", [0, 1, 1, 2])
    assert counts(calls)[1:] == [[30, 10, 40, 2], [30, 3, 40, 1], [9, 9, 0, 0]]
    assert calls.pop_af == pytest.approx([np.nan, 1e-6, 0.1, np.nan], nan_ok=True)


@pytest.mark.parametrize(("format", "cell"), [("DP:VD", "40:10"), ("RO:AO", "30:10"), ("RD:AD", "30:10")])
def test_counts_without_a_full_ad(tmp_path, format, cell):
    calls = read_calls(save(tmp_path, vcf_text(record(format=format, cells=(cell, cell)), header=())))
    assert counts(calls) == [[30, 10, 30, 10]]


@pytest.mark.parametrize(
    ("line", "normal", "omission"),
    [
        ('##GATKCommandLine=<ID=Mutect2,CommandLine="Mutect2 --genotype-germline-sites false">', "20,20", "mutect2"),
        ('##GATKCommandLine=<ID=Mutect2,CommandLine="Mutect2 --genotype-germline-sites true">', "40,0", None),
        ('##GATKCommandLine=<ID=Mutect2,CommandLine="--genotype-germline-sites-fraction 1.0">', "20,20", "mutect2"),
        ("##no_command=1", "40,2", "mutect2"),
        ("##no_command=1", "20,20", None),
        ("##bcftools_viewCommand=view -f PASS in.vcf", "40,0", "all"),
    ],
)
def test_omitted_sites(tmp_path, line, normal, omission):
    calls = read_calls(save(tmp_path, vcf_text(*[record(cells=("9,9", normal))] * 9, header=(*MUTECT2, line))))
    assert (calls.omission, bool(calls.omission_remedy)) == (omission, omission is not None)


def test_an_unknown_caller_needs_rescue_filters(tmp_path):
    path = save(tmp_path, vcf_text(record(filter="InNormal"), record(filter="InNormal;LowQual"), header=()))
    assert "--rescue-filters" in read_calls(path).omission_remedy
    calls = read_calls(path, rescue_filters="InNormal,other")
    assert (verdicts(calls), calls.omission, calls.notices) == ("R-", None, ())
    assert read_calls(path, rescue_filters=["in_normal"]).notices[0].code == "unknown_rescue_filters"


def three_way(tmp_path, samples, header=()):
    """A file in which each sample's alt count is its column."""
    cells = [f"30,{column}" for column in range(len(samples))]
    return save(tmp_path, vcf_text(record(cells=cells), header=header, samples=samples))


@pytest.mark.parametrize(
    ("samples", "header", "given", "columns", "codes"),
    [
        (("NORMAL", "TUMOR"), (), ("T1", "N1"), (1, 0), []),
        (("P1_N", "P1_T"), (), (None, None), (1, 0), []),
        (("tumor_adjacent_normal", "tumour"), (), (None, None), (1, 0), []),
        (("TCGA-AB-1234-10A", "TCGA-AB-1234-01A"), (), (None, None), (1, 0), []),
        (("a", "b"), (), ("b", None), (1, 0), []),
        (("p_a", "p_b", "p_c"), (), ("c", "a"), (2, 0), []),
        (("a", "b"), ("##PEDIGREE=<Derived=b,Original=a>",), (None, None), (1, 0), []),
        (("a", "b", "c"), ("##normal_sample=b", "##tumor_sample=a", "##tumor_sample=c"), ("c", None), (2, 1), []),
        (("a", "b"), ("##tumor_sample=b",), ("x", "y"), (1, 0), ["sample_names_differ"]),
        (("a", "b"), ("##tumor_sample=b",), ("a", "b"), (0, 1), ["other_normal"]),
    ],
)
def test_which_sample_is_the_tumor(tmp_path, samples, header, given, columns, codes):
    calls = read_calls(three_way(tmp_path, samples, header), tumor=given[0], normal=given[1])
    assert (calls.tumor_alt[0], calls.normal_alt[0]) == columns
    assert (calls.tumor, [notice.code for notice in calls.notices]) == (given[0] or samples[columns[0]], codes)


@pytest.mark.parametrize(
    ("samples", "header", "tumor"),
    [
        (("a", "b"), (), None),
        (("a", "b"), (), "c"),
        (("CAT", "CAN"), (), None),
        (("tumor1", "tumor2"), (), None),
        (("a", "b", "c"), ("##normal_sample=b",), None),
    ],
)
def test_the_tumor_is_never_guessed(tmp_path, samples, header, tumor):
    with pytest.raises(InputError, match="--tumor and --normal"):
        read_calls(three_way(tmp_path, samples, header), tumor=tumor)


def test_a_cohort_maf(tmp_path):
    rows = ["1 5 A C other 1 1 1 1 PASS", "1 10 - GG t 9 8 7 6 PASS", "1 20 TT - t 5 4 3 2 germline"]
    path = save(tmp_path, tsv(f"{MAF} n_ref_count n_alt_count FILTER", *rows))
    calls = read_calls(path, tumor="t")
    assert (verdicts(calls), counts(calls)) == ("PR", [[9, 8, 7, 6], [5, 4, 3, 2]])
    assert list(zip(calls.loci.pos, calls.loci.ref, calls.loci.alt, strict=True)) == [
        (10, "N", "NGG"),
        (19, "NTT", "N"),
    ]
    assert read_calls(path, tumor="other").omission == "all"
    with pytest.raises(InputError, match="several pairs"):
        read_calls(path)
    with pytest.raises(InputError, match="no read counts for the normal"):
        read_calls(save(tmp_path, tsv(MAF, "1 5 A C t 1 1")))


def test_calls_name(tmp_path):
    names = ["a b.mutect2.vcf.gz", "x.snvs.BCF", "p.x.rescued.vcf.gz", ".vcf"]
    assert [calls_name(tmp_path / name) for name in names] == ["a_b.mutect2", "x.snvs", "p.x", "calls"]
