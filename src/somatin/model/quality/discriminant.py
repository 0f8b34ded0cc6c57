"""The chance that a site belongs with those that meet every limit, rather than with those that break one.

This is lumosVar's quadratic discriminant. It has not beaten its fallback in any test: on simulated counts the two are
level, and the small sets of real reads have too few rejected sites to train it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from somatin.genome import Floats
from somatin.model.quality.metrics import MOST_SEVERITY

MIN_CLASS_SIZE = 50
_EVEN_SEVERITY, _STEEPNESS = 0.75, 7  # of the fallback: over 0.99 at a PASS limit, and 0.15 at a REJECT limit
# Many good sites share one value of a metric (mapping quality 60), which must not make every other value suspect.
_LEAST_SPREAD = 0.25


@dataclass(frozen=True)
class _Gaussian:
    mean: Floats
    whitening: Floats

    @classmethod
    def fit(cls, rows: Floats) -> "_Gaussian":
        covariance = np.cov(rows, rowvar=False) + _LEAST_SPREAD**2 * np.eye(rows.shape[1])
        return cls(rows.mean(axis=0), np.linalg.inv(np.linalg.cholesky(covariance)).T)

    def log_density(self, rows: Floats) -> Floats:
        white = (rows - self.mean) @ self.whitening
        return np.log(np.diag(self.whitening)).sum() - np.einsum("ij,ij->i", white, white) / 2


def pass_by_limits(severity: Floats) -> Floats:
    """The fallback: by the worst metric."""
    return expit(_STEEPNESS * (_EVEN_SEVERITY - severity.max(axis=1)))


@dataclass(frozen=True)
class Discriminant:
    good: _Gaussian
    bad: _Gaussian
    log_prior_odds: float

    @classmethod
    def fit(cls, severity: Floats) -> "Discriminant | None":
        """None when either class has too few sites to train."""
        severity = np.minimum(severity, MOST_SEVERITY)
        worst = severity.max(axis=1)
        good, bad = severity[worst < 0], severity[worst > 1]
        if min(len(good), len(bad)) < MIN_CLASS_SIZE:
            return None
        return cls(_Gaussian.fit(good), _Gaussian.fit(bad), max(float(np.log(len(good) / len(bad))), 0.0))

    def chance_of_pass(self, severity: Floats) -> Floats:
        """The posterior between the limits. Beyond them it cannot overturn the label that the site would train with."""
        capped = np.minimum(severity, MOST_SEVERITY)
        posterior = expit(self.log_prior_odds + self.good.log_density(capped) - self.bad.log_density(capped))
        worst, by_limits = severity.max(axis=1), pass_by_limits(severity)
        posterior = np.where(worst < 0, np.maximum(posterior, by_limits), posterior)
        return np.where(worst > 1, np.minimum(posterior, by_limits), posterior)
