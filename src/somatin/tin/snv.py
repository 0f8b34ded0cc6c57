"""Evidence for TiN from candidate mutations: the normal shows a share of each one's allele fraction in the tumor."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from somatin.genome import Bools, Floats, Ints
from somatin.model.counts import log_sum
from somatin.tin.candidates import Candidates
from somatin.tin.classes import PSEUDOCOUNTS, ClassModel, Context, Priors
from somatin.tin.counts import PairCounts
from somatin.tin.dilution import GRID
from somatin.tin.levels import Events, find_levels
from somatin.tin.options import TinOptions

# Rates at which reads show a given wrong base, with their prior. Near zero these errors are what TiN must exceed.
USUAL_ERROR_RATES: Mapping[float, float] = {
    1e-4: 0.25,
    3e-4: 0.3,
    7e-4: 0.25,
    1.5e-3: 0.11,
    3e-3: 0.055,
    6e-3: 0.03,
    1.2e-2: 0.005,
}
NOVEL = 2e-5  # a population frequency below which a candidate counts as unknown to the population
_MAX_ROWS = (8_000, 2_000)  # of those below and above a fraction of 0.4 in the normal, where most hets are
_ENOUGH_SNVS = 20
_ERRORS_MATTER = 100  # the grid's first points; beyond them an error rate only shifts the curve


def measure_error_rates(sites: PairCounts, pop_af: Floats) -> Mapping[float, float]:
    """The normal's error rate, from SNPs that the patient lacks; uncommon ones, which other people's DNA lacks too."""
    lacked = (pop_af >= 0.01) & (pop_af < 0.1) & (sites.tumor_fraction < 0.1) & (sites.normal_fraction < 0.15)
    alt, depth = sites.normal_alt[lacked].sum(), sites.normal_depth[lacked].sum()
    # A file that lists a site only when some read shows it would overstate the rate.
    unselected = (sites.tumor_alt + sites.normal_alt)[lacked] < 2
    if depth < 20_000 or unselected.mean() < 0.5:
        return USUAL_ERROR_RATES
    rate = float((alt + 1) / depth)
    return {rate / 2: 0.2, rate: 0.6, rate * 2: 0.2}


def typical_rate(rates: Mapping[float, float]) -> float:
    return float(np.exp(np.average(np.log(list(rates)), weights=list(rates.values()))))


def sample_rows(candidates: Candidates, eligible: Bools) -> tuple[Ints, Floats]:
    """Evenly spaced eligible rows, few enough to fit quickly, and the weights that keep the classes' proportions."""
    high = candidates.normal_fraction >= 0.4
    strata = [np.flatnonzero(eligible & ~high), np.flatnonzero(eligible & high)]
    strides = [max(-(-len(rows) // most), 1) for rows, most in zip(strata, _MAX_ROWS, strict=True)]
    kept = [rows[::stride] for rows, stride in zip(strata, strides, strict=True)]
    return np.concatenate(kept), np.repeat([1, strides[1] / strides[0]], [len(rows) for rows in kept])


def informative(candidates: Candidates, options: TinOptions, *, xx: bool) -> Bools:
    """Which candidates may inform TiN. No rule looks at the normal's alternative reads, which would bias it."""
    loci = candidates.loci
    rows = (np.minimum(candidates.tumor_depth, candidates.normal_depth) >= max(options.min_depth, 1)) & (
        loci.autosomal | (loci.on("X") & xx)
    )
    rows &= (candidates.tumor_fraction >= options.min_tumor_fraction) & (candidates.tumor_alt >= 3)
    snvs = rows & ~loci.is_indel
    # Slippage gives indels a high and uneven error rate in the normal, so they count only where SNVs are scarce.
    return snvs if snvs.sum() >= _ENOUGH_SNVS else rows


class SnvEvidence:
    """The informative candidates, as events."""

    def __init__(
        self,
        context: Context,
        weight: Floats,
        informs: Bools,
        *,
        error_rates: Mapping[float, float],
        limit: Floats | None,
        start: float,
    ) -> None:
        """The priors are learnt from all of `context`. `limit` is from `normal_read_limit`; `start` is a guess."""
        self._error_rates, self._weight = error_rates, weight[informs]
        self._limit = None if limit is None else limit[informs]
        priors, tin, coarse = Priors(), start, GRID[::6]
        for _ in range(3):
            self._set(ClassModel(context.take(informs), priors), tin)
            tin = float(coarse[self._events(coarse).profile().argmax()])
            priors = ClassModel(context, priors).refit([tin], weight)
        self._set(ClassModel(context.take(informs), priors), tin)
        self.events = self._events(GRID)

    def __len__(self) -> int:
        return len(self._weight)

    def _set(self, model: ClassModel, tin: float) -> None:
        self._model, self._tin, self._others = model, tin, model.others(tin)[0]

    def _events(self, grid: Floats, error_rate: float | None = None) -> Events:
        somatic = self._model.somatic(grid, error_rate=error_rate, limit=self._limit)
        scale = self._others.max(axis=1, keepdims=True)
        at_tin = np.exp(np.minimum(somatic - scale, 200))
        return Events(grid, at_tin, np.exp(self._others - scale), PSEUDOCOUNTS, self._weight)

    @cached_property
    def levels(self) -> list[float]:
        """A level needs many members: a few mutations that stand out are the normal's own."""
        fewest = max(8, 0.05 * self.events.membership([self._tin])[:, 0].sum())
        return find_levels(self.events, min_gain=10.0, credible=lambda membership: bool(membership.sum() >= fewest))

    def log_likelihood(self, further_levels: list[float]) -> Floats:
        """Of TiN, on the grid, summed over the normal's error rate."""
        shares = self.events.fit_shares(further_levels)
        terms = []
        for rate, prior in self._error_rates.items():
            low = self._events(GRID[:_ERRORS_MATTER], rate).at_tin
            events = replace(self.events, at_tin=np.hstack([low, self.events.at_tin[:, _ERRORS_MATTER:]]))
            terms.append(events.log_likelihood(shares, further_levels) + np.log(prior))
        return log_sum(np.array(terms), axis=0)

    def detection_limit(self) -> float:
        """The TiN at which the mutations' reads in the normal would usually stand out from errors."""
        candidates, ratio = self._model.context.candidates, self._model.context.dilution.known_ratio
        depth = self.events.membership([self._tin])[:, 0] * candidates.normal_depth
        if self._limit is not None:
            depth = depth * (self._limit >= 1)
        signal = float(depth @ (candidates.tumor_fraction * ratio))
        rate = self._model.context.error_rate
        doubt = np.sqrt(
            np.average((np.array(list(self._error_rates)) - rate) ** 2, weights=[*self._error_rates.values()])
        )
        background = rate * depth.sum() + (doubt * depth.sum()) ** 2
        return float((5 + 3 * np.sqrt(background)) / max(signal, 1e-9))
