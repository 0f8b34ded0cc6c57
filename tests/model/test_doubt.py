"""Doubt is carried to each site, a label needs the site's own evidence, and the input's size and form do not matter."""

from dataclasses import replace

import numpy as np
import pytest

from somatin.joint import JointOptions, Kind, call_patient
from somatin.model.identity import check_identity
from somatin.model.segmentation import find_segments
from somatin.tin import Pair, analyse_pair
from tests.model.patients import N_CONTIGS, Patient, purities

seeds = pytest.mark.parametrize("seed", range(3))


@seeds
def test_a_trunk_among_the_hets_of_two_pure_samples_is_not_denied_and_is_a_rival_fit(seed):
    patient = Patient(seed, [0.96, 0.97], 400).inherited().mutations("trunk", 25)
    calls = patient.mutations("later", 15, [0.25, 1]).mutations("later", 15, [0, 0.9]).call()
    assert patient.share(calls, "trunk", "germline", "artifact") == 0
    assert patient.share(calls, "later", "PASS") > 0.95
    assert max(calls.fractions[0, 0], *(rival.purity[0] for rival in calls.rivals)) > 0.9


@seeds
def test_private_hets_are_germline_where_no_mutation_could_look_like_them(seed):
    patient = Patient(seed, [0.15, 0.7], 120, {0: (1, 0), 1: (2, 1), 2: (2, 0), 3: (1, 0)}).inherited(n_private=150)
    calls = patient.mutations("trunk", 80).call()
    assert patient.share(calls, "private", "germline") > 0.9
    assert calls.samples[1].purity_ci[0] < 0.7 < calls.samples[1].purity_ci[1] < 0.8


@seeds
def test_a_tail_of_more_subclones_than_are_fitted_is_called(seed):
    patient = Patient(seed, [0.8, 0.6, 0.7], 150).inherited().mutations("trunk", 60)
    ccf = np.exp(patient.rng.uniform(np.log(0.15), 0, (120, 3))) * (np.arange(120)[:, None] % 3 == np.arange(3))
    calls = patient.mutations("tail", 120, ccf).call(options=JointOptions(max_clones=2))
    assert patient.share(calls, "tail", "PASS") > 0.9
    assert patient.share(calls, "tail", "germline", "artifact") == 0


@seeds
def test_a_lone_samples_faint_variants_are_not_artifacts_on_the_prior_alone(seed):
    patient = Patient(seed, [0.6], 150, {0: (1, 0), 1: (2, 0)}).inherited().mutations("trunk", 60)
    calls = patient.add("faint", 200, patient.rng.lognormal(np.log(0.04), 0.4, (200, 1))).call()
    assert patient.share(calls, "faint", "artifact") < 0.1


@seeds
def test_the_burden_is_known_where_single_calls_are_not(seed):
    patient = Patient(seed, [0.8], 70, {0: (1, 0), 1: (2, 0), 2: (2, 1)}).inherited(4000, 120).mutations("trunk", 100)
    calls = patient.call()
    burden = calls.samples[0].burden
    assert calls.passed.sum() < burden.ci[1] and burden.ci[0] < 100 < burden.ci[1] < 200
    assert (burden.megabases, burden.per_megabase) == pytest.approx((2.4, burden.mutations / 2.4), abs=0.05)


@seeds
def test_with_no_normal_and_no_sign_of_tumor_the_burden_is_unknown_and_not_zero(seed):
    (sample,) = Patient(seed, [0.98], 70).inherited(4000, 400).mutations("trunk", 30).call().samples
    assert (sample.purity, sample.burden) == (None, None) and "no sign of tumor" in sample.burden_reason


def test_one_sample_with_no_population_has_a_purity_but_no_burden():
    patient = Patient(0, [0.6], 70, {0: (1, 0), 1: (2, 0), 2: (2, 1)}).inherited(4000, 120).mutations("trunk", 100)
    sites, depth = patient.tables()
    (sample,) = call_patient(replace(sites, pop_af=0 * sites.pop_af, has_population=False), depth).samples
    assert sample.purity == pytest.approx(0.6, abs=0.05)
    assert sample.burden is None and "population" in sample.burden_reason


@seeds
def test_a_trunk_that_few_fitted_sites_stand_for_is_not_taken_for_persisting_mutations(monkeypatch, seed):
    monkeypatch.setattr("somatin.joint.observations._MOST_FITTED", 150)
    patient = Patient(seed, [0.7, 0.14], [24, 15]).inherited(3000, 1500).hets("off target", 6000, depth=0.3)
    calls = patient.mutations("trunk", 250).call(normal="N")
    assert purities(calls)[0] == pytest.approx(0.7, abs=0.12)


@seeds
def test_a_few_mutations_are_called_though_they_leave_tin_undetermined(seed):
    patient = Patient(seed, [0.7, 0.14], [60, 20]).inherited(300, 6).mutations("trunk", 4)
    analysis = analyse_pair(Pair("T", "N", sites=patient.tables()[0]))
    assert analysis.estimate.status == "undetermined"
    assert 3 <= (analysis.own.verdicts.outcome == "kept").sum() <= 4


@seeds
def test_a_genomes_few_mutations_are_found_among_its_private_hets(seed):
    patient = Patient(seed, [0.6, 0.06], [60, 30]).inherited(n_private=25_000).mutations("trunk", 100)
    calls = patient.call(normal="N")
    assert purities(calls) == pytest.approx([0.6, 0.06], abs=0.04)
    assert patient.share(calls, "trunk", "PASS") > 0.85 > 0.001 > patient.share(calls, "private", "PASS")


@seeds
def test_shallow_snps_off_the_targets_change_no_call(seed):
    def called(n_off_target):
        patient = Patient(seed, [0.5, 0.05], [100, 50]).inherited().mutations("trunk", 40).mutations("minor", 40, 0.3)
        calls = patient.add("off", n_off_target, 0.0, pop_af=0.2, depth=0.03).call(normal="N")
        return np.array([patient.share(calls, name, "PASS") for name in ("trunk", "minor")]), calls.lowest_fraction

    (without, lowest), (beside, lowest_beside) = called(0), called(8000)
    assert beside == pytest.approx(without, abs=0.03)
    assert lowest_beside == pytest.approx(lowest, rel=0.15)


@seeds
def test_hets_that_one_sample_has_lost_are_no_stranger_in_a_list_of_variants(seed):
    patient = Patient(seed, [0.1, 0.4, 0.95], 50, {0: (1, 0), 1: (2, 0), 2: (2, 0)}).inherited(3000)
    sites = patient.tables()[0]
    assert check_identity(sites.take(sites.alt_count.max(axis=1) >= 3), normal=None) == []


@seeds
def test_a_mutation_on_forty_copies_is_somatic_though_the_normal_is_full_of_it(seed):
    patient = Patient(seed, [0.7, 0.1], [150, 80], {0: (1, 0), 1: (2, 1), 2: (2, 0), 3: (40, 1)}).inherited()
    sites, depth = patient.mutations("trunk", 40).mutations("driver", 1, copies=40, contig=3, hotspot=300).tables()
    focal = sites.loci.on("4") & (patient.name != "driver") & (np.arange(len(sites)) % 10 > 0)
    patient.name = patient.name[~focal]
    calls = call_patient(
        sites.take(~focal), depth.take(~depth.spans.on("4") | (depth.spans.start % 10**7 == 0)), normal="N"
    )
    assert patient.share(calls, "driver", "PASS") == 1
    assert calls.copy_number.total[calls.copy_number.spans.on("4")].max() == pytest.approx(41, rel=0.2)


@seeds
def test_an_inherited_hotspot_under_loh_is_beyond_what_an_impure_tumor_can_give(seed):
    patient = Patient(seed, [0.3], 300, {0: (1, 0), 1: (1, 0), 2: (2, 1)}).inherited().mutations("trunk", 20)
    calls = patient.add("inherited", 1, 1 / 1.7, contig=0, hotspot=900).call()
    assert patient.share(calls, "inherited", "PASS") == 0 < 0.7 < patient.share(calls, "trunk", "PASS")


@seeds
def test_a_trace_of_tumor_in_plasma_is_told_from_none_by_its_reads(seed):
    patient = Patient(seed, [0.6, 0, 0.004, 0], [500, 3000, 3000, 3000], error=5e-5).inherited(300, 6)
    assert purities(patient.mutations("trunk", 14).call(normal="N"))[1:] == [0, pytest.approx(0.004, rel=0.4), 0]


@seeds
def test_a_faint_plasma_has_a_clean_normal_and_a_blood_clone_is_the_bloods(seed):
    patient = Patient(seed, [0.04, 0], 3000).inherited(400, 8).mutations("trunk", 12)
    patient.add("artifact", 20, patient.rng.lognormal(np.log(0.02), 0.6, (20, 1))).add("blood", 2, 0.06, hotspot=900)
    assert analyse_pair(Pair("T", "N", sites=patient.tables()[0], tissue="blood")).estimate.status == "clean"
    calls = patient.call(normal="N")
    assert (patient.share(calls, "trunk", "PASS"), patient.share(calls, "blood", "normal_own")) == (1, 1)


@seeds
def test_an_inbred_strains_mutations_are_not_its_hets(seed):
    patient = Patient(seed, [0.6], 120).add("strain", 4000, 1.0).mutations("trunk", 150)
    calls = patient.call()
    assert patient.share(calls, "trunk", "PASS", "ambiguous") > 0.95
    assert patient.share(calls, "strain", "PASS") == 0


@seeds
def test_hets_on_the_same_reads_make_no_breakpoints(seed):
    sites, _ = Patient(seed, [0], 60).inherited(6000, 0).tables()
    copies = sites.take(np.repeat(np.arange(len(sites)), np.where(np.arange(len(sites)) % 20 == 0, 12, 1)))
    copies.loci.pos[:] += np.arange(len(copies)) % 50
    copies = copies.take(np.lexsort((copies.loci.pos, copies.loci.contig)))
    assert len(find_segments(copies, None).spans) <= N_CONTIGS + 2


@seeds
def test_a_gain_that_all_samples_share_does_not_cancel_against_the_baseline(seed):
    patient = Patient(seed, [0.6, 0.62], 80, {0: (2, 1), 1: (2, 1), 2: (1, 0), 3: (3, 1)}).inherited()
    table = patient.mutations("trunk", 60).call().copy_number
    assert [table.total[table.spans.on(contig)].tolist() for contig in "1234"] == [[3], [3], [1], [4]]


def test_the_joint_fits_tin_is_not_biased_by_a_shallow_normal():
    found = []
    for seed in range(8):
        calls = Patient(seed, [0.7, 0.14], [60, 25]).inherited(600, 15).mutations("trunk", 50).call(normal="N")
        found.append(calls.samples[1].tumor_dna / calls.samples[0].tumor_dna)
    assert np.mean(found) == pytest.approx(0.2, rel=0.07)


@seeds
def test_artifacts_that_one_library_has_more_of_are_no_clone(seed):
    patient = Patient(seed, [0.6, 0], 150).inherited().mutations("trunk", 40)
    levels = patient.rng.lognormal(np.log(0.03), 0.5, (1500, 1)) * patient.rng.lognormal([0.4, -0.4], 0.25, (1500, 2))
    calls = patient.add("artifact", 1500, levels).call(normal="N")
    assert patient.share(calls, "artifact", "PASS") < 0.005
    assert purities(calls) == pytest.approx([0.6, 0], abs=0.05)


def test_the_threshold_alone_decides_what_passes():
    patient = Patient(0, [0.5, 0.15], [50, 25]).inherited().mutations("trunk", 60).mutations("minor", 60, 0.4)
    tables = patient.tables()
    loose, strict = (
        call_patient(*tables, normal="N", options=replace(JointOptions(), somatic_threshold=x)) for x in (0.3, 0.99)
    )
    somatic = loose.classes.posterior[:, Kind.SOMATIC]
    assert (loose.passed == (somatic >= 0.3)).all() and (strict.passed == (somatic >= 0.99)).all()
    assert strict.passed.sum() < loose.passed.sum() - 20
