"""Each segment's allelic imbalance in the tumor and in the normal, and the noise of the pair's hets."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from somatin.genome import Bools, Floats, Ints, Rows
from somatin.model.counts import fit_weights
from somatin.tin.counts import PairCounts
from somatin.tin.het_model import USUAL_NOISE, USUAL_WEIGHTS, HetLikelihood, SegmentSums, SiteNoise
from somatin.tin.truncation import untruncate

_NOISE_HETS = 40_000  # enough to learn the noise from
_PRIOR_HETS = 30  # the weight of the usual noise against the pair's own
_FLAT = 0.04  # a segment with less imbalance in both samples counts as balanced while the noise is learnt
_MAX_SHIFT = 6.0
_VARIANCE_PRIOR_SD = 0.03  # how far pairs differ in the variance of their biases


@dataclass(frozen=True)
class Imbalance(Rows):
    """By segment: how far above a half the tumor's major allele lies in each sample, with reference bias taken out."""

    n_hets: Ints
    tumor: Floats
    normal: Floats  # negative when the normal favours the other allele
    covariance: Floats  # [segments, 2, 2]
    evidence: Floats  # log-likelihood ratio against balance in both samples
    sensitivity: Floats  # [segments, 2]: what each would gain if the biases' variance were 1 more than was fitted
    major_share: Floats  # of hets, whose alternative allele is the major one
    scatter: Floats  # variance of the tumor's hets' distance from balance
    noise: SiteNoise
    variance_error: float  # standard error of the biases' variance


def _segment_mean(values: Floats, segment: Ints, n_segments: int) -> Floats:
    return np.bincount(segment, values, n_segments) / np.maximum(np.bincount(segment, minlength=n_segments), 1)


def _moment_shifts(hets: PairCounts, segment: Ints, n_segments: int, noise: SiteNoise) -> Floats:
    """Starting values, from the variances and the covariance of the hets. None is 0, where the score vanishes."""
    centre, shared = expit(noise.reference_bias), min(noise.shared_variance / 16, 0.05**2)
    tumor, normal = hets.tumor_fraction - centre, hets.normal_fraction - centre
    sizes = []
    for deviation, depth in ((tumor, hets.tumor_depth), (normal, hets.normal_depth)):
        excess = _segment_mean((deviation**2 - 0.25 / depth) / (1 - 1 / depth), segment, n_segments) - shared
        sizes.append(np.sqrt(np.clip(excess, 0.02**2, 0.49**2)))
    product = _segment_mean(tumor * normal, segment, n_segments) - shared
    larger = np.maximum(*sizes)
    smaller = np.clip(product / larger, -larger, larger)
    tumor_leads = (sizes[0] >= sizes[1])[:, None]
    return logit(0.5 + np.where(tumor_leads, np.column_stack([larger, smaller]), np.column_stack([smaller, larger])))


def _curvature(sums: SegmentSums, floor: float) -> Floats:
    """The information, raised where needed to `floor` of what known phases would give, so that it has an inverse."""
    scale = np.sqrt(sums.phased_information + 1e-3)
    outer = scale[:, :, None] * scale[:, None, :]
    values, vectors = np.linalg.eigh(sums.information / outer)
    return np.einsum("sik,sk,sjk->sij", vectors, np.maximum(np.abs(values), floor), vectors) * outer


def _climb(likelihood: HetLikelihood, shifts: Floats, noise: SiteNoise, steps: int) -> tuple[Floats, SegmentSums]:
    """Newton's method, in all segments at once. The sums are those from before the last step."""
    for _ in range(steps):
        sums = likelihood.sums(shifts, noise)
        step = np.linalg.solve(_curvature(sums, 0.1), sums.score[:, :, None])[:, :, 0]
        reach = 0.15 + 0.25 * np.abs(shifts)
        step /= np.maximum(np.abs(step / reach).max(axis=1, keepdims=True), 1)
        shifts = np.clip(shifts + step, -_MAX_SHIFT, _MAX_SHIFT)
    return np.where(shifts[:, :1] < 0, -shifts, shifts), sums


def _own_noise(balanced: PairCounts, noise: SiteNoise) -> SiteNoise:
    """What the samples do not share, from their difference at balanced hets, where the shared bias cancels."""
    pooled = (balanced.tumor_alt + balanced.normal_alt) / (balanced.tumor_depth + balanced.normal_depth)
    rows = (pooled > 0.2) & (pooled < 0.8)
    if rows.sum() < 100:
        return noise
    spread = (pooled * (1 - pooled))[rows]
    difference = (balanced.tumor_fraction - balanced.normal_fraction)[rows]
    counting = (1 / balanced.tumor_depth + 1 / balanced.normal_depth)[rows]
    overdispersion, mean = noise.overdispersion, 0.0
    for _ in range(4):
        variance = counting + 2 * overdispersion
        mean = float(np.average(np.clip(difference, -0.3, 0.3), weights=1 / variance))
        squares = np.minimum((difference - mean) ** 2 / spread, 16 * variance)
        overdispersion = float(np.clip(np.average(squares - counting, weights=variance**-2) / 2, 2e-4, 0.03))
    return replace(noise, overdispersion=overdispersion, tumor_excess=4 * mean)


def _flat(shifts: Floats, segment: Ints) -> Bools:
    """The segments to count as balanced.

    A slight shift that both samples have, and that even the flattest part of the genome has, is the sites' own bias.
    """
    size = np.abs(shifts).max(axis=1)
    everywhere = (size < min(np.quantile(size[segment], 0.2) + 0.1, 0.45)) & (np.abs(np.diff(shifts))[:, 0] < 0.1)
    return (size < 4 * _FLAT) | everywhere


def _learn_noise(hets: PairCounts, segment: Ints, n_segments: int) -> tuple[SiteNoise, Floats]:
    """Alternate between the segments' shifts and the noise, which balanced segments would absorb if not held at 0."""
    middle = (hets.normal_alt.sum() + 480) / (hets.normal_depth.sum() + 1000)
    noise = replace(USUAL_NOISE, reference_bias=float(np.clip(logit(middle), -0.4, 0.2)))
    shifts = _moment_shifts(hets, segment, n_segments, noise)
    for _ in range(3):
        likelihood = HetLikelihood(hets.effective(noise.overdispersion), segment, n_segments)
        stuck = np.abs(shifts).max(axis=1, keepdims=True) < 0.08
        shifts = np.where(stuck, _moment_shifts(hets, segment, n_segments, noise), shifts)
        shifts, sums = _climb(likelihood, shifts, noise, 3)
        gain = sums.log_likelihood - likelihood.sums(0 * shifts, noise).log_likelihood
        flat = _flat(shifts, segment) | (gain < 4)
        noise = _own_noise(hets.take(flat[segment]), noise)
        likelihood = HetLikelihood(hets.effective(noise.overdispersion), segment, n_segments)
        by_bias = likelihood.by_bias(np.where(flat[:, None], 0, shifts), noise)
        weights = fit_weights(by_bias, pseudocounts=_PRIOR_HETS * USUAL_WEIGHTS, iterations=50, start=noise.weights)
        noise = replace(noise, weights=weights)
    return noise, shifts


def _thin(segment: Ints, n_hets: Ints) -> Bools | slice:
    """About `_NOISE_HETS` evenly spaced rows, and more where that would leave a segment with few."""
    stride = len(segment) // _NOISE_HETS
    if stride < 2:
        return slice(None)
    return np.arange(len(segment)) % np.clip(n_hets // 100, 1, stride)[segment] == 0


def fit_imbalance(hets: PairCounts, segment: Ints, n_segments: int) -> Imbalance:
    """`segment` is each het's row among the segments, or -1."""
    rows = np.flatnonzero((segment >= 0) & (hets.tumor_depth >= 4) & (hets.normal_depth >= 4))
    rows = rows[np.argsort(segment[rows], kind="stable")]
    hets, segment = hets.take(rows), segment[rows]
    n_hets = np.bincount(segment, minlength=n_segments)
    if not len(hets):
        zeros, unit = np.zeros(n_segments), np.tile(np.eye(2), (n_segments, 1, 1))
        return Imbalance(n_hets, zeros, zeros, unit, zeros, unit[:, 0] * 0, zeros, zeros, USUAL_NOISE, 0.0)
    some = _thin(segment, n_hets)
    noise, shifts = _learn_noise(hets.take(some), segment[some], n_segments)
    likelihood = HetLikelihood(hets.effective(noise.overdispersion), segment, n_segments)
    shifts, _ = _climb(likelihood, shifts, noise, 3)
    sums = likelihood.sums(shifts, noise)
    evidence = sums.log_likelihood - likelihood.sums(0 * shifts, noise).log_likelihood

    covariance = np.linalg.inv(_curvature(sums, 0.02))
    sensitivity = -np.einsum("sij,sj->si", covariance, sums.variance_coupling)
    absorbed = -(sensitivity * sums.variance_coupling).sum(axis=1) * (evidence >= 4)
    information = np.maximum(sums.variance_information - absorbed, 0).sum() * len(segment[some]) / len(segment)
    seen = np.flatnonzero(n_hets)
    shifts[seen, 1], covariance[seen, 1, 1] = untruncate(
        hets, np.searchsorted(seen, segment), shifts[seen, 1], covariance[seen, 1, 1], noise
    )
    slope = expit(shifts) * expit(-shifts)
    distance = np.abs(hets.tumor_fraction - expit(noise.reference_bias))
    return Imbalance(
        n_hets,
        tumor=expit(shifts[:, 0]) - 0.5,
        normal=expit(shifts[:, 1]) - 0.5,
        covariance=covariance * slope[:, :, None] * slope[:, None, :],
        evidence=evidence,
        sensitivity=sensitivity * slope,
        major_share=sums.n_major / np.maximum(sums.n_real, 1e-9),
        scatter=_segment_mean(distance**2, segment, n_segments) - _segment_mean(distance, segment, n_segments) ** 2,
        noise=noise,
        variance_error=float((information + _VARIANCE_PRIOR_SD**-2) ** -0.5),
    )
