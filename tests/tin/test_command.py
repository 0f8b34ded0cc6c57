import json
from dataclasses import replace

import pysam
import pytest

from somatin.simulate import SMALL_EXOME, Sample, pair_scenario, simulate_patient, write_caller_files, write_counts
from somatin.tin import estimate_tin

SUFFIXES = ("tin.json", "tin_segments.tsv", "tin_candidates.tsv.gz", "tin_hets.tsv.gz", "normal_own.tsv")


def summary(prefix):
    return json.loads(prefix.with_name(f"{prefix.name}.tin.json").read_text())


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """A pair at TiN 0.2, in a patient with a third sample."""
    folder = tmp_path_factory.mktemp("pair")
    scenario = pair_scenario(0.2, assay=replace(SMALL_EXOME, n_common_snps=5_000), seed=5)
    patient = simulate_patient(replace(scenario, samples=(*scenario.samples, Sample("relapse", 80, 0.4))))
    files = write_caller_files(patient, folder / "all")
    default = write_caller_files(patient, folder / "default", germline_sites=False).vcf
    return files, default, write_counts(patient, folder / "own")[0]


def test_the_hcc1143_mixture(somatin, public_data, tmp_path):
    folder = public_data / "hcc1143-mixture"
    somatin(
        "estimate-tin",
        *("--calls", folder / "HCC_10_90.call_stats.pon_removed.txt", "--prefix", tmp_path / "p"),
        *("--segments", folder / "HCC-1143_100_T-sim-final.acs.seg"),
        *("--tumor-hets", folder / "HCC_10_90.tumor.hets.tsv", "--normal-hets", folder / "HCC_10_90.normal.hets.tsv"),
    )
    result = summary(tmp_path / "p")
    assert 0.09 <= result["tin"] <= 0.135
    assert abs(result["snv"]["tin"] - result["ascna"]["tin"]) <= 0.03
    with pysam.VariantFile(next(tmp_path.glob("*.rescued.vcf.gz"))) as records:
        rescued = {(record.chrom, record.pos) for record in records if "TIN_RESCUED" in record.info}
    assert ("17", 7577538) in rescued  # TP53 R248Q, on every copy in the tumor
    assert 170 <= len(rescued) == result["n_rescued"] <= 215
    assert [warning["code"] for warning in result["warnings"]] == ["normal_own_imbalance"]
    assert "2" in result["normal_own_imbalance"]
    segments = [line.split("\t") for line in (tmp_path / "p.tin_segments.tsv").read_text().splitlines()]
    large = [(int(row[1]) < 90e6, row[-2], row[-1]) for row in segments if row[0] == "2" and int(row[3]) > 100]
    assert set(large) == {(True, "false", "opposite_allele"), (False, "false", "normal_own")}


def test_colo829_is_clean(somatin, public_data, tmp_path):
    calls, segments = (
        public_data / "callers/sage-colo829.vcf.gz",
        public_data / "segments/purple-colo829.cnv.somatic.tsv",
    )
    somatin("estimate-tin", "--calls", calls, "--segments", segments, "--prefix", tmp_path / "p")
    result = summary(tmp_path / "p")
    assert (result["status"], result["n_rescued"], result["warnings"]) == ("clean", 0, [])
    assert result["detection_limit"] == pytest.approx(0.008, abs=0.001)


def test_every_callers_file_is_analysed_or_refused_in_one_line(somatin, public_data, tmp_path):
    refused = {"lofreq.vcf.gz", "mutect2-tumor-only.vcf.gz"}
    for path in sorted((public_data / "callers").iterdir()):
        prefix = tmp_path / path.name
        finished = somatin("estimate-tin", "--calls", path, "--prefix", prefix, expect=int(path.name in refused))
        if path.name in refused:
            assert len(finished.err.splitlines()) == 1
        else:
            assert summary(prefix)["status"] in ("clean", "undetermined"), path.name


def test_the_rescued_vcf_has_every_record_and_marks_the_rescued(somatin, simulated, tmp_path):
    files, *_ = simulated
    somatin("estimate-tin", "--calls", files.vcf, "--purity", 0.7, "--ploidy", 2, "--prefix", tmp_path / "p")
    result = summary(tmp_path / "p")
    assert result["tin"] == pytest.approx(0.2, abs=0.025)
    assert result["ascna"]["n_segments"] > 2  # from the VCF's own germline records
    assert result["tumor_cell_fraction"] == pytest.approx(0.7 * result["tin"], abs=0.001)
    before, after = (list(pysam.VariantFile(path)) for path in (files.vcf, tmp_path / "p.mutect2.rescued.vcf.gz"))
    assert [(r.chrom, r.pos) for r in before] == [(r.chrom, r.pos) for r in after]
    rescued = [record for record in after if "TIN_RESCUED" in record.info]
    assert len(rescued) == result["n_rescued"] > 120
    assert all(list(r.filter) == ["PASS"] and r.info["TIN_P_SOMATIC"][0] > 0.6 for r in rescued)
    assert sum(result["filters"].values()) + result["n_passed_after"] == len(before)


def test_with_reads_the_estimate_is_from_them_and_the_omitted_sites_are_counted(somatin, simulated, tmp_path):
    _, default, sites = simulated
    somatin("estimate-tin", "--calls", default, "--sites", sites, "--prefix", tmp_path / "p")
    result = summary(tmp_path / "p")
    assert (result["tumor"], result["normal"], result["snv"]["source"]) == ("tumor", "normal", "sites")
    assert result["tin"] == pytest.approx(0.2, abs=0.02)
    assert result["n_somatic_in_sites_only"] > 30
    assert "--genotype-germline-sites" in result["warnings"][0]["message"]


def test_two_files_of_one_name_both_get_an_output_and_a_rerun_is_identical(simulated, tmp_path):
    files, default, _ = simulated
    first, second = (estimate_tin(calls=[default, files.vcf], prefix=tmp_path / name / "p") for name in "ab")
    assert [path.name for path in first.rescued_paths] == ["p.mutect2.rescued.vcf.gz", "p.mutect2-2.rescued.vcf.gz"]
    assert first.summary["n_passed_after"] < 270
    for path in (first.summary_path, first.candidates_path, *first.rescued_paths):
        assert path.read_bytes() == (second.summary_path.parent / path.name).read_bytes()


def test_a_filter_that_holds_back_mutations_is_named(simulated, tmp_path):
    files, *_ = simulated
    header, _, records = files.vcf.read_text().partition("#CHROM")
    header += '##FILTER=<ID=in_house,Description="">\n'
    (tmp_path / "renamed.vcf").write_text(f"{header}#CHROM{records.replace('normal_artifact', 'in_house')}")
    held, usual = (estimate_tin(calls=[path], prefix=tmp_path / "p") for path in (tmp_path / "renamed.vcf", files.vcf))
    assert any(x.code == "filter_holds_calls" and "in_house" in x.message for x in held.analysis.warnings)
    assert "filter_holds_calls" not in [notice.code for notice in usual.analysis.warnings]


def test_frequencies_can_come_from_a_function(simulated, tmp_path):
    files, default, _ = simulated
    hets = {"tumor_hets": files.tumor_hets, "normal_hets": files.normal_hets, "segments": files.segments}
    result = estimate_tin(calls=[default], **hets, frequencies=lambda loci: 0.5 * loci.on("1"), prefix=tmp_path / "p")
    judged = result.analysis.calls[0]
    common = judged.candidates.loci.on("1") & judged.candidates.rescuable
    assert set(judged.verdicts.reason[common]) == {"population"}
    assert "rescued" in judged.verdicts.outcome[~common]


def test_a_file_with_no_records_gives_every_output(somatin, simulated, tmp_path):
    empty = tmp_path / "empty.vcf"
    empty.write_text("".join(line for line in simulated[1].read_text().splitlines(True) if line.startswith("#")))
    somatin("estimate-tin", "--calls", empty, "--prefix", tmp_path / "p")
    result = summary(tmp_path / "p")
    assert (result["status"], result["tin"], result["ci"], result["snv"]) == ("undetermined", None, [0, 1], None)
    assert all((tmp_path / f"p.{suffix}").exists() for suffix in (*SUFFIXES, "empty.rescued.vcf.gz"))


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ((), 2, "nothing to estimate from"),
        (("--tumor-hets", "SITES"), 2, "go together"),
        (("--sites", "SITES", "--tumor", "a", "--normal", "a"), 2, "Name two samples"),
        (("--sites", "SITES"), 1, "Give --tumor and --normal"),
        (("--sites", "SITES", "--tumor", "primary"), 1, "has no sample 'primary'"),
        (("--sites", "SITES", "--population", "missing.vcf"), 1, "missing.vcf"),
    ],
)
def test_bad_input_gets_one_line_and_no_output(somatin, simulated, tmp_path, arguments, code, words):
    arguments = [simulated[2] if argument == "SITES" else argument for argument in arguments]
    (line,) = somatin("estimate-tin", *arguments, "--prefix", tmp_path / "p", expect=code).err.splitlines()
    assert words in line
    assert not list(tmp_path.iterdir())
