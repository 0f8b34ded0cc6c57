"""Likelihoods of allele counts, and the arithmetic of mixtures. Everything broadcasts and works in natural logs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betainc, betaln, expit, gammaln, logit

from somatin.genome import Floats, Ints

_TINY = 1e-12


def log_choose(alt: ArrayLike, ref: ArrayLike) -> Floats:
    """The binomial coefficient, which the kernels below leave out because it cancels between classes."""
    alt, ref = np.asarray(alt, dtype=float), np.asarray(ref, dtype=float)
    return gammaln(alt + ref + 1) - gammaln(alt + 1) - gammaln(ref + 1)


def binomial_kernel(alt: ArrayLike, ref: ArrayLike, fraction: ArrayLike) -> Floats:
    """Binomial log-likelihood of an allele fraction, without the coefficient."""
    fraction = np.clip(fraction, _TINY, 1 - _TINY)
    return np.asarray(alt) * np.log(fraction) + np.asarray(ref) * np.log1p(-fraction)


def beta_binomial_kernel(alt: ArrayLike, ref: ArrayLike, fraction: ArrayLike, concentration: ArrayLike) -> Floats:
    """Beta-binomial log-likelihood, without the coefficient.

    The true fraction has mean `fraction` and variance fraction * (1 - fraction) / (concentration + 1).
    """
    fraction = np.clip(fraction, _TINY, 1 - _TINY)
    alpha, beta = fraction * concentration, (1 - fraction) * concentration
    return betaln(alpha + alt, beta + ref) - betaln(alpha, beta)


def at_least(count: ArrayLike, depth: ArrayLike, fraction: ArrayLike) -> Floats:
    """The chance of at least `count` alternative reads among `depth`. Not in logs."""
    count, depth = np.asarray(count), np.asarray(depth)
    tail = betainc(np.maximum(count, 1e-9), np.maximum(depth - count + 1, 1e-9), fraction)
    return np.where(count <= 0, 1.0, np.where(count >= depth + 1, 0.0, tail))


def with_errors(fraction: ArrayLike, error_rate: ArrayLike) -> Floats:
    """The fraction that reads show when each allele is misread as the other at `error_rate`."""
    return np.asarray(fraction) * (1 - 2 * np.asarray(error_rate)) + error_rate


def with_bias(fraction: ArrayLike, log_odds: ArrayLike) -> Floats:
    """The fraction that reads show when capture and mapping multiply the alternative allele's odds."""
    return expit(logit(fraction) + np.asarray(log_odds))


def total(values: Floats) -> Floats:
    """Sum over a short last axis, which a product does several times faster than `sum`."""
    return np.einsum("...j->...", values)


def sum_by(group: Ints, n_groups: int, values: NDArray[Any]) -> Floats:
    """The sum of each group's rows."""
    width = int(np.prod(values.shape[1:]))
    cells = (group[:, None] * width + np.arange(width)).ravel()
    return np.bincount(cells, values.ravel(), n_groups * width).astype(float).reshape(n_groups, *values.shape[1:])


def evenly(n: int, most: int) -> slice:
    """At most `most` of `n` rows, evenly spread."""
    return slice(None, None, max(1, -(-n // most)))


def log_sum(terms: NDArray[Any], axis: int = -1) -> Floats:
    """Log of the sum of exponentials. Several times quicker than scipy's, which the inner loops notice."""
    peak = np.max(terms, axis=axis, keepdims=True)
    peak = np.where(np.isfinite(peak), peak, 0)
    with np.errstate(divide="ignore"):
        return np.log(np.exp(terms - peak).sum(axis=axis)) + np.squeeze(peak, axis=axis)


def normalise(log_weights: NDArray[Any], axis: int = -1) -> Floats:
    """Probabilities from log weights."""
    weights = np.exp(log_weights - np.max(log_weights, axis=axis, keepdims=True))
    return weights / weights.sum(axis=axis, keepdims=True)


def fit_weights(
    likelihood: Floats,
    *,
    pseudocounts: ArrayLike = 0.0,
    counts: ArrayLike = 1.0,
    iterations: int = 200,
    start: Floats | None = None,
) -> Floats:
    """Mixture weights by EM, from `likelihood` [rows, classes], which is not in logs; each row may be rescaled.

    `pseudocounts` are prior rows of each class, and `counts` is how many times each row was seen.
    """
    n_classes = likelihood.shape[1]
    counts, pseudocounts = np.asarray(counts, dtype=float), np.asarray(pseudocounts, dtype=float)
    weights = np.full(n_classes, 1 / n_classes) if start is None else start
    for _ in range(iterations):
        share = counts / np.maximum(likelihood @ weights, 1e-300)
        members = weights * (share @ likelihood) + pseudocounts
        if members.sum() <= 0:
            break
        previous, weights = weights, members / members.sum()
        if np.abs(weights - previous).max() < 1e-6:
            break
    return weights
