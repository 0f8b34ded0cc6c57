"""The chance that a site belongs with those that meet every limit, rather than with those that break one."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from somatin.genome import Floats
from somatin.model.quality.metrics import MOST_DOUBT

MIN_CLASS_SIZE = 50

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


def pass_by_limits(doubt: Floats) -> Floats:
    """The fallback: by the worst metric, from over 0.99 at its PASS limit to 0.15 at its REJECT limit."""
    return expit(7 * (0.75 - doubt.max(axis=1)))


@dataclass(frozen=True)
class Discriminant:
    good: _Gaussian
    bad: _Gaussian
    log_prior_odds: float

    @classmethod
    def fit(cls, doubt: Floats) -> "Discriminant | None":
        """None when either class has too few sites to train."""
        doubt = np.minimum(doubt, MOST_DOUBT)
        worst = doubt.max(axis=1)
        good, bad = doubt[worst < 0], doubt[worst > 1]
        if min(len(good), len(bad)) < MIN_CLASS_SIZE:
            return None
        return cls(_Gaussian.fit(good), _Gaussian.fit(bad), max(float(np.log(len(good) / len(bad))), 0.0))

    def chance_of_pass(self, doubt: Floats) -> Floats:
        """The posterior between the limits. Beyond them it cannot overturn the label that the site would train with."""
        capped = np.minimum(doubt, MOST_DOUBT)
        posterior = expit(self.log_prior_odds + self.good.log_density(capped) - self.bad.log_density(capped))
        worst, by_limits = doubt.max(axis=1), pass_by_limits(doubt)
        posterior = np.where(worst < 0, np.maximum(posterior, by_limits), posterior)
        return np.where(worst > 1, np.minimum(posterior, by_limits), posterior)
