"""How many sites of each class a patient has.

The sites of a class are a Poisson process, whose expected number is the class's rate. Classes come in families. A
family's total has a logistic prior in its logarithm, and the shares of its classes have a Dirichlet prior.
"""

from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from functools import cached_property, partial

import numpy as np

from somatin.genome import Bools, Floats, Ints

_LONGEST_LEAP = 30  # steps


class Kind(IntEnum):
    SOMATIC = 0
    GERMLINE_HET = 1
    GERMLINE_HOM = 2
    ARTIFACT = 3
    REFERENCE = 4
    NORMAL_OWN = 5
    DONOR = 6  # in results, this is part of ARTIFACT


class Places(Enum):
    """Where a family's sites lie. An assay may have any number at hard places, which says nothing of the others."""

    ANY = auto()
    EASY = auto()  # with few blemishes, or not examined
    HARD = auto()


@dataclass(frozen=True)
class Family:
    name: str
    kind: Kind
    usual: float  # the prior's median number of sites
    firmness: float  # 0.5 spans a factor of 20 either way, 1 of 6, and 2 of 3. At infinity the number is known.
    prior_sites: tuple[float, ...] = (1.0,)  # the Dirichlet weight of each class
    places: Places = Places.ANY


@dataclass(frozen=True)
class Mixture:
    """Likelihoods are [sites, classes], with each site's own priors in them. A site stands for `weight` others."""

    families: tuple[Family, ...]

    @cached_property
    def family(self) -> Ints:
        """Of each class."""
        return np.repeat(np.arange(len(self.families)), [len(family.prior_sites) for family in self.families])

    @cached_property
    def kinds(self) -> Ints:
        return np.array([family.kind for family in self.families])[self.family]

    @cached_property
    def prior_sites(self) -> Floats:
        return np.concatenate([family.prior_sites for family in self.families])

    @cached_property
    def _priors(self) -> tuple[Floats, Floats, Bools]:
        """Each family's usual number and firmness, and whether it is fitted."""
        usual, firmness = np.array([(family.usual, family.firmness) for family in self.families]).T
        return usual, np.nan_to_num(firmness, posinf=0), np.isfinite(firmness)

    @property
    def fitted(self) -> Bools:
        """Which classes' rates are not known beforehand."""
        return self._priors[2][self.family]

    @cached_property
    def in_family(self) -> Bools:
        """[classes, families], of the fitted ones."""
        return (self.family[:, None] == np.arange(len(self.families))) & self.fitted[:, None]

    def columns(self, name: str) -> Ints:
        return np.flatnonzero(np.array([family.name == name for family in self.families])[self.family])

    def totals(self, rates: Floats) -> Floats:
        return np.bincount(self.family, rates).astype(float)

    def _shares(self, sites: Floats) -> Floats:
        return sites / self.totals(sites)[self.family]

    def start(self) -> Floats:
        return self._priors[0][self.family] * self._shares(self.prior_sites)

    def without_own(self, rates: Floats, likelihoods: Floats) -> Floats:
        """[sites, classes]: the rates that each site's fellows give. In a small panel, one site can double a rate."""
        (usual, firmness, _), totals, members = self._priors, self.totals(rates), likelihoods * rates
        own = members @ self.in_family / members.sum(axis=1, keepdims=True)
        behind = np.maximum(totals * (1 + 2 * firmness / (totals + usual)), own + firmness)  # sites, with the prior's
        return rates * (1 - own / behind)[:, self.family]

    def log_posterior(self, rates: Floats, likelihoods: Floats, weight: Floats) -> float:
        """Each prior is 0 at its peak."""
        usual, firmness, fitted = self._priors
        totals = self.totals(rates)
        of_totals = firmness * np.log(4 * totals * usual / (totals + usual) ** 2) - fitted * totals
        of_shares = self.prior_sites @ np.log(self._shares(rates) / self._shares(self.prior_sites))
        return float(weight @ np.log(likelihoods @ rates + 1e-300) + of_totals.sum() + of_shares)

    def step(self, rates: Floats, likelihoods: Floats, weight: Floats, *, hold_last: bool = False) -> Floats:
        """One of expectation maximisation. With `hold_last`, the last family keeps its total."""
        usual, firmness, fitted = self._priors
        members = rates * ((weight / (likelihoods @ rates + 1e-300)) @ likelihoods)
        n = self.totals(members)
        middle = (n - usual - firmness) / 2
        totals = np.where(fitted, middle + np.sqrt(middle**2 + (n + firmness) * usual), self.totals(rates))
        totals[-1] = self.totals(rates)[-1] if hold_last else totals[-1]
        return totals[self.family] * self._shares(members + self.prior_sites)

    def update(
        self, rates: Floats, likelihoods: Floats, weight: Floats, rounds: int, *, hold_last: bool = False
    ) -> Floats:
        """Steps creep where two classes look alike, so each round leaps ahead along two, if that helps (SQUAREM)."""
        step = partial(self.step, likelihoods=likelihoods, weight=weight, hold_last=hold_last)
        for _ in range(rounds):
            once = step(rates)
            twice = step(once)
            slope, bend = np.log(once / rates), np.log(twice * rates / once**2)
            reach = np.clip(np.sqrt((slope @ slope) / (bend @ bend + 1e-30)), 1, _LONGEST_LEAP)
            leapt = rates * np.exp(np.clip(2 * reach * slope + reach**2 * bend, -1, 1))
            if hold_last:
                leapt *= np.where(self.family == self.family[-1], self.totals(rates)[-1] / self.totals(leapt)[-1], 1)
            rates = max(twice, step(leapt), key=lambda found: self.log_posterior(found, likelihoods, weight))
        return rates
