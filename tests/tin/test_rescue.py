from dataclasses import replace

import numpy as np
import pytest

from somatin.tin import TinOptions, analyse_pair
from tests.tin.builders import make_pair


def verdicts(made, **options):
    return analyse_pair(made.pair, TinOptions(**options)).calls[0].verdicts


def f1(made, outcome):
    rescued, lost = outcome == "rescued", (made.kind == "somatic") & ~made.calls.passed
    return 2 * (rescued & lost).sum() / (rescued.sum() + lost.sum())


@pytest.mark.parametrize(("tin", "least", "excess"), [(0.1, 0.95, 1), (0.5, 0.9, 1), (0.8, 0.75, 1.5)])
def test_lost_mutations_are_rescued_and_the_false_ones_are_foreseen(tin, least, excess):
    """At the highest TiN, faint artifacts look just like mutations, and more pass than are foreseen."""
    made = make_pair(tin, seed=2)
    result = verdicts(made)
    assert f1(made, result.outcome) > least
    assert (result.outcome[made.calls.passed] == "kept").all()
    rescued = result.outcome == "rescued"
    expected = excess * (1 - result.p_somatic[rescued]).sum()
    assert abs((made.kind[rescued] != "somatic").sum() - expected) < 2 + 3 * np.sqrt(expected)


def test_copy_number_tells_germline_from_somatic_at_high_tin():
    made = make_pair(0.85, n_germline=400)
    blind = replace(made, pair=replace(made.pair, hets=None, segments=None))
    assert f1(made, verdicts(made).outcome) > f1(blind, verdicts(blind).outcome) + 0.1


# Tumor and normal reads as (ref, alt), on a balanced chromosome at TiN 0.1.
CASES = {
    "plain": ((80, 40), (57, 3), {}, ""),
    "shallow": ((60, 55), (5, 1), {}, "shallow_normal"),
    "no reads": ((80, 40), (0, 0), {}, "shallow_normal"),
    "unseen": ((80, 40), (30, 0), {}, "absent_from_normal"),
    "het": ((60, 55), (30, 30), {}, "germline"),
    "artifact": ((280, 20), (280, 20), {}, "artifact"),
    "common": ((80, 40), (57, 3), {"pop_af": 0.05}, "population"),
    "rare": ((80, 40), (57, 3), {"pop_af": 0.0004}, ""),
    "common hotspot": ((80, 40), (57, 3), {"pop_af": 0.05, "hotspot": 300}, ""),
    "inherited hotspot": ((60, 55), (30, 30), {"hotspot": 300}, "germline"),
    "other filter": ((80, 40), (57, 3), {"rescuable": False}, "other_filters"),
    "weak": ((198, 2), (99, 1), {"judge_tumor": True}, "weak_in_tumor"),
    "strong": ((80, 40), (57, 3), {"judge_tumor": True}, ""),
    "the normal's own": ((297, 3), (150, 50), {}, "normal_own"),
}


@pytest.fixture(scope="module")
def reasons():
    made = make_pair(0.1)
    calls, n = made.calls, len(CASES)
    columns = {name: getattr(calls, name).copy() for name in ("passed", "rescuable", "judge_tumor")}
    columns |= {"pop_af": np.zeros(len(calls)), "hotspot": np.zeros(len(calls))}
    columns["passed"][:n], columns["rescuable"][:n], calls.loci.contig[:n] = False, True, 0
    for row, (tumor, normal, changes, _) in enumerate(CASES.values()):
        calls.tumor_ref[row], calls.tumor_alt[row], calls.normal_ref[row], calls.normal_alt[row] = *tumor, *normal
        for name, value in changes.items():
            columns[name][row] = value
    return dict(zip(CASES, verdicts(made.with_calls(**columns)).reason, strict=False))


@pytest.mark.parametrize("case", CASES)
def test_each_rule(reasons, case):
    assert reasons[case] == CASES[case][-1]


def test_the_normals_own_variants_neither_raise_tin_nor_get_rescued():
    made = make_pair(0.05, n_own=15, depths=(300, 200))
    analysis = analyse_pair(replace(made.pair, hets=None))
    outcome = analysis.calls[0].verdicts.outcome
    assert analysis.estimate.tin == pytest.approx(0.05, abs=0.006)
    assert "rescued" not in outcome[made.kind == "own"]
    assert (outcome[made.kind == "own"] == "normal_own").sum() >= 8
    assert (outcome[made.kind != "own"] == "normal_own").sum() <= 1


def test_a_callers_constant_for_unknown_alleles_is_no_population_frequency():
    made = make_pair(0.2, n_hets=50)
    constant = replace(made.pair.call_sets[0], calls=replace(made.calls, pop_af=np.full(len(made.calls), 0.001)))
    annotated = replace(made, pair=replace(made.pair, call_sets=(constant,)))
    assert (verdicts(annotated).outcome == verdicts(made).outcome).all()


@pytest.mark.parametrize("option", [{"mutation_prior": 0.001}, {"outlier_p": 0.2}, {"rescue_threshold": 0.99}])
def test_stricter_options_rescue_fewer(option):
    made = make_pair(0.4, n_hets=50)
    assert 0 < (verdicts(made, **option).outcome == "rescued").sum() < (verdicts(made).outcome == "rescued").sum() - 5
