"""The closed forms against slow integration, and the summaries against known truth."""

import numpy as np
import pytest
from scipy.special import expit, logit
from scipy.stats import binom, norm

from somatin.genome import Spans
from somatin.joint.copy_number import HetTerm
from somatin.joint.options import JointOptions
from somatin.joint.regions import tile
from somatin.joint.states import Hypotheses, list_states
from somatin.model.alleles.imbalance import measure_imbalance
from somatin.model.alleles.noise import USUAL_ERROR_RATE, Counts, Noise, het_likelihood, likelihood
from somatin.model.alleles.noise_fit import fit_noise, measure_errors
from tests.joint.plain import make_sites

NOISE = Noise.typical(np.full(2, 1e-3))


def draw_hets(rng, major, n, *, depth=120, bias=-0.06, sd=0.13):
    fraction = np.where(rng.random((n, 1)) < 0.5, major, 1 - np.array(major))
    fraction = expit(logit(fraction) + rng.normal(bias, sd, (n, 1)) + rng.normal(0, 0.07, fraction.shape))
    reads = rng.poisson(depth, fraction.shape)
    alt = rng.binomial(reads, fraction * 0.998 + 0.001)
    return Counts.of(reads - alt, alt, np.zeros(n, dtype=bool))


def integrated(alt, depth, fraction):
    offsets, own = np.linspace(-5, 4, 901), np.linspace(-4, 4, 41)
    found = sum(
        weight * norm.pdf(offsets, mean, sd) * 0.01
        for weight, mean, sd in zip(NOISE.offset_weight, NOISE.offset_mean, NOISE.offset_sd, strict=True)
    )
    for a, n, p, scatter in zip(alt, depth, fraction * 0.998 + 0.001, NOISE.scatter, strict=True):
        chance = binom.pmf(a, n, expit(logit(p) + offsets[:, None] + scatter * own))
        found = found * (chance @ (norm.pdf(own) * 0.2)) / binom.pmf(a, n, a / n)
    return found.sum()


def test_closed_form_matches_integration():
    rng, errors = np.random.default_rng(0), []
    for _ in range(40):
        fraction, depth = rng.uniform(0.02, 0.98, 2), rng.integers(20, 1000, 2)
        alt = rng.binomial(depth, expit(logit(fraction) + rng.normal(-0.1, 0.35)))
        quick = likelihood(Counts.of([depth - alt], [alt], np.array([False])), fraction, NOISE)[0]
        errors.append(abs(np.log(quick / integrated(alt, depth, fraction))))
    assert np.mean(errors) < 0.05
    assert max(errors) < 0.3


def test_a_sample_with_no_reads_says_nothing():
    counts = Counts.of([[60, 0]], [[40, 0]], np.array([False]))
    assert likelihood(counts, np.array([0.4, 0.1]), NOISE) == pytest.approx(
        likelihood(counts, np.array([0.4, 0.9]), NOISE)
    )


def test_noise_is_recovered():
    hets = draw_hets(np.random.default_rng(1), [0.5, 0.5], 3000, bias=-0.12, sd=0.25)
    noise = fit_noise(hets, np.full((3000, 2), 0.5), NOISE.error_rate)
    assert noise.offset_mean[0] == pytest.approx(-0.12, abs=0.03)
    assert noise.offset_sd[0] == pytest.approx(0.25, abs=0.03)


@pytest.mark.parametrize("major", [(0.5, 0.5), (0.5, 0.8), (0.54, 0.66), (0.4, 0.7), (0.52, 0.99)])
def test_region_summary_stands_in_for_its_hets(major):
    hets, everything = draw_hets(np.random.default_rng(2), major, 200), np.ones(200, dtype=bool)
    imbalance = measure_imbalance(hets, np.zeros(200, dtype=int), 1, everything, everything, NOISE)
    assert imbalance.shift[0] * np.sign(imbalance.shift[0, 1]) == pytest.approx(np.array(major) - 0.5, abs=0.02)

    trials = np.array(major) + np.array([[0, 0], [0.04, 0], [-0.04, 0]])
    exact = np.array([-2 * np.log(het_likelihood(hets, trial, NOISE)).sum() for trial in trials])
    summary = HetTerm.of(imbalance, floor=0).squares(trials - 0.5)[0]
    ratio = (summary[1:] - summary[0]) / (exact[1:] - exact[0])
    assert ((ratio > 0.5) & (ratio < 1.3)).all()


@pytest.mark.parametrize("major", [(0.55, 0.62), (0.52, 0.8), (0.7, 0.97)])
def test_the_imbalance_is_unbiased_and_its_error_is_as_stated(major):
    n_regions, region = 150, np.repeat(np.arange(150), 80)
    hets, everything = draw_hets(np.random.default_rng(4), major, len(region), depth=60), np.ones(len(region), bool)
    found = measure_imbalance(hets, region, n_regions, everything, ~everything, NOISE)
    misfit = found.shift * np.sign(found.shift[:, 1:]) - (np.array(major) - 0.5)
    assert misfit.mean(axis=0) == pytest.approx([0, 0], abs=0.004)
    assert misfit.std(axis=0) == pytest.approx(np.sqrt(np.einsum("gii->i", found.covariance) / n_regions), rel=0.25)


def test_hets_hidden_by_a_nearly_pure_tumor_are_found():
    rng, noise = np.random.default_rng(3), Noise.typical(NOISE.error_rate[:1])
    alt = rng.binomial(150, np.where(np.arange(200) % 2, 0.97, 0.999))[:, None]
    counts, nothing = Counts.of(150 - alt, alt, np.zeros(200, dtype=bool)), np.zeros(200, dtype=bool)
    imbalance = measure_imbalance(counts, np.zeros(200, dtype=int), 1, nothing, ~nothing, noise)
    assert imbalance.shift[0, 0] == pytest.approx(0.47, abs=0.006)


def test_states_give_the_papers_allele_fractions():
    fractions, states = np.array([[0.6], [0.2]]), list_states(2, False, False, JointOptions())
    assert np.exp(states.log_prior).sum() == pytest.approx(1)
    gain = states.take((states.copies == (2, 1)).all(axis=1))
    found = Hypotheses.of(gain, gain.dosage(fractions), fractions).fraction[..., 0]
    assert found[0, [0, 1, 2, 3, 7]] == pytest.approx(np.array([1.6, 1, 1.2, 0.6, 0.2]) / 2.6)
    assert found[1, [0, 1, 5, 6, 7]] == pytest.approx(np.array([1.2, 1, 0.6, 0.4, 0.2]) / 2.2)


@pytest.mark.parametrize("seed", range(5))
def test_regions_hold_every_site_once(seed):
    rng = np.random.default_rng(seed)
    rows = [(chrom, pos, [(5, 5)], 0, 0) for chrom in ("1", "2", "X") for pos in np.unique(rng.integers(1, 9999, 200))]
    loci, edges = make_sites(rows, ["s"]).loci, np.sort(rng.choice(12_000, 8, replace=False))
    segments = Spans(("chr2", "chr9"), np.array([0, 0, 0, 1]), edges[::2], edges[1::2])
    regions = tile(segments, loci, np.ones(len(loci), dtype=bool), segments.take(slice(0)))
    assert (regions.locate(loci) >= 0).all()
    assert (regions.start[1:] == regions.end[:-1])[np.diff(regions.contig) == 0].all()
    inside = segments.locate(loci)
    for segment in range(3):
        assert len(set(regions.locate(loci)[inside == segment])) <= 1


@pytest.mark.parametrize("depth", [60, 1000])
@pytest.mark.parametrize("variance", [0.05, 0.5])
@pytest.mark.parametrize("reads", [0.03, 0.3, 3])
def test_a_count_with_its_surplus_taken_out_is_a_distribution(depth, variance, reads):
    """Or hundreds of mutations favour whichever of TiN and errors has the larger variance."""
    alt = np.arange(depth + 1)
    counts, expected = Counts.of(depth - alt, alt, alt < 0), np.full(len(alt), reads / depth)
    relative = counts.likelihood(expected, variance) / counts.surplus(expected, variance)
    assert relative @ binom.pmf(alt, depth, alt / depth) == pytest.approx(1, abs=0.015 * variance)


def test_the_stray_hets_of_a_list_of_hets_are_not_taken_for_errors():
    ref, alt = np.full((2, 1000, 2), 100)
    ref[:10], alt[:10] = 4, 196
    rate, measured = measure_errors(Counts.of(ref, alt, np.zeros(1000, dtype=bool)), np.zeros(1000))
    assert rate == pytest.approx([USUAL_ERROR_RATE] * 2) and not measured.any()
