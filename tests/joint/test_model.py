"""Whole fits in memory, on both simulators."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.joint.common import Score, scenario
from benchmarks.joint.table5 import PATIENTS, call_table_5
from somatin.joint import Kind, call_patient
from somatin.joint.fit import log_guess_prior
from somatin.model.segmentation import find_segments
from somatin.simulate import SMALL_EXOME, Sample, Scenario, pair_scenario, simulate_patient
from somatin.simulate import Kind as Truly
from tests.joint.plain import simulate


def purities(calls):
    return [sample.purity for sample in calls.samples]


def codes(calls):
    return [notice.code for notice in calls.notices]


def test_two_samples_give_purity_clones_and_calibrated_calls():
    truth = [[0.15, 0.7], [0.02, 0.35]]
    patient = simulate(truth, n_mutations=(150, 60), controls=False)
    calls = call_patient(patient.sites, patient.depth)
    assert calls.fractions == pytest.approx(np.array(truth), abs=0.03)
    assert calls.samples[1].ploidy == pytest.approx(patient.ploidy, abs=0.1)
    assert patient.f1(calls.passed) > 0.95
    assert (calls.classes.clone == patient.clone)[calls.passed].mean() > 0.9
    assert calls.classes.posterior.sum(axis=1) == pytest.approx(1)
    assert calls.classes.posterior[:, Kind.SOMATIC].sum() == pytest.approx((patient.kind == "somatic").sum(), rel=0.05)
    assert (calls.filters[patient.kind == "private"] == "germline").mean() > 0.97
    assert (calls.filters[patient.kind == "artifact"] != "PASS").mean() > 0.97
    assert codes(calls) == []


@pytest.mark.parametrize("name", PATIENTS)
def test_the_papers_table_5_is_called(name):
    assert set(call_table_5(name)["filter"]) == {"PASS"}


def test_hotspots_in_the_population_and_outside_every_clone():
    planted = [
        ([(180, 15), (120, 70)], 3e-4, 40),
        ([(330, 0), (195, 11)], 1e-5, 300),
        ([(100, 95), (98, 101)], 3e-4, 40),
    ]
    patient = simulate([[0.15, 0.7]], planted=planted)
    calls = call_patient(patient.sites, patient.depth)
    rows = patient.kind == "planted"
    assert dict(zip(patient.sites.alt_count[rows, 1], calls.filters[rows], strict=True)) == {
        70: "PASS",
        11: "PASS",
        101: "germline",
    }


def test_mutations_private_to_each_of_three_samples():
    truth = [[0.5, 0.6, 0.4], [0, 0.45, 0], [0.4, 0, 0], [0, 0, 0.3]]
    patient = simulate(truth, n_mutations=(80, 30, 30, 30), controls=False)
    calls = call_patient(patient.sites, patient.depth)
    assert calls.fractions == pytest.approx(np.array(truth), abs=0.04)
    assert patient.f1(calls.passed) > 0.95


def test_purity_comes_from_mutations_when_copy_number_is_flat():
    patient = simulate([[0.6], [0.3]], n_mutations=(150, 30), altered=0, n_snps=16_000)
    calls = call_patient(patient.sites, patient.depth)
    assert (calls.samples[0].purity, calls.samples[0].ploidy) == pytest.approx((0.6, 2), abs=0.05)


@pytest.mark.parametrize("n_samples", [1, 2])
def test_a_noisy_inbred_normal_gets_no_purity(n_samples):
    noise = {"site_bias": 0.25, "segment_noise": 0.06, "n_artifacts": 400, "homozygous_segments": 5}
    patient = simulate([[0] * n_samples], n_mutations=(0,), **noise)
    calls = call_patient(patient.sites, patient.depth)
    assert purities(calls) == [None] * n_samples
    assert "no_tumor" in codes(calls)
    assert not calls.passed.any()


def test_another_persons_dna_does_not_make_a_tumor_of_a_normal():
    sample = Sample("blood", 200, foreign_dna=0.08)
    patient = simulate_patient(Scenario((sample,), assay=SMALL_EXOME, n_mutations=0, controls=True))
    calls = call_patient(patient.sites, patient.depth)
    assert codes(calls) == ["foreign_dna", "no_tumor"]
    assert calls.passed.sum() <= 2


def test_a_lone_cell_line_is_pure_and_its_mutations_are_ambiguous():
    patient = simulate([[0.99]])
    calls = call_patient(patient.sites, patient.depth)
    assert calls.samples[0].purity == pytest.approx(0.99, abs=0.015)
    assert (calls.filters[patient.kind == "somatic"] == "ambiguous").mean() > 0.5
    assert calls.passed[patient.kind == "private"].sum() <= 2
    assert calls.resolvable_share < 0.3
    assert "low_resolution" in codes(calls)


def test_allele_counts_alone_suffice():
    patient = simulate([[0.1, 0.6]])
    sites = replace(patient.sites, pop_af=np.zeros(len(patient.sites)), has_population=False)
    calls = call_patient(sites)
    assert purities(calls) == pytest.approx([0.1, 0.6], abs=0.03)
    assert patient.f1(calls.passed) > 0.9


def test_a_doubled_genome():
    patient = simulate_patient(scenario([0.2, 0.6], [200, 200], assay=SMALL_EXOME, genome_doubled=True))
    calls, tumor = call_patient(patient.sites, patient.depth), patient.truth.tumor
    assert calls.doubled
    assert purities(calls) == pytest.approx([0.2, 0.6], abs=0.03)
    assert calls.samples[1].ploidy == pytest.approx(tumor.ploidy[1], abs=0.15)
    table, true_copies = calls.copy_number, tumor.copies[tumor.segments.locate(calls.copy_number.spans)]
    right = (table.total == true_copies.sum(axis=1)) & (table.minor == true_copies.min(axis=1))
    assert np.average(right, weights=table.n_targets) > 0.85
    trunk = calls.passed & (patient.truth.variants.clone == 0)
    assert (calls.classes.multiplicity == patient.truth.variants.multiplicity)[trunk].mean() > 0.9


@pytest.mark.parametrize("tin", [0, 0.5])
def test_a_mans_declared_normal_gets_a_fitted_share_of_tumor(tin):
    patient = simulate_patient(pair_scenario(tin, assay=SMALL_EXOME, sex="XY", n_normal_own=12, n_subclones=0))
    calls, truth = call_patient(patient.sites, patient.depth, normal="normal"), patient.truth
    assert purities(calls) == pytest.approx(truth.tumor.purity, abs=0.02)
    assert calls.sex == "XY"
    assert Score.of(patient, calls.passed).f1 > 0.88
    on_x, own = patient.sites.loci.on("X"), truth.variants.kind == Truly.NORMAL_OWN
    assert calls.passed[on_x & truth.variants.somatic].mean() > 0.8
    assert (calls.classes.posterior[on_x & (truth.variants.kind == Truly.GERMLINE_HOM), Kind.GERMLINE_HOM] > 0.9).all()
    assert not calls.passed[own].any()
    if not tin:
        assert (calls.filters[own] == "normal_own").mean() > 0.5
        assert (calls.samples[1].purity, calls.samples[1].ploidy) == (0, None)


def with_breakpoints_moved(segments, share):
    """Each is moved this share of the way into the next segment."""
    spans, inner = segments.spans, np.flatnonzero(np.diff(segments.spans.contig) == 0)
    start, end = spans.start.copy(), spans.end.copy()
    start[inner + 1] = end[inner] = end[inner] + (share * (end[inner + 1] - start[inner + 1])).astype(int)
    return replace(segments, spans=replace(spans, start=start, end=end))


def test_sites_beyond_a_misplaced_breakpoint_are_called_as_if_it_were_right(monkeypatch):
    patient = simulate([[0.6]], altered=0.7, subclonal=0, depth=300)
    segments = find_segments(patient.sites, patient.depth)
    misplaced = with_breakpoints_moved(segments, 1 / 5)
    moved = segments.spans.locate(patient.sites.loci) != misplaced.spans.locate(patient.sites.loci)
    moved &= patient.kind != "snp"
    right, averaged = (call_patient(patient.sites, patient.depth, given) for given in (segments, misplaced))
    monkeypatch.setattr("somatin.joint.call.other_side", lambda seen: (seen.region, np.zeros(len(seen.region))))
    trusting = call_patient(patient.sites, patient.depth, misplaced)

    def distance(calls):
        return np.abs(calls.classes.posterior - right.classes.posterior)[moved, Kind.SOMATIC].mean()

    assert distance(averaged) < distance(trusting) / 2


def test_guesses_favour_fits_that_agree_with_them():
    def prior(purity, guesses):
        return log_guess_prior(np.array([purity]), np.array(guesses), 1.5)

    assert prior([0.1, 0.7], [0.1, 0.7]) > prior([0.1, 0.4], [0.1, 0.7]) > prior([0.4, 0.4], [0.1, 0.7])
    assert prior([0.3, 0.9], [np.nan, np.nan]) == 0
