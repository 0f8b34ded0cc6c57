"""How far allele counts stray from an expected fraction.

On the log-odds scale a site has one offset that all samples share, drawn from a mixture of normals, and each sample
adds scatter of its own. A count's signed root deviance is close to linear in the log odds, so both integrate out in
closed form. Likelihoods here are relative to the best that any fractions could give, so they are at most 1.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from somatin.genome import Bools, Floats, Rows
from somatin.model.counts import total, with_errors

USUAL_ERROR_RATE = 5e-4  # of reads that show a given wrong base, at a base quality of 20 or more
USUAL_HET_FRACTION = 0.48  # under a half, because the reference allele maps more easily
SLIPPAGE_SD = 0.5  # in log odds: repeats of one unit and length differ by about a factor of two
_SURPLUS, _HALF_SURPLUS = 0.11, 0.6  # fitted to exact sums
WRONG_BASES = 3  # the SNVs that a base can have
LEAST_ALT = 3  # reads of an allele that make a site or a call, in general
LEAST_ALT_IF_MEASURED = 2  # and where pileup has measured how often errors give so many


@dataclass(frozen=True)
class Counts(Rows):
    """Reads by [sites, samples]; any further leading axes broadcast."""

    alt: Floats
    depth: Floats
    best: Floats  # binomial log likelihood at the observed fraction
    is_indel: Bools  # [sites]
    slippage: Floats | None = None  # the fraction that a repeat's errors alone give

    @classmethod
    def of(cls, ref: ArrayLike, alt: ArrayLike, is_indel: Bools, slippage: Floats | None = None) -> Self:
        ref, alt = np.asarray(ref, dtype=float), np.asarray(alt, dtype=float)
        depth = ref + alt
        safe = np.maximum(depth, 1e-12)
        return cls(alt, depth, xlogy(alt, alt / safe) + xlogy(ref, ref / safe), is_indel, slippage)

    def __len__(self) -> int:
        return len(self.alt)

    @property
    def fraction(self) -> Floats:
        return self.alt / np.maximum(self.depth, 1e-12)

    @property
    def pooled_fraction(self) -> Floats:
        return total(self.alt) / np.maximum(total(self.depth), 1)

    def against_many(self) -> Self:
        """Shaped to meet fractions of [sites, hypotheses, samples]."""
        return type(self)(*(None if column is None else column[:, None] for column in vars(self).values()))  # type: ignore[arg-type]

    def sample(self, index: int) -> Self:
        """One sample's, with no last axis."""
        slippage = None if self.slippage is None else self.slippage[:, index]
        return type(self)(self.alt[:, index], self.depth[:, index], self.best[:, index], self.is_indel, slippage)

    def root_deviance(self, expected: Floats) -> Floats:
        """How many binomial standard deviations the counts lie above `expected`."""
        fitted = self.alt * np.log(expected) + (self.depth - self.alt) * np.log1p(-expected)
        return np.copysign(np.sqrt(2 * np.abs(self.best - fitted)), self.alt - self.depth * expected)

    def compare(self, expected: Floats, variance: Floats | float) -> tuple[Floats, Floats, Floats]:
        """The root deviance, its squared slope in the log odds, and the weight that a `variance` there leaves it."""
        if self.slippage is not None:
            slipped = self.slippage * (1 - expected)
            expected = expected + slipped
            variance = variance + (SLIPPAGE_SD * slipped / expected) ** 2
        between = (expected + self.fraction) / 2
        slope_squared = self.depth * between * (1 - between)
        return self.root_deviance(expected), slope_squared, 1 / (1 + slope_squared * variance)

    def likelihood(self, expected: Floats, variance: Floats | float) -> Floats:
        """Of each count by itself, with no offset that samples share."""
        deviance, _, weight = self.compare(expected, variance)
        return np.sqrt(weight) * np.exp(-0.5 * weight * deviance**2)

    def surplus(self, expected: Floats, variance: Floats) -> Floats:
        """What `likelihood` sums to over all counts, in place of 1. It matters where the variances compared differ."""
        reads = self.depth * expected
        return 1 + _SURPLUS * variance * (1 - expected) * np.sqrt(reads / (reads + _HALF_SURPLUS))


@dataclass(frozen=True)
class Noise:
    """Offsets have three parts: most sites, a tail that favours the reference, and a few wild sites."""

    error_rate: Floats  # [samples]
    scatter: Floats  # [samples]: standard deviation of a sample's own log odds
    sample_offset: Floats  # [samples]: what a library's capture adds to every site's offset
    offset_weight: Floats  # [3]
    offset_mean: Floats
    offset_sd: Floats
    indel_shift: float = -0.05  # an indel's reads map less easily than an SNV's
    indel_sd: float = 0.1

    @classmethod
    def typical(cls, error_rate: Floats) -> Self:
        """What the hets of a real exome pair show. It is the prior, and the answer when there are few hets."""
        parts = np.array([[0.91, 0.08, 0.01], [-0.06, -0.35, -0.5], [0.13, 0.35, 1.0]])  # weight, mean and sd
        return cls(error_rate, np.full(len(error_rate), 0.07), np.zeros(len(error_rate)), *parts)

    def skewed(self, mean: float, sd: float, scatter: float) -> Self:
        """With one normal distribution of the offsets, and more scatter."""
        weight, offset_mean, offset_sd = np.array([[1.0], [mean], [sd]])
        wider = np.hypot(self.scatter, scatter)
        return replace(self, scatter=wider, offset_weight=weight, offset_mean=offset_mean, offset_sd=offset_sd)

    @property
    def reference_bias(self) -> float:
        """The log odds of the alternative allele at an average het."""
        return float(self.offset_weight @ self.offset_mean)

    @property
    def shared_variance(self) -> float:
        """Of the sites' offsets."""
        return float(self.offset_weight @ (self.offset_sd**2 + (self.offset_mean - self.reference_bias) ** 2))

    @property
    def overdispersion(self) -> float:
        """The samples' scatter, as the correlation of a beta-binomial at a half."""
        return float(np.mean(self.scatter**2) / 4)


@dataclass(frozen=True)
class Residuals:
    """Counts against expected fractions. The first two fields end in [samples], the others start with [3 parts]."""

    pull: Floats  # slope of the log likelihood in each sample's log odds, with no offset
    information: Floats  # and its curvature
    log_likelihood: Floats  # of each part of the offset mixture, with its weight
    offset: Floats  # the site's likeliest offset under each part
    offset_pull: Floats  # slope of the log likelihood in the part's mean
    offset_information: Floats  # and its curvature


def residuals(counts: Counts, fraction: Floats, noise: Noise, variance: Floats | float = 0.0) -> Residuals:
    """`variance` is the uncertainty of each expected fraction, in log odds."""
    odds = np.clip(fraction, 0, 1) * np.exp(noise.sample_offset)
    expected = with_errors(odds / (odds + np.clip(1 - fraction, 0, 1)), noise.error_rate)
    deviance, slope_squared, weight = counts.compare(expected, noise.scatter**2 + variance)
    pull, information = weight * np.sqrt(slope_squared) * deviance, weight * slope_squared
    alone = 0.5 * total(np.log(weight) - weight * deviance**2)
    all_pull, all_information = total(pull), total(information)

    parts = (slice(None),) + (None,) * alone.ndim
    mean = noise.offset_mean[parts] + noise.indel_shift * counts.is_indel
    spread = noise.offset_sd[parts] ** 2 + noise.indel_sd**2 * counts.is_indel
    left = all_pull - mean * all_information
    widening = 1 + spread * all_information
    offset_pull = left / widening
    step = spread * offset_pull
    gain = mean * (all_pull + left) + step * left - np.log(widening)
    log_likelihood = alone + 0.5 * gain + np.log(noise.offset_weight)[parts]
    return Residuals(pull, information, log_likelihood, mean + step, offset_pull, all_information / widening)


def likelihood(counts: Counts, fraction: Floats, noise: Noise, variance: Floats | float = 0.0) -> Floats:
    return np.exp(residuals(counts, fraction, noise, variance).log_likelihood).sum(axis=0)


def het_likelihood(counts: Counts, major_fraction: Floats, noise: Noise, variance: Floats | float = 0.0) -> Floats:
    """Of a het whose alternative allele is on either parental chromosome, the same one in every sample."""
    return sum(likelihood(counts, phase, noise, variance) for phase in (major_fraction, 1 - major_fraction)) / 2  # type: ignore[return-value]
