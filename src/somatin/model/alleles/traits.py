"""What tells a site's class besides its counts: its kind of change, and the blemishes of its reads and its place."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from somatin.genome import Bools, Floats, Ints, Loci, Rows, Strings
from somatin.model.alleles.assay import Assay
from somatin.model.alleles.mixture import Family, Kind, Mixture, Places
from somatin.model.alleles.noise import Counts
from somatin.model.counts import sum_by
from somatin.model.quality.blemishes import UNEXAMINED
from somatin.model.quality.kinds import N_SUBSTITUTIONS, ErrorKind, error_kinds

# The usual shares of each `ErrorKind` among substitutions, and among indels.
_SUBSTITUTIONS, _INDELS = np.array([1, 1, 1, 1, 1, 1, 0.1]) / 6.1, np.array([0.3, 0.1, 0.25, 0.2, 0.12, 0.03])
_OF_TUMORS = np.array([3, 2, 6, 2, 4, 2])  # the six substitutions: most tumors have more transitions, above all C>T
# Few of a tumor's passengers are long duplications, but one tumor in ten has such a driver, as in FLT3, KIT or EGFR.
# Even the smallest panel is aimed at that one. It is a guess.
_DRIVER_DUPLICATIONS, _MOST_DUPLICATIONS = 0.1, 0.05  # and the largest share of the mutations that it stands for
_STRONG = 0.2  # the VAF from which a site is part of a spectrum
_CHANGE_PRIOR_SITES = 40
_HARD = 3  # blemishes
_AT = {  # by number of blemishes
    Places.ANY: np.ones(UNEXAMINED + 1, dtype=bool),
    Places.EASY: np.isin(np.arange(UNEXAMINED + 1), [*range(_HARD), UNEXAMINED]),
    Places.HARD: np.isin(np.arange(UNEXAMINED + 1), range(_HARD, UNEXAMINED)),
}
_SLIPPERY = 0.02  # VAF of a repeat's errors
# The shares with each number of blemishes, and the sites' worth by which a family leans on them. Mutations fall alike
# on easy and hard places in nearly every tumor, but some assays' artifacts show no blemish.
_OF_MUTATIONS = (0.76, 0.16, 0.055, 0.018, 0.007), 100
_OF_INHERITED = (0.5, 0.12, 0.08, 0.1, 0.2), 20  # what a population lacks is often a repeat's odd allele
_BLEMISHES = {
    Kind.SOMATIC: _OF_MUTATIONS,
    Kind.NORMAL_OWN: _OF_MUTATIONS,
    Kind.GERMLINE_HET: _OF_INHERITED,
    Kind.GERMLINE_HOM: _OF_INHERITED,
    Kind.DONOR: _OF_INHERITED,
    Kind.ARTIFACT: ((0.05, 0.12, 0.2, 0.23, 0.4), 60),
    Kind.REFERENCE: ((0.12, 0.22, 0.26, 0.2, 0.2), 8),
}


@dataclass(frozen=True)
class Traits(Rows):
    change: Ints  # its `ErrorKind`
    blemishes: Ints
    slips: Bools  # its errors are a repeat's, which look like any other reads there
    strong: Bools

    @classmethod
    def of(cls, loci: Loci, counts: Counts, blemishes: Ints, repeat_unit: Strings | None = None) -> Self:
        slips = np.zeros(len(loci), dtype=bool) if counts.slippage is None else counts.slippage.max(axis=1) > _SLIPPERY
        return cls(error_kinds(loci, repeat_unit), blemishes, slips, counts.fraction.max(axis=1) > _STRONG)

    @classmethod
    def plain(cls, n: int, examined: bool) -> Self:
        """Of sites with nothing against them, and of no particular change."""
        return cls(np.full(n, -1), np.full(n, 0 if examined else UNEXAMINED), *np.zeros((2, n), dtype=bool))

    @property
    def spectrum(self) -> Ints:
        """The change of a strong substitution, or -1. Indels are left out, since their counts go with their kind."""
        return np.where(self.strong & (self.change < N_SUBSTITUTIONS), self.change, -1)


@dataclass(frozen=True)
class Liking:
    """How each family's sites divide among the values of one trait. A further value, for unknown, says nothing."""

    shares: Floats  # [values, groups]
    prior_sites: Floats  # the same
    group: Ints  # of each family; those of a group share their liking
    scale: Floats | float = 1.0

    def factors(self, trait: Ints) -> Floats:
        """[sites, families]"""
        return np.vstack([self.scale * self.shares, np.ones(self.shares.shape[1])])[:, self.group][trait]

    def count(self, trait: Ints, members: Floats) -> Floats:
        """[values, groups], from `members` [sites, families]."""
        n_values, n_groups = self.shares.shape
        counted = sum_by(trait % (n_values + 1), n_values + 1, members)[:-1]
        return sum_by(self.group, n_groups, counted.T).T

    def update(self, trait: Ints, members: Floats) -> Self:
        sites = self.prior_sites + self.count(trait, members)
        return replace(self, shares=sites / sites.sum(axis=0))

    @property
    def log_prior(self) -> float:
        return float((self.prior_sites * np.log(self.shares * self.prior_sites.sum(axis=0) / self.prior_sites)).sum())


def usual_blemishes(mixture: Mixture) -> Liking:
    """Families of one kind share theirs, so the many faint artifacts teach how the few strong ones look."""
    shares, strength = map(np.array, zip(*(_BLEMISHES[kind] for kind in Kind), strict=True))
    return Liking(shares.T, shares.T * strength, np.array([family.kind for family in mixture.families]))


def _usual_changes(family: Family, assay: Assay) -> Floats:
    options, substitutions = assay.options, _SUBSTITUTIONS.copy()
    if np.isinf(family.firmness):  # it counts alleles, so every change is alike to it
        return np.ones(len(ErrorKind))
    if family.kind == Kind.SOMATIC:
        substitutions[:N_SUBSTITUTIONS] *= _OF_TUMORS / _OF_TUMORS.mean()
        shares = np.append(substitutions, _INDELS * options.somatic_indel_rate / options.somatic_rate)
        shares[ErrorKind.DUPLICATION] += min(_DRIVER_DUPLICATIONS / family.usual, _MOST_DUPLICATIONS)
        return shares
    if family.kind == Kind.GERMLINE_HET:
        known = assay.inherited + _CHANGE_PRIOR_SITES / N_SUBSTITUTIONS
        substitutions[:N_SUBSTITUTIONS] *= known / known.mean()
    return np.append(substitutions, _INDELS * options.unseen_indel_frequency / options.unseen_frequency)


def usual_changes(mixture: Mixture, assay: Assay) -> Liking:
    shares = np.column_stack([_usual_changes(family, assay) for family in mixture.families])
    shares /= shares.sum(axis=0)
    return Liking(shares, _CHANGE_PRIOR_SITES * shares, np.arange(len(mixture.families)), len(shares))


def places_of(mixture: Mixture) -> Bools:
    """[numbers of blemishes, families]: which each may have."""
    return np.column_stack([_AT[family.places] for family in mixture.families])


def place_factors(traits: Traits, mixture: Mixture, weight: Floats) -> Floats:
    """[sites, families]: what is known before any blemishes are learnt.

    A family that may lie anywhere is at hard places as often as all the sites are, but mutations only seldom.
    """
    hard = _AT[Places.HARD][traits.blemishes]
    most = np.array([sum(_OF_MUTATIONS[0][_HARD:]) if one.kind == Kind.SOMATIC else 1 for one in mixture.families])
    at_hard = np.minimum((weight @ hard + 1e-6) / (weight.sum() + 1), most)
    anywhere = [family.places is Places.ANY for family in mixture.families]
    return np.where(anywhere, np.where(hard[:, None], at_hard, 1 - at_hard), places_of(mixture)[traits.blemishes])


def blemish_factors(liking: Liking, traits: Traits, mixture: Mixture) -> Floats:
    """[sites, families]. Slips are foreseen by the likelihood, and their place must not count for them twice."""
    shares = liking.factors(np.arange(UNEXAMINED + 1)) * places_of(mixture)
    shares[:UNEXAMINED] /= shares[:UNEXAMINED].sum(axis=0)
    found, reference = shares[traits.blemishes], mixture.family[mixture.columns("reference")[0]]
    found[traits.slips, reference] = np.append(_OF_MUTATIONS[0], 1)[traits.blemishes[traits.slips]]
    return found
