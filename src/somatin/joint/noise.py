"""How far allele counts stray from an expected fraction, and the fit of that noise to a patient's own hets.

On the log-odds scale a site has one offset that all samples share, drawn from a mixture of normals, and each sample
adds scatter of its own. A count's signed root deviance is close to linear in the log odds, so both integrate out in
closed form. Likelihoods here are relative to the best that any fractions could give, so they are at most 1.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import softmax, xlogy

from somatin.genome import Bools, Floats, Rows
from somatin.model.counts import log_sum, with_errors

_MAX_FIT_SITES = 3_000
_DEFAULT_ERROR = 1e-3


@dataclass(frozen=True)
class Counts(Rows):
    """Reads by [sites, samples]; any further leading axes broadcast."""

    alt: Floats
    depth: Floats
    best: Floats  # binomial log likelihood at the observed fraction
    is_indel: Bools  # [sites]

    @classmethod
    def of(cls, ref: ArrayLike, alt: ArrayLike, is_indel: Bools) -> Self:
        ref, alt = np.asarray(ref, dtype=float), np.asarray(alt, dtype=float)
        depth = ref + alt
        safe = np.maximum(depth, 1e-12)
        return cls(alt, depth, xlogy(alt, alt / safe) + xlogy(ref, ref / safe), is_indel)

    def __len__(self) -> int:
        return len(self.alt)

    @property
    def fraction(self) -> Floats:
        return self.alt / np.maximum(self.depth, 1e-12)

    @property
    def pooled_fraction(self) -> Floats:
        return self.alt.sum(axis=-1) / np.maximum(self.depth.sum(axis=-1), 1)

    def against_many(self) -> Self:
        """Shaped to meet fractions of [sites, hypotheses, samples]."""
        return type(self)(self.alt[:, None], self.depth[:, None], self.best[:, None], self.is_indel[:, None])

    def root_deviance(self, expected: Floats) -> Floats:
        """How many binomial standard deviations the counts lie above `expected`."""
        fitted = self.alt * np.log(expected) + (self.depth - self.alt) * np.log1p(-expected)
        return np.copysign(np.sqrt(2 * np.abs(self.best - fitted)), self.alt - self.depth * expected)


@dataclass(frozen=True)
class Noise:
    """Offsets have three parts: most sites, a tail that favours the reference, and a few wild sites."""

    error_rate: Floats  # [samples]
    scatter: Floats  # [samples]: standard deviation of a sample's own log odds
    offset_weight: Floats  # [3]
    offset_mean: Floats
    offset_sd: Floats
    indel_shift: float = -0.05
    indel_sd: float = 0.1

    @classmethod
    def typical(cls, error_rate: Floats) -> Self:
        """What capture sequencing usually shows. It is the prior, and the answer when there are few hets."""
        scatter = np.full(len(error_rate), 0.07)
        return cls(
            error_rate, scatter, np.array([0.91, 0.08, 0.01]), np.array([-0.06, -0.35, -0.5]), np.array([0.13, 0.35, 1])
        )


@dataclass(frozen=True)
class Residuals:
    """Counts against expected fractions. The first two fields end in [samples], the others start with [3]."""

    pull: Floats  # slope of the log likelihood in each sample's log odds, with no offset
    information: Floats  # and its curvature
    log_likelihood: Floats  # of each part of the offset mixture, with its weight
    offset: Floats  # the site's likeliest offset under each part


def total(values: Floats) -> Floats:
    """Sum over a short last axis, which a product does several times faster than `sum`."""
    return np.einsum("...j->...", values)


def residuals(counts: Counts, fraction: Floats, noise: Noise, variance: Floats | float = 0.0) -> Residuals:
    """`variance` is further doubt about each expected fraction, in log odds."""
    expected = with_errors(np.clip(fraction, 0, 1), noise.error_rate)
    deviance = counts.root_deviance(expected)
    between = (expected + counts.fraction) / 2
    slope_squared = counts.depth * between * (1 - between)
    weight = 1 / (1 + slope_squared * (noise.scatter**2 + variance))
    pull, information = weight * np.sqrt(slope_squared) * deviance, weight * slope_squared
    alone = 0.5 * total(np.log(weight) - weight * deviance**2)
    all_pull, all_information = total(pull), total(information)

    parts = (slice(None),) + (None,) * alone.ndim
    mean = noise.offset_mean[parts] + noise.indel_shift * counts.is_indel
    spread = noise.offset_sd[parts] ** 2 + noise.indel_sd**2 * counts.is_indel
    left = all_pull - mean * all_information
    widening = 1 + spread * all_information
    step = spread * left / widening
    gain = mean * (all_pull + left) + step * left - np.log(widening)
    return Residuals(pull, information, alone + 0.5 * gain + np.log(noise.offset_weight)[parts], mean + step)


def likelihood(counts: Counts, fraction: Floats, noise: Noise, variance: Floats | float = 0.0) -> Floats:
    return np.exp(residuals(counts, fraction, noise, variance).log_likelihood).sum(axis=0)


def het_likelihood(counts: Counts, major_fraction: Floats, noise: Noise) -> Floats:
    """Of a het whose alternative allele is on either parental chromosome, the same one in every sample."""
    return (likelihood(counts, major_fraction, noise) + likelihood(counts, 1 - major_fraction, noise)) / 2


def evenly(n: int, most: int) -> slice:
    """At most `most` of `n` rows, evenly spread."""
    return slice(None, None, max(1, -(-n // most)))


def fit_error_rate(counts: Counts) -> Floats:
    """Each sample's rate of reference reads at SNVs that are homozygous for the other allele."""
    homozygous = counts.take((counts.pooled_fraction > 0.97) & ~counts.is_indel)
    wrong = (homozygous.depth - homozygous.alt).sum(axis=0)
    return np.clip((wrong + 3) / (homozygous.depth.sum(axis=0) + 3 / _DEFAULT_ERROR), 3e-4, 3e-3)


def _unpack(values: Floats, typical: Noise) -> Noise:
    """The noise that lies `values` prior standard deviations from the typical one."""
    weight = softmax(np.log(typical.offset_weight) + np.array([0, values[0], values[1]]))
    return replace(
        typical,
        offset_weight=0.988 * weight + np.array([0, 0.01, 0.002]),  # hets were chosen for looking like hets
        offset_mean=typical.offset_mean + np.array([0.08 * values[2], 0.15 * values[3], 0]),
        offset_sd=typical.offset_sd * np.exp([0.6 * values[4], 0.25 * values[5], 0]),
        indel_shift=typical.indel_shift + 0.1 * values[6],
        indel_sd=typical.indel_sd * np.exp(0.5 * values[7]),
        scatter=typical.scatter * np.exp(0.6 * values[8:]),
    )


def fit_noise(hets: Counts, major_fraction: Floats, error_rate: Floats) -> Noise:
    """The most probable noise, given the fraction [hets, samples] of one parental chromosome at each het."""
    typical = Noise.typical(error_rate)
    if not len(hets):
        return typical
    rows = evenly(len(hets), _MAX_FIT_SITES)
    hets, major_fraction = hets.take(rows), major_fraction[rows]
    balanced = np.allclose(major_fraction, 0.5)
    phases = np.array([major_fraction] if balanced else [major_fraction, 1 - major_fraction])

    def cost(values: Floats) -> float:
        terms = residuals(hets, phases, _unpack(values, typical)).log_likelihood
        by_site = np.logaddexp(log_sum(terms.reshape(-1, len(hets)), axis=0), -12)  # some are not hets at all
        return float(values @ values / 2 - by_site.sum()) / len(hets) ** 0.5

    start = np.zeros(8 + len(error_rate))
    found = minimize(cost, start, method="L-BFGS-B", bounds=[(-4, 4)] * len(start), options={"maxiter": 12})
    return _unpack(found.x, typical)
