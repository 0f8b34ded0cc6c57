"""The mixture of classes over variants that no population has, and how many of each the patient carries.

Columns are those of `broad_likelihoods`, and then the clone-aware classes.
"""

from dataclasses import dataclass

import numpy as np

from somatin.genome import Bools, Floats, Ints, Rows
from somatin.joint.background import FIRST_PRIVATE_ARTIFACT, SHARED_ARTIFACTS, SHARED_LEVELS, Broad
from somatin.joint.noise import Counts
from somatin.joint.states import EARLY, FIRST_SUBCLONE, HET, LATE

_DECAY = (1.0, 0.25, 0.08)  # the highest levels of artifact, each as a share of the commoner of the two below it


@dataclass(frozen=True)
class Candidates(Rows):
    """Sites, with the likelihoods that do not depend on the tumor's fit."""

    counts: Counts
    region: Ints
    broad: Floats  # [sites, broad classes]
    measured_het: Floats  # the weighted likelihood of a het that follows its neighbours, or is a stray
    modelled_het_weight: Floats  # what is left for a het that follows the copy-number state

    def __len__(self) -> int:
        return len(self.region)

    def likelihoods(self, clone_aware: Floats) -> Floats:
        """[sites, classes], given the columns of the clone-aware classes."""
        joined = np.concatenate([self.broad, clone_aware], axis=1)
        het = self.broad.shape[1] + HET
        joined[:, het] = self.measured_het + self.modelled_het_weight * joined[:, het]
        return joined


def looks_like_artifacts(fractions: Floats) -> Bools:
    """Which clones [clones, samples] have mutations too faint, and too alike between samples, to tell from noise."""
    highest, lowest = fractions.max(axis=1), fractions.min(axis=1)
    equal = (highest < 0.26) & (lowest > 0.65 * highest) & (fractions.shape[1] > 1)
    return (highest < 0.04) | ((highest < 0.17) & (lowest > 0.45 * highest)) | equal


@dataclass(frozen=True)
class Mixture:
    """What bounds the expected number of variants in each class. We call those numbers rates."""

    n_samples: int
    n_alleles: float  # that could have been variant; the rate of the reference class
    n_het_like: float  # variants that look like hets; sets the weight of the prior that splits them
    somatic_odds: float  # prior, of a mutation against a private het
    slack: float = 1.0  # factor on the bounds that make artifacts rarer at higher fractions
    cautious: bool = False  # for calling: allow for subclones that were missed, and for artifacts among a faint trunk

    @property
    def n_broad(self) -> int:
        return FIRST_PRIVATE_ARTIFACT + self.n_samples

    def pseudocounts(self, n_clones: int) -> Floats:
        counts = np.full(self.n_broad + FIRST_SUBCLONE + n_clones - 1, 0.5)
        counts[SHARED_ARTIFACTS] = 0.15
        counts[FIRST_PRIVATE_ARTIFACT : self.n_broad] = 3
        # In a lone, nearly pure sample the trunk looks like the germline, and these alone divide the two.
        counts[self.n_broad + HET] = 3 + 0.04 * self.n_het_like
        counts[self.n_broad + np.array([EARLY, LATE])] += 0.012 * self.somatic_odds * self.n_het_like
        counts[Broad.UNCLUSTERED] = 2 * self.somatic_odds
        counts[[Broad.REFERENCE, Broad.STRAY_HET, Broad.FOREIGN]] = 0
        return counts

    def constrain(self, rates: Floats, fractions: Floats) -> Floats:
        """Keep the classes that can mimic others from taking their variants on the strength of shape alone."""
        rates = rates.copy()
        clones = rates[self.n_broad :]
        if fractions[0].max() < 0.02:
            clones[EARLY:] = 0
        trunk = clones[EARLY] + clones[LATE]
        subclones = clones[FIRST_SUBCLONE:]
        subclones[:] = np.where(looks_like_artifacts(fractions[1:]), np.minimum(subclones, 0.03 * trunk), subclones)
        unresolved = 0.1 * trunk + 0.2 * subclones.sum() if self.cautious else 0.02 * trunk
        clustered, least = clones[EARLY:].sum(), 2 * self.somatic_odds
        rates[Broad.UNCLUSTERED] = np.clip(rates[Broad.UNCLUSTERED], least + unresolved, least + 6 + 0.4 * clustered)
        artifacts = rates[SHARED_ARTIFACTS].reshape(-1, len(SHARED_LEVELS))
        artifacts[:] = np.outer(artifacts.sum(axis=1), artifacts.sum(axis=0)) / artifacts.sum()
        rates[Broad.UNEVEN_ARTIFACT] = min(rates[Broad.UNEVEN_ARTIFACT], 0.5 + artifacts[-1].sum() / 12)
        if self.cautious and looks_like_artifacts(fractions[:1])[0]:
            level = np.abs(np.array(SHARED_LEVELS) - fractions[0].mean() / 2).argmin()
            artifacts[0, : level + 1] += np.maximum(0, 0.3 * trunk - artifacts.sum(axis=0)[: level + 1])
        alike = fractions[0].min() >= 0.6 * fractions[0].max()  # or else no clone resembles a shared artifact
        for level, decay in enumerate(_DECAY if alike else (), len(SHARED_LEVELS) - len(_DECAY)):
            most = (
                0.4
                + self.slack
                * decay
                * (1 if self.n_samples == 1 else 2)
                * artifacts[:, level - 2 : level].sum(axis=0).max()
            )
            artifacts[:, level] *= min(1, most / artifacts[:, level].sum())
        rates[Broad.REFERENCE] = self.n_alleles
        return rates

    def update(
        self, rates: Floats, likelihoods: Floats, fractions: Floats, iterations: int, known: Floats | float = 0.0
    ) -> Floats:
        """EM steps. `known` counts, by class, the variants that were set aside."""
        pseudocounts = self.pseudocounts(len(fractions)) + known
        for _ in range(iterations):
            members = rates * ((1 / (likelihoods @ rates + 1e-300)) @ likelihoods)
            rates = self.constrain(members + pseudocounts, fractions)
        return rates

    def log_rate_terms(self, rates: Floats, known: Floats) -> float:
        """The Poisson terms of the likelihood, beyond each listed variant's own."""
        return float(known @ np.log(rates + 1e-9) - np.delete(rates, Broad.REFERENCE).sum())
