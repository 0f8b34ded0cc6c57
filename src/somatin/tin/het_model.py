"""The likelihood of a germline het's counts in both samples, summed over its phase and its own bias.

A segment has a shift in each sample: the log odds of the tumor's major allele. A site adds to both the same bias.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, expit

from somatin.genome import Floats, Ints
from somatin.model.counts import normalise

# A site's bias, in log odds from the usual one. The far steps downward are for sites whose other allele maps badly.
_NEAR = np.array([0.08, 0.16, 0.25, 0.35, 0.47, 0.62, 0.82, 1.1])
BIAS_STEPS = np.concatenate([[-2.2, -1.8, -1.4], -_NEAR[::-1], [0], _NEAR, [1.5]])
_PHASES = np.array([1.0, -1.0])
_CHUNK = 1_500  # rows; small enough to stay in the cache


def _usual_bias() -> Floats:
    core, tail = normalise(-0.5 * (BIAS_STEPS / 0.16) ** 2), normalise(-0.5 * ((BIAS_STEPS + 0.3) / 0.8) ** 2)
    weights = (0.95 * core + 0.05 * tail) * np.gradient(BIAS_STEPS)
    return weights / weights.sum()


# Each step of bias, then two kinds of site that are no hets: any fraction equal in both samples, and any two fractions.
USUAL_WEIGHTS = np.append(0.99 * _usual_bias(), [0.007, 0.003])


@dataclass(frozen=True)
class SiteNoise:
    """How hets scatter in this pair. The defaults are those of real exomes."""

    weights: Floats  # as USUAL_WEIGHTS
    reference_bias: float = -0.08  # log odds of the alternative allele at a usual het of the normal
    tumor_excess: float = 0.0  # what the tumor's library adds to that
    overdispersion: float = 0.001  # of each sample by itself

    @property
    def bias_weights(self) -> Floats:
        return self.weights[:-2] / self.weights[:-2].sum()

    @property
    def shared_variance(self) -> float:
        """Of the sites' biases, in log odds."""
        return float(self.bias_weights @ BIAS_STEPS**2 - (self.bias_weights @ BIAS_STEPS) ** 2)

    def log_odds(self, tumor_shift: Floats, normal_shift: Floats) -> tuple[Floats, Floats]:
        """Of the alternative allele in tumor and normal, with two more axes: phase and bias."""
        bias = BIAS_STEPS + self.reference_bias
        return (
            (tumor_shift[..., None] * _PHASES)[..., None] + bias + self.tumor_excess,
            (normal_shift[..., None] * _PHASES)[..., None] + bias,
        )


USUAL_NOISE = SiteNoise(USUAL_WEIGHTS)


def log_odds_kernel(alt: Floats, ref: Floats, log_odds: Floats) -> Floats:
    """`binomial_kernel`, from log odds."""
    return alt * log_odds - (alt + ref) * np.logaddexp(0, log_odds)


@dataclass(frozen=True)
class SegmentSums:
    """By segment: the log-likelihood, and its derivatives in the tumor's and the normal's shift."""

    log_likelihood: Floats
    score: Floats  # [segments, 2]
    information: Floats  # [segments, 2, 2]
    phased_information: Floats  # [segments, 2]: its diagonal, had every phase and bias been known
    variance_coupling: Floats  # [segments, 2]: information between each shift and the variance of the biases
    variance_information: Floats
    n_major: Floats  # hets whose alternative allele is the tumor's major one
    n_real: Floats  # hets that are not false


class HetLikelihood:
    """Effective counts [hets, 4], sorted by `segment`."""

    def __init__(self, counts: Floats, segment: Ints, n_segments: int) -> None:
        self.counts, self.segment, self.n_segments = counts, segment, n_segments
        tumor_alt, tumor_ref, normal_alt, normal_ref = counts.T
        equal = betaln(tumor_alt + normal_alt + 1, tumor_ref + normal_ref + 1)
        unrelated = betaln(tumor_alt + 1, tumor_ref + 1) + betaln(normal_alt + 1, normal_ref + 1)
        self._false_hets = np.column_stack([equal, unrelated])

    def _states(self, shifts: Floats, noise: SiteNoise) -> Iterator[tuple[slice, Floats, Floats, Floats]]:
        """By chunk: the rows, their likelihood in each phase and bias and as a false het, and the log of its scale."""
        tumor, normal = (odds.reshape(self.n_segments, -1) for odds in noise.log_odds(shifts[:, 0], shifts[:, 1]))
        tables = -np.logaddexp(0, np.stack([-tumor, tumor, -normal, normal], axis=1))
        for start in range(0, len(self.counts), _CHUNK):
            rows = slice(start, start + _CHUNK)
            states = _multiply_by_segment(self.counts[rows], tables, self.segment[rows])
            scale = np.maximum(states.max(axis=1), self._false_hets[rows].max(axis=1))
            states -= scale[:, None]
            np.exp(np.maximum(states, -60, out=states), out=states)
            yield rows, states, np.exp(self._false_hets[rows] - scale[:, None]), scale

    def by_bias(self, shifts: Floats, noise: SiteNoise) -> Floats:
        """[hets, classes of `SiteNoise.weights`], each row on a scale of its own."""
        n = len(BIAS_STEPS)
        chunks = self._states(shifts, noise)
        return np.vstack([np.hstack([(real[:, :n] + real[:, n:]) / 2, false]) for _, real, false, _ in chunks])

    def sums(self, shifts: Floats, noise: SiteNoise) -> SegmentSums:
        """Score and observed information, by Louis's identity: both need only moments of the hidden states."""
        tumor, normal = (expit(x).reshape(self.n_segments, -1) for x in noise.log_odds(shifts[:, 0], shifts[:, 1]))
        phase = np.broadcast_to(np.repeat(_PHASES, len(BIAS_STEPS)), tumor.shape)
        terms = [phase**2, phase, phase * tumor, phase * normal, tumor, normal, tumor**2, normal**2, tumor * normal]
        features = np.stack(terms, axis=2) * np.tile(noise.weights[:-2] / 2, 2)[:, None]
        totals = np.zeros((13, self.n_segments))
        for rows, states, false, scale in self._states(shifts, noise):
            moments = _multiply_by_segment(states, features, self.segment[rows]).T
            likelihood = moments[0] + false @ noise.weights[-2:]
            values = (np.log(likelihood) + scale, *_site_terms(self.counts[rows], moments / likelihood))
            for total, value in zip(totals, values, strict=True):
                total += np.bincount(self.segment[rows], value, self.n_segments)
        information = totals[[3, 4, 4, 5]].T.reshape(-1, 2, 2)
        return SegmentSums(totals[0], totals[1:3].T, information, totals[6:8].T, totals[8:10].T, *totals[10:])


def _multiply_by_segment(rows: Floats, matrices: Floats, segment: Ints) -> Floats:
    """Each row times its own segment's matrix."""
    product = np.empty((len(rows), matrices.shape[2]))
    starts = np.flatnonzero(np.diff(segment, prepend=-1)).tolist()
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        np.matmul(rows[start:end], matrices[segment[start]], out=product[start:end])
    return product


def _site_terms(counts: Floats, moments: Floats) -> tuple[Floats, ...]:
    """Each site's part in the fields of `SegmentSums`, from the posterior moments of its phase and fractions."""
    tumor_alt, tumor_ref, normal_alt, normal_ref = counts.T
    tumor_depth, normal_depth = tumor_alt + tumor_ref, normal_alt + normal_ref
    real, phase, phased_tumor, phased_normal, tumor, normal, tumor_square, normal_square, product = moments
    tumor_score = tumor_alt * phase - tumor_depth * phased_tumor
    normal_score = normal_alt * phase - normal_depth * phased_normal
    tumor_known, normal_known = tumor_depth * (tumor - tumor_square), normal_depth * (normal - normal_square)
    # Expected products of the residuals, alt - depth * fraction.
    tumor_spread = tumor_alt * (tumor_alt * real - 2 * tumor_depth * tumor) + tumor_depth**2 * tumor_square
    normal_spread = normal_alt * (normal_alt * real - 2 * normal_depth * normal) + normal_depth**2 * normal_square
    cross = tumor_alt * (normal_alt * real - normal_depth * normal)
    cross += tumor_depth * (normal_depth * product - normal_alt * tumor)
    variance_score = (tumor_spread + 2 * cross + normal_spread - tumor_known - normal_known) / 2
    return (
        tumor_score,
        normal_score,
        tumor_known - tumor_spread + tumor_score**2,
        tumor_score * normal_score - cross,
        normal_known - normal_spread + normal_score**2,
        tumor_known,
        normal_known,
        tumor_score * variance_score,
        normal_score * variance_score,
        variance_score**2,
        (real + phase) / 2,
        real,
    )
