"""Undo the choice of hets by their fraction in the normal.

Tools keep the sites that look heterozygous in the normal. That drops those which the tumor has moved most, and so
understates TiN. The window that was used shows in the hets themselves, and the likelihood is conditioned on it.
"""

import numpy as np
from scipy.special import expit, ndtr

from somatin.genome import Floats, Ints
from somatin.model.alleles.noise import Counts, Noise
from somatin.model.counts import normalise

_SHIFTS = np.linspace(0, 4, 401)  # in log odds
_DEPTH_BINS = 8
_HETS_PER_BIN = 200
_WORTH_CORRECTING = 0.01  # share of reads lost; under it the bias is no larger than the correction's own error
_STRAYS = 0.002  # share of hets that may lie outside the window


def _angle(fraction: Floats) -> Floats:
    """The scale on which a binomial's standard deviation is 0.5 / sqrt(depth) everywhere."""
    return np.arcsin(np.sqrt(np.clip(fraction, 0, 1)))


def _log_kept(hets: Counts, noise: Noise) -> Floats:
    """[shifts]: the log chance that a het falls in the window that these hets, of like depth, span."""
    depth = float(np.median(hets.depth))
    low, high = np.quantile(hets.fraction, [_STRAYS, 1 - _STRAYS], method="nearest")
    fraction = expit(np.multiply.outer(_SHIFTS, [1, -1])[..., None] + noise.offset_mean)  # by shift, phase and part
    variance = 1 / depth + (noise.offset_sd**2 + noise.scatter[-1] ** 2) * fraction * (1 - fraction)
    centre, spread = _angle(fraction), 0.5 * np.sqrt(variance)
    below = ndtr((_angle(low - 0.25 / depth) - centre) / spread) * (low > 0)
    above = ndtr((centre - _angle(high + 0.25 / depth)) / spread) * (high < 1)
    return np.log(np.maximum((1 - below - above).mean(axis=1) @ noise.offset_weight, 1e-6))


def untruncate(hets: Counts, segment: Ints, shift: Floats, variance: Floats, noise: Noise) -> tuple[Floats, Floats]:
    """Each segment's log odds in the normal and their variance, given those fitted with no thought of a window."""
    n_bins = min(len(hets) // _HETS_PER_BIN, _DEPTH_BINS)
    log_kept, lost_reads = np.zeros((len(shift), len(_SHIFTS))), 0.0
    for rows in np.array_split(np.argsort(hets.depth, kind="stable"), n_bins) if n_bins else ():
        kept = _log_kept(hets.take(rows), noise)
        lost = -np.expm1(np.interp(np.abs(shift)[segment[rows]], _SHIFTS, kept)).sum()
        # Any sample has a lowest and a highest het. It is a window only if many more should have lain beyond them.
        if lost > 5 * _STRAYS * len(rows) + 4:
            log_kept += np.outer(np.bincount(segment[rows], minlength=len(shift)), kept)
            lost_reads += lost * hets.depth[rows].mean()
    if lost_reads <= _WORTH_CORRECTING * hets.depth.sum():
        return shift, variance
    fraction = expit(np.abs(shift))[:, None]
    reads = 1 / (variance[:, None] * fraction * (1 - fraction))
    signed = np.concatenate([-_SHIFTS[:0:-1], _SHIFTS])
    before = reads * (fraction * signed - np.logaddexp(0, signed))
    after = before - np.hstack([log_kept[:, :0:-1], log_kept])
    # The window's form is only estimated, so the correction may reach no further than this, and has its own error.
    near = np.abs(signed - np.abs(shift)[:, None]) < 0.3 + np.abs(shift)[:, None]
    weights = [normalise(np.where(near, curve, -np.inf)) for curve in (before, after)]
    means = [weight @ signed for weight in weights]
    spreads = [weight @ signed**2 - mean**2 + _SHIFTS[1] ** 2 for weight, mean in zip(weights, means, strict=True)]
    correction = means[1] - means[0]
    return shift + np.sign(shift) * correction, variance * spreads[1] / spreads[0] + (0.3 * correction) ** 2
