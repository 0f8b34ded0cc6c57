"""The log posterior of a tumor with a given number of clones, and the steps that raise it."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Self

import numpy as np
from scipy.special import betainc

from somatin.genome import Floats, Ints
from somatin.joint.copy_number import (
    DepthTerm,
    HetTerm,
    StateScores,
    log_copies,
    major_shift,
    score_states,
    student,
    student_weight,
)
from somatin.joint.mutations import Trials, by_clone, likely, mixture_for
from somatin.joint.options import JointOptions
from somatin.joint.regions import RegionDepth
from somatin.joint.states import EARLY, N_HET_HYPOTHESES, Hypotheses, States, allele_fractions, list_states
from somatin.model.alleles.assay import Assay
from somatin.model.alleles.classifier import Evidence
from somatin.model.alleles.imbalance import Imbalance
from somatin.model.alleles.mixture import Mixture
from somatin.model.alleles.noise import Counts
from somatin.model.counts import log_sum, normalise, sum_by, with_bias, with_errors

TYPICAL_DRIFT = 0.02  # error of a whole region's log depth ratio
_LEAST_DRIFT, _PRIOR_REGIONS = 0.005, 3
_CLONE_VARIANCE = 0.003  # of one clone's mutations about their fraction, in log odds
_DAMPING, _LARGEST_STEP = 10, 0.1  # keep a fraction that the data do not fix from running off
_STATES_A_REGION = 4  # that its variants are tried against
_LEAST_STATE_CHANCE = 0.01
_RATE_ROUNDS = 2
_GUESS_SD = 0.2  # a pathologist's purity is about this far off
# A normal's TiN is Beta(1, 4) and a tumor's purity Beta(1.5, 1), with a floor for a mislabelled sample.
_TIN_SHAPE, _PURITY_SHAPE, _MISLABELLED = 3, 0.5, 0.02


@dataclass(frozen=True)
class Data:
    """All that a fit sees: autosomal regions, and the rare variants in them."""

    depth: RegionDepth
    contrast: Floats  # [tracks, samples]
    imbalance: Imbalance
    hets: HetTerm
    share: Floats  # each region's part of the genome
    span: Ints  # and its length
    sites: Evidence
    region: Ints  # of each of those
    weight: Floats  # how many sites each stands for
    factors: Floats  # [sites, families]: what its traits say
    assay: Assay
    guesses: Floats  # of each sample's purity; NaN for none
    options: JointOptions
    diploid: bool = False  # too little genome to fit copy number

    def as_diploid(self) -> Self:
        """With nothing measured of the regions."""
        depth = replace(self.depth, n_targets=np.zeros_like(self.depth.n_targets))
        imbalance = replace(self.imbalance, n_hets=np.zeros_like(self.imbalance.n_hets))
        return replace(self, depth=depth, imbalance=imbalance, hets=HetTerm.of(imbalance), diploid=True)


@dataclass(frozen=True)
class Tumor:
    fractions: Floats  # [clones, samples]: share of all cells. The trunk is first, so its row is the purity.
    doubled: bool
    centre: Floats  # [tracks]: what the depth ratios were divided by, as a log
    drift: Floats  # [tracks, tracks]
    rates: Floats  # of each class of the mixture
    unchanged: float = 0.0  # share of regions in the base state; it replaces the prior's where it is the larger

    def predicted_ratio(self, dosage: Floats, contrast: Floats) -> Floats:
        return log_copies(dosage) @ contrast.T - self.centre


@dataclass(frozen=True)
class Fit:
    tumor: Tumor
    of_regions: float  # the parts of the log posterior
    of_sites: float
    states: States
    dosage: Floats
    scores: StateScores
    posterior: Floats  # [regions, states]; what a row lacks of 1 is the chance that no state fits
    hypotheses: Hypotheses
    trials: Trials
    mixture: Mixture
    likelihoods: Floats  # [sites, classes]

    @property
    def log_posterior(self) -> float:
        return self.of_regions + self.of_sites

    @property
    def intensity(self) -> Floats:
        return self.likelihoods @ self.tumor.rates + 1e-300

    @property
    def membership(self) -> Floats:
        """[sites, classes]"""
        return self.likelihoods * self.tumor.rates / self.intensity[:, None]

    @property
    def in_clones(self) -> Floats:
        """[sites, clones]: the chance that each is a mutation of each."""
        return by_clone(self.membership, len(self.tumor.fractions))


def states_of(data: Data, tumor: Tumor, *, haploid: bool = False) -> States:
    states = list_states(len(tumor.fractions), tumor.doubled, haploid, data.options)
    if data.diploid:
        return states.take(states.unchanged)
    usual = np.exp(states.log_prior[states.unchanged]).sum()
    # A leukemia changes almost no region, and must not pay for that in each of them. A doubled genome never stays so.
    share = usual if tumor.doubled else max(tumor.unchanged, usual)
    factor = np.where(states.unchanged, share / usual, (1 - share) / (1 - usual))
    return replace(states, log_prior=states.log_prior + np.log(factor))


def _mean_difference(values: Floats) -> float:
    return float(np.mean([abs(one - other) for one, other in combinations(values, 2)])) + 0.01


def log_guess_prior(fractions: Floats, guesses: Floats, shape: float) -> float:
    """Purity is near the user's guess (NaN: none), and differs between samples as much as guessed, or more."""
    given = np.isfinite(guesses)
    prior = -2 * np.log1p(((fractions[0] - guesses)[given] / _GUESS_SD) ** 2).sum()
    if given.sum() > 1:
        other_shape = (shape - 1) / min(_mean_difference(guesses[given]), 0.99) - shape + 2
        prior += np.log(betainc(shape, other_shape, min(_mean_difference(fractions[0, given]), 1)))
    return float(prior)


def _log_purity_prior(data: Data, fractions: Floats) -> float:
    if not fractions.any():
        return 0.0
    tin = 0 if data.assay.normal is None else fractions[0, data.assay.normal] / fractions[0].max()
    of_normal = _TIN_SHAPE * np.log(1 - (1 - _MISLABELLED) * tin)
    of_tumors = _PURITY_SHAPE * np.log(_MISLABELLED + (1 - _MISLABELLED) * fractions[0, data.assay.tumors]).sum()
    return log_guess_prior(fractions, data.guesses, data.options.difference_shape) + float(of_normal + of_tumors)


def _log_drift_prior(drift: Floats) -> float:
    """Inverse Wishart, worth a few regions."""
    relative = np.linalg.eigvalsh(drift) / TYPICAL_DRIFT**2
    return float(-_PRIOR_REGIONS / 2 * (np.log(relative) + 1 / relative - 1).sum())


def expect(data: Data, tumor: Tumor) -> Fit:
    """The log posterior of `tumor`, and the posterior of every region's state and every site's class.

    A region's state follows from its depth and its hets, and each of its sites is averaged over that.
    """
    states = states_of(data, tumor)
    dosage = states.dosage(tumor.fractions)
    depth, ratio = DepthTerm.of(data.depth, tumor.drift), tumor.predicted_ratio(dosage, data.contrast)
    scores = score_states(depth, data.hets, data.share, states, dosage, ratio)
    by_region = np.logaddexp(log_sum(scores.log_joint), scores.off_model)
    posterior = np.exp(scores.log_joint - by_region[:, None])
    of_regions = float(by_region.sum()) + _log_drift_prior(tumor.drift)

    state, chance = likely(normalise(scores.log_joint), _STATES_A_REGION, _LEAST_STATE_CHANCE)
    hypotheses, mixture = Hypotheses.of(states, dosage, tumor.fractions), mixture_for(data.assay, tumor.fractions)
    trials = Trials.of(data.sites, state[data.region], chance[data.region], hypotheses, data.assay)
    likelihoods = trials.likelihoods(data.sites, hypotheses, tumor.fractions[0], data.assay)
    likelihoods *= data.factors[:, mixture.family]
    of_sites = mixture.log_posterior(tumor.rates, likelihoods, data.weight) + _log_purity_prior(data, tumor.fractions)
    return Fit(tumor, of_regions, of_sites, states, dosage, scores, posterior, hypotheses, trials, mixture, likelihoods)


def with_fitted_rates(data: Data, fit: Fit, rounds: int = _RATE_ROUNDS) -> Fit:
    """Expectation maximisation of the rates alone, which needs no new likelihoods."""
    rates = fit.mixture.update(fit.tumor.rates, fit.likelihoods, data.weight, rounds)
    of_sites = fit.mixture.log_posterior(rates, fit.likelihoods, data.weight)
    of_sites += _log_purity_prior(data, fit.tumor.fractions)
    return replace(fit, tumor=replace(fit.tumor, rates=rates), of_sites=of_sites)


def _region_residuals(data: Data, fit: Fit, dosage: Floats, centre: Floats) -> tuple[list[Floats], Floats]:
    """Weighted residuals [nudges, terms] of the regions under their likely states, and the new drift."""
    region, state = np.nonzero(fit.posterior > _LEAST_STATE_CHANCE)
    chance, (n_tracks, n_samples) = fit.posterior[region, state], data.contrast.shape
    depth, hets = DepthTerm.of(data.depth, fit.tumor.drift).take(region), data.hets.take(region)
    ratio = np.swapaxes(log_copies(dosage) @ data.contrast.T - centre[:, None], 0, 1)[state]
    of_depth = depth.residuals(ratio)
    size, direction = hets.residuals(np.swapaxes(major_shift(dosage), 0, 1)[state])

    het_squares = fit.scores.het_squares[region, state]
    not_inherited = np.exp(student(het_squares, n_samples) - hets.log_likelihood(het_squares))
    het_weight = chance * student_weight(het_squares, n_samples) * not_inherited
    depth_weight = chance * student_weight(fit.scores.depth_squares[region, state], n_tracks)
    terms = [(of_depth, depth_weight), (size[..., None], het_weight), (direction, het_weight)]
    stacked = [np.hstack(list(term * np.sqrt(weight)[:, None, None])) for term, weight in terms if len(region)]

    # The drift moves to the regions' misfit less their sampling error, weighted towards the well measured.
    misfit = ratio[:, 0] - depth.log_ratio
    inverse_variance = (depth.whitener**2).sum(axis=(1, 2)) / max(n_tracks, 1)
    sureness = (inverse_variance * np.trace(fit.tumor.drift) / max(n_tracks, 1)).clip(max=1) ** 2
    excess = np.einsum("p,pi,pj->ij", sureness * depth_weight, misfit, misfit)
    excess -= np.einsum("p,pij->ij", sureness * chance, data.depth.covariance[region])
    values, vectors = np.linalg.eigh(
        (excess + _PRIOR_REGIONS * TYPICAL_DRIFT**2 * np.eye(n_tracks)) / (sureness @ chance + _PRIOR_REGIONS)
    )
    return stacked, (vectors * np.maximum(values, _LEAST_DRIFT**2)) @ vectors.T


def _mutation_residuals(data: Data, fit: Fit, dosage: Floats, fractions: Floats) -> Floats:
    """Residuals [nudges, terms] of the reads of all mutations that share a state and a hypothesis, pooled."""
    trials, noise, somatic = fit.trials, data.assay.noise, slice(N_HET_HYPOTHESES, None)
    of_clones = fit.hypotheses.weight[:, somatic, EARLY:] @ fit.tumor.rates[-len(fit.tumor.fractions) - 1 :]
    of_site = data.weight * data.sites.priors.acquired * data.factors[:, -1] / fit.intensity
    in_a_state = np.minimum(1, 2 * fit.posterior.sum(axis=1))[data.region]
    member = of_clones[trials.state] * np.exp(trials.found.log_likelihood[0, :, somatic])
    member *= (trials.chance * (of_site * in_a_state)[trials.site])[:, None]
    counts = data.sites.reads.counts.take(trials.site).against_many()
    expected = fit.hypotheses.fraction[trials.state, somatic]
    spread = noise.scatter**2 + noise.offset_sd[0] ** 2 + _CLONE_VARIANCE
    worth = member[..., None] / (1 + counts.depth * expected * (1 - expected) * spread)
    used, group = np.unique(trials.state, return_inverse=True)
    alt, depth = (sum_by(group, len(used), worth * reads) for reads in (counts.alt, counts.depth))
    pooled = Counts.of(np.maximum(depth - alt, 0), alt, np.zeros(len(used), dtype=bool))
    predicted = allele_fractions(fit.states.take(used), dosage[:, used], fractions)[:, :, somatic]
    biased = with_bias(with_errors(predicted, noise.error_rate), noise.offset_mean[0] + noise.sample_offset)
    return pooled.root_deviance(biased).reshape(len(dosage), -1)


def maximise(data: Data, fit: Fit) -> tuple[Tumor, Floats]:
    """One Gauss-Newton step of all but the rates, and the standard errors of the fractions."""
    tumor, shape = fit.tumor, fit.tumor.fractions.shape
    n_fractions = tumor.fractions.size
    values = np.concatenate([tumor.fractions.ravel(), tumor.centre])
    nudge = np.where(values > 0.5, -1e-4, 1e-4)
    nudged = np.vstack([values, values + np.diag(nudge)])
    fractions = nudged[:, :n_fractions].reshape(-1, *shape)
    dosage = np.maximum(fit.states.dosage(fractions), 0)
    terms, drift = _region_residuals(data, fit, dosage, nudged[:, n_fractions:])
    found = np.hstack([*terms, _mutation_residuals(data, fit, dosage, fractions)])

    slopes = (found[1:] - found[0]) / nudge[:, None]
    curvature, pull = slopes @ slopes.T + _DAMPING * np.eye(len(values)), -slopes @ found[0]
    at_bound = ((values <= 0) & (pull < 0)) | ((values >= 1) & (pull > 0))
    free = np.flatnonzero(~at_bound | (np.arange(len(values)) >= n_fractions))
    step = np.linalg.solve(curvature[np.ix_(free, free)], pull[free])
    values[free] += step / max(1, np.abs(step).max(initial=0) / _LARGEST_STEP)
    moved = np.clip(values[:n_fractions].reshape(shape), 0, 1)
    moved = np.minimum(moved, moved[0])
    errors = np.sqrt(np.diag(np.linalg.inv(curvature)))[:n_fractions].reshape(shape)
    unchanged = (fit.posterior[:, fit.states.unchanged].sum() + 0.5) / (len(fit.posterior) + 1)
    centre = values[n_fractions:]
    return replace(tumor, fractions=moved, centre=centre, drift=drift, unchanged=unchanged), errors


def _halfway(start: Tumor, end: Tumor) -> Tumor:
    names = ("fractions", "centre", "drift", "unchanged")
    return replace(start, **{name: (getattr(start, name) + getattr(end, name)) / 2 for name in names})


def step(data: Data, fit: Fit) -> Fit:
    """A fit whose log posterior is no lower: a Gauss-Newton step or half of one, if either helps, and the rates."""
    moved = maximise(data, fit)[0]
    found = expect(data, moved)
    if found.log_posterior < fit.log_posterior:
        found = max(fit, expect(data, _halfway(fit.tumor, moved)), key=lambda one: one.log_posterior)
    return with_fitted_rates(data, found)


def refine(data: Data, start: Tumor | Fit, iterations: int = 12, tolerance: float = 0.15) -> Fit:
    """Step until the log posterior stops rising."""
    fit = start if isinstance(start, Fit) else with_fitted_rates(data, expect(data, start))
    for _ in range(iterations):
        previous, fit = fit, step(data, fit)
        if fit.log_posterior < previous.log_posterior + tolerance:
            break
    return fit
