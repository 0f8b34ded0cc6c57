"""The number of mutations among sites that look like hets, with the help of their kinds of substitution.

A tumor's spectrum is seldom that of its patient's hets. Every family's spectrum has one prior, about that of all the
strong sites, so a family gains only where the substitutions go with the counts.
"""

from dataclasses import dataclass

import numpy as np

from somatin.genome import Floats
from somatin.model.alleles.mixture import Mixture
from somatin.model.alleles.traits import N_SUBSTITUTIONS, Liking, Traits
from somatin.model.counts import normalise

_PRIOR_SITES = 20
_ROUNDS_AT_A_TOTAL = 3
_NEGLIGIBLE = 5.0  # fall in the log posterior, beyond which a total is not followed
_MOST_TOTALS = 9  # on each side of the likeliest


@dataclass(frozen=True)
class Point:
    rates: Floats
    spectra: Liking
    log_posterior: float


def _members(weighed: Floats, rates: Floats) -> Floats:
    members = weighed * rates
    return members / (members.sum(axis=1, keepdims=True) + 1e-300)


class Spectra:
    """Fits the rates together with each family's spectrum. A site stands for `weight` others."""

    def __init__(self, mixture: Mixture, likelihoods: Floats, traits: Traits, weight: Floats) -> None:
        self._mixture, self._likelihoods, self._weight, self._kind = mixture, likelihoods, weight, traits.spectrum
        strong, families = self._kind >= 0, np.arange(len(mixture.families))
        pooled = np.bincount(self._kind[strong], weight[strong], N_SUBSTITUTIONS) + 0.5
        shares = np.outer(pooled / pooled.sum(), np.ones(len(families)))
        # A sample of the sites has a spectrum of its own by chance, the more so the more that each stands for.
        stand_for = (weight[strong] @ weight[strong] + 1) / (weight[strong].sum() + 1)
        self._prior = Liking(shares, _PRIOR_SITES * stand_for**2 * shares, families, 1 / shares)

    def _weighed(self, spectra: Liking) -> Floats:
        return self._likelihoods * spectra.factors(self._kind)[:, self._mixture.family]

    def members(self, point: Point) -> Floats:
        """[sites, classes]: the posterior."""
        return _members(self._weighed(point.spectra), point.rates)

    def fit(self, rates: Floats, rounds: int, spectra: Liking | None = None, *, hold_last: bool = False) -> Point:
        """Expectation maximisation of the spectra and the rates, in turn."""
        spectra, weight = spectra or self._prior, self._weight
        weighed = self._weighed(spectra)
        for _ in range(rounds):
            members = weight[:, None] * (_members(weighed, rates) @ self._mixture.in_family)
            spectra = spectra.update(self._kind, members)
            weighed = self._weighed(spectra)
            rates = self._mixture.update(rates, weighed, weight, 1, hold_last=hold_last)
        return Point(rates, spectra, self._mixture.log_posterior(rates, weighed, weight) + spectra.log_prior)

    def gain(self, rates: Floats, rounds: int) -> float:
        """In the log posterior, over one spectrum for all."""
        without = self._mixture.update(rates, self._likelihoods, self._weight, rounds)
        return self.fit(rates, rounds).log_posterior - self._mixture.log_posterior(
            without, self._likelihoods, self._weight
        )

    def spread(self, best: Point) -> tuple[list[Point], Floats]:
        """Points over the totals that the data allow the last family, and each one's posterior.

        Where mutations look like hets or artifacts, the data leave their number open, and a peak would hide that.
        """
        last, points = self._mixture.family == self._mixture.family[-1], {0.0: best}
        for direction in (-1, 1):
            place, step, moved = 0.0, 0.6 / np.sqrt(best.rates[last].sum() + 1), best
            for _ in range(_MOST_TOTALS):
                place, rates = place + direction * step, moved.rates * np.exp(direction * step * last)
                points[place] = moved = self.fit(rates, _ROUNDS_AT_A_TOTAL, moved.spectra, hold_last=True)
                if moved.log_posterior < max(point.log_posterior for point in points.values()) - _NEGLIGIBLE:
                    break
                step = min(1.5 * step, 1)
        places = sorted(points)
        heights = np.array([points[place].log_posterior for place in places])
        return [points[place] for place in places], normalise(heights + np.log(np.gradient(places)))
