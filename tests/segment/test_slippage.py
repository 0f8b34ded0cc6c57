from dataclasses import replace

import numpy as np
import pytest

from somatin.model.quality import assess_quality
from tests.segment.builders import good_reads, make_sites


def repeats(alt, depth, length, unit="A", alleles=("GA", "G"), one_unit_away=None):
    alt = np.column_stack([alt])
    quality = good_reads(np.random.default_rng(0), depth - alt, alt)
    quality = replace(quality, one_unit_away=depth - alt if one_unit_away is None else np.column_stack([one_unit_away]))
    sites = make_sites(depth - alt, alt, alleles=alleles, quality=quality)
    return replace(
        sites, repeat_unit=np.full(len(alt), unit, dtype=object), repeat_length=np.broadcast_to(length, len(alt))
    )


@pytest.mark.parametrize(
    ("depth", "rates"), [(60, (0.004, 0.02)), (60, (0.03, 0.15)), (500, (0.006, 0.01)), (500, (0.04, 0.07))]
)
def test_slippage_is_learnt_by_length_from_the_candidates_alone(depth, rates):
    rng = np.random.default_rng(1)
    length, rate = np.repeat([9, 14], 20_000), np.repeat(rates, 20_000)
    alt = rng.binomial(depth, np.where(rng.random(len(rate)) < 0.002, 0.5, rate * rng.lognormal(0, 0.4, len(rate))))
    listed = alt >= max(3, 0.01 * depth)
    learnt = assess_quality(repeats(alt[listed], depth, length[listed])).slippage[:, 0]
    assert np.abs(np.log2(learnt / rate[listed])).max() < 1


def test_each_sample_has_its_own_slippage():
    alt = np.random.default_rng(2).binomial(400, [0.08, 0.02], (300, 2))
    assert assess_quality(repeats(alt, 400, 12)).slippage[0] == pytest.approx([0.08, 0.02], rel=0.5)


def test_an_unstable_tumors_deletions_are_not_taken_for_slippage():
    rng = np.random.default_rng(3)
    alt = rng.binomial(150, np.repeat([0.3, 0.015], [300, 300]))
    assert assess_quality(repeats(alt[alt >= 4], 150, 9)).slippage.max() < 0.04


def test_slippage_is_less_in_short_repeats_and_far_from_any_allele():
    slippage = assess_quality(repeats([30] * 4, 60, [14, 14, 5, 0], one_unit_away=[30, 0, 30, 30])).slippage[:, 0]
    assert slippage[0] > 5 * slippage[1] > 0
    assert slippage[0] > 50 * slippage[2] > slippage[3] == 0


def test_a_substitution_beside_a_long_repeat_has_a_background_too():
    assert 0.005 < assess_quality(repeats([4], 100, 15, alleles=("G", "A"))).slippage.item() < 0.05
