"""How many variants of each class a patient has, and which traits each class favours."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from somatin.genome import Bools, Floats, Ints, Loci, Rows
from somatin.model.alleles.background import FIRST_PRIVATE_ARTIFACT, Background
from somatin.model.alleles.classes import Kind, kinds_of_classes
from somatin.model.alleles.mixture import HET, Mixture
from somatin.model.alleles.noise import Counts
from somatin.model.alleles.options import PriorOptions
from somatin.model.alleles.priors import Priors
from somatin.model.counts import sum_by
from somatin.model.quality.blemishes import UNEXAMINED

_FOREIGN_SHARE = 0.03  # of a known allele's prior as a het
_CHANGES = ("CA", "CG", "CT", "TA", "TC", "TG")  # indels follow these
_COMPLEMENT = str.maketrans("ACGT", "TGCA")
# Sites' worth by which a class leans on its prior. Mutations fall alike on easy and hard places in nearly every tumor,
# but some assays' artifacts show no blemish.
_CHANGE_PSEUDOCOUNT, _BLEMISH_PSEUDOCOUNT = 40, 20
_BLEMISH_PSEUDOCOUNTS = {Kind.SOMATIC: 100, Kind.ARTIFACT: 8}
_SLIPPERY = 0.02  # fraction of the reads
_ROUNDS, _STEPS = 8, 30  # of a trait, and of the rates
# The shares with each number of blemishes. Real artifacts lack them a third as often as this.
_OF_MUTATIONS = (0.76, 0.16, 0.055, 0.018, 0.007)
_OF_INHERITED = (0.5, 0.12, 0.08, 0.1, 0.2)  # what a population lacks is often a repeat's odd allele
_BLEMISHES = {
    Kind.SOMATIC: _OF_MUTATIONS,
    Kind.GERMLINE_HET: _OF_INHERITED,
    Kind.GERMLINE_HOM: _OF_INHERITED,
    Kind.ARTIFACT: (0.1, 0.14, 0.2, 0.21, 0.35),
    Kind.REFERENCE: (0.12, 0.22, 0.26, 0.2, 0.2),
    Kind.NORMAL_OWN: _OF_MUTATIONS,
    Kind.DONOR: _OF_INHERITED,
}


@dataclass(frozen=True)
class Traits(Rows):
    """What tells a site's class besides its counts and its priors."""

    change: Ints  # an SNV's base change, whichever strand it is read on, and then one type for all else
    blemishes: Ints
    slips: Bools  # its errors are a repeat's, which look like any other reads there

    @classmethod
    def of(cls, loci: Loci, counts: Counts, blemishes: Ints) -> Self:
        codes = {change: code for code, change in enumerate(_CHANGES)}
        codes |= {change.translate(_COMPLEMENT): code for change, code in codes.items()}
        change = np.array([codes.get(change, len(_CHANGES)) for change in loci.ref + loci.alt], dtype=int)
        slips = np.zeros(len(loci), dtype=bool) if counts.slippage is None else counts.slippage.max(axis=1) > _SLIPPERY
        return cls(change, blemishes, slips)

    def factors(self, by_blemishes: Floats) -> Floats:
        """[sites, classes]. Slips are foreseen by the likelihood, and their place must not count for them twice."""
        found = by_blemishes[self.blemishes]
        found[self.slips, Background.REFERENCE] = np.append(_OF_MUTATIONS, 1)[self.blemishes[self.slips]]
        return found


def _groups(n_background: int, n_classes: int) -> Floats:
    """[classes, classes]: which share their traits."""
    kinds = kinds_of_classes(n_background, n_classes)
    groups = np.where(kinds == Kind.GERMLINE_HOM, Kind.GERMLINE_HET, kinds)
    groups[FIRST_PRIVATE_ARTIFACT:n_background], groups[Background.PERSISTING] = len(Kind), len(Kind) + 1
    return (groups[:, None] == groups).astype(float)


def _usual_changes(kinds: Ints, options: PriorOptions) -> Floats:
    indel_odds = np.where(
        kinds == Kind.SOMATIC,
        options.somatic_indel_rate / options.somatic_rate,
        options.unseen_indel_frequency / options.unseen_frequency,
    )
    return np.vstack([np.full((len(_CHANGES), len(kinds)), 1 / len(_CHANGES)), indel_odds]) / (1 + indel_odds)


def _shares(trait: Ints, members: Floats, prior: Floats, pseudocount: Floats | float) -> Floats:
    """[values, classes]. Sites whose `trait` is beyond the prior's values are left out."""
    counted = sum_by(trait, len(prior) + 1, members)[:-1]
    return (counted + pseudocount * prior) / (counted.sum(axis=0) + pseudocount)


@dataclass(frozen=True)
class ClassRates:
    """Damage and mutation favour their own base changes, and artifacts favour hard places and poor reads."""

    rates: Floats
    spectra: Floats  # [types of change, classes]: factors on the rates
    by_blemishes: Floats  # [numbers of them, classes]: the same
    usual: Floats  # [classes]: that factor at a mutation's usual site
    n_background: int

    @classmethod
    def fit(
        cls,
        mixture: Mixture,
        rates: Floats,
        fractions: Floats,
        likelihoods: Floats,
        traits: Traits,
        options: PriorOptions,
        weight: Floats,
    ) -> Self:
        """Expectation maximisation from `rates`. `fractions` are the clones', for the mixture's bounds.

        Base changes are learnt last. Were they to move the rates, a large class would gain by learning them faster.
        """
        kinds, groups = kinds_of_classes(mixture.n_background, len(rates)), _groups(mixture.n_background, len(rates))

        def members(weighed: Floats) -> Floats:
            """[sites, classes]: of each class's group."""
            return (weighed * (weight / (weighed @ rates + 1e-300))[:, None]) @ (rates[:, None] * groups)

        usual_blemishes = np.array([_BLEMISHES[kind] for kind in kinds]).T
        leaning = np.array([_BLEMISH_PSEUDOCOUNTS.get(kind, _BLEMISH_PSEUDOCOUNT) for kind in kinds])
        examined = bool((traits.blemishes != UNEXAMINED).any())
        # The counts speak first, or artifacts with no blemish would start as a faint clone, and stay there.
        weighed, by_blemishes = likelihoods, np.ones((UNEXAMINED + 1, len(rates)))
        rates = mixture.update(rates, weighed, fractions, _STEPS, weight=weight)
        for _ in range(_ROUNDS * examined):
            by_blemishes[:UNEXAMINED] = _shares(traits.blemishes, members(weighed), usual_blemishes, leaning)
            by_blemishes[:UNEXAMINED, Background.REFERENCE] = _BLEMISHES[Kind.REFERENCE]
            weighed = likelihoods * traits.factors(by_blemishes)
            rates = mixture.update(rates, weighed, fractions, _STEPS // _ROUNDS, weight=weight)
        spectra = usual_changes = _usual_changes(kinds, options)
        for _ in range(_ROUNDS):
            counted = members(weighed * spectra[traits.change])
            spectra = _shares(traits.change, counted, usual_changes, _CHANGE_PSEUDOCOUNT)
        spectra[:, Background.REFERENCE] = 1 / len(_CHANGES)  # its rate counts every allele, listed or not
        usual = by_blemishes[0 if examined else UNEXAMINED]
        return cls(rates, len(_CHANGES) * spectra, by_blemishes, usual, mixture.n_background)

    def members(self, likelihoods: Floats, priors: Priors, traits: Traits | None) -> Floats:
        """[sites, classes]: the posterior. With no `traits`, that of an average SNV with nothing against it."""
        factors = self.usual if traits is None else self.spectra[traits.change] * traits.factors(self.by_blemishes)
        rates = np.tile(self.rates, (len(likelihoods), 1)) * factors
        het = rates[:, self.n_background + HET]
        rates[:, Background.HOMOZYGOUS] += het * priors.homozygous
        rates[:, Background.FOREIGN] = het * priors.known * _FOREIGN_SHARE
        rates[:, Background.REFERENCE] *= (1 - priors.frequency) ** 2
        members = likelihoods * rates
        members[:, Background.REFERENCE] += 1e-300
        return members / members.sum(axis=1, keepdims=True)

    def by_kind(self, members: Floats) -> Floats:
        return members @ (kinds_of_classes(self.n_background, len(self.rates))[:, None] == np.arange(len(Kind)))
