"""The mixture of classes over the variants that inform the fit, and how many of each the patient carries.

Columns are those of `background_likelihoods`, and then the classes that a stage's fit of the tumor supplies.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from somatin.genome import Bools, Floats
from somatin.model.alleles.background import FIRST_PRIVATE_ARTIFACT, SHARED_ARTIFACTS, SHARED_LEVELS, Assay, Background
from somatin.model.alleles.noise import WRONG_BASES, Counts
from somatin.model.alleles.priors import Priors

# The fitted classes: a het; a trunk mutation on every copy of a chromosome, or on one; then one for each subclone.
HET, EARLY, LATE, FIRST_SUBCLONE = range(4)

_HET_RATE = 2e-4  # per allele, over all of a person's hets
_MOST_PRIVATE_HETS = 600  # in an exome
_PRIOR_SITES = 0.5  # of each class, before any is seen
_PRIOR_PRIVATE_ARTIFACTS = _PRIOR_HETS = 3
_PRIOR_HET_SHARE, _PRIOR_TRUNK_SHARE = 0.04, 0.012  # of the variants that look like hets
_DECAY = (1.0, 0.25, 0.08, 0.03)  # the highest levels of artifact, each as a share of the commoner of the two below
_ARTIFACTS_A_BASE, _FIRST_BOUNDED = 4e-5, 5  # at each level from 7% on; the public reads have about so many in all
ALIKE = 0.85  # samples whose purities are within this ratio give a clone the look of a paralog
_SPARE_MUTATIONS, _SPARE_SHARE = 1.5, 0.4
_LIKE_A_DONOR = 15  # the most mutations of a leukemia, which may all lie where a donor's hets do
_UNEVEN_SHARE = 1 / 12  # of the artifacts that differ between samples, the most that differ widely
_MIMICS = 0.3  # artifacts allowed for at each level under a faint trunk, as a share of its mutations
_FAINT_SUBCLONE = 0.03  # the most mutations of one, as a share of the trunk's
_MISSED_SHARE, _UNRESOLVED_OF_TRUNK, _UNRESOLVED_OF_SUBCLONES = 0.02, 0.1, 0.2  # in no clone: when fitting, and calling
_CLUSTER_EVIDENCE, _FEW_CANDIDATES = 4.0, 10  # where the samples differ: little but a tumor does so
_ALIKE_TO, _EQUAL_TO = (0.17, 0.45), (0.26, 0.65)  # a clone under this share of cells, and within this ratio of it


def cluster_evidence(n_candidates: float, has_hotspot: bool) -> float:
    """The log likelihood that a cluster must add to be a tumor. Among many candidates, some agree by chance."""
    return _CLUSTER_EVIDENCE + (0.0 if has_hotspot else float(np.log(max(n_candidates / _FEW_CANDIDATES, 1))))


def looks_like_artifacts(fractions: Floats, visible: float) -> Bools:
    """Which clones [clones, samples] have mutations too faint, and too alike between samples, to tell from noise."""
    highest, lowest = fractions.max(axis=1), fractions.min(axis=1)
    equal = (highest < _EQUAL_TO[0]) & (lowest > _EQUAL_TO[1] * highest) & (fractions.shape[1] > 1)
    return (highest < 2 * visible) | ((highest < _ALIKE_TO[0]) & (lowest > _ALIKE_TO[1] * highest)) | equal


@dataclass(frozen=True)
class Mixture:
    """What bounds the expected number of variants in each class. We call those numbers rates."""

    assay: Assay
    n_alleles: float  # that could have been variant; the rate of the reference class
    n_prior_hets: float
    n_het_like: float  # variants that look like hets; sets the weight of the prior that splits them
    somatic_odds: float  # prior, of a mutation against a private het
    paralogs: float = _PRIOR_SITES  # the most at each high level, where a clone would look like them
    spare: float = _SPARE_MUTATIONS  # the most mutations that fit no clone, beyond a share of those that do
    cautious: bool = False  # for calling: allow for subclones that were missed, and for artifacts among a faint trunk

    @classmethod
    def of(cls, counts: Counts, weight: Floats | float, priors: Priors, assay: Assay, share: float = 1.0) -> Self:
        """For variants that each stand for `weight` others, and together for a `share` of the patient's."""
        options = priors.options
        n_hets = max(5.0, float(((np.abs(counts.pooled_fraction - 0.5) < 0.2) * weight).sum()))
        het_rate = min(2 * options.unseen_frequency * priors.het_excess, _HET_RATE)
        odds = options.somatic_rate / (2 * options.unseen_frequency)
        n_alleles = share * WRONG_BASES * assay.n_bases if assay.measured else n_hets / het_rate
        return cls(assay, n_alleles, _PRIOR_HETS * min(priors.het_excess, 5), min(n_hets, _MOST_PRIVATE_HETS), odds)

    @property
    def n_background(self) -> int:
        return FIRST_PRIVATE_ARTIFACT + len(self.assay.depth)

    def pseudocounts(self, n_clones: int) -> Floats:
        counts = np.full(self.n_background + FIRST_SUBCLONE + n_clones - 1, _PRIOR_SITES)
        counts[SHARED_ARTIFACTS] = _PRIOR_SITES / 5
        counts[FIRST_PRIVATE_ARTIFACT : self.n_background] = _PRIOR_PRIVATE_ARTIFACTS
        # In a lone, nearly pure sample the trunk looks like the germline, and these alone divide the two.
        counts[self.n_background + HET] = self.n_prior_hets + _PRIOR_HET_SHARE * self.n_het_like
        counts[self.n_background + np.array([EARLY, LATE])] += _PRIOR_TRUNK_SHARE * self.somatic_odds * self.n_het_like
        counts[Background.UNCLUSTERED] = 2 * self.somatic_odds
        counts[Background.PERSISTING] = self.somatic_odds * _PRIOR_SITES
        counts[[Background.REFERENCE, Background.STRAY_HET, Background.FOREIGN]] = 0
        return counts

    def start(self, n_sites: float, fractions: Floats) -> Floats:
        return self.constrain(self.pseudocounts(len(fractions)) * (1 + n_sites / 10), fractions)

    def constrain(self, rates: Floats, fractions: Floats) -> Floats:
        """Keep the classes that can mimic others from taking their variants on the strength of shape alone."""
        rates, visible = rates.copy(), self.assay.visible
        clones, subclones = rates[self.n_background :], rates[self.n_background + FIRST_SUBCLONE :]
        if fractions[0].max() < visible:
            clones[EARLY:] = 0
        if self.cautious:  # no mutation is evidence for its own subclone
            subclones[:] = np.maximum(subclones - 1, _PRIOR_SITES / 2)
        trunk, faint = clones[EARLY] + clones[LATE], looks_like_artifacts(fractions, visible)
        subclones[:] = np.where(faint[1:], np.minimum(subclones, _FAINT_SUBCLONE * trunk), subclones)
        unresolved = _UNRESOLVED_OF_TRUNK * trunk + _UNRESOLVED_OF_SUBCLONES * subclones.sum()
        unresolved = unresolved if self.cautious else _MISSED_SHARE * trunk
        least, spare = 2 * self.somatic_odds, self.spare + _SPARE_SHARE * clones[EARLY:].sum()
        rates[Background.UNCLUSTERED] = np.clip(rates[Background.UNCLUSTERED], least + unresolved, least + spare)
        rates[Background.PERSISTING] = min(rates[Background.PERSISTING], spare)
        artifacts = rates[SHARED_ARTIFACTS].reshape(-1, len(SHARED_LEVELS))
        unequal = artifacts[1:]
        unequal[:] = np.outer(unequal.sum(axis=1), unequal.sum(axis=0)) / unequal.sum()
        uneven = _PRIOR_SITES + _UNEVEN_SHARE * unequal[-1].sum()
        rates[Background.UNEVEN_ARTIFACT] = min(rates[Background.UNEVEN_ARTIFACT], uneven)
        if self.cautious and faint[0]:
            level = np.abs(np.array(SHARED_LEVELS) - fractions[0].mean() / 2).argmin()
            unequal[0, : level + 1] += np.maximum(0, _MIMICS * trunk - artifacts.sum(axis=0)[: level + 1])
        if fractions.shape[1] == 1:  # with no second sample to show them, only the size of the assay bounds artifacts
            most = _PRIOR_SITES + _ARTIFACTS_A_BASE * self.assay.n_bases
            artifacts[:, _FIRST_BOUNDED:] *= np.minimum(1, most / artifacts[:, _FIRST_BOUNDED:].sum(axis=0))
        # Artifacts grow rarer at higher fractions. Paralogs do not, and are bounded only where a clone looks like them.
        alike = fractions.shape[1] == 1 or fractions[0].min() > ALIKE * fractions[0].max()
        for level, decay in enumerate(_DECAY, len(SHARED_LEVELS) - len(_DECAY)):
            below = decay * min(len(fractions[0]), 2) * artifacts[:, level - 2 : level].sum(axis=0).max()
            unequal[:, level] *= min(1, (_PRIOR_SITES / 5 + below) / unequal[:, level].sum())
            artifacts[0, level] = min(artifacts[0, level], self.paralogs if alike else np.inf)
        rates[Background.REFERENCE] = self.n_alleles
        # Another person has as many rare hets as the patient. A caller may have written only the former's.
        donor = max(clones[HET], rates[Background.DONOR] - _LIKE_A_DONOR)
        rates[Background.DONOR] = donor if self.assay.has_donor else 0
        return rates

    def update(
        self,
        rates: Floats,
        likelihoods: Floats,
        fractions: Floats,
        iterations: int,
        known: Floats | float = 0.0,
        weight: Floats | float = 1.0,
    ) -> Floats:
        """EM steps. `known` counts, by class, the variants that were set aside."""
        pseudocounts = self.pseudocounts(len(fractions)) + known
        for _ in range(iterations):
            members = rates * ((weight / (likelihoods @ rates + 1e-300)) @ likelihoods)
            rates = self.constrain(members + pseudocounts, fractions)
        return rates

    def log_rate_terms(self, rates: Floats, known: Floats) -> float:
        """The likelihood's Poisson terms, beyond each listed variant's own. The trunk's prior sites cost nothing."""
        trunk = self.n_background + np.array([EARLY, LATE])
        expected = np.delete(rates, Background.REFERENCE).sum()
        expected -= np.minimum(rates[trunk], self.pseudocounts(1)[trunk] - _PRIOR_SITES).sum()
        return float(known @ np.log(rates + 1e-9) - expected)
