"""The weight of each fit of the tumor, against the others and against no tumor."""

from dataclasses import replace

import numpy as np

from somatin.genome import Floats
from somatin.joint.fit import Data, Fit, Tumor, expect, refine, with_fitted_rates
from somatin.joint.search import RIVAL_RANGE, Solution, distinct, gain_by_chance, judge, no_tumor, search
from somatin.model.alleles.classes import MISMAPPED
from somatin.model.alleles.spectra import Spectra
from somatin.model.counts import normalise

# Evidence is in log posterior.
_ODDS_OF_A_TUMOR = np.log(10)  # in a sample that was sent as one
_ALIKE, _LIKE_PARALOGS, _MOST_FOR_PARALOGS = 0.75, 0.6, 8.0  # a ratio of purities; a purity; and for each sample
_SLIGHT_EVIDENCE = 7.0  # the most that a region counts for when its hets' own biases could mimic it
_CLEAR_SHIFT, _CLEAR_HETS, _CLEAR_SPAN = 0.1, 5, 5_000_000  # and what neither they nor an inherited change can
_LUCKY_GAIN = 1.5  # that a balanced region makes by choosing among the states
_SMALL_REGION = 0.002  # of the genome, as inherited duplications are
_TEMPERATURE = 2.0  # scores overstate the evidence, because regions are not quite independent
_LEAST_WEIGHT = 0.01  # of a fit that the data allow
_SPECTRUM_ROUNDS, _RATE_ROUNDS = 10, 8
_PURITY_STEPS, _LEAST_PURITY = (-0.45, -0.3, -0.15, 0.15, 0.3), 0.1  # from the likeliest, where little fixes it


def weights_of(solutions: list[Solution]) -> Floats:
    """Of the first of the solutions, which come best first: those that the data allow. Only evidence is tempered."""
    scores, prior = np.array([(one.score, one.has_tumor * _ODDS_OF_A_TUMOR) for one in solutions]).T
    weights = normalise((scores - prior) / _TEMPERATURE + prior)
    weights = weights[: np.flatnonzero(weights >= _LEAST_WEIGHT)[-1] + 1]
    return weights / weights.sum()


def imbalance_evidence(data: Data, fit: Fit) -> float:
    """How much better the fitted states explain the hets than balance does."""
    hets, state = data.hets, fit.posterior.argmax(axis=1)
    balanced = hets.log_likelihood(hets.squares(np.zeros((1, data.contrast.shape[1]))))[:, 0]
    gain = hets.log_likelihood(fit.scores.het_squares)[np.arange(len(state)), state] - balanced
    may_be_inherited = hets.homozygous & (np.abs(data.depth.log_ratio).max(axis=1, initial=0) < 0.25)
    shift = np.abs(data.imbalance.shift)
    clear = (data.span >= _CLEAR_SPAN) & (data.imbalance.n_hets >= _CLEAR_HETS) & ~hets.homozygous
    clear &= (
        np.where(data.imbalance.n_hets >= 10 * _CLEAR_HETS, shift.max(axis=1), np.ptp(shift, axis=1)) > _CLEAR_SHIFT
    )
    shared = (shift.shape[1] > 1) & (shift.min(axis=1) > shift.max(axis=1) / 2)  # as the hets' biases are
    most = np.select([clear, data.share < _SMALL_REGION], [np.inf, 0], _SLIGHT_EVIDENCE / (1 + shared))
    return float(np.minimum(gain - np.clip(gain, 0, _LUCKY_GAIN), most)[~may_be_inherited].sum())


def _largest_first(tumor: Tumor) -> Tumor:
    order, first = (
        np.argsort(-tumor.fractions[1:].sum(axis=1), kind="stable"),
        len(tumor.rates) + 1 - len(tumor.fractions),
    )
    rates = np.concatenate([tumor.rates[:first], tumor.rates[first + order]])
    return replace(tumor, fractions=tumor.fractions[[0, *(order + 1)]], rates=rates)


def _odds_of_paralogs(data: Data, fit: Fit) -> float:
    """One collapsed duplication gives many sites at one VAF in every sample, which the classes take as independent."""
    purity = fit.tumor.fractions[0]
    alike = purity.min() > _ALIKE * purity.max() and purity.max() < _LIKE_PARALOGS
    return alike * len(purity) * min(MISMAPPED.family(data.assay).usual, _MOST_FOR_PARALOGS)


def _with_spectra(data: Data, solution: Solution) -> Solution:
    fit = solution.fit
    gain = Spectra(fit.mixture, fit.likelihoods, data.sites.traits, data.weight, data.assay.inherited).gain(
        fit.tumor.rates, _SPECTRUM_ROUNDS
    )
    return Solution(fit, solution.score + gain)


def _other_purities(tumor: Tumor) -> list[Tumor]:
    """A few mutations among many hets allow a wide range, and a peak would hide that."""
    lead = tumor.fractions.max()
    purities = [lead + step for step in _PURITY_STEPS if lead and _LEAST_PURITY < lead + step < 1]
    return [replace(tumor, fractions=tumor.fractions * purity / lead) for purity in purities]


def _by_mutations_alone(data: Data, best: Fit, null: Fit, of_regions: float) -> list[Solution]:
    """Tumors with no change of copy number. The regions count `of_regions` for each, as they do for no tumor."""
    flat, found = data.as_diploid(), []
    tumors = [best.tumor] if data.diploid else search(flat, no_tumor(flat, null.tumor.rates))
    for tumor in tumors + [other for first in tumors[:1] for other in _other_purities(first)]:
        alone = judge(flat, with_fitted_rates(flat, expect(flat, tumor), _RATE_ROUNDS))
        tumor = replace(best.tumor, fractions=tumor.fractions, rates=alone.fit.tumor.rates, doubled=False)
        found.append(Solution(expect(data, tumor), alone.score - alone.fit.of_regions + of_regions))
    return found


def rank(data: Data, tumors: list[Tumor], null: Fit) -> list[Solution]:
    """The tumors, fitted again with their subclones in order of size, and no tumor; the best first.

    Depth has waves, and hets have biases, that a faint tumor could be fitted to. So against no tumor, the regions
    count only for their `imbalance_evidence`. With no normal to cancel those, they must not choose the purity either.
    """
    solutions = distinct(data, [judge(data, refine(data, _largest_first(tumor), 6)) for tumor in tumors])
    score = null.log_posterior
    if solutions:
        best = solutions[0]
        evidence = 0 if data.diploid else imbalance_evidence(data, best.fit)
        of_regions = best.fit.of_regions - evidence
        score = null.of_sites + of_regions + _odds_of_paralogs(data, best.fit)
        score -= _ODDS_OF_A_TUMOR + gain_by_chance(data, null)
        if data.assay.normal is None and evidence < RIVAL_RANGE:
            flat = _by_mutations_alone(data, best.fit, null, of_regions)
            solutions = distinct(data, solutions + [one for one in flat if one.score > best.score - RIVAL_RANGE])
    solutions = [_with_spectra(data, one) for one in (*solutions, Solution(null, score))]
    return sorted(solutions, key=lambda solution: -solution.score)
