"""From the likelihood of each class to what a site is."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

import numpy as np

from somatin.genome import Bools, Floats, Ints, Loci, Rows, Strings
from somatin.model.alleles.background import Assay, Background, background_likelihoods
from somatin.model.alleles.mixture import EARLY, HET
from somatin.model.alleles.noise import Counts, Noise, het_likelihood, likelihood
from somatin.model.alleles.priors import Priors
from somatin.model.counts import at_least, fit_weights

LEAST_STRAY_SHARE = 0.003  # of hets, that do not follow their region
# Of inherited alleles with each number of blemishes, the share whose reads aligners lose or misspell in every sample.
_MISALIGNED = np.array([0, 0.03, 0.3, 0.6, 0.8, 0])
_MISALIGNED_OFFSET, _MISALIGNED_SD, _NEARLY_ALL = -0.6, 0.8, 0.96  # in log odds; and a homozygous one's fraction before
_SLIPPING_BASES = 2  # polymerases slip by one unit, and repeats of longer units seldom slip
_MOST_SLIPPAGE = 0.12
_PERSISTING_P, _PERSISTING_RATIO = 1e-3, 1.5
_LIMIT_FRACTIONS = np.geomspace(0.002, 0.5, 49)


class Kind(IntEnum):
    SOMATIC = 0
    GERMLINE_HET = 1
    GERMLINE_HOM = 2
    ARTIFACT = 3
    REFERENCE = 4
    NORMAL_OWN = 5
    DONOR = 6  # in results, this is part of ARTIFACT


def kinds_of_classes(n_background: int, n_classes: int) -> Ints:
    kinds = np.full(n_classes, Kind.ARTIFACT)
    kinds[Background.REFERENCE], kinds[Background.NORMAL_OWN] = Kind.REFERENCE, Kind.NORMAL_OWN
    kinds[n_background + EARLY :] = kinds[[Background.UNCLUSTERED, Background.PERSISTING]] = Kind.SOMATIC
    kinds[[Background.STRAY_HET, n_background + HET]] = Kind.GERMLINE_HET
    kinds[Background.HOMOZYGOUS] = Kind.GERMLINE_HOM
    kinds[Background.DONOR] = Kind.DONOR
    return kinds


@dataclass(frozen=True)
class Variants(Rows):
    """Sites, with the likelihoods that do not depend on the fit of the tumor."""

    counts: Counts
    priors: Priors
    region: Ints
    background: Floats  # [sites, background classes]
    measured_het: Floats  # the weighted likelihood of a het that follows its neighbours, or is a stray
    fitted_het_weight: Floats  # what is left for a het that follows the stage's fit

    @classmethod
    def of(
        cls,
        counts: Counts,
        priors: Priors,
        region: Ints,
        assay: Assay,
        purity: Floats,
        *,
        shift: Floats,
        shift_weight: Floats,
        stray: Floats | float,
        haploid: Bools,
        blemishes: Ints | None = None,
        variance: Floats | float = 0.0,
    ) -> Self:
        """A het has its neighbours' `shift`, known to `variance`, with the chance `shift_weight` if not `stray`."""
        background = background_likelihoods(counts, assay, purity)
        like_neighbours = het_likelihood(counts, 0.5 + shift, assay.noise, variance)
        like_neighbours[haploid] = background[haploid, Background.HOMOZYGOUS]
        weight = np.where(haploid, 1, shift_weight)
        measured = (1 - stray) * weight * like_neighbours + stray * background[:, Background.STRAY_HET]
        fitted = (1 - stray) * (1 - weight)
        if blemishes is not None and (rows := np.flatnonzero(_MISALIGNED[blemishes])).size:
            share, some = _MISALIGNED[blemishes[rows]], counts.take(rows)
            noise = replace(
                assay.noise, offset_mean=np.full(3, _MISALIGNED_OFFSET), offset_sd=np.full(3, _MISALIGNED_SD)
            )
            homozygous = likelihood(some, np.full(len(assay.depth), _NEARLY_ALL), noise)
            het = np.where(haploid[rows], homozygous, het_likelihood(some, 0.5 + shift[rows], noise))
            background[rows, Background.HOMOZYGOUS] += share * (homozygous - background[rows, Background.HOMOZYGOUS])
            measured[rows] += share * (het - measured[rows])
            fitted[rows] *= 1 - share
        return cls(counts, priors, region, background, measured, fitted)

    def __len__(self) -> int:
        return len(self.region)

    def likelihoods(self, fitted: Floats) -> Floats:
        """[sites, classes], given the columns of the fitted classes. Each includes the site's own priors."""
        joined, n_background = np.concatenate([self.background, fitted], axis=1), self.background.shape[1]
        joined[:, n_background + HET] = self.measured_het + self.fitted_het_weight * fitted[:, HET]
        joined[:, n_background + HET] *= self.priors.het
        joined[:, Background.DONOR] *= self.priors.het
        errors = [Background.REFERENCE, *range(Background.UNEVEN_ARTIFACT, n_background)]
        joined[:, errors] *= self.priors.error[:, None]
        acquired = [Background.UNCLUSTERED, Background.PERSISTING, Background.NORMAL_OWN]
        joined[:, acquired] *= self.priors.acquired[:, None]
        joined[:, n_background + EARLY :] *= self.priors.acquired[:, None]
        return joined


def stray_share(hets: Counts, shift: Floats, assay: Assay) -> float:
    """The share of some common SNPs' hets that do not follow their region's `shift`."""
    columns = [Background.STRAY_HET, Background.REFERENCE, Background.HOMOZYGOUS, Background.FOREIGN]
    others = background_likelihoods(hets, assay, np.zeros(len(assay.depth)))[:, columns]
    found = np.column_stack([het_likelihood(hets, 0.5 + shift, assay.noise), others])
    weights = fit_weights(found, pseudocounts=[10, 1, 1, 1, 1], iterations=30)
    return max(float(weights[1] / weights[:2].sum()), LEAST_STRAY_SHARE)


def germline_chance(posterior: Floats) -> Floats:
    return posterior[:, Kind.GERMLINE_HET] + posterior[:, Kind.GERMLINE_HOM]


def foreign_chance(posterior: Floats, by_genotype: Floats) -> Floats:
    """That a site's allele is another person's, as a known SNP or as a rare one."""
    return 1 - (1 - by_genotype) * (1 - np.nan_to_num(posterior[:, Kind.DONOR]))


def with_artifacts(posterior: Floats, artifact: Floats) -> Floats:
    """Move to artifacts a donor's part of each site's posterior, and the share `artifact` of any other variant's."""
    moved = posterior * artifact[:, None]
    moved[:, Kind.REFERENCE], moved[:, Kind.DONOR] = 0, posterior[:, Kind.DONOR]
    moved[:, Kind.ARTIFACT] -= moved.sum(axis=1)
    return posterior - moved


def first_rule(rules: dict[str, Bools], otherwise: str = "") -> Strings:
    """The name of the first rule that holds for each site."""
    return np.array([*rules, otherwise], dtype=object)[np.select(list(rules.values()), range(len(rules)), len(rules))]


def may_slip(loci: Loci) -> Bools:
    """Short indels, whose reads in any sample may be a polymerase's slips in a repeat."""
    change = np.abs(loci.length_change)
    return (change > 0) & (change <= _SLIPPING_BASES)


def higher_in_normal(counts: Counts, normal: int) -> Bools:
    return counts.fraction[:, normal] > np.delete(counts.fraction, normal, axis=1).max(axis=1)


def persists(loci: Loci, counts: Counts, normal: int, share: Floats | float, noise: Noise) -> Bools:
    """Whether the normal has far more of a mutation than its `share` of the tumor's fraction, or slippage, gives."""
    expected = _PERSISTING_RATIO * (share * np.delete(counts.fraction, normal, axis=1).max(axis=1))
    expected += 4 * noise.error_rate[normal] + _MOST_SLIPPAGE * may_slip(loci)
    return at_least(counts.alt[:, normal], counts.depth[:, normal], np.minimum(expected, 1)) < _PERSISTING_P


def trial_mutations(assay: Assay, relative: Floats) -> Counts:
    """Typical counts of mutations at rising fractions, which are `relative` times as high in each sample."""
    alt = np.rint(_LIMIT_FRACTIONS[:, None] * relative * assay.depth)
    return Counts.of(np.rint(assay.depth) - np.minimum(alt, np.rint(assay.depth)), alt, np.zeros(len(alt), dtype=bool))


def lowest_fraction(called: Bools) -> float | None:
    """The fraction from which on `trial_mutations` are called, for at least a doubling."""
    runs = np.flatnonzero(np.convolve(called, np.ones(6), mode="valid") == 6)
    return float(f"{_LIMIT_FRACTIONS[runs[0]]:.2g}") if len(runs) else None
