"""The allele fractions that a class of variants has in the tumor, learnt from the class's members.

Mutations of one clone and multiplicity share their fraction times the local copy ratio, so that is what is learnt.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logit, ndtr

from somatin.genome import Floats, Ints, Rows
from somatin.model.counts import at_least, binomial_kernel, log_sum, normalise

# Even steps in the arcsine, on which a binomial is equally wide everywhere.
_EDGES = np.sin(np.linspace(0, np.pi / 2, 81)) ** 2
_FRACTIONS = np.sin(np.linspace(0, np.pi / 2, 161)[1::2]) ** 2
_BIN = 0.02  # in the square root of fraction times copy ratio
_CENTRES = ((np.arange(90) + 0.5) * _BIN) ** 2
_BIN_WIDTHS = np.gradient(_CENTRES)
_SMOOTHER = normalise(-0.5 * (np.subtract.outer(np.arange(90), np.arange(90)) / 0.6) ** 2)
_PRIOR_MEMBERS = 4
_MAX_MEMBERS = 2_000
_RAREST_SEEN = 0.01


@dataclass(frozen=True)
class FractionPrior:
    mass: Floats  # by bin
    usual: Floats  # what is assumed of a class with no members


def _prior(density: Floats) -> FractionPrior:
    mass = density * _BIN_WIDTHS / (density @ _BIN_WIDTHS)
    return FractionPrior(mass, mass)


def somatic_prior() -> FractionPrior:
    """Low at faint fractions: where TiN is too high to tell, those go to the artifacts, which is the safer error."""
    return _prior(_CENTRES**2 / (_CENTRES**2 + 0.12**2) / (1 + (_CENTRES / 0.5) ** 4))


def artifact_prior() -> FractionPrior:
    return _prior((1 + (_CENTRES / 0.07) ** 2) ** -1.25 * (_CENTRES < 1))


@dataclass(frozen=True)
class FractionPosterior(Rows):
    log_likelihood: Floats  # of the tumor's counts
    mean: Floats
    variance: Floats


class TumorFractions:
    """The likelihood of each candidate's counts in the tumor, over allele fractions.

    It is conditional on the `least` alternative reads that make a candidate. Of the many faint artifacts only those
    that were lucky in the tumor become one, and they would otherwise look fainter in the normal, like mutations.
    """

    def __init__(self, alt: Floats, ref: Floats, least: Floats) -> None:
        kernel = binomial_kernel(alt[:, None], ref[:, None], _FRACTIONS)
        limits, row = np.unique(np.column_stack([least.round(1), (alt + ref).round()]), axis=0, return_inverse=True)
        seen = at_least(limits[:, :1], limits[:, 1:], _FRACTIONS)
        kernel -= np.log(np.maximum(seen, _RAREST_SEEN))[row.ravel()]
        self._scale, self._likelihood = log_sum(kernel), normalise(kernel)

    def _bins(self, ratio: Floats | None) -> Ints:
        scaled = _FRACTIONS * (np.ones(len(self._scale)) if ratio is None else ratio)[:, None]
        return np.minimum(np.sqrt(scaled) / _BIN, len(_CENTRES) - 1).astype(np.intp)

    def under(self, prior: FractionPrior, ratio: Floats | None = None) -> FractionPosterior:
        joint = self._likelihood * _prior_by_fraction(prior.mass, self._bins(ratio))
        total = joint.sum(axis=1)
        mean = joint @ _FRACTIONS / total
        variance = np.maximum(joint @ _FRACTIONS**2 / total - mean**2, 0)
        return FractionPosterior(np.log(total) + self._scale, mean, variance)

    def shared(self, prior: FractionPrior, alt: Floats, ref: Floats, spreads: Sequence[float]) -> list[Floats]:
        """The log-likelihood with the normal's counts too, if its log odds lie within each spread of the tumor's."""
        tumor = self._likelihood * _prior_by_fraction(prior.mass, self._bins(None))
        kernel = binomial_kernel(alt[:, None], ref[:, None], _FRACTIONS)
        normal, scale = normalise(kernel), self._scale + log_sum(kernel)
        return [np.log(((tumor @ _drift(spread)) * normal).sum(axis=1) + 1e-300) + scale for spread in spreads]

    def learn(self, prior: FractionPrior, membership: Floats, ratio: Floats | None = None) -> FractionPrior:
        """The prior after some rounds of smoothed EM."""
        rows = np.flatnonzero(membership > 0.02)
        rows = rows[:: max(len(rows) // _MAX_MEMBERS, 1)]
        likelihood, bins, mass = self._likelihood[rows], self._bins(ratio)[rows], prior.mass
        for _ in range(12):
            joint = likelihood * _prior_by_fraction(mass, bins)
            joint *= (membership[rows] / joint.sum(axis=1))[:, None]
            mass = np.bincount(bins.ravel(), joint.ravel(), len(mass)) @ _SMOOTHER + _PRIOR_MEMBERS * prior.usual
            mass /= mass.sum()
        return FractionPrior(mass, prior.usual)


def _drift(spread: float) -> Floats:
    """[fraction in the tumor, fraction in the normal]: the chance of each step, which keeps the mean."""
    centre = logit(_FRACTIONS) - (0.5 - _FRACTIONS) * spread**2
    return np.diff(ndtr((logit(_EDGES) - centre[:, None]) / spread), axis=1)


def _prior_by_fraction(mass: Floats, bins: Ints) -> Floats:
    weights = (mass / _BIN_WIDTHS + 1e-9)[bins] * np.diff(_EDGES)
    return weights / weights.sum(axis=1, keepdims=True)
