"""The log posterior: no step lowers it, and its fast parts agree with slow, obvious ones."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import binom

from somatin.joint import call_patient, fit, ranking, search
from somatin.model.alleles.classifier import Rates, representatives
from somatin.model.alleles.mixture import Family, Kind, Mixture
from somatin.model.alleles.noise import Counts, Noise
from somatin.model.alleles.spectra import Spectra
from somatin.model.alleles.traits import Traits
from somatin.model.alleles.vaf_grid import VafGrid
from tests.joint.plain import simulate
from tests.model.panels import Site, clonal, make_panel

MIXTURE = Mixture(
    (
        Family("known", Kind.REFERENCE, 40, np.inf),
        Family("hets", Kind.GERMLINE_HET, 30, 2, (10.0, 0.5)),
        Family("mutations", Kind.SOMATIC, 5, 0.8, (1.0, 2.0, 0.3)),
    )
)


def random_sites(seed):
    rng = np.random.default_rng(seed)
    return rng.gamma(0.4, size=(200, 6)), rng.uniform(1, 4, 200)


@pytest.mark.parametrize("seed", range(5))
def test_the_rates_climb_to_the_peak_that_a_general_optimiser_finds(seed):
    sites, rates, heights = random_sites(seed), MIXTURE.start(), []
    for _ in range(25):
        heights.append(MIXTURE.log_posterior(rates, *sites))
        rates = MIXTURE.update(rates, *sites, 1)
    assert np.diff(heights).min() > -1e-9
    peak = minimize(lambda logs: -MIXTURE.log_posterior(np.append(40, np.exp(logs)), *sites), np.zeros(5))
    assert rates == pytest.approx([40, *np.exp(peak.x)], rel=0.01)


def spectra_of(likelihoods, change, weight=1.0, inherited=(0,) * 6):
    traits = Traits(change, *np.zeros((2, len(change))), np.ones(len(change), dtype=bool))
    return Spectra(MIXTURE, likelihoods, traits, np.full(len(change), weight), np.array(inherited))


def test_where_two_families_look_alike_their_priors_divide_the_sites_and_the_doubt_is_kept():
    spectra = spectra_of(np.tile([0, 1, 1, 1, 1, 1.0], (60, 1)), np.arange(60) % 6)
    points, chances = spectra.spread(spectra.fit(MIXTURE.start(), 20))
    rates = np.array([point.rates for point in points])
    mutations = rates[:, 3:].sum(axis=1)
    assert chances[mutations < 8].sum() > 0.1 < chances[mutations > 25].sum()
    assert rates[:, 1:].sum(axis=1)[chances.argmax()] == pytest.approx(60, abs=3)


def overlapping(seed, n):
    """Which sites are mutations, and their likelihoods, with counts one standard deviation from the hets'."""
    rng = np.random.default_rng(seed)
    somatic = np.arange(n) < n / 4
    place = rng.normal(1.0 * somatic)[:, None]
    return rng, somatic, np.exp(-0.5 * (place - [99, 0, 0, 1, 1, 1]) ** 2)


@pytest.mark.parametrize("seed", range(3))
def test_a_tumors_own_spectrum_gains_and_no_step_of_it_loses(seed):
    rng, somatic, likelihoods = overlapping(seed, 800)
    spectra = spectra_of(likelihoods, np.where(somatic, 0, rng.integers(0, 6, 800)))
    points = [spectra.fit(MIXTURE.start(), rounds) for rounds in range(1, 12)]
    assert np.diff([point.log_posterior for point in points]).min() > -1e-9
    assert spectra.gain(MIXTURE.start(), 10) > 10
    assert points[-1].rates[3:].sum() == pytest.approx(200, rel=0.3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("kinds", "weight"), [(6, 1), (1, 1), (6, 50)], ids=["alike", "all the same", "sampled"])
def test_a_spectrum_that_all_sites_share_gains_next_to_nothing(seed, kinds, weight):
    rng, _, likelihoods = overlapping(seed, 800)
    assert -1 < spectra_of(likelihoods, rng.integers(0, kinds, 800), weight).gain(MIXTURE.start(), 30) < 5 + weight / 2


def patients(seed):
    if seed % 2:
        patient = simulate([[0.2, 0.7], [0.05, 0.3]], n_mutations=(60, 30), n_snps=2000, seed=seed)
        return patient.sites, patient.depth, None
    panel = make_panel([*clonal(8, 0.8, 0.2), Site("founder", 0.4, 0.25)], seed=seed)
    return panel.sites, panel.depth, "N"


@pytest.mark.parametrize("seed", range(3))
def test_no_step_of_a_whole_call_lowers_the_log_posterior(monkeypatch, seed):
    gains = {"fit": [], "traits": []}
    step = fit.step

    def watched_step(data, start):
        found = step(data, start)
        gains["fit"].append(fit.expect(data, found.tumor).log_posterior - fit.expect(data, start.tumor).log_posterior)
        return found

    def watched(method):
        def run(self, *sites):
            found = method(self, *sites)
            gains["traits"].append(found.log_posterior(*sites) - self.log_posterior(*sites))
            return found

        return run

    monkeypatch.setattr(fit, "step", watched_step)
    for name in ("with_blemishes", "with_changes"):
        monkeypatch.setattr(Rates, name, watched(getattr(Rates, name)))
    sites, depth, normal = patients(seed)
    call_patient(sites, depth, normal=normal)
    for found in gains.values():
        assert min(found) > -1e-6 and max(found) > 1


def test_fits_are_weighted_by_their_scores_and_far_ones_are_dropped():
    def weights(*fits):
        tumors = [SimpleNamespace(tumor=SimpleNamespace(fractions=np.array([purity]))) for purity, _ in fits]
        return ranking.weights_of([search.Solution(tumor, fit[1]) for tumor, fit in zip(tumors, fits, strict=True)])

    assert weights((0.5, 100), (0.7, 98), (0.9, 70)) == pytest.approx([0.731, 0.269], abs=0.001)
    # A score holds the prior odds of a tumor, which are all that is left when the evidence is even.
    assert weights((0.5, 100 + np.log(10)), (0, 100)) == pytest.approx([10 / 11, 1 / 11])


@pytest.mark.parametrize("seed", range(3))
def test_the_grid_gives_the_binomial_about_a_slightly_uncertain_vaf(seed):
    rng = np.random.default_rng(seed)
    depth, vaf = rng.integers(20, 80, (50, 2)), rng.uniform(0.05, 0.9, (50, 1, 2))
    alt = rng.binomial(depth, vaf[:, 0])
    found = VafGrid.of(Counts.of(depth - alt, alt, np.zeros(50, dtype=bool)), Noise.typical(np.full(2, 1e-4))).at(vaf)
    nearby = 1 / (1 + (1 / vaf - 1) * np.exp(rng.normal(0, 0.25, (1, 2000, 1))))
    slow = binom.pmf(alt[:, None], depth[:, None], nearby).mean(axis=1) / binom.pmf(alt, depth, alt / depth)
    assert found[:, 0] == pytest.approx(slow, abs=0.07)


@pytest.mark.parametrize("seed", range(3))
def test_representatives_stand_for_every_site_and_keep_the_rare_ones(seed):
    rng = np.random.default_rng(seed)
    mutated, depth = np.arange(50_000) % 500 == 0, rng.poisson(60, (50_000, 2))
    alt = rng.binomial(depth, np.where(mutated[:, None], [0.3, 0.03], 0.5))
    rows, weight = representatives(alt, depth, np.ones(50_000, dtype=bool), 1000)
    assert (len(rows), weight.sum(), weight @ mutated[rows]) == pytest.approx((1000, 50_000, 100), rel=0.04)
    assert mutated[rows].sum() > 90


@pytest.mark.parametrize("seed", range(3))
def test_each_site_is_judged_by_about_the_totals_that_a_fit_without_it_gives(seed):
    mutations = Family("mutations", Kind.SOMATIC, 2, 0.8)
    mixture = Mixture((Family("hets", Kind.GERMLINE_HET, 4, 2), mutations))
    likelihoods = np.vstack([[0.01, 1], np.random.default_rng(seed).gamma([4, 0.1], size=(5, 2))])
    rates = mixture.update(mixture.start(), likelihoods, np.ones(6), 20)
    slow = np.array([mixture.update(rates, likelihoods, 1 - left_out, 20) for left_out in np.eye(6)])
    assert mixture.without_own(rates, likelihoods) == pytest.approx(slow, rel=0.15)
    assert slow[0, 1] < 0.6 * rates[1]
