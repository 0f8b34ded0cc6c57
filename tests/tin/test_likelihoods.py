"""The fast arithmetic against slow, obvious versions."""

import math

import numpy as np
import pytest

from somatin.data import Segments
from somatin.genome import Spans
from somatin.model import counts
from somatin.tin.dilution import GRID, segment_dilution
from somatin.tin.estimate import tumor_cell_fraction
from somatin.tin.posterior import Curve, combine


def binomial(alt, depth, fraction):
    return math.comb(depth, alt) * fraction**alt * (1 - fraction) ** (depth - alt)


@pytest.mark.parametrize("concentration", [3, 100, 1e6])
def test_the_beta_binomial_sums_to_one_and_has_its_mean_and_variance(concentration):
    alt = np.arange(41)
    mass = np.exp(counts.beta_binomial_kernel(alt, 40 - alt, 0.3, concentration) + counts.log_choose(alt, 40 - alt))
    assert mass.sum() == pytest.approx(1)
    assert mass @ alt == pytest.approx(12)
    assert mass @ (alt - 12) ** 2 == pytest.approx(40 * 0.21 * (1 + 39 / (concentration + 1)))


@pytest.mark.parametrize("count", [0, 1, 7, 20, 21])
def test_the_tail_is_the_sum_of_its_terms(count):
    assert counts.at_least(count, 20, 0.2) == pytest.approx(sum(binomial(k, 20, 0.2) for k in range(count, 21)))


def test_sums_in_logs_survive_huge_and_impossible_terms():
    terms = np.array([[1000, 1000], [-np.inf, 0], [-np.inf, -np.inf]])
    assert counts.log_sum(terms).tolist() == pytest.approx([1000 + np.log(2), 0, -np.inf])


def test_mixture_weights_are_recovered():
    rng = np.random.default_rng(0)
    alt = rng.binomial(20, rng.choice([0.2, 0.5], 5000, p=[0.3, 0.7]))[:, None]
    likelihood = counts.normalise(counts.binomial_kernel(alt, 20 - alt, [0.2, 0.5]))
    assert counts.fit_weights(likelihood) == pytest.approx([0.3, 0.7], abs=0.02)


@pytest.mark.parametrize("tin", [0.05, 0.3, 0.7])
@pytest.mark.parametrize("baseline", [None, "N"])
def test_the_share_of_tumor_reads_does_not_depend_on_what_ratios_were_taken_against(tin, baseline):
    tumor, targets = np.array([0.65, 1.0, 1.0, 1.35]), np.full(4, 100)
    normal = tin * tumor + 1 - tin
    ratios = np.column_stack([1.1 * tumor, normal]) / (normal[:, None] if baseline else 1)
    spans = Spans(("1", "2", "3", "4"), np.arange(4), np.zeros(4, dtype=int), np.full(4, 1000))
    segments = Segments(spans, ("T", "N"), ratios, ratios * np.nan, targets, targets, baseline=baseline)
    dilution = segment_dilution(segments, 0, 1, xx=False, whole=True)
    assert dilution.share(tin)[:, 0] == pytest.approx(tin * tumor / normal, rel=0.005)


def test_the_share_of_tumor_cells_inverts_the_papers_equation():
    cells, purity, ploidy = 0.07, 0.6, 3.4
    tin = cells / (cells * ploidy + 2 * (1 - cells)) * (purity * ploidy + 2 * (1 - purity)) / purity
    assert tumor_cell_fraction(tin, purity, ploidy) == pytest.approx(cells)


def bell(mean, sd):
    return Curve(-0.5 * ((GRID - mean) / sd) ** 2)


def test_a_posterior_is_read_between_its_grid_points():
    curve = bell(0.3123, 0.01)
    assert curve.tin == pytest.approx(0.3123, abs=1e-5)
    assert curve.ci == pytest.approx((0.3123 - 0.0196, 0.3123 + 0.0196), abs=6e-4)
    assert bell(0, 0.003).log_bayes_factor < -2 < 5 < bell(0.015, 0.003).log_bayes_factor


def test_sources_that_disagree_widen_the_interval():
    agreeing, differing = (combine([bell(0.3, 0.01), bell(other, 0.01)]) for other in (0.31, 0.38))
    assert np.ptp(agreeing.ci) == pytest.approx(2 * 1.96 * 0.01 / np.sqrt(2), abs=0.001)
    assert np.ptp(differing.ci) > 2 * np.ptp(agreeing.ci)
