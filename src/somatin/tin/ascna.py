"""Evidence for TiN from allelic imbalance: the normal shows a share of each imbalance that the tumor has."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from somatin.genome import Bools, Floats, Ints, Strings
from somatin.model.alleles.imbalance import BALANCED, REGIONAL_VARIANCE
from somatin.model.counts import log_sum
from somatin.tin.dilution import GRID
from somatin.tin.levels import Events, find_levels
from somatin.tin.options import TinOptions
from somatin.tin.regions import Genome

# Relative errors of the copy ratios, with their prior. The segments' agreement shows which holds.
_RATIO_ERRORS = {0.01: 0.35, 0.03: 0.35, 0.08: 0.2, 0.2: 0.1}
_USUAL_RATIO_ERROR = 0.05
_UNKNOWN_RATIO_ERROR = 0.2
_SHARE_ERROR = 0.002  # that no number of hets removes
_SMALL_SEGMENT = 40  # hets; a germline copy-number variant or a badly mapped region is seldom larger
_SLIGHT = 0.08  # an imbalance that a region's own biases could mimic in both samples
_CLEAR_EVIDENCE = 2 * BALANCED
_ANY_SHARE = 0.4  # density of a share that has nothing to do with the tumor's, over a range of about -1 to 1.5
_INHERITED_ODDS, _INHERITED_SD = 3, 0.1  # of such a small or slight imbalance being equal in both samples
_LEVEL_PSEUDOCOUNTS = np.array([4.0, 0.1])  # segments at TiN, and unrelated to it
_LEVEL_GAIN = 5.0
_SIGNIFICANT = 3  # standard errors
_LEAST_OWN_SHIFT = 0.04  # of the normal's own imbalance, beyond what a region's biases give
_ONE_SIDED = 0.1


@dataclass(frozen=True)
class SegmentResults:
    """One row for each segment."""

    status: Strings
    tin: Floats  # NaN where the tumor is balanced
    error: Floats
    level: Ints  # index into the levels, or -1


class AscnaEvidence:
    """The segments that pass the filters, as events."""

    def __init__(self, genome: Genome, options: TinOptions, *, xx: bool) -> None:
        self._status = _filter_segments(genome, options, xx)
        self._rows = np.flatnonzero(self._status == "used")
        self._imbalance, self._dilution = genome.imbalance.take(self._rows), genome.dilution.take(self._rows)
        self._contig = genome.segments.spans.contig[self._rows]
        self._share = self._dilution.share(GRID)
        self._tumor, self._normal = self._imbalance.shift.T
        self._measured = self._normal / self._tumor  # the share that each segment shows
        self._error = np.sqrt(self._counting_variance(np.clip(self._measured, -1, 1)[:, None])[:, 0]) / self._tumor
        self.events = self._events(_USUAL_RATIO_ERROR, 0.0)

    def __len__(self) -> int:
        return len(self._rows)

    def _response(self, share: Floats) -> Floats:
        """What the residual, normal - share * tumor, gains for each unit of variance in the biases."""
        sensitivity = self._imbalance.sensitivity
        return sensitivity[:, 1:] - share * sensitivity[:, :1]

    def _counting_variance(self, share: Floats) -> Floats:
        """Of the residual. The tumor's imbalance is measured too, and with the same biases."""
        fit = self._imbalance
        (tumor, both), (_, normal) = fit.covariance[:, :, :, None].transpose(1, 2, 0, 3)
        regional = self._response(share) * REGIONAL_VARIANCE * fit.noise.shared_variance
        return (normal - 2 * share * both + share**2 * tumor) * (1 + 3 / fit.n_hets[:, None]) + regional**2

    def _events(self, ratio_error: float, variance_change: float) -> Events:
        fit, share, tumor = self._imbalance, self._share, self._tumor[:, None]
        residual = (self._normal[:, None] + variance_change * self._response(share)) / tumor - share
        error = np.where(np.isnan(self._dilution.ratio), _UNKNOWN_RATIO_ERROR, ratio_error)[:, None]
        from_ratio = (error * share * (1 - share * (not self._dilution.against_normal))) ** 2 + _SHARE_ERROR**2
        density = np.exp(-0.5 * residual**2 / (self._counting_variance(share) / tumor**2 + from_ratio))
        density /= np.sqrt(2 * np.pi * (self._error[:, None] ** 2 + from_ratio))
        width = np.hypot(self._error, _INHERITED_SD)
        inherited = np.exp(-0.5 * ((self._measured - 1) / width) ** 2) / (np.sqrt(2 * np.pi) * width)
        may_be_inherited = np.maximum(1 / (1 + (fit.n_hets / _SMALL_SEGMENT) ** 2), self._tumor < _SLIGHT)
        unrelated = _ANY_SHARE + _INHERITED_ODDS * may_be_inherited * inherited
        return Events(GRID, density, unrelated[:, None], _LEVEL_PSEUDOCOUNTS, np.ones(len(self)))

    @cached_property
    def levels(self) -> list[float]:
        """A level needs two chromosomes: one alone may be an event of the normal's own."""

        def credible(membership: Floats) -> bool:
            return len(set(self._contig[(membership > 0.8) & (self._imbalance.n_hets >= _SMALL_SEGMENT / 2)])) >= 2

        return find_levels(self.events, min_gain=_LEVEL_GAIN, credible=credible)

    def log_likelihood(self, further_levels: list[float]) -> Floats:
        """Of TiN, on the grid, summed over the error of the copy ratios and of the fitted variance of the biases."""
        shares = self.events.fit_shares(further_levels)
        step = np.hypot(self._imbalance.variance_error, 0.02 * self._imbalance.noise.shared_variance)
        terms = [
            self._events(error, z * step).log_likelihood(shares, further_levels) + np.log(prior) - z**2 / 2
            for (error, prior), z in product(_RATIO_ERRORS.items(), np.linspace(-3, 3, 7))
        ]
        return log_sum(np.array(terms), axis=0)

    def error_at_zero(self) -> float:
        """The standard error of TiN that these segments give when there is none."""
        zero, fit = np.zeros((len(self), 1)), self._imbalance
        signal = self._tumor * self._dilution.known_ratio
        weights = signal / (self._counting_variance(zero)[:, 0] + (_SHARE_ERROR * self._tumor) ** 2)
        shared = weights @ self._response(zero)[:, 0] * fit.variance_error / (weights @ signal)
        return float(np.sqrt(1 / (weights @ signal) + shared**2))

    def results(self, levels: list[float]) -> SegmentResults:
        """Each segment's own TiN, and how it stands to the `levels`, of which the first is the estimate."""
        n = len(self._status)
        status, tin, error, level = self._status.copy(), np.full(n, np.nan), np.full(n, np.nan), np.full(n, -1)
        if not len(self):
            return SegmentResults(status, tin, error, level)
        rows, share, share_error = self._rows, self._measured, self._error
        tin[rows] = self._dilution.tin_for(share)
        error[rows] = (self._dilution.tin_for(share + share_error) - self._dilution.tin_for(share - share_error)) / 2
        best = self.events.membership(levels).argmax(axis=1)
        unrelated = best == len(levels)
        level[rows] = np.where(unrelated, -1, best)
        excess = (share - self._dilution.share(levels[0])[:, 0]) / share_error
        status[rows] = np.select(
            [best == 0, ~unrelated, share < -_SIGNIFICANT * share_error, excess > _SIGNIFICANT, excess < -_SIGNIFICANT],
            ["used", "other_level", "opposite_allele", "normal_own", "below_tin"],
            "outlier",
        )
        return SegmentResults(status, tin, error, level)


def _filter_segments(genome: Genome, options: TinOptions, xx: bool) -> Strings:
    segments, fit = genome.segments, genome.imbalance
    spans, (tumor, normal), errors = segments.spans, fit.shift.T, np.sqrt(np.einsum("sii->is", fit.covariance))
    clear = fit.evidence >= _CLEAR_EVIDENCE
    imbalanced = clear & (tumor >= max(options.min_imbalance, 0.01)) & (tumor > _SIGNIFICANT * errors[0])
    in_normal = clear & (np.abs(normal) > np.maximum(_LEAST_OWN_SHIFT, tumor + _SIGNIFICANT * np.hypot(*errors)))
    rules: dict[str, Bools] = {
        "sex_chromosome": ~(spans.autosomal | (spans.on("X") & xx)),
        "few_hets": fit.n_hets < max(options.min_segment_hets, 3),
        "few_targets": (segments.n_targets > 0) & (segments.n_targets < options.min_segment_targets),
        "normal_own": ~imbalanced & in_normal,
        "balanced": ~imbalanced,
        "high_variance": genome.scatter > options.max_imbalance_variance,
        # Badly mapped reads make false hets that are all short of the alternative allele, in both samples.
        "one_sided": (fit.alt_share < _ONE_SIDED) & (normal > tumor / 2),
    }
    return np.select(list(rules.values()), list(rules), "used").astype(object)
