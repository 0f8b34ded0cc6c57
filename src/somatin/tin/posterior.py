"""From log-likelihoods on the grid to an estimate, an interval and a test against zero."""

from dataclasses import dataclass

import numpy as np

from somatin.genome import Floats
from somatin.model.counts import log_sum, normalise
from somatin.tin.dilution import GRID

_WIDTHS = np.gradient(GRID) * np.where((GRID == 0) | (GRID == 1), 0.5, 1)
_NEGLIGIBLE = 0.002  # less TiN than this cannot be told from sequencing error, and counts as none
_FINE = np.linspace(0, 1, 4001)


@dataclass(frozen=True)
class Curve:
    """A posterior of TiN under a flat prior."""

    log_likelihood: Floats  # on GRID

    def quantiles(self, *probabilities: float) -> Floats:
        cumulative = np.cumsum(self._fine())
        return _FINE[np.minimum(np.searchsorted(cumulative, probabilities), len(_FINE) - 1)]

    def _fine(self) -> Floats:
        return normalise(np.interp(_FINE, GRID, self.log_likelihood))

    @property
    def tin(self) -> float:
        """The mode, between grid points by the parabola through its neighbours."""
        peak = int(self.log_likelihood.argmax())
        if peak in (0, len(GRID) - 1):
            return float(GRID[peak])
        around = slice(peak - 1, peak + 2)
        curvature, slope, _ = np.polyfit(GRID[around] - GRID[peak], self.log_likelihood[around], 2)
        return float(GRID[peak] - slope / (2 * min(curvature, -1e-9)))

    @property
    def ci(self) -> tuple[float, float]:
        """The span of the likeliest values that together hold 95%."""
        mass = self._fine()
        ranked = np.sort(mass)[::-1]
        inside = _FINE[mass >= ranked[np.searchsorted(np.cumsum(ranked), 0.95)]]
        return float(inside[0]), float(inside[-1])

    @property
    def density(self) -> Floats:
        weights = normalise(self.log_likelihood)
        return weights / (weights @ _WIDTHS)

    @property
    def log_bayes_factor(self) -> float:
        """For some TiN against none. Half of the prior is flat, and half is flat in the logarithm."""
        some = GRID > _NEGLIGIBLE
        prior = 0.5 + 0.5 / (GRID[some] * -np.log(_NEGLIGIBLE))
        contaminated = log_sum(self.log_likelihood[some] + np.log(prior * _WIDTHS[some]))
        clean = log_sum(self.log_likelihood[~some] + np.log([0.6, 0.25, 0.15]))
        return float(contaminated - clean)


def with_shared_error(log_likelihood: Floats, error: Floats) -> Curve:
    """Allow for an error, given on the grid, that all events share and that more of them would not reduce."""
    width = np.maximum(error, 1e-5)[:, None]
    kernel = -0.5 * ((GRID - GRID[:, None]) / width) ** 2 + np.log(_WIDTHS)
    return Curve(log_sum(kernel + log_likelihood) - log_sum(kernel))


def disagreement(one: Curve, other: Curve) -> float:
    """Chi-square, with one degree of freedom, for two sources having the same TiN."""
    apart = one.log_likelihood.max() + other.log_likelihood.max()
    return float(2 * (apart - (one.log_likelihood + other.log_likelihood).max()))


def combine(curves: list[Curve]) -> Curve:
    """The joint posterior. Sources that disagree beyond chance have understated their errors, and are widened."""
    if not curves:
        return Curve(np.zeros(len(GRID)))
    total = np.sum([curve.log_likelihood for curve in curves], axis=0)
    return Curve(total / max(1.0, disagreement(*curves) / 4) if len(curves) == 2 else total)
