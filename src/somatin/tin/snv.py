"""Evidence for TiN from candidate mutations: the normal shows a share of each one's allele fraction in the tumor."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from somatin.genome import Bools, Floats, Ints
from somatin.model.alleles.classifier import MUTATIONS, representatives
from somatin.model.alleles.limits import may_slip
from somatin.model.alleles.mixture import Kind
from somatin.model.alleles.noise import LEAST_ALT, Counts
from somatin.model.counts import log_sum
from somatin.tin.candidates import Candidates
from somatin.tin.dilution import GRID
from somatin.tin.levels import Events, apart, find_levels
from somatin.tin.mutations import NORMAL, TUMOR, Context, Learnt, PairModel, weaker_in_normal
from somatin.tin.options import TinOptions

# The normal's error rate as a multiple of the fitted one, with its prior. Near zero it is what TiN must exceed.
MEASURED_ERRORS: Mapping[float, float] = {0.5: 0.2, 1: 0.6, 2: 0.2}
UNMEASURED_ERRORS: Mapping[float, float] = {0.2: 0.25, 0.6: 0.3, 1.4: 0.25, 3: 0.11, 6: 0.055, 12: 0.03, 24: 0.005}
_USUAL_TIN = 0.2
_MOST_ROWS = 8_000
_CLUSTER_EVIDENCE, _FEW_CANDIDATES = 4.0, 10  # log likelihood: little but a tumor makes two samples differ so
_ERRORS_MATTER = 75  # the grid's first points; beyond them an error rate only shifts the curve
_OTHER_KINDS = (Kind.GERMLINE_HET, Kind.GERMLINE_HOM, Kind.ARTIFACT, Kind.NORMAL_OWN, Kind.DONOR)
_PSEUDOCOUNTS = np.array([1, 1, 0.1, 1, 0.5, 0.1, 0.2])  # of a level, of those, and of variants alike in both samples
# The shares of a level's mutations that the normal has less of, and more of: as usual, and at most.
_OFF_LEVEL, _MOST_OFF_LEVEL, _OFF_LEVEL_PRIOR = np.array([0.08, 0.03]), 0.4, 30
_CROWDED_FROM = 0.5  # the TiN from which chance puts hets among the mutations at an exome's depth
_CLONAL_FRACTION, _AMPLE_READS = 0.1, 20
_LEVEL_GAIN, _LEVEL_SHARE = 10.0, 0.05


def sample_rows(counts: Counts, eligible: Bools) -> tuple[Ints, Floats]:
    """Eligible rows, few enough to fit quickly, and how many each stands for."""
    return representatives(counts.alt, counts.depth, eligible, _MOST_ROWS)


def cluster_evidence(n_candidates: float, has_hotspot: bool) -> float:
    """The log likelihood that a cluster must add to be a tumor. Among many candidates, some agree by chance."""
    return _CLUSTER_EVIDENCE + (0.0 if has_hotspot else float(np.log(max(n_candidates / _FEW_CANDIDATES, 1))))


def informative(candidates: Candidates, options: TinOptions, *, xx: bool) -> Iterator[Bools]:
    """Sets of candidates that may inform TiN, to try in turn. No rule looks at the normal's alternative reads.

    Faint mutations may be a subclone's, and slippage adds reads to the normal, so those come only as a last resort.
    """
    loci = candidates.loci
    rows = np.minimum(candidates.tumor_depth, candidates.normal_depth) >= max(options.min_depth, 1)
    rows &= (candidates.tumor_alt >= LEAST_ALT) & (loci.autosomal | (loci.on("X") & xx))
    floor, steady = options.min_tumor_fraction, ~may_slip(loci)
    strong = rows & (candidates.tumor_fraction >= (_CLONAL_FRACTION if floor is None else floor))
    ample = strong | (rows & (candidates.tumor_alt >= _AMPLE_READS) & (floor is None))
    sets = (strong & steady, ample & steady, ample)
    yield from (
        found for found, before in zip(sets, (False, *sets), strict=False) if (found & ~np.asarray(before)).any()
    )


def _first_guess(counts: Counts) -> float:
    """The median share in the normal, of the candidates that are plainly weaker there."""
    (tumor, normal), weaker = counts.fraction.T, weaker_in_normal(counts, 1e-4)
    return float(np.median(normal[weaker] / tumor[weaker])) if weaker.any() else _USUAL_TIN


def _mean_below(values: Floats, grid: Floats) -> Floats:
    """The mean of [rows, grid] over all lower values of TiN, with a share at zero itself."""
    widths = np.gradient(grid)
    return 0.8 * np.cumsum(values * widths, axis=1) / np.cumsum(widths) + 0.2 * values[:, :1]


class SnvEvidence:
    """The informative candidates, as events."""

    def __init__(
        self,
        context: Context,
        weight: Floats,
        informs: Bools,
        *,
        errors: Mapping[float, float],
        start: float | None,
    ) -> None:
        """The classes are learnt from all of `context`. `start` is a guess of TiN."""
        self._errors, self._error_rate = errors, float(context.assay.noise.error_rate[NORMAL])
        self._weight = weight[informs]
        self._model = PairModel(context.take(informs))
        learnt = self._climb(context, weight, _first_guess(self._model.context.counts) if start is None else start)
        # Deep paralogs in a gained region are also weaker in the normal, and a guess made from them confirms itself.
        in_doubt = start is None and apart(self.tin, 0)
        if in_doubt and PairModel(context).learn([0], weight, 2).log_posterior > learnt.log_posterior:
            learnt = self._climb(context, weight, 0)
        self._set(learnt, usual=False)
        self.events = self._events(GRID)

    def __len__(self) -> int:
        return len(self._weight)

    def _climb(self, context: Context, weight: Floats, start: float) -> Learnt:
        """Learn the classes and move TiN, in turn."""
        everything, coarse, self.tin = PairModel(context), GRID[::6], start
        for first in (True, False, False):
            self._set(everything.learn([self.tin], weight), usual=first)
            self.tin = float(coarse[self._events(coarse).profile().argmax()])
        return everything.learn([self.tin], weight)

    def _set(self, learnt: Learnt, *, usual: bool) -> None:
        """Take each other kind's classes in their learnt proportions, and the mutations that are off their level."""
        self._model.use(learnt.mass)
        rates, mixture = learnt.rates.rates, learnt.rates.mixture
        likelihoods, kinds = self._model.likelihoods([self.tin]), mixture.kinds
        # Only some of each kind inform TiN, and few of the artifacts, so each is scaled to the members that do.
        groups = rates[:, None] * (kinds[:, None] == (Kind.SOMATIC, *_OTHER_KINDS))
        by_kind = likelihoods @ groups
        members = self._weight @ (by_kind / (by_kind.sum(axis=1, keepdims=True) + 1e-300)) + _PSEUDOCOUNTS[:-1]
        others = (by_kind / members)[:, 1:] * min(members[0] / groups[:, 0].sum(), 1)
        # Whatever is alike in both samples can pass for a mutation at a TiN of 1, and must gain nothing by that.
        # With a donor's reads taken away, an artifact is that much higher in the tumor.
        alike = self._model.somatic([1.0, 1 - float(np.max(self._model.context.assay.foreign))]).mean(axis=1)
        self._others = np.column_stack([others, alike])
        self._scale = self._others.max(axis=1, keepdims=True) + 1e-200
        persisting, _, lower, level = mixture.columns(MUTATIONS)
        self._persisting, off_level = likelihoods[:, [persisting]], rates[[lower, persisting]] * (not usual)
        everyone = off_level.sum() + rates[level] * (not usual) + _OFF_LEVEL_PRIOR
        self._off_level = np.minimum((off_level + _OFF_LEVEL_PRIOR * _OFF_LEVEL) / everyone, _MOST_OFF_LEVEL)

    def _events(self, grid: Floats, error_rate: float | None = None) -> Events:
        somatic = self._model.somatic(grid, error_rate=error_rate)
        somatic *= self._model.context.priors.acquired[:, None]
        lower, higher = self._off_level
        # Towards 1 a level fills with hets and paralogs, which must not make room for true mutations as its stragglers.
        below = _mean_below(somatic, grid) * np.minimum((1 - grid) / (1 - _CROWDED_FROM), 1) ** 3
        at_tin = (1 - lower - higher) * somatic + lower * below + higher * self._persisting
        return Events(grid, at_tin / self._scale, self._others / self._scale, _PSEUDOCOUNTS, self._weight)

    @cached_property
    def _members(self) -> Floats:
        return self.events.membership([self.tin])[:, 0]

    @property
    def n_mutations(self) -> int:
        """That can be told from the other classes. A class that only shapes a crowd of hets is no evidence."""
        return int((self._members > 0.5).sum())

    @property
    def evidence_needed(self) -> float:
        """Over a TiN of 1, at which inherited variants and artifacts pass for mutations."""
        hotspots = self._model.context.priors.acquired[self._members > 0.5] > 1
        return cluster_evidence(len(self), bool(hotspots.any()))

    def mean_fractions(self, levels: list[float]) -> Floats:
        """In the tumor, of each level's mutations."""
        members = self.events.membership(levels)[:, : len(levels)]
        return self._model.context.counts.fraction[:, TUMOR] @ members / members.sum(axis=0)

    @cached_property
    def levels(self) -> list[float]:
        """A few mutations that stand out are off their level, and make no level of their own."""
        fewest = _LEVEL_SHARE * self._members.sum()
        return find_levels(self.events, min_gain=_LEVEL_GAIN, credible=lambda member: (member > 0.5).sum() > fewest)

    def log_likelihood(self, further_levels: list[float]) -> Floats:
        """Of TiN, on the grid, summed over the normal's error rate."""
        shares, terms = self.events.fit_shares(further_levels), []
        for factor, prior in self._errors.items():
            low = self._events(GRID[:_ERRORS_MATTER], factor * self._error_rate).at_tin
            events = replace(self.events, at_tin=np.hstack([low, self.events.at_tin[:, _ERRORS_MATTER:]]))
            terms.append(events.log_likelihood(shares, further_levels) + np.log(prior))
        return log_sum(np.array(terms), axis=0)

    def detection_limit(self) -> float:
        """The TiN at which the mutations' reads in the normal would stand three deviations above errors."""
        context = self._model.context
        depth = self._members * context.counts.depth[:, NORMAL] * (1 if context.limit is None else context.limit >= 1)
        signal = float(depth @ (context.counts.fraction[:, TUMOR] * context.surroundings.dilution.known_ratio))
        errors = self._error_rate * depth.sum()
        variance = np.average((np.array(list(self._errors)) - 1) ** 2, weights=list(self._errors.values()))
        return float((5 + 3 * np.sqrt(errors + variance * errors**2)) / max(signal, 1e-9))
