"""The classes of site that need no fit of the tumor. Each type gives its family's prior and its likelihoods."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy.special import expit, logit

from somatin.genome import Floats
from somatin.model.alleles.assay import Assay
from somatin.model.alleles.mixture import Family, Kind, Places
from somatin.model.alleles.noise import Counts, likelihood
from somatin.model.alleles.priors import Priors
from somatin.model.alleles.vaf_grid import FINEST_SD, LOG_ODDS, VAFS, VafGrid, bell
from somatin.model.counts import total

_BELOW_A_HET = 0.35  # the highest VAF that a clone in the normal is taken to reach
_LIBRARY_SHIFTS, _LIBRARY_SD = (
    (0.3, -0.7),
    0.3,
)  # in log odds: of a library with more of them, and the rest
_HARD_PLACES = 0.5  # that even the smallest panel has
_EASY_SHARE = 0.37  # of artifacts, where blemishes are counted
_RAREST_LISTED = 0.03  # bounds how many unlisted artifacts a listed one may stand for


class SiteClasses(Protocol):
    def family(self, assay: Assay) -> Family: ...

    def likelihood(self, reads: VafGrid, priors: Priors, assay: Assay) -> Floats:
        """[sites, classes], times the site's own prior for them."""


def _with_donors_reads(reads: VafGrid, assay: Assay) -> VafGrid:
    """The other person's reads have the assay's artifacts too, so artifacts are judged on all the reads."""
    if not assay.has_donor:
        return reads
    counts = reads.counts
    depth = np.rint(counts.depth / (1 - assay.foreign))
    return VafGrid.of(Counts.of(depth - counts.alt, counts.alt, counts.is_indel, counts.slippage), assay.noise)


@dataclass(frozen=True)
class SharedArtifact:
    """In every sample, at one of some `levels` of VAF, from which each sample departs by one of some `spreads`."""

    name: str
    levels: tuple[float, ...]
    spreads: tuple[float, ...]  # in log odds; a paralog has none
    spread_weights: tuple[float, ...]  # the prior sites of each, at each level
    a_megabase: float
    firmness: float
    raised_weight: float = 0  # the same for each sample, of a class that its library raises
    level_sd: float = 0.25  # half the distance between levels, so that together they are smooth
    places: Places = Places.ANY

    def _raised_in(self, assay: Assay) -> range:
        return range(assay.n_samples if self.raised_weight and assay.n_samples > 1 else 0)

    def family(self, assay: Assay) -> Family:
        weights = [*self.spread_weights, *[self.raised_weight] * len(self._raised_in(assay))]
        prior_sites = tuple(np.repeat(weights, len(self.levels)))
        usual = _HARD_PLACES + self.a_megabase * assay.megabases
        usual *= _EASY_SHARE if self.places is Places.EASY and assay.measured else 1
        return Family(self.name, Kind.ARTIFACT, usual, self.firmness, prior_sites, self.places)

    def likelihood(self, reads: VafGrid, priors: Priors, assay: Assay) -> Floats:
        reads, levels = _with_donors_reads(reads, assay), np.array(self.levels)
        weights = bell(logit(levels), self.level_sd).T / np.maximum(assay.listed(levels[:, None]), _RAREST_LISTED)
        used = weights.max(axis=1) > 1e-3
        by_spread = [
            reads.under(bell(LOG_ODDS[used], sd)).prod(axis=0)
            if sd > FINEST_SD
            else reads.alike(assay.noise.scatter**2 + sd**2)[:, used]
            for sd in self.spreads
        ]
        raised, lowered = (reads.under(bell(LOG_ODDS[used] + shift, _LIBRARY_SD)) for shift in _LIBRARY_SHIFTS)
        by_spread += [raised[one] * np.delete(lowered, one, axis=0).prod(axis=0) for one in self._raised_in(assay)]
        return np.hstack([found @ weights[used] for found in by_spread]) * priors.error[:, None]


@dataclass(frozen=True)
class PrivateArtifact:
    """In one sample, at its most error-prone sites."""

    times_the_error_rate: float = 15
    vaf_range: tuple[float, float] = (0.001, 0.012)
    tail: float = 2.5  # times as high again, for the share below
    tail_share: float = 0.15
    a_megabase: float = 5

    def family(self, assay: Assay) -> Family:
        usual = assay.n_samples * (3 + self.a_megabase * assay.megabases)
        return Family("private artifact", Kind.ARTIFACT, usual, 1, (1.0,) * assay.n_samples)

    def likelihood(self, reads: VafGrid, priors: Priors, assay: Assay) -> Floats:
        reads, shares, found = _with_donors_reads(reads, assay), np.array([1 - self.tail_share, self.tail_share]), []
        for sample, error_rate in enumerate(assay.noise.error_rate):
            levels = np.clip(self.times_the_error_rate * error_rate, *self.vaf_range) * np.array([1, self.tail])
            listed = shares @ assay.listed(np.outer(levels, np.arange(assay.n_samples) == sample))
            here = reads.under(shares @ bell(logit(levels), 0.45))[sample] / max(listed, _RAREST_LISTED)
            found.append(here * np.delete(reads.absent, sample, axis=1).prod(axis=1))
        return np.column_stack(found) * priors.error[:, None]


@dataclass(frozen=True)
class DonorsHet:
    """A rare het of the other person whose DNA was found, who has about as many as the patient."""

    variance: float = 0.1**2  # in log odds: the measured share errs, and moves with the tumor's copy number

    def family(self, assay: Assay) -> Family:
        return Family("donor's het", Kind.DONOR, assay.n_private_hets, 2)

    def likelihood(self, reads: VafGrid, priors: Priors, assay: Assay) -> Floats:
        counts = _with_donors_reads(reads, assay).counts
        return (likelihood(counts, np.divide(assay.foreign, 2), assay.noise, self.variance) * priors.private)[:, None]


@dataclass(frozen=True)
class NormalsOwn:
    """A clone of the normal. Other samples lack it, or hold some of its cells, or are all blood, as plasma is."""

    lowest_vaf: float = 0.015
    equal_share: float = 0.15

    def family(self, assay: Assay) -> Family:
        return Family("normal's own", Kind.NORMAL_OWN, 1, 0.7, (1.0, 1.5))

    def likelihood(self, reads: VafGrid, priors: Priors, assay: Assay) -> Floats:
        levels = (self.lowest_vaf < VAFS) & (VAFS < _BELOW_A_HET)
        equal = reads.under(np.eye(len(VAFS))[levels])
        lower = reads.under((bell(LOG_ODDS - 1.8, 0.8) * (LOG_ODDS[:, None] > LOG_ODDS))[levels])
        others = ((1 - self.equal_share) * one + self.equal_share * equal for one in (reads.absent.T[..., None], lower))
        found = [(equal[assay.normal] * one[assay.tumors].prod(axis=0)).mean(axis=1) for one in others]
        return np.column_stack(found) * priors.acquired[:, None]


@dataclass(frozen=True)
class Persisting:
    """A mutation with more of it in the normal than the tumor there gives, yet clearly less than in the tumor.

    Its two classes are among the tumor's mutations: a founder clone that outlives treatment, and an indel in a repeat
    that also slips.
    """

    shares: tuple[float, float] = (0.04, 0.72)  # of the tumor's VAF
    prior_sites: tuple[float, float] = (0.3, 0.2)
    lowest_vaf: float = 0.2  # in the tumor; fainter ones cannot be told from artifacts

    def likelihood(self, reads: VafGrid, priors: Priors, assay: Assay) -> Floats:
        if assay.normal is None:
            return np.zeros((len(reads), 0))
        in_tumor = (1 - VAFS) * (0.25 + VAFS) * expit(6 * np.log(VAFS / self.lowest_vaf))
        share = VAFS / VAFS[:, None]
        in_normal = ((share > self.shares[0]) & (share < self.shares[1]) & (VAFS < _BELOW_A_HET)) * np.sqrt(VAFS)
        pairs = (in_tumor / in_tumor.sum() / (in_normal.sum(axis=1) + 1e-300))[:, None] * in_normal
        normal = reads.under(pairs)[assay.normal]
        lead = total(reads.under(np.eye(len(VAFS)))[assay.tumors] * normal)
        rest = (0.7 * reads.under(bell(-1.5, 1.5)) + 0.3 * reads.absent.T)[assay.tumors]
        found = np.mean([one * np.delete(rest, index, axis=0).prod(axis=0) for index, one in enumerate(lead)], axis=0)
        return (found * priors.acquired)[:, None] * np.column_stack([np.ones(len(found)), reads.counts.is_indel])


FAINT_ARTIFACT = SharedArtifact(
    "faint artifact",
    levels=(0.004, 0.008, 0.014, 0.025, 0.042, 0.07),
    spreads=(0, 0.15, 0.3, 0.8),
    spread_weights=(0.08, 0.12, 0.1, 0.02),
    a_megabase=100,
    firmness=0.8,
    raised_weight=0.02,
)
# Its levels lean on each other, because mismapped reads spread over VAFs where a clone's mutations gather.
MISMAPPED = SharedArtifact(
    "mismapped",
    levels=(0.115, 0.18, 0.27),
    spreads=(0, 0.3, 0.7),
    spread_weights=(3, 0.6, 0.08),
    a_megabase=4,
    firmness=1.5,
    places=Places.EASY,
)
# The reads of a repeat are misaligned, or slip from a length that is inherited.
MISALIGNED = replace(MISMAPPED, name="misaligned", firmness=0.5, places=Places.HARD)
PERSISTING = Persisting()


def classes_of(assay: Assay) -> list[SiteClasses]:
    found: list[SiteClasses] = [FAINT_ARTIFACT, MISMAPPED, MISALIGNED, PrivateArtifact()]
    found += [DonorsHet()] if assay.has_donor else []
    return found if assay.normal is None else [*found, NormalsOwn()]
