"""The number of mutations among sites that look like hets, with the help of their kinds of substitution.

A tumor's spectrum is seldom that of its patient's hets. The private hets have about the spectrum of those that the
population knows, so what else is found among them is likely somatic.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from somatin.genome import Floats, Ints
from somatin.model.alleles.mixture import Family, Kind, Mixture
from somatin.model.alleles.traits import Liking, Traits
from somatin.model.counts import normalise
from somatin.model.quality.kinds import N_SUBSTITUTIONS

_PRIOR_SITES, _OF_MUTATIONS = 20, 12
# Each share of the private hets is that of the known ones to within a factor of two, as a gamma's shape. They differ,
# because populations hold nearly every C>T at a CpG, and lack the artifacts that look like hets.
_LIKE_KNOWN_HETS = 3
_ROUNDS_AT_A_TOTAL = 3
_NEGLIGIBLE = 5.0  # fall in the log posterior, beyond which a total is not followed
_MOST_TOTALS = 9  # on each side of the likeliest


@dataclass(frozen=True)
class _Shares(Liking):
    """Each share has a gamma prior about its `centre`. With prior sites in proportion to those, that is a Dirichlet."""

    centre: Floats | float = 1.0

    def update(self, trait: Ints, members: Floats) -> Self:
        counted = self.count(trait, members)
        shares = (counted + self.prior_sites) / (counted.sum(axis=0) + self.prior_sites / self.centre)
        return replace(self, shares=shares / shares.sum(axis=0))

    @property
    def log_prior(self) -> float:
        ratio = self.shares / self.centre
        return float((self.prior_sites * (np.log(ratio) - ratio + 1)).sum())


@dataclass(frozen=True)
class Point:
    rates: Floats
    spectra: Liking
    log_posterior: float


def _members(weighed: Floats, rates: Floats) -> Floats:
    members = weighed * rates
    return members / (members.sum(axis=1, keepdims=True) + 1e-300)


def _prior_of(family: Family, pooled: Floats, inherited: Floats) -> tuple[Floats, Floats]:
    """Its spectrum's centre and prior sites, from the shares of all strong sites and the counts of the known hets."""
    if family.kind == Kind.SOMATIC:
        centre = np.sqrt(pooled) / np.sqrt(pooled).sum()  # halfway to an even one, since most of those are hets
        return centre, _OF_MUTATIONS * centre
    if family.kind == Kind.GERMLINE_HET and np.isfinite(family.firmness):
        known = inherited + _PRIOR_SITES * pooled
        return known / known.sum(), 1 / (1 / _LIKE_KNOWN_HETS + 1 / known)
    return pooled, _PRIOR_SITES * pooled


class Spectra:
    """Fits the rates together with each family's spectrum. A site stands for `weight` others.

    `inherited` counts each substitution among the hets that the population knows.
    """

    def __init__(
        self, mixture: Mixture, likelihoods: Floats, traits: Traits, weight: Floats, inherited: Floats
    ) -> None:
        self._mixture, self._likelihoods, self._weight, self._kind = mixture, likelihoods, weight, traits.spectrum
        strong = self._kind >= 0
        pooled = np.bincount(self._kind[strong], weight[strong], N_SUBSTITUTIONS) + 0.01
        pooled /= pooled.sum()
        centre, prior_sites = np.transpose(
            [_prior_of(family, pooled, inherited) for family in mixture.families], (1, 2, 0)
        )
        # A sample of the sites has a spectrum of its own by chance, the more so the more that each stands for.
        stand_for = (weight[strong] @ weight[strong] + 1) / (weight[strong].sum() + 1)
        own = np.arange(len(mixture.families))
        self._prior = _Shares(centre, stand_for**2 * prior_sites, own, 1 / pooled[:, None], centre)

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
