"""The classes of site that the patient's inherited genotype makes."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import logit

from somatin.genome import Bools, Floats, Ints, Rows
from somatin.model.alleles.assay import Assay
from somatin.model.alleles.mixture import Family, Kind, Places
from somatin.model.alleles.noise import WRONG_BASES, Counts, het_likelihood, likelihood
from somatin.model.alleles.priors import Priors
from somatin.model.alleles.vaf_grid import VafGrid, bell
from somatin.model.counts import fit_weights
from somatin.model.quality.blemishes import UNEXAMINED

LEAST_STRAY_SHARE = 0.003  # of hets, that do not follow their region
# Of inherited alleles with each number of blemishes, the share whose reads aligners lose or misspell in every sample.
_MISALIGNED = np.array([0, 0.03, 0.3, 0.6, 0.8, 0])
_NEARLY_ALL = 0.96  # the VAF that a homozygous one then starts from
_TRACE_VAF, _TRACE_SHARE = 0.02, 0.01  # of another person's DNA or of a paralog; and its prior, against a het's
# A population also lacks the variants that are hard to map. Their offsets, in log odds: the mean, the part that the
# samples share, and each one's own. Then the prior sites of hets as usual, and of those.
_SKEWS = ((-0.25, 0.3, 0.1), (-0.4, 0.8, 0.25))
_AS_USUAL_AND_SKEWED = (30.0, 0.1, 0.5)
# A population lacks many of the alleles of repeats: their number against other private hets', and the prior sites of
# those as usual and of the most skewed.
_REPEAT_SHARE, _OF_REPEATS = 0.5, (3.0, 1.0)
_HOMOZYGOUS_SHARE = 0.1  # of the variants that a population lacks, against the hets


@dataclass(frozen=True)
class Neighbours(Rows):
    """What the hets about each site say of a het there."""

    shift: Floats  # [sites, samples]
    weight: Floats  # chance that a het has that shift, rather than the one that the stage's fit gives
    stray: Floats  # chance that it follows neither
    haploid: Bools
    variance: Floats | float = 0.0  # of the shift, in log odds


def _stray_het(reads: VafGrid, assay: Assay) -> Floats:
    """In a change that the segments missed. One sample, the normal if there is one, still looks like a het."""
    anything = 0.9 * reads.under(bell(0.0, 1.6)) + 0.05 * (reads.absent + reads.full).T
    if assay.n_samples == 1:
        return anything[0]
    het_like = reads.under(bell(assay.noise.reference_bias, 0.4))
    anchors = range(assay.n_samples) if assay.normal is None else [assay.normal]
    return np.mean([het_like[anchor] * np.delete(anything, anchor, axis=0).prod(axis=0) for anchor in anchors], 0)


def _trace(reads: VafGrid) -> Floats:
    """A known allele at a low VAF, present or absent in each sample independently."""
    return ((reads.absent.T + reads.under(bell(logit(_TRACE_VAF), 0.8))) / 2).prod(axis=0)


def genotype_families(assay: Assay) -> list[Family]:
    """Every allele that was sequenced has the population's genotypes. The patient's private variants are fitted."""
    n_alleles = WRONG_BASES * assay.n_bases
    return [
        Family("reference", Kind.REFERENCE, n_alleles, np.inf),
        Family("trace", Kind.ARTIFACT, n_alleles, np.inf),
        Family("known het", Kind.GERMLINE_HET, n_alleles, np.inf),
        Family("known homozygous", Kind.GERMLINE_HOM, n_alleles, np.inf),
        Family("private het", Kind.GERMLINE_HET, assay.n_private_hets, 2, _AS_USUAL_AND_SKEWED, Places.EASY),
        Family(
            "repeat's allele", Kind.GERMLINE_HET, _REPEAT_SHARE * assay.n_private_hets, 0.5, _OF_REPEATS, Places.HARD
        ),
        Family("private homozygous", Kind.GERMLINE_HOM, _HOMOZYGOUS_SHARE * assay.n_private_hets, 0.5),
    ]


@dataclass(frozen=True)
class Genotypes(Rows):
    """Likelihoods."""

    reference: Floats
    trace: Floats
    homozygous: Floats
    measured_het: Floats  # the weighted likelihood of a het that follows its neighbours, or is a stray
    skewed_het: Floats  # [sites, skews]: of one whose reads aligners lose or misspell
    stray: Floats  # as in `Neighbours`
    fitted_het_weight: Floats  # what is left for a het that follows the stage's fit

    @classmethod
    def of(cls, reads: VafGrid, near: Neighbours, blemishes: Ints, rare: Bools, assay: Assay) -> Self:
        counts, homozygous = reads.counts, reads.full.prod(axis=1)
        like_neighbours = het_likelihood(counts, 0.5 + near.shift, assay.noise, near.variance)
        weight = np.where(near.haploid, 1, near.weight)
        measured = (1 - near.stray) * weight * np.where(near.haploid, homozygous, like_neighbours)
        measured += near.stray * _stray_het(reads, assay)
        noises = [assay.noise.skewed(*skew) for skew in _SKEWS]
        share, skewed, nearly_all = _MISALIGNED[blemishes], np.zeros((len(reads), len(noises))), np.zeros(len(reads))
        rows = rare | (share > 0)
        nearly_all[rows] = likelihood(counts.take(rows), np.full(assay.n_samples, _NEARLY_ALL), noises[-1])
        skewed[rows] = np.transpose([het_likelihood(counts.take(rows), 0.5 + near.shift[rows], one) for one in noises])
        skewed[near.haploid] = nearly_all[near.haploid, None]
        homozygous += share * (nearly_all - homozygous)
        measured += share * (skewed[:, -1] - measured)
        fitted = (1 - near.stray) * (1 - weight) * (1 - share)
        return cls(reads.absent.prod(axis=1), _trace(reads), homozygous, measured, skewed, near.stray, fitted)

    def likelihood(self, fitted_het: Floats, priors: Priors) -> Floats:
        """[sites, classes of `genotype_families`], times each site's own priors."""
        het, frequency = self.measured_het + self.fitted_het_weight * fitted_het, priors.frequency
        known_het = 2 * frequency * (1 - frequency)
        return np.column_stack(
            [
                self.reference * (1 - frequency) ** 2 * priors.error + 1e-290,
                self.trace * known_het * _TRACE_SHARE,
                het * known_het,
                self.homozygous * frequency**2,
                het * priors.private,
                self.skewed_het * priors.private[:, None],
                het * priors.private,
                self.skewed_het[:, -1] * priors.private,
                self.homozygous * priors.private,
            ]
        )


def stray_shares(hets: Counts, blemishes: Ints, shift: Floats, assay: Assay) -> Floats:
    """The share of some common SNPs' hets that do not follow their region's `shift`, for each number of blemishes.

    Many do not in repeats, and that must not excuse a flawless site's VAF.
    """
    reads = VafGrid.of(hets, assay.noise)
    others = [_stray_het(reads, assay), reads.absent.prod(axis=1), reads.full.prod(axis=1), _trace(reads)]
    found = np.column_stack([het_likelihood(hets, 0.5 + shift, assay.noise), *others])
    levels = (found[blemishes == level] for level in range(UNEXAMINED + 1))
    following, stray = np.transpose(
        [fit_weights(one, pseudocounts=[10, 1, 1, 1, 1], iterations=30)[:2] for one in levels]
    )
    return np.maximum(stray / (following + stray), LEAST_STRAY_SHARE)
