"""The series that are segmented: depth ratios and allelic imbalance, with the noise that samples share taken out."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erf, expit

from somatin.data import Sites
from somatin.genome import Floats, Ints
from somatin.model.alleles.hets import MIN_DEPTH, het_deviations, mean_imbalance
from somatin.model.alleles.noise import Noise
from somatin.model.depth import MEDIAN_SQUARED_NORMAL, DepthRatios, pull_in_outliers, running_median


@dataclass(frozen=True)
class Track:
    """Measurements along the genome whose mean is constant within a segment."""

    cell: Ints  # where each lies, in order: an index into the targets and the hets between them
    value: Floats
    weight: Floats  # 1 / variance
    min_width: int  # fewer measurements than this are no evidence of a segment


def _calibrated(cell: Ints, value: Floats, variance: Floats, min_width: int) -> Track:
    """A track without lone outliers, and with weights scaled to the scatter between neighbours."""

    def steps(values: Floats) -> Floats:
        return np.diff(values) ** 2 / (variance[1:] + variance[:-1])

    if len(value) >= 30:
        variance = variance * max(float(np.median(steps(value))) / MEDIAN_SQUARED_NORMAL, 1e-3)
        value = pull_in_outliers(value, np.sqrt(variance), window=2 * min_width - 1)
        variance = variance * max(np.minimum(steps(value), 12).mean(), 1e-3)
    return Track(cell, value, 1 / variance, min_width)


def depth_tracks(ratios: DepthRatios, cell: Ints) -> list[Track]:
    """One track a sample, from usable targets.

    Samples share the reference's noise, and often a batch's waves. So each track is what the less aberrant samples do
    not predict of it, which also makes the tracks independent evidence.
    """
    if len(cell) < 2:
        return []
    columns = [
        sample
        for sample, name in enumerate(ratios.samples)
        if name != ratios.baseline and np.isfinite(ratios.log2_ratio[:, sample]).all()
    ]
    columns.sort(key=lambda sample: float(np.std(running_median(ratios.log2_ratio[:, sample], 51))))
    tracks: list[Track] = []
    for sample in columns:
        # The offset keeps the scatter of deep deletions near that of other targets.
        value = np.log2(2 ** ratios.log2_ratio[:, sample] + 0.1)
        variance = ratios.variance[:, sample]
        for earlier in tracks if len(cell) >= 100 else ():
            own, other = np.diff(value), np.diff(earlier.value)
            limit = 5 * np.sqrt(variance[1:])
            slope = (np.clip(own, -limit, limit) * other / variance[1:]).sum() / max((other**2 / variance[1:]).sum(), 1)
            value = value - np.clip(slope, 0, 1) * earlier.value
        tracks.append(_calibrated(cell, value, variance, min_width=3))
    return tracks


def _folded(deviation: Floats, variance: Floats) -> Floats:
    """The size of each deviation, less the part by which a shallow site's noise inflates it over a typical site's."""
    size = np.abs(deviation)
    typical = float(np.median(variance))
    local = np.sqrt(np.maximum(running_median(size**2 - MEDIAN_SQUARED_NORMAL * variance, 51), 0))

    def expected(noise: Floats | float) -> Floats:
        scaled = local / np.sqrt(2 * noise)
        return np.sqrt(2 * noise / np.pi) * np.exp(-(scaled**2)) + local * erf(scaled)

    return size - expected(variance) + expected(typical)


def het_tracks(hets: Sites, cell: Ints, noise: Noise) -> list[Track]:
    """One track a sample, of each het's distance from balance, less the site's bias as the least aberrant shows it."""
    aberration = mean_imbalance(hets)
    order = [int(sample) for sample in np.argsort(aberration) if np.isfinite(aberration[sample])]
    if not order:
        return []
    deviation, counting = het_deviations(hets, expit(noise.reference_bias))
    own, shared = counting + noise.scatter**2 / 16, noise.shared_variance / 16  # from log odds to fractions
    trust = shared / (shared + own[:, order[0]])
    tracks = []
    for sample in order:
        covered = counting[:, sample] <= 0.25 / MIN_DEPTH
        share = trust * (sample != order[0])
        value = (deviation[:, sample] - share * deviation[:, order[0]])[covered]
        variance = (own[:, sample] + shared * (1 - share))[covered]
        # Badly mapped genes make short runs of skewed hets, and only a second sample can cancel them.
        min_width = 5 if sample != order[0] else 25 if len(order) > 1 else 10
        tracks.append(_calibrated(cell[covered], _folded(value, variance), variance, min_width))
    return tracks
