"""The search over ploidy and the number of clones."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from somatin.genome import Floats
from somatin.joint.fit import TYPICAL_DRIFT, Data, Fit, Tumor, expect, refine, with_fitted_rates
from somatin.joint.proposals import (
    as_trunk,
    clusters_of_mutations,
    clusters_of_regions,
    grid_of_trunks,
    other_ploidies,
    usual_subclones,
    with_clone,
    with_hidden_trunk,
    without_clone,
)
from somatin.model.alleles.classes import PERSISTING
from somatin.model.alleles.classifier import MUTATIONS

# Costs and evidence are in log posterior.
_COST_A_FRACTION = 1.0  # as in Akaike's criterion
# A trunk that is this pure in every sample hides among the hets. It was not placed to suit the data, so it costs less.
_HIDDEN_PURITY, _COST_OF_HIDDEN_TRUNK = 0.85, 4.0
_LEAST_GAIN = 0.5
RIVAL_RANGE, _MOST_SOLUTIONS = 25.0, 4
_RIVAL_PURITY, _RIVAL_PLOIDY = 0.05, 0.3  # least differences between two solutions


@dataclass(frozen=True)
class Solution:
    fit: Fit
    score: float  # log posterior, less the cost of its clones

    @property
    def has_tumor(self) -> bool:
        return bool(self.fit.tumor.fractions.any())


def ploidy_of(data: Data, fit: Fit) -> Floats:
    """Mean copy number of each sample's tumor cells. For a sample with almost none, that of the trunk's states."""
    fractions = fit.tumor.fractions
    shares = np.where(fractions[0] > 0.01, fractions / np.maximum(fractions[0], 0.01), np.eye(len(fractions), 1))
    chance = data.share @ (fit.posterior / (fit.posterior.sum(axis=1, keepdims=True) + 1e-300))
    return chance @ fit.states.dosage(shares).sum(axis=1) / max(chance.sum(), 1e-12)


def _cost_of_a_clone(data: Data) -> float:
    return data.options.clone_penalty + _COST_A_FRACTION * data.assay.n_samples


def gain_by_chance(data: Data, fit: Fit) -> float:
    """A clone whose sites each stand for many gains that many times as much from them by chance.

    So do the persisting mutations, which need no clone, or they would be a cheaper home for a true trunk.
    """
    persisting = fit.mixture.columns(MUTATIONS)[: len(PERSISTING.prior_sites) * (data.assay.normal is not None)]
    chance = np.column_stack([fit.in_clones, fit.membership[:, persisting].sum(axis=1)])
    stand_for = (data.weight**2 @ chance + 1) / (data.weight @ chance + 1)
    at_most = data.weight @ (-np.log1p(1e-12 - chance) - chance)
    return float(np.minimum(_cost_of_a_clone(data) * (stand_for - 1), at_most).sum())


def _cost_of_clones(data: Data, fit: Fit) -> float:
    fractions, cost = fit.tumor.fractions, _cost_of_a_clone(data)
    hidden = len(fractions) > 1 and fractions[0].min() > _HIDDEN_PURITY
    of_trunk = min(cost, _COST_OF_HIDDEN_TRUNK) if hidden else cost
    return of_trunk + cost * (len(fractions) - 1) + gain_by_chance(data, fit)


def judge(data: Data, fit: Fit) -> Solution:
    """A doubled genome costs as much as a clone, because either can stand in for the other."""
    return Solution(fit, fit.log_posterior - _cost_of_clones(data, fit) - fit.tumor.doubled * _cost_of_a_clone(data))


class _Search:
    def __init__(self, data: Data) -> None:
        self.data, self.clone_cost = data, _cost_of_a_clone(data)
        self.tried: list[Solution] = []
        self.breadth = 1  # how many times the usual number of starts a move tries

    def best_of(self, starts: list[Tumor], n_refined: int) -> list[Solution]:
        """Take every start two steps, and the most promising to the end."""
        first = [judge(self.data, refine(self.data, start, 2 if len(starts) > n_refined else 0)) for start in starts]
        first.sort(key=lambda solution: -solution.score)
        solutions = [judge(self.data, refine(self.data, one.fit)) for one in first[: n_refined * self.breadth]]
        self.tried += solutions
        return sorted(solutions, key=lambda solution: -solution.score)

    def add(self, fit: Fit) -> list[Solution]:
        if len(fit.tumor.fractions) >= self.data.options.max_clones:
            return []
        clusters = clusters_of_mutations(self.data, fit, 3 * self.breadth)
        clusters += usual_subclones(fit.tumor)
        clusters += [] if self.data.diploid else clusters_of_regions(self.data, fit, 2 * self.breadth)
        return self.best_of([with_clone(fit.tumor, *cluster) for cluster in clusters], 2)

    def remove(self, fit: Fit) -> list[Solution]:
        n_clones = len(fit.tumor.fractions)
        return self.best_of([without_clone(fit.tumor, clone) for clone in range(n_clones) if n_clones > 1], 1)

    def hide_trunk(self, fit: Fit) -> list[Solution]:
        """A normal rules it out. At the cap on clones, the smallest makes way."""
        tumor, most = fit.tumor, self.data.options.max_clones
        if self.data.assay.normal is not None or tumor.fractions[0].min() > _HIDDEN_PURITY or most < 2:
            return []
        if len(tumor.fractions) >= most:
            tumor = without_clone(tumor, 1 + int(tumor.rates[1 - most :].argmin()))
        solutions = self.best_of([with_hidden_trunk(tumor)], 1)
        return [
            self.climb(one, self.remove) for one in solutions if one.score > judge(self.data, fit).score - RIVAL_RANGE
        ]

    def recentre(self, fit: Fit) -> list[Solution]:
        if self.data.diploid:
            return []
        solutions = self.best_of(other_ploidies(self.data, fit.tumor), 2)
        near = judge(self.data, fit).score - 2 * self.clone_cost
        return [self.climb(solution, self.remove) if solution.score > near else solution for solution in solutions]

    def climb(self, best: Solution, *moves: Callable[[Fit], list[Solution]]) -> Solution:
        """Repeat each move while it helps, then go on to the next. Each round in which all fail widens the search."""
        failures, patience = 0, self.data.options.patience if len(moves) > 1 else 1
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


def no_tumor(data: Data, rates: Floats) -> Fit:
    """The fit with no tumor cells in any sample."""
    n_tracks, n_samples = data.contrast.shape
    weights = data.share * (data.depth.n_targets > 0) + 1e-12
    centre = np.zeros(n_tracks)
    if data.depth.log_ratio.size:
        centre -= np.quantile(data.depth.log_ratio, 0.5, axis=0, weights=weights, method="inverted_cdf")
    tumor = Tumor(np.zeros((1, n_samples)), False, centre, TYPICAL_DRIFT**2 * np.eye(n_tracks), rates)
    return with_fitted_rates(data, expect(data, tumor), 12)


def distinct(data: Data, solutions: list[Solution]) -> list[Solution]:
    """The best of each group with about the same purity and ploidy, best first."""
    kept: list[Solution] = []
    places: list[Floats] = []
    for solution in sorted(solutions, key=lambda solution: -solution.score):
        purity = solution.fit.tumor.fractions[0]
        place = np.append(purity / _RIVAL_PURITY, ploidy_of(data, solution.fit)[purity.argmax()] / _RIVAL_PLOIDY)
        if all(np.abs(place - other).max() > 1 for other in places):
            kept.append(solution)
            places.append(place)
    return kept


def search(data: Data, null: Fit) -> list[Tumor]:
    """The best tumor and its rivals, best first."""
    searcher, flat = _Search(data), null.tumor
    starts = [as_trunk(data, flat, cells, False, flat.centre) for cells, _ in clusters_of_mutations(data, null, 2)]
    if not data.diploid:
        starts += grid_of_trunks(data, flat, 8)
    if data.assay.normal is None:
        starts.append(as_trunk(data, flat, with_hidden_trunk(flat).fractions[0], False, flat.centre))
    trunks = distinct(data, searcher.best_of(starts, 5))
    if not trunks:
        return []
    # A subclone can lift a trunk well past those ahead of it, so the near ones each get their clones.
    reach = 3 * searcher.clone_cost + 0.02 * len(data.sites) + 0.2 * len(data.share)
    grown = [searcher.climb(trunk, searcher.add) for trunk in trunks[:3] if trunk.score > trunks[0].score - reach]
    best = searcher.climb(max(grown, key=lambda one: one.score), searcher.remove, searcher.recentre, searcher.add)
    for hidden in searcher.hide_trunk(best.fit):
        best = searcher.climb(hidden, searcher.add) if hidden.score > best.score else best
    rivals = [solution for solution in searcher.tried if best.score - RIVAL_RANGE < solution.score <= best.score]
    return [solution.fit.tumor for solution in distinct(data, [best, *rivals])[:_MOST_SOLUTIONS]]
