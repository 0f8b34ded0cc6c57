"""Expectation maximisation of clone fractions and depth centring, for a given number of clones."""

from dataclasses import dataclass, replace

import numpy as np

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
from somatin.joint.options import JointOptions
from somatin.joint.regions import RegionDepth
from somatin.joint.states import N_HET_HYPOTHESES, Hypotheses, States, allele_fractions, list_states
from somatin.model.alleles.background import Background
from somatin.model.alleles.classes import Variants
from somatin.model.alleles.imbalance import Imbalance
from somatin.model.alleles.mixture import Mixture
from somatin.model.alleles.noise import Counts, Noise, Residuals, residuals
from somatin.model.counts import log_sum, normalise, sum_by, with_bias, with_errors

TYPICAL_DRIFT = 0.02  # error of a whole region's log depth ratio
_LEAST_DRIFT, _PRIOR_REGIONS = 0.005, 3
_CLONE_VARIANCE = 0.003  # of one clone's mutations about their fraction, in log odds
_DAMPING, _LARGEST_STEP = 10, 0.1  # keep a fraction that the data do not fix from running off
_STATES_A_REGION = 4  # that its variants are tried against
_LEAST_STATE_CHANCE = 0.01
_IN_NO_CLONE = [Background.UNCLUSTERED, Background.PERSISTING]
_ABOVE_TRUNK = 0.1  # of such mutations, as in a loss that no het shows


@dataclass(frozen=True)
class Evidence:
    """All that a fit sees: autosomal regions, and the variants in them that inform it."""

    depth: RegionDepth
    contrast: Floats  # [tracks, samples]
    imbalance: Imbalance
    hets: HetTerm
    share: Floats  # each region's part of the genome
    span: Ints  # and its length
    candidates: Variants
    set_aside: Floats  # by class, up to the hets: variants too plainly noise or germline to be listed
    mixture: Mixture
    options: JointOptions
    diploid: bool  # too little genome to fit copy number

    @property
    def noise(self) -> Noise:
        return self.mixture.assay.noise

    def known(self, n_classes: int) -> Floats:
        """`set_aside`, with none in the clones."""
        return np.concatenate([self.set_aside, np.zeros(n_classes - len(self.set_aside))])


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
class Trials:
    """Each candidate with each likely state of its region."""

    site: Ints
    state: Ints
    found: Residuals  # [trials, hypotheses]
    likelihood: Floats  # [trials, hypotheses]
    weight: Floats  # [trials]: the state's posterior over the trial's likelihood under all classes


@dataclass(frozen=True)
class Fit:
    tumor: Tumor
    log_likelihood: float
    states: States
    dosage: Floats
    scores: StateScores
    posterior: Floats  # [regions, states]; what a row lacks of 1 is the chance that no state fits
    hypotheses: Hypotheses
    trials: Trials
    likelihoods: Floats  # [candidates, classes]

    @property
    def membership(self) -> Floats:
        """[candidates, classes]"""
        weighted = self.likelihoods * self.tumor.rates
        return weighted / (weighted.sum(axis=1, keepdims=True) + 1e-300)


def states_of(evidence: Evidence, tumor: Tumor, *, haploid: bool = False) -> States:
    states = list_states(len(tumor.fractions), tumor.doubled, haploid, evidence.options)
    if evidence.diploid:
        return states.take(states.unchanged)
    usual = np.exp(states.log_prior[states.unchanged]).sum()
    # A leukemia changes almost no region, and must not pay for that in each of them.
    share = max(tumor.unchanged, usual)
    factor = np.where(states.unchanged, share / usual, (1 - share) / (1 - usual))
    return replace(states, log_prior=states.log_prior + np.log(factor))


def _within_trunk(counts: Counts, hypotheses: Hypotheses, state: Ints, evidence: Evidence) -> Floats:
    """A factor against a mutation that no cell of the tumor could give so many reads, as when the trunk is missed."""
    noise, possible = evidence.noise, hypotheses.weight[:, N_HET_HYPOTHESES:].max(axis=2, keepdims=True) > 0
    highest = (hypotheses.fraction[:, N_HET_HYPOTHESES:] * possible).max(axis=1)[state]
    deviance, _, weight = counts.compare(with_errors(highest, noise.error_rate), noise.shared_variance)
    excess = (weight * np.maximum(deviance, 0) ** 2)[:, np.arange(highest.shape[1]) != evidence.mixture.assay.normal]
    return _ABOVE_TRUNK + (1 - _ABOVE_TRUNK) * np.exp(-0.5 * excess.sum(axis=1))


def expect(evidence: Evidence, tumor: Tumor) -> Fit:
    """The likelihood of `tumor`, and the posterior of every region's state and every candidate's class."""
    states, candidates = states_of(evidence, tumor), evidence.candidates
    dosage = states.dosage(tumor.fractions)
    depth = DepthTerm.of(evidence.depth, tumor.drift)
    ratio = tumor.predicted_ratio(dosage, evidence.contrast)
    scores = score_states(depth, evidence.hets, evidence.share, states, dosage, ratio)

    chance = normalise(scores.log_joint)
    likeliest = np.argsort(-chance, axis=1)[:, :_STATES_A_REGION]
    tried = np.take_along_axis(chance, likeliest, axis=1) >= _LEAST_STATE_CHANCE
    tried[:, 0] = True
    site, rank = np.nonzero(tried[candidates.region])
    region = candidates.region[site]
    state = likeliest[region, rank]

    hypotheses = Hypotheses.of(states, dosage, tumor.fractions)
    paired = candidates.take(site)
    found = residuals(
        paired.counts.against_many(), hypotheses.fraction[state], evidence.noise, hypotheses.variance[state]
    )
    likelihood = np.exp(found.log_likelihood).sum(axis=0)
    by_class = paired.likelihoods((likelihood[:, None] @ hypotheses.weight[state])[:, 0])
    if tumor.fractions.any():
        by_class[:, _IN_NO_CLONE] *= _within_trunk(paired.counts, hypotheses, state, evidence)[:, None]
    intensity = by_class @ tumor.rates + 1e-300

    # A state that was not tried, or none at all, is taken to suit the region's variants as the likeliest does.
    by_rank = np.bincount(region * tried.shape[1] + rank, np.log(intensity), tried.size).reshape(tried.shape)
    of_variants = np.repeat(by_rank[:, :1], len(states) + 1, axis=1)
    np.put_along_axis(of_variants, likeliest, np.where(tried, by_rank, by_rank[:, :1]), axis=1)
    log_joint = np.column_stack([scores.log_joint, scores.off_model]) + of_variants
    by_region = log_sum(log_joint)
    posterior = np.exp(log_joint[:, :-1] - by_region[:, None])

    among_tried = normalise(np.where(tried, np.take_along_axis(log_joint, likeliest, axis=1), -np.inf))
    weight = among_tried[region, rank] / intensity
    likelihoods = sum_by(site, len(candidates), by_class * weight[:, None])
    rate_terms = evidence.mixture.log_rate_terms(tumor.rates, evidence.known(len(tumor.rates)))
    trials = Trials(site, state, found, likelihood, weight * np.minimum(1, 2 * posterior.sum(axis=1))[region])
    return Fit(
        tumor, float(by_region.sum()) + rate_terms, states, dosage, scores, posterior, hypotheses, trials, likelihoods
    )


def _region_residuals(evidence: Evidence, fit: Fit, dosage: Floats, centre: Floats) -> tuple[list[Floats], Floats]:
    """Weighted residuals [nudges, terms] of the regions under their likely states, and the new drift."""
    region, state = np.nonzero(fit.posterior > _LEAST_STATE_CHANCE)
    chance, (n_tracks, n_samples) = fit.posterior[region, state], evidence.contrast.shape
    depth, hets = DepthTerm.of(evidence.depth, fit.tumor.drift).take(region), evidence.hets.take(region)
    ratio = np.swapaxes(log_copies(dosage) @ evidence.contrast.T - centre[:, None], 0, 1)[state]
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
    excess -= np.einsum("p,pij->ij", sureness * chance, evidence.depth.covariance[region])
    values, vectors = np.linalg.eigh(
        (excess + _PRIOR_REGIONS * TYPICAL_DRIFT**2 * np.eye(n_tracks)) / (sureness @ chance + _PRIOR_REGIONS)
    )
    return stacked, (vectors * np.maximum(values, _LEAST_DRIFT**2)) @ vectors.T


def _mutation_residuals(evidence: Evidence, fit: Fit, dosage: Floats, fractions: Floats) -> Floats:
    """Residuals [nudges, terms] of the reads of all mutations that share a state and a hypothesis, pooled."""
    trials, noise, somatic = fit.trials, evidence.noise, slice(N_HET_HYPOTHESES, None)
    prior = (fit.hypotheses.weight @ fit.tumor.rates[evidence.mixture.n_background :])[trials.state, somatic]
    prior *= evidence.candidates.priors.acquired[trials.site, None]
    member = prior * np.exp(trials.found.log_likelihood[0, :, somatic]) * trials.weight[:, None]
    counts = evidence.candidates.counts.take(trials.site).against_many()
    expected = fit.hypotheses.fraction[trials.state, somatic]
    spread = noise.scatter**2 + noise.offset_sd[0] ** 2 + _CLONE_VARIANCE
    worth = member[..., None] / (1 + counts.depth * expected * (1 - expected) * spread)
    used, group = np.unique(trials.state, return_inverse=True)
    alt, depth = (sum_by(group, len(used), worth * reads) for reads in (counts.alt, counts.depth))
    pooled = Counts.of(np.maximum(depth - alt, 0), alt, np.zeros(len(used), dtype=bool))
    predicted = allele_fractions(fit.states.take(used), dosage[:, used], fractions)[:, :, somatic]
    biased = with_bias(with_errors(predicted, noise.error_rate), noise.offset_mean[0] + noise.sample_offset)
    return pooled.root_deviance(biased).reshape(len(dosage), -1)


def maximise(evidence: Evidence, fit: Fit) -> tuple[Tumor, Floats]:
    """One Gauss-Newton step, and the standard errors of the fractions."""
    tumor, shape = fit.tumor, fit.tumor.fractions.shape
    n_fractions = tumor.fractions.size
    values = np.concatenate([tumor.fractions.ravel(), tumor.centre])
    nudge = np.where(values > 0.5, -1e-4, 1e-4)
    nudged = np.vstack([values, values + np.diag(nudge)])
    fractions = nudged[:, :n_fractions].reshape(-1, *shape)
    dosage = np.maximum(fit.states.dosage(fractions), 0)
    terms, drift = _region_residuals(evidence, fit, dosage, nudged[:, n_fractions:])
    found = np.hstack([*terms, _mutation_residuals(evidence, fit, dosage, fractions)])

    slopes = (found[1:] - found[0]) / nudge[:, None]
    curvature, pull = slopes @ slopes.T + _DAMPING * np.eye(len(values)), -slopes @ found[0]
    at_bound = ((values <= 0) & (pull < 0)) | ((values >= 1) & (pull > 0))
    free = np.flatnonzero(~at_bound | (np.arange(len(values)) >= n_fractions))
    step = np.linalg.solve(curvature[np.ix_(free, free)], pull[free])
    values[free] += step / max(1, np.abs(step).max(initial=0) / _LARGEST_STEP)
    moved = np.clip(values[:n_fractions].reshape(shape), 0, 1)
    moved = np.minimum(moved, moved[0])
    rates = evidence.mixture.update(tumor.rates, fit.likelihoods, moved, 4, evidence.known(len(tumor.rates)))
    errors = np.sqrt(np.diag(np.linalg.inv(curvature)))[:n_fractions].reshape(shape)
    unchanged = (fit.posterior[:, fit.states.unchanged].sum() + 0.5) / (len(fit.posterior) + 1)
    centre = values[n_fractions:]
    return replace(tumor, fractions=moved, centre=centre, drift=drift, rates=rates, unchanged=unchanged), errors


def refine(evidence: Evidence, start: Tumor | Fit, iterations: int = 12, tolerance: float = 0.15) -> Fit:
    """Iterate until the likelihood stops rising, and return the best fit found."""
    best = fit = start if isinstance(start, Fit) else expect(evidence, start)
    for _ in range(iterations):
        previous, fit = fit, expect(evidence, maximise(evidence, fit)[0])
        if fit.log_likelihood > best.log_likelihood:
            best = fit
        if abs(fit.log_likelihood - previous.log_likelihood) < tolerance:
            break
    return best
