"""The search over ploidy and the number of clones, and the test that there is a tumor at all."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations, cycle

import numpy as np
from scipy.special import betainc

from somatin.genome import Bools, Floats
from somatin.joint.fit import TYPICAL_DRIFT, Evidence, Fit, Tumor, expect, refine
from somatin.joint.proposals import (
    as_trunk,
    clusters_of_mutations,
    clusters_of_regions,
    grid_of_trunks,
    other_ploidies,
    with_clone,
    without_clone,
)
from somatin.model.alleles.background import Background
from somatin.model.alleles.mixture import ALIKE, EARLY, FIRST_SUBCLONE, LATE, cluster_evidence, looks_like_artifacts

# Costs and evidence are in log likelihood.
_COST_A_FRACTION = 1.0  # as in Akaike's criterion
_COST_OF_EVEN_DOUBLING, _CHANGED_AFTER_DOUBLING = 10.0, 0.2
_GUESS_SD = 0.2  # a pathologist's purity is about this far off
_LEAST_MUTATIONS = 1.5  # of a clone: one alone agrees with nothing
_IMBALANCE_EVIDENCE = 12.0  # over no tumor
_LIKE_BIASES = 0.75  # a faint tumor needs twice that if its purities are within this ratio, or a donor blurs the hets
_SLIGHT_EVIDENCE = 7.0  # the most that a region counts for when its hets' own biases could mimic it
_CLEAR_SHIFT, _CLEAR_HETS, _CLEAR_SPAN = 0.1, 5, 5_000_000  # and what neither they nor an inherited change can
_LUCKY_GAIN = 1.5  # that a balanced region makes by choosing among the states
_SMALL_REGION = 0.002  # of the genome, as inherited duplications are
_ALIKE_EVIDENCE = 12.0  # over no tumor, for a cluster that is alike in all samples, as paralogs are
_LEAST_ALIKE_PURITY = 0.26  # below it, a cluster alike in all samples may be any artifacts
_LEAST_PARALOGS, _PARALOG_SHARE = 6, 0.007  # at one level in a lone sample, and as a share of its hets
_SMALL_ASSAY = 150_000  # bases: too few to hold that many paralogs
_STRAY_MUTATIONS = 0.1  # of a person with no tumor
_LEAST_GAIN = 0.5
_RIVAL_RANGE, _MOST_SOLUTIONS = 25.0, 4
_RIVAL_PURITY, _RIVAL_PLOIDY = 0.05, 0.3  # least differences between two solutions


@dataclass(frozen=True)
class Solution:
    fit: Fit
    score: float  # log likelihood with priors and penalties


def mutations_by_clone(evidence: Evidence, fit: Fit) -> Floats:
    """[candidates, clones]: the chance that each is a mutation of each."""
    clones = fit.membership[:, evidence.mixture.n_background :]
    return np.column_stack([clones[:, EARLY] + clones[:, LATE], clones[:, FIRST_SUBCLONE:]])


def ploidy_of(evidence: Evidence, fit: Fit) -> Floats:
    """Mean copy number of each sample's tumor cells. For a sample with almost none, that of the trunk's states."""
    fractions = fit.tumor.fractions
    shares = np.where(fractions[0] > 0.01, fractions / np.maximum(fractions[0], 0.01), np.eye(len(fractions), 1))
    chance = evidence.share @ (fit.posterior / (fit.posterior.sum(axis=1, keepdims=True) + 1e-300))
    return chance @ fit.states.dosage(shares).sum(axis=1) / max(chance.sum(), 1e-12)


def imbalance_evidence(evidence: Evidence, fit: Fit) -> float:
    """How much better the fitted states explain the hets than balance does."""
    hets, state = evidence.hets, fit.posterior.argmax(axis=1)
    balanced = hets.log_likelihood(hets.squares(np.zeros((1, evidence.contrast.shape[1]))))[:, 0]
    gain = hets.log_likelihood(fit.scores.het_squares)[np.arange(len(state)), state] - balanced
    may_be_inherited = hets.homozygous & (np.abs(evidence.depth.log_ratio).max(axis=1, initial=0) < 0.25)
    shift = np.abs(evidence.imbalance.shift)
    clear = (evidence.span >= _CLEAR_SPAN) & (evidence.imbalance.n_hets >= _CLEAR_HETS) & ~hets.homozygous
    clear &= (
        np.where(evidence.imbalance.n_hets >= 10 * _CLEAR_HETS, shift.max(axis=1), np.ptp(shift, axis=1)) > _CLEAR_SHIFT
    )
    shared = (shift.shape[1] > 1) & (shift.min(axis=1) > shift.max(axis=1) / 2)  # as the hets' biases are
    most = np.select([clear, evidence.share < _SMALL_REGION], [np.inf, 0], _SLIGHT_EVIDENCE / (1 + shared))
    return float(np.minimum(gain - np.clip(gain, 0, _LUCKY_GAIN), most)[~may_be_inherited].sum())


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


class _Search:
    def __init__(self, evidence: Evidence, guesses: Floats, normal: int | None) -> None:
        self.evidence, self.guesses, self.normal = evidence, guesses, normal
        self.clone_cost = evidence.options.clone_penalty + _COST_A_FRACTION * len(guesses)
        self.tried: list[Solution] = []
        self.breadth = 1  # how many times the usual number of starts a move tries

    def score(self, fit: Fit) -> float:
        """A doubled genome costs as much as a clone, because either can stand in for the other."""
        tumor = fit.tumor
        prior = log_guess_prior(tumor.fractions, self.guesses, self.evidence.options.difference_shape)
        cost = self.clone_cost * (len(tumor.fractions) - 1 + tumor.doubled)
        if tumor.doubled:  # and such a genome does not stay even
            changed = float(self.evidence.share @ fit.posterior @ ~fit.states.unchanged)
            cost += _COST_OF_EVEN_DOUBLING * max(0, 1 - changed / _CHANGED_AFTER_DOUBLING)
        return fit.log_likelihood + prior - cost

    def judge(self, fit: Fit) -> Solution:
        return Solution(fit, self.score(fit) if self._trunk_is_real(fit) and self._subclones_are_real(fit) else -np.inf)

    def _shows_imbalance(self, fit: Fit) -> bool:
        purity = fit.tumor.fractions[0]
        alike = len(purity) > 1 and purity.min() > _LIKE_BIASES * purity.max()
        like_biases = self._faint(fit)[0] and (alike or self.evidence.mixture.assay.has_donor)
        needed = _IMBALANCE_EVIDENCE * (1 + like_biases)
        return not self.evidence.diploid and imbalance_evidence(self.evidence, fit) > needed

    def _faint(self, fit: Fit) -> Bools:
        return looks_like_artifacts(fit.tumor.fractions, self.evidence.mixture.assay.visible)

    def _trunk_is_real(self, fit: Fit) -> bool:
        return not self._faint(fit)[0] or self._shows_imbalance(fit)

    def _subclones_are_real(self, fit: Fit) -> bool:
        n_clones = len(fit.tumor.fractions)
        by_clone = mutations_by_clone(self.evidence, fit)
        somatic = by_clone.sum(axis=1) + fit.membership[:, Background.UNCLUSTERED]
        n_mutations = by_clone[somatic > 0.7].sum(axis=0) * ~self._faint(fit)
        imbalanced = self.evidence.hets.length[:, 0] ** 2 > 0.15 * self.evidence.hets.n_hets[:, 0] + 9
        n_regions = np.bincount(fit.states.clone, fit.posterior[imbalanced].sum(axis=0), n_clones)
        return bool(((n_mutations >= _LEAST_MUTATIONS) | (n_regions >= 0.8))[1:].all())

    def best_of(self, starts: list[Tumor], n_refined: int) -> list[Solution]:
        """Take every start two steps, and the most promising to the end."""
        fits = [refine(self.evidence, start, 2 if len(starts) > n_refined else 0) for start in starts]
        fits.sort(key=lambda fit: self.clone_cost * (len(fit.tumor.fractions) + fit.tumor.doubled) - fit.log_likelihood)
        solutions = [self.judge(refine(self.evidence, fit)) for fit in fits[: n_refined * self.breadth]]
        self.tried += solutions
        return sorted(solutions, key=lambda solution: -solution.score)

    def clusters(self, fit: Fit, n_best: int) -> list[tuple[Floats, float]]:
        """Leaves out those that are highest in the normal, which are its own."""
        found = clusters_of_mutations(self.evidence, fit, n_best * self.breadth)
        if self.normal is None or len(self.guesses) == 1:
            return found
        return [cluster for cluster in found if cluster[0].argmax() != self.normal]

    def add(self, fit: Fit) -> list[Solution]:
        if len(fit.tumor.fractions) >= self.evidence.options.max_clones:
            return []
        clusters = self.clusters(fit, 3) + (
            [] if self.evidence.diploid else clusters_of_regions(self.evidence, fit, 2 * self.breadth)
        )
        return self.best_of([with_clone(self.evidence, fit.tumor, *cluster) for cluster in clusters], 2)

    def remove(self, fit: Fit) -> list[Solution]:
        n_clones = len(fit.tumor.fractions)
        return self.best_of([without_clone(self.evidence, fit.tumor, k) for k in range(n_clones) if n_clones > 1], 1)

    def recentre(self, fit: Fit) -> list[Solution]:
        if self.evidence.diploid:
            return []
        solutions = self.best_of(other_ploidies(self.evidence, fit.tumor), 2)
        near = self.score(fit) - 2 * self.clone_cost
        return [self.climb(solution, self.remove) if solution.score > near else solution for solution in solutions]

    def climb(self, best: Solution, *moves: Callable[[Fit], list[Solution]]) -> Solution:
        """Repeat each move while it helps, then go on to the next. Each round in which all fail widens the search."""
        failures, patience = 0, self.evidence.options.patience if len(moves) > 1 else 1
        for move in cycle(moves):
            while failures < patience:
                self.breadth = 1 + failures // len(moves)
                found = max(move(best.fit), key=lambda solution: solution.score, default=best)
                if found.score <= best.score + _LEAST_GAIN:
                    break
                best, failures = found, 0
            failures += 1
            if failures >= patience:
                break
        return best

    def is_tumor(self, solution: Solution, null: Fit) -> bool:
        fit, purity = solution.fit, solution.fit.tumor.fractions[0]
        members = mutations_by_clone(self.evidence, fit).sum(axis=1) > 0.8
        needed = _ALIKE_EVIDENCE if purity.max() > _LEAST_ALIKE_PURITY else np.inf
        few_paralogs = len(purity) == 1 and self.evidence.mixture.assay.n_bases < _SMALL_ASSAY and np.isfinite(needed)
        if few_paralogs or purity.min() < (ALIKE if np.isfinite(needed) else 0.5) * purity.max():
            needed = cluster_evidence(len(members), (self.evidence.candidates.priors.acquired[members] > 1).any())
        clustered = members.sum() >= _LEAST_MUTATIONS
        return (clustered and fit.log_likelihood > null.log_likelihood + needed) or self._shows_imbalance(fit)


def no_tumor(evidence: Evidence, rates: Floats) -> Fit:
    """The fit with no tumor cells in any sample."""
    n_tracks, n_samples = evidence.contrast.shape
    weights = evidence.share * (evidence.depth.n_targets > 0) + 1e-12
    centre = np.zeros(n_tracks)
    if evidence.depth.log_ratio.size:
        centre -= np.quantile(evidence.depth.log_ratio, 0.5, axis=0, weights=weights, method="inverted_cdf")
    tumor = Tumor(np.zeros((1, n_samples)), False, centre, TYPICAL_DRIFT**2 * np.eye(n_tracks), rates)
    return expect(evidence, tumor)


def _distinct(evidence: Evidence, solutions: list[Solution]) -> list[Solution]:
    """The best of each group with about the same purity and ploidy, best first."""
    kept: list[Solution] = []
    places: list[Floats] = []
    for solution in sorted(solutions, key=lambda solution: -solution.score):
        purity = solution.fit.tumor.fractions[0]
        place = np.append(purity / _RIVAL_PURITY, ploidy_of(evidence, solution.fit)[purity.argmax()] / _RIVAL_PLOIDY)
        if np.isfinite(solution.score) and all(np.abs(place - other).max() > 1 for other in places):
            kept.append(solution)
            places.append(place)
    return kept


def _largest_first(evidence: Evidence, tumor: Tumor) -> Tumor:
    order = np.argsort(-tumor.fractions[1:].sum(axis=1), kind="stable")
    first = evidence.mixture.n_background + FIRST_SUBCLONE
    rates = np.concatenate([tumor.rates[:first], tumor.rates[first + order]])
    return replace(tumor, fractions=tumor.fractions[[0, *(order + 1)]], rates=rates)


def rescore(evidence: Evidence, solutions: list[Solution], guesses: Floats) -> list[Solution]:
    """The solutions, fitted again to better evidence, with their subclones in order of size."""
    searcher = _Search(evidence, guesses, None)
    fits = [refine(evidence, _largest_first(evidence, solution.fit.tumor), 6) for solution in solutions]
    return _distinct(evidence, [Solution(fit, searcher.score(fit)) for fit in fits])


def search(evidence: Evidence, null: Fit, guesses: Floats, normal: int | None) -> list[Solution]:
    """The best fit and its rivals, best first; empty when there is no sign of a tumor."""
    searcher = _Search(evidence, guesses, normal)
    flat = null.tumor
    starts = [as_trunk(evidence, flat, cells, False, flat.centre) for cells, _ in searcher.clusters(null, 2)]
    if not evidence.diploid:
        starts += grid_of_trunks(evidence, flat, 8)
    trunks = _distinct(evidence, searcher.best_of(starts, 5))
    if not trunks:
        return []
    # A subclone can lift a trunk well past those ahead of it, so the near ones each get their clones.
    reach = 3 * searcher.clone_cost + 0.02 * len(evidence.candidates) + 0.2 * len(evidence.share)
    grown = [searcher.climb(trunk, searcher.add) for trunk in trunks[:3] if trunk.score > trunks[0].score - reach]
    best = searcher.climb(
        max(grown, key=lambda solution: solution.score), searcher.remove, searcher.recentre, searcher.add
    )
    # No tumor is given the fitted drift, and room for paralogs, or it would lose on noise alone.
    paralogs = max(_LEAST_PARALOGS, _PARALOG_SHARE * evidence.imbalance.n_hets.sum()) if len(guesses) == 1 else np.inf
    lenient = replace(evidence.mixture, paralogs=paralogs)
    rates = lenient.update(flat.rates, null.likelihoods, flat.fractions, 60, evidence.known(len(flat.rates)))
    rates[[Background.UNCLUSTERED, Background.PERSISTING]] = _STRAY_MUTATIONS
    null = expect(evidence, replace(flat, drift=best.fit.tumor.drift, rates=rates))
    if not searcher.is_tumor(best, null):
        return []
    rivals = [solution for solution in searcher.tried if best.score - _RIVAL_RANGE < solution.score <= best.score]
    return _distinct(evidence, [best, *rivals])[:_MOST_SOLUTIONS]
