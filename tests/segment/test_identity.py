import json

import numpy as np
import pytest

from benchmarks.segment.identity import codes, honest_patient
from benchmarks.segment.real import hcc1143, mixture
from somatin.model.identity import check_identity, foreign_fractions
from somatin.simulate import SMALL_EXOME, Kind, Sample, Scenario, pair_scenario, simulate_patient, write_counts
from tests.segment.builders import make_sites


def with_foreign_normal(share, **options):
    samples = (Sample("tumor", 120, 0.8), Sample("normal", 60, is_normal=True, foreign_dna=share))
    return simulate_patient(Scenario(samples, SMALL_EXOME, **options))


def warnings_of(somatin, command, sites, normal, prefix, *options):
    somatin(command, "--sites", sites, "--normal", normal, "--prefix", prefix, *options)
    summary = prefix.with_suffix(".tin.json" if command == "estimate-tin" else ".joint.json")
    return {warning["code"]: warning["message"] for warning in json.loads(summary.read_text())["warnings"]}


@pytest.mark.parametrize("command", ["estimate-tin", "joint-call"])
def test_three_kilobases_of_two_real_people(somatin, public_data, tmp_path, command):
    folder = public_data / "reads-two-people"
    somatin("pileup", *sorted(folder.glob("*.bam")), "--fasta", folder / "demo20.fa", "--prefix", tmp_path / "p")
    for normal in ("NA12891", "NA12892"):
        found = warnings_of(somatin, command, tmp_path / "p.sites.vcf.gz", normal, tmp_path / "p")
        assert "different_individuals" in found


@pytest.mark.parametrize(("name", "share"), [("0.01_NA12892_0.99", 0.01), ("0.08_NA12892_0.92", 0.08)])
def test_real_mixtures_of_two_people(public_data, name, share):
    sites = mixture(public_data / f"foreign-dna/NA12891_{name}.table")
    fraction = foreign_fractions(sites)["mixture"]
    assert fraction == pytest.approx(share, abs=0.01)
    [notice] = check_identity(sites, normal=None)
    assert notice.code == "foreign_dna"
    assert f"{fraction:.1%}" in notice.message


def test_a_real_pure_tumor_with_loh_raises_nothing_until_it_is_called_the_normal(public_data):
    hets, _ = hcc1143(public_data)
    assert codes(hets, None, "normal", "XX") == []
    assert codes(hets, None, "tumor", "XY") == ["swapped_samples", "sex_mismatch"]


@pytest.mark.parametrize(("share", "population"), [(0.03, True), (0.1, False), (0.4, True), (0.85, False)])
def test_foreign_dna_from_a_trace_to_a_transplant(share, population):
    sites = with_foreign_normal(share, population=population).sites
    assert foreign_fractions(sites) == pytest.approx({"tumor": 0, "normal": share}, abs=0.025)
    assert codes(sites, None, "normal", "XX") == ["foreign_dna"]


def test_another_person_is_seen_even_in_a_list_of_one_samples_hets():
    patient = with_foreign_normal(1)
    hets = patient.sites.take(patient.truth.variants.kind == Kind.GERMLINE_HET)
    assert codes(patient.sites, None, "normal", "XX") == codes(hets, None, "normal", "XX") == ["different_individuals"]


@pytest.mark.parametrize("options", [{"altered_share": 0}, {"n_mutations": 3}])
def test_a_swap_shows_in_mutations_or_in_imbalance_alone(options):
    sites = simulate_patient(pair_scenario(0.1, assay=SMALL_EXOME, **options)).sites
    assert codes(sites, None, "tumor", "XX") == ["swapped_samples"]


@pytest.mark.parametrize("seed", [*range(40), 1031, 1086, 1111])  # the last are hets alone, mostly lost
def test_no_false_alarms(seed):
    sites, depth, scenario = honest_patient(seed)
    assert codes(sites, depth, "normal", scenario.sex) == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n", [0, 1, 100])
def test_no_reads_no_verdict(n):
    sites = make_sites(np.zeros((n, 2)), np.zeros((n, 2)))
    assert codes(sites, None, "normal", "XY") == []
    assert foreign_fractions(sites) == {"tumor": None, "normal": None}


@pytest.mark.parametrize("command", ["estimate-tin", "joint-call"])
def test_the_other_warnings_come_out_of_both_commands(somatin, tmp_path, command):
    sites, _ = write_counts(with_foreign_normal(0.05, n_mutations=60), tmp_path / "p")
    found = warnings_of(somatin, command, sites, "tumor", tmp_path / "p", "--sex", "XY")
    assert {"foreign_dna", "swapped_samples", "sex_mismatch"} <= found.keys()
    assert "% of the DNA in normal" in found["foreign_dna"]
