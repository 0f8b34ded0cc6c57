from dataclasses import replace

import numpy as np
import pytest

from somatin.simulate import SMALL_EXOME, pair_scenario, simulate_patient
from somatin.tin import Pair, TinOptions, analyse_pair
from tests.tin.builders import COPIES, make_pair

QUIET = ((1, 1),) * 10


def codes(analysis):
    return [notice.code for notice in analysis.warnings]


@pytest.mark.parametrize(("tin", "tolerance"), [(0.02, 0.008), (0.1, 0.012), (0.4, 0.02), (0.8, 0.025)])
def test_both_sources_find_tin(tin, tolerance):
    estimate = analyse_pair(make_pair(tin, seed=1).pair).estimate
    assert (estimate.status, estimate.pattern) == ("contaminated", "clonal")
    assert estimate.tin == pytest.approx(tin, abs=tolerance)
    assert estimate.ci[0] < tin < estimate.ci[1]
    assert (estimate.snv.tin, estimate.ascna.tin) == pytest.approx((tin, tin), abs=2.5 * tolerance)


@pytest.mark.parametrize(
    "noise",
    [
        {"shared_bias": 0.3, "skewed_share": 0.15, "n_artifacts": 300},
        {"shared_bias": 0.3, "skewed_share": 0.1, "copies": QUIET},
        {"shared_bias": 0.25, "purity": 0.3},
        {"shared_bias": 0, "concentration": 100},
        {"error": 0.002},
    ],
)
def test_a_noisy_clean_pair_is_clean(noise):
    analysis = analyse_pair(make_pair(0, **noise).pair)
    assert (analysis.estimate.status, analysis.estimate.tin, codes(analysis)) == ("clean", 0, [])
    assert "rescued" not in analysis.calls[0].verdicts.outcome


def test_the_noise_is_learnt_from_the_pair():
    made = make_pair(0.1, n_somatic=20, reference_bias=-0.2, shared_bias=0.25, skewed_share=0, concentration=200)
    noise = analyse_pair(made.pair).genome.imbalance.noise
    assert noise.reference_bias == pytest.approx(-0.2, abs=0.02)
    assert noise.shared_variance**0.5 == pytest.approx(0.25, abs=0.03)
    assert noise.overdispersion == pytest.approx(1 / 200, abs=0.0015)


def test_intervals_hold_the_truth():
    held = 0
    for seed, tin in enumerate(np.linspace(0.05, 0.6, 20)):
        made = make_pair(tin, seed=seed, n_hets=50, n_somatic=30, n_germline=20, n_artifacts=5)
        low, high = analyse_pair(made.pair).estimate.ci
        assert high - low < 0.12
        held += low <= tin <= high
    assert held >= 17


@pytest.mark.parametrize(
    "missing", [{"call_sets": ()}, {"hets": None}, {"segments": None}, {"hets": None, "segments": None}]
)
def test_any_input_may_be_missing(missing):
    estimate = analyse_pair(replace(make_pair(0.15).pair, **missing)).estimate
    assert estimate.tin == pytest.approx(0.15, abs=0.025)
    assert (estimate.snv is None, estimate.ascna is None) == ("call_sets" in missing, "hets" in missing)


@pytest.mark.parametrize(
    "thin",
    [
        {"n_somatic": 2, "n_hets": 2},
        {"n_somatic": 5, "n_hets": 2, "depths": (40, 15)},
        {"depths": (120, 0)},
        {"n_somatic": 0, "copies": QUIET, "n_artifacts": 200, "skewed_share": 0.15},
        {"n_somatic": 0, "n_germline": 0, "n_artifacts": 0, "n_hets": 0},
    ],
)
def test_thin_data_are_undetermined_and_never_clean(thin):
    analysis = analyse_pair(make_pair(0, **thin).pair)
    assert (analysis.estimate.status, analysis.estimate.tin, analysis.estimate.ci[0]) == ("undetermined", None, 0)
    assert analysis.estimate.reason
    assert "rescued" not in analysis.calls[0].verdicts.outcome


def test_the_detection_limit_is_usually_detected():
    small = {"n_hets": 40, "n_somatic": 40, "n_germline": 20, "n_artifacts": 5}
    limit = analyse_pair(make_pair(0, **small).pair).estimate.detection_limit
    found = [
        sum(analyse_pair(make_pair(tin, seed=s, **small).pair).estimate.status == "contaminated" for s in range(6))
        for tin in (limit, limit / 5)
    ]
    assert found[0] >= 4 > found[1]


def test_a_blood_normal_needs_more_evidence():
    pair = make_pair(0.004, n_hets=20, n_somatic=60).pair
    adjacent, blood = (analyse_pair(replace(pair, tissue=t)).estimate.p_contaminated for t in ("adjacent", "blood"))
    assert adjacent / (1 - adjacent) == pytest.approx(19 * blood / (1 - blood))


def test_only_ascnas_leaves_the_candidates_out_but_rescues_them():
    analysis = analyse_pair(make_pair(0.2).pair, TinOptions(only_ascnas=True))
    assert analysis.estimate.snv is None
    assert (analysis.calls[0].verdicts.outcome == "rescued").sum() > 100


def test_the_normals_own_imbalance_is_named_and_kept_out():
    own = [0.15, 0.12, 0, -0.15, 0, 0, 0, 0, 0, 0]
    analysis = analyse_pair(replace(make_pair(0.1, own_imbalance=own).pair, call_sets=()))
    assert analysis.estimate.tin == pytest.approx(0.1, abs=0.02)
    assert analysis.segments.status[[0, 1, 2, 3]].tolist() == [
        "normal_own",
        "normal_own",
        "balanced",
        "opposite_allele",
    ]
    assert codes(analysis) == ["normal_own_imbalance"]
    assert "chr1, chr2, chr4" in analysis.warnings[0].message


@pytest.mark.parametrize(("lower", "pattern", "tin"), [(0, "sibling", 0.4), (0.1, "mixture", 0.1)])
def test_two_levels_give_their_pattern_and_both_are_rescued(lower, pattern, tin):
    made = make_pair([lower] * 10 + [0.4] * 10, copies=COPIES * 2, n_hets=200)
    analysis = analyse_pair(made.pair)
    assert (analysis.estimate.status, analysis.estimate.pattern) == ("contaminated", pattern)
    assert analysis.estimate.tin == pytest.approx(tin, abs=0.03)
    assert sorted(level.tin for level in analysis.estimate.levels) == pytest.approx([lower, 0.4], abs=0.03)
    lost = (made.kind == "somatic") & ~made.calls.passed
    assert (analysis.calls[0].verdicts.outcome[lost] == "rescued").mean() > 0.85


def test_three_levels_of_segments():
    pair = make_pair(np.repeat([0.05, 0.3, 0.6], 4), copies=((1, 0), (2, 0)) * 6, n_hets=200).pair
    levels = analyse_pair(replace(pair, call_sets=())).estimate.levels
    assert [level.tin for level in levels] == pytest.approx([0.05, 0.3, 0.6], abs=0.03)


def test_hets_chosen_on_the_normal_do_not_lower_tin():
    pair = make_pair(0.4).pair
    fraction = pair.hets.alt_count[:, 1] / (pair.hets.alt_count + pair.hets.ref_count)[:, 1]
    chosen = replace(pair, call_sets=(), hets=pair.hets.take(np.abs(fraction - 0.5) <= 0.2))
    assert analyse_pair(chosen).estimate.tin == pytest.approx(0.4, abs=0.025)


@pytest.mark.parametrize("omission", ["mutect2", "sage"])
def test_sites_that_the_caller_omits_are_allowed_for(omission):
    made = make_pair(0.2, n_somatic=600)
    alt, ref = made.calls.normal_alt, made.calls.normal_ref
    written = 0.301 * ref - 3.6 * alt > 2.2 if omission == "mutect2" else alt <= 3

    def analyse(**changes):
        return analyse_pair(replace(made.with_calls(written, **changes).pair, hets=None))

    corrected = analyse(omission=omission, omission_remedy="Use --that-option")
    assert analyse().estimate.tin < 0.15
    assert corrected.estimate.tin == pytest.approx(0.2, abs=0.03)
    assert codes(corrected) == ["omitted_sites"]
    assert "--that-option" in corrected.warnings[0].message


def test_sources_that_disagree_are_reported():
    analysis = analyse_pair(replace(make_pair(0.1).pair, hets=make_pair(0.3).pair.hets))
    assert "evidence_disagrees" in codes(analysis)
    assert analysis.estimate.ci[0] < 0.11 < 0.29 < analysis.estimate.ci[1]


def own_sites(tin, foreign=(0, 0), **options):
    scenario = pair_scenario(tin, assay=SMALL_EXOME, seed=3, **options)
    samples = tuple(replace(sample, foreign_dna=f) for sample, f in zip(scenario.samples, foreign, strict=True))
    return simulate_patient(replace(scenario, samples=samples)).sites


@pytest.mark.parametrize("options", [{"population": False}, {"read_quality": True}])
def test_our_own_sites_are_enough(options):
    analysis = analyse_pair(Pair("tumor", "normal", sites=own_sites(0.1, **options)))
    assert analysis.estimate.tin == pytest.approx(0.1, abs=0.02)
    assert 200 < (analysis.own.verdicts.outcome == "kept").sum() < 260


def test_foreign_dna_is_not_taken_for_tumor():
    analysis = analyse_pair(Pair("tumor", "normal", sites=own_sites(0, foreign=(0.08, 0.02))))
    assert (analysis.estimate.status, set(codes(analysis))) == ("clean", {"foreign_dna"})


@pytest.mark.parametrize(
    ("foreign", "names", "code"),
    [((0, 1), ("tumor", "normal"), "different_individuals"), ((0, 0), ("normal", "tumor"), "swapped_samples")],
)
def test_wrong_samples_get_no_estimate_and_no_rescue(foreign, names, code):
    pair = Pair(*names, make_pair(0.1).pair.call_sets, sites=own_sites(0.1, foreign))
    analysis = analyse_pair(pair)
    assert (analysis.estimate.status, analysis.estimate.snv, codes(analysis)) == ("undetermined", None, [code])
    assert "rescued" not in analysis.calls[0].verdicts.outcome
