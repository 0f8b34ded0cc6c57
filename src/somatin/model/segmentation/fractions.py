"""Each segment's minor allele fraction, fitted over the unknown phase of its hets."""

import numpy as np
from scipy.special import expit

from somatin.data import Sites
from somatin.genome import Floats, Ints
from somatin.model.hets import HetNoise

_MOST_HETS = 2000
_OUTLIER_SHARE = 0.02
# The site bias differs between regions by about this share of its variance, which no number of hets averages out.
_BIAS_UNCERTAINTY = 0.25


class _Segments:
    """Hets grouped by segment. A het's fraction is 0.5 + phase * shift + bias + noise; phase and bias are shared."""

    def __init__(self, hets: Sites, segment: Ints, noise: HetNoise) -> None:
        self.noise = noise
        _, self.first, self.group = np.unique(segment, return_index=True, return_inverse=True)
        self.depth = (hets.ref_count + hets.alt_count).astype(float)
        self.deviation = np.where(self.depth > 0, hets.alt_count / np.maximum(self.depth, 1) - 0.5, 0)

    def total(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.first, axis=0)

    def step(self, shift: Floats) -> tuple[Floats, Floats, Floats]:
        """One round of EM: the next shifts, their standard errors, and the log likelihood of the given ones."""
        shift = shift[self.group]
        # Bias acts on the odds, so like counting noise it shrinks as the fraction nears 0 or 1.
        gain = np.maximum(1 - 4 * shift**2, 0.03)
        residual = self.deviation - gain * (self.noise.centre - 0.5)
        precision = self.depth / (gain / 4 + self.depth * gain**2 * self.noise.own_variance)
        loading = precision * gain
        stiffness = 1 + self.noise.shared_variance * (loading * gain).sum(axis=1, keepdims=True)
        coupling = self.noise.shared_variance / stiffness

        def whiten(values: Floats) -> Floats:
            return precision * values - loading * coupling * (loading * values).sum(axis=1, keepdims=True)

        white_residual = whiten(residual)
        agreement = (white_residual * shift).sum(axis=1)
        distance = (white_residual * residual + whiten(shift) * shift).sum(axis=1)
        log_scale = np.log(np.where(self.depth > 0, precision / (2 * np.pi), 1)).sum(axis=1) - np.log(stiffness[:, 0])
        log_density = (
            (log_scale - distance) / 2 + np.logaddexp(agreement, -agreement) + np.log(0.5 - _OUTLIER_SHARE / 2)
        )
        inlier = expit(log_density - np.log(_OUTLIER_SHARE))[:, None]

        information = -self.total((inlier * coupling * loading)[:, :, None] * loading[:, None, :])
        diagonal = np.arange(shift.shape[1])
        information[:, diagonal, diagonal] += self.total(inlier * precision) + 1e-3
        covariance = np.linalg.inv(information)
        score = self.total(inlier * np.tanh(agreement)[:, None] * white_residual)
        return (
            np.clip(np.einsum("gij,gj->gi", covariance, score), -0.5, 0.5),
            np.sqrt(covariance[:, diagonal, diagonal]),
            self.total(np.logaddexp(log_density, np.log(_OUTLIER_SHARE))),
        )

    def first_guess(self) -> Floats:
        """Mean deviations, with each het phased by the segment's most imbalanced sample."""
        weight = np.minimum(self.depth, 50)
        weights = np.maximum(self.total(weight), 1)
        lead = np.argmax(self.total(weight * (self.deviation**2 - 0.25 / np.maximum(self.depth, 1))) / weights, axis=1)
        phase = np.sign(self.deviation[np.arange(len(self.group)), lead[self.group]])
        return self.total(weight * phase[:, None] * self.deviation) / weights


def minor_fractions(hets: Sites, segment: Ints, n_segments: int, noise: HetNoise) -> Floats:
    """[segments, samples]; NaN without reads. `segment` gives each het's segment, and does not decrease.

    Folded noise always looks like a slight imbalance, so a segment that does not differ clearly from balance gets 0.5.
    """
    fractions = np.full((n_segments, len(hets.samples)), np.nan)
    if not len(hets):
        return fractions
    stride = -(-np.bincount(segment) // _MOST_HETS)
    kept = (np.arange(len(segment)) - np.searchsorted(segment, segment)) % stride[segment] == 0
    hets, segment = hets.take(kept), segment[kept]
    model = _Segments(hets, segment, noise)
    shift = model.first_guess()
    for _ in range(25):
        shift, error, log_likelihood = model.step(shift)
    balanced = model.step(np.zeros_like(shift))[2]
    # An imbalance that is alike in all samples cannot be told from a region with a little more site bias.
    beyond_bias = (np.abs(shift).max(axis=1) ** 2 > _BIAS_UNCERTAINTY * noise.shared_variance) | (
        np.ptp(shift, axis=1) > 0.015
    )
    imbalanced = (log_likelihood - balanced > 1 + len(hets.samples) / 2) & beyond_bias
    shift = np.where(imbalanced[:, None] & (np.abs(shift) > 2 * error), np.abs(shift), 0)
    fractions[segment[model.first]] = np.where(model.total(model.depth) > 0, 0.5 - shift, np.nan)
    return fractions
