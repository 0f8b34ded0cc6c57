"""The one classifier. A stage supplies fits of the tumor with their weights, and gets each site's posterior."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from somatin.genome import Bools, Floats, Ints, Rows
from somatin.model.alleles.assay import Assay
from somatin.model.alleles.classes import MISMAPPED, PERSISTING, classes_of
from somatin.model.alleles.genotypes import Genotypes, Neighbours, genotype_families
from somatin.model.alleles.mixture import Family, Kind, Mixture
from somatin.model.alleles.priors import Priors
from somatin.model.alleles.spectra import Spectra
from somatin.model.alleles.traits import (
    Liking,
    Traits,
    blemish_factors,
    place_factors,
    places_of,
    usual_blemishes,
    usual_changes,
)
from somatin.model.alleles.vaf_grid import VafGrid

MUTATIONS = "mutation"  # the family that a stage's fit supplies; it comes last
_TYPICAL_BURDEN = 0.3  # the median tumor's, as a share of the papers' prior, which is a mean
_ROUNDS = 6  # of the rates, and then of each trait
_GERMLINE, _NOISE = (Kind.GERMLINE_HET, Kind.GERMLINE_HOM), (Kind.ARTIFACT, Kind.REFERENCE)


def mixture_of(assay: Assay, mutation_classes: Sequence[float], *, has_tumor: bool = True) -> Mixture:
    """`mutation_classes` has their prior sites. Burdens differ a thousandfold, but without a tumor there are few."""
    usual, firmness = (
        (2 + _TYPICAL_BURDEN * assay.options.somatic_rate * assay.n_bases, 0.8) if has_tumor else (0.25, 10)
    )
    mutations = Family(
        MUTATIONS,
        Kind.SOMATIC,
        usual,
        firmness,
        (*PERSISTING.prior_sites * (assay.normal is not None), *mutation_classes),
    )
    return Mixture((*genotype_families(assay), *(one.family(assay) for one in classes_of(assay)), mutations))


@dataclass(frozen=True)
class Evidence(Rows):
    """Sites, with the likelihoods that do not depend on the fit of the tumor."""

    reads: VafGrid
    priors: Priors
    traits: Traits
    genotypes: Genotypes
    others: Floats  # [sites, classes]: those of `classes_of`, and the persisting mutations

    @classmethod
    def of(cls, reads: VafGrid, priors: Priors, traits: Traits, near: Neighbours, assay: Assay) -> Self:
        """At a common SNP that is no hotspot, only the genotypes count."""
        rows = priors.acquired > 0
        rare = reads.take(rows), priors.take(rows)
        found = np.hstack(
            [*(one.likelihood(*rare, assay) for one in classes_of(assay)), PERSISTING.likelihood(*rare, assay)]
        )
        others = np.zeros((len(reads), found.shape[1]))
        others[rows] = found
        return cls(reads, priors, traits, Genotypes.of(reads, near, traits.blemishes, rows, assay), others)

    def __len__(self) -> int:
        return len(self.reads)

    def likelihoods(self, het: Floats, mutations: Floats, assay: Assay) -> Floats:
        """[sites, classes], given what a fit says of a het, and of each class of mutation."""
        genotypes = self.genotypes.likelihood(het, self.priors)
        return np.hstack([genotypes, self.others, mutations * (1 - assay.misfit) * self.priors.acquired[:, None]])


@dataclass(frozen=True)
class Posterior(Rows):
    kinds: Floats  # [sites, Kind]
    # Bayes factors against a mutation, from the site's own reads and the population, whatever the patient's rates.
    for_germline: Floats
    for_artifact: Floats

    def put(self, rows: Ints, found: Self) -> None:
        for name, values in vars(found).items():
            getattr(self, name)[rows] = values

    @property
    def somatic(self) -> Floats:
        return self.kinds[:, Kind.SOMATIC]

    @property
    def germline(self) -> Floats:
        return self.kinds[:, _GERMLINE].sum(axis=1)

    @property
    def noise(self) -> Floats:
        return self.kinds[:, _NOISE].sum(axis=1)


@dataclass(frozen=True)
class Rates:
    """A patient's number of sites in each class, and the traits that each family favours, under one fit."""

    mixture: Mixture
    rates: Floats
    blemishes: Liking
    changes: Liking
    somatic: Floats  # [points, sites learnt from]: each one's posterior, at the rates whose mean `rates` is
    chances: Floats  # of those points
    inherited: Floats  # as in `Assay`

    @classmethod
    def usual(cls, mixture: Mixture, assay: Assay, rates: Floats | None = None) -> Self:
        rates, changes = mixture.start() if rates is None else rates, usual_changes(mixture, assay)
        return cls(mixture, rates, usual_blemishes(mixture), changes, np.zeros((0, 0)), np.zeros(0), assay.inherited)

    def factors(self, traits: Traits) -> Floats:
        """[sites, families]"""
        return blemish_factors(self.blemishes, traits, self.mixture) * self.changes.factors(traits.change)

    def weighed(self, likelihoods: Floats, traits: Traits) -> Floats:
        return likelihoods * self.factors(traits)[:, self.mixture.family]

    def log_posterior(self, likelihoods: Floats, traits: Traits, weight: Floats) -> float:
        of_rates = self.mixture.log_posterior(self.rates, self.weighed(likelihoods, traits), weight)
        return of_rates + self.blemishes.log_prior + self.changes.log_prior

    def members(self, likelihoods: Floats, traits: Traits) -> Floats:
        """[sites, classes]: the posterior."""
        members = self.weighed(likelihoods, traits) * self.rates
        return members / members.sum(axis=1, keepdims=True)

    def _in_families(self, likelihoods: Floats, traits: Traits, weight: Floats) -> Floats:
        return weight[:, None] * (self.members(likelihoods, traits) @ self.mixture.in_family)

    def with_blemishes(self, likelihoods: Floats, traits: Traits, weight: Floats) -> Self:
        """One round of expectation maximisation, of the blemishes and then the rates.

        Mismapped sites teach nothing of how artifacts look, or an impure tumor's trunk would make them look flawless.
        """
        members = self._in_families(likelihoods, traits, weight)
        members[:, self.mixture.family[self.mixture.columns(MISMAPPED.name)]] = 0
        found = replace(self, blemishes=self.blemishes.update(traits.blemishes, members))
        rates = self.mixture.update(self.rates, found.weighed(likelihoods, traits), weight, 2)
        return replace(found, rates=rates)

    def with_changes(self, likelihoods: Floats, traits: Traits, weight: Floats) -> Self:
        members = self._in_families(likelihoods, traits, weight)
        return replace(self, changes=self.changes.update(traits.change, members))

    def learn(self, likelihoods: Floats, traits: Traits, weight: Floats, *, final: bool = True) -> Self:
        """Fit to some sites. The `final` rates are a posterior mean, and come with each family's kinds of change.

        The counts speak first, or artifacts with no blemish would start as a faint clone. The kinds of change come
        last. They move the rates only as `Spectra`, or a large family would gain merely by learning them sooner.
        """
        by_place = place_factors(traits, self.mixture, weight)[:, self.mixture.family]
        found = replace(self, rates=self.mixture.update(self.rates, likelihoods * by_place, weight, _ROUNDS))
        any_change = replace(traits, change=np.full(len(likelihoods), -1))
        for _ in range(_ROUNDS):
            found = found.with_blemishes(likelihoods, any_change, weight)
        if final:
            spectra = Spectra(self.mixture, found.weighed(likelihoods, any_change), traits, weight, self.inherited)
            points, chances = spectra.spread(spectra.fit(found.rates, _ROUNDS))
            somatic = np.array([spectra.members(point) @ (self.mixture.kinds == Kind.SOMATIC) for point in points])
            found = replace(found, rates=chances @ [point.rates for point in points], somatic=somatic, chances=chances)
            for _ in range(_ROUNDS):
                found = found.with_changes(likelihoods, traits, weight)
        return found

    def posterior(self, likelihoods: Floats, sites: Evidence, *, trials: bool = False) -> Posterior:
        """Of the patient's sites, none of which may vouch for its own class; or of `trials`, which are made up."""
        mixture, weighed, usual = self.mixture, self.weighed(likelihoods, sites.traits), self.mixture.start()
        membership = mixture.kinds[:, None] == np.arange(len(Kind))
        by_kind = (weighed * (self.rates if trials else mixture.without_own(self.rates, weighed))) @ membership
        as_usual, at_place = weighed @ (usual[:, None] * membership), places_of(mixture)[:, mixture.family]
        n_sites = (at_place * usual * mixture.fitted @ membership)[sites.traits.blemishes]
        somatic = mixture.columns(MUTATIONS)
        as_mutation = (weighed[:, somatic] * np.minimum(mixture.prior_sites[somatic], 1)).max(axis=1)
        as_mutation = as_mutation / np.maximum(sites.priors.acquired, 1) + 1e-280
        factors = (
            as_usual[:, kinds].sum(axis=1) / n_sites[:, kinds].sum(axis=1) / as_mutation
            for kinds in (_GERMLINE, _NOISE)
        )
        return Posterior(by_kind / by_kind.sum(axis=1, keepdims=True), *factors)


def average(posteriors: Iterable[Posterior], weights: Floats) -> Posterior:
    """Over fits. The evidence against a mutation is the least that any of them gives."""
    kinds, for_germline, for_artifact = map(np.array, zip(*(vars(one).values() for one in posteriors), strict=True))
    return Posterior(np.tensordot(weights, kinds, 1), for_germline.min(axis=0), for_artifact.min(axis=0))


def representatives(reads: Floats, depth: Floats, eligible: Bools, most: int) -> tuple[Ints, Floats]:
    """About `most` of the eligible rows, and how many each stands for.

    Sites are put in cells by their highest and lowest VAF, and crowded cells are thinned most. So the few mutations
    among a genome's hets and errors are all kept, the more surely where samples differ.
    """
    rows = np.flatnonzero(eligible)
    if len(rows) <= most:
        return rows, np.ones(len(rows))
    vaf, alt = reads[rows] / np.maximum(depth[rows], 1), reads[rows].max(axis=1)
    high, low = vaf.max(axis=1), vaf.min(axis=1)
    parts = [*(np.rint(10 * np.arcsin(np.sqrt(values))) for values in (high, low)), vaf.argmax(axis=1), alt.clip(2, 5)]
    cell = np.unique(sum(part * 100**place for place, part in enumerate(parts)), return_inverse=True)[1]
    interest = np.where((low < 0.6 * high) & (alt >= 5), 8, 1) / np.sqrt(np.bincount(cell)[cell])
    scale = most / interest.sum()
    for _ in range(8):
        scale *= most / np.minimum(scale * interest, 1).sum()
    order = np.argsort(cell, kind="stable")
    chance = np.minimum(scale * interest, 1)[order]
    kept = np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0) > 0
    back = np.argsort(order[kept])
    return rows[order[kept][back]], 1 / chance[kept][back]
