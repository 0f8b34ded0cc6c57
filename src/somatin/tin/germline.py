"""The likelihood that a candidate is a germline het.

In a segment of known imbalance a het has only two allele fractions in the tumor, and a mutation seldom has either.
That still tells them apart when the normal holds so much tumor that it no longer does.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from somatin.genome import Floats, Rows
from somatin.model.counts import normalise
from somatin.tin.dilution import Dilution
from somatin.tin.het_model import BIAS_STEPS, SiteNoise, log_odds_kernel

# The imbalances that a het may have where its segment is unknown or wrong, and how common each usually is.
_STATES = np.array([0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.44, 0.475, 0.497])
USUAL_STATES = np.append(0.5, np.full(len(_STATES) - 1, 0.5 / (len(_STATES) - 1)))
_WRONG_SEGMENT = 0.03
_SKEWED = normalise(-0.5 * ((BIAS_STEPS + 0.7) / 0.7) ** 2 + np.log(np.gradient(BIAS_STEPS)))
_SPREAD = np.array([-1.22, 0, 1.22])  # three equally likely points with unit variance
_CHUNK = 200


@dataclass(frozen=True)
class Region(Rows):
    """The imbalance around each of some places, as in `Imbalance`."""

    tumor: Floats  # NaN when unknown
    error: Floats
    normal: Floats  # NaN unless the normal has an imbalance there that TiN does not give

    def at(self, rows: np.ndarray) -> "Region":
        """The regions of places that lie in these rows, where -1 is in none."""
        return Region(*(np.append(column, np.nan)[rows] for column in (self.tumor, self.error, self.normal)))


def _by_imbalance(counts: Floats, tumor: Floats, normal: Floats, noise: SiteNoise) -> Floats:
    """[sites, imbalances, (usual, skewed)], in logs. The imbalances are [sites or 1, imbalances]."""
    odds = noise.log_odds(*(logit(0.5 + np.clip(value, -0.497, 0.497)) for value in (tumor, normal)))
    tumor_alt, tumor_ref, normal_alt, normal_ref = counts.T[:, :, None, None, None]
    kernel = log_odds_kernel(tumor_alt, tumor_ref, odds[0]) + log_odds_kernel(normal_alt, normal_ref, odds[1])
    peak = kernel.max(axis=(1, 2, 3), keepdims=True)
    by_bias = np.exp(np.maximum(kernel - peak, -200)).mean(axis=2)
    return np.log(by_bias @ np.column_stack([noise.bias_weights, _SKEWED])) + peak[:, :, 0]


def germline_likelihood(
    counts: Floats, region: Region, dilution: Dilution, noise: SiteNoise, states: Floats, tin: float
) -> tuple[Floats, Floats]:
    """Log-likelihoods of effective counts: [sites, (usual het, skewed het)], and [sites, states] as a usual het."""
    hets, by_state = np.empty((len(counts), 2)), np.empty((len(counts), len(_STATES)))
    share = dilution.share(tin)
    for start in range(0, len(counts), _CHUNK):
        rows = np.arange(start, min(start + _CHUNK, len(counts)))
        anywhere = _by_imbalance(counts[rows], _STATES[None], tin * _STATES[None], noise)
        by_state[rows] = anywhere[:, :, 0]
        hets[rows] = np.logaddexp.reduce(anywhere + np.log(states)[:, None], axis=1)
        rows = rows[np.isfinite(region.tumor[rows])]
        tumor = region.tumor[rows, None] + region.error[rows, None] * _SPREAD
        normal = np.where(np.isnan(region.normal[rows, None]), share[rows] * tumor, region.normal[rows, None])
        here = np.logaddexp.reduce(_by_imbalance(counts[rows], tumor, normal, noise), axis=1) - np.log(len(_SPREAD))
        hets[rows] = np.logaddexp(here + np.log1p(-_WRONG_SEGMENT), hets[rows] + np.log(_WRONG_SEGMENT))
    return hets, by_state
