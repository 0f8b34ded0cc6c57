"""Another person's DNA at each site: whose allele it is, and which reads are the patient's."""

from dataclasses import replace

import numpy as np

from somatin.data import Sites
from somatin.genome import Bools, Floats
from somatin.model.alleles.hets import counts_of
from somatin.model.alleles.noise import LEAST_ALT, USUAL_ERROR_RATE, Counts, Noise, likelihood
from somatin.model.alleles.options import COMMON_FREQUENCY
from somatin.model.alleles.priors import hotspot_factor, priors_of

MOST_FOREIGN_CHANCE = 0.1  # of a site that the tumor is learnt from
_DOSES = np.array([0, 0.5, 1])
_SNP_FREQUENCY = 0.3  # of a person's typical variant, where no population says
_SNPS_FOR_EACH_MUTATION = 300  # there; leukemias have fewer mutations, and solid tumors more
_SHARE_VARIANCE = 0.05**2  # of the measured share, in log odds
_IMBALANCED, _IMBALANCE_VARIANCE = 0.2, 1.2**2  # the patient's hets that a tumor has moved, and how far
MOST_SHARE = 0.95  # beyond it a sample has no reads of the patient's worth keeping
_LEAST_STRAYS, _STRAY_SHARE = 8, 0.2  # a stranger has about two in five of the common alleles that a patient lacks
_STRAY_FRACTIONS = (0.01, 0.35)
_ASTRAY = 0.03  # share of the other person's common SNPs that mapping or the tumor's losses move as far
_TOO_MANY = 3  # standard deviations
_CHUNK = 50_000


def _genotypes(frequency: Floats) -> Floats:
    return np.column_stack([(1 - frequency) ** 2, 2 * frequency * (1 - frequency), frequency**2])


def _fits_own_share(counts: Counts, share: Floats) -> Bools:
    """Whether the patient's reads alone could give so many of an allele."""
    return np.asarray((counts.root_deviance(1 - 0.9 * share - 1e-9) < _TOO_MANY).all(axis=1))


def _fit_genotypes(sites: Sites, share: Floats, frequency: Floats, mutation_prior: Floats) -> tuple[Floats, Floats]:
    """The chance that only the other person has the allele, and that person's expected dose if it is not so."""
    counts, genotype = counts_of(sites), _genotypes(frequency)
    noise = Noise.typical(np.full(len(share), 2 * USUAL_ERROR_RATE))
    fraction = ((1 - share) * _DOSES[:, None, None] + share * _DOSES[:, None]).reshape(9, -1)  # by patient, then donor
    found = likelihood(counts.against_many(), fraction, noise, _SHARE_VARIANCE).reshape(-1, 3, 3)
    moved = likelihood(counts.against_many(), fraction[3:6], noise, _IMBALANCE_VARIANCE * (1 - share) ** 2)
    found[:, 1] += _IMBALANCED * (moved - found[:, 1])
    astray = likelihood(counts.against_many(), fraction[1:3], noise, _IMBALANCE_VARIANCE * (share > 0))
    found[:, 0, 1:] += _ASTRAY * (frequency >= COMMON_FREQUENCY)[:, None] * astray
    found *= genotype[:, :, None] * genotype[:, None, :]
    # A mutation has any fraction, and the counts then fall within their own standard error by chance.
    possible = _fits_own_share(counts, share)
    found[:, 0, 0] += possible * mutation_prior * genotype[:, 0] ** 2 / np.sqrt(counts.depth.max(axis=1) + 1) + 1e-300
    theirs = found[:, 0, 1:].sum(axis=1) / found.sum(axis=(1, 2))
    found[:, 0, 1:] = 0
    return theirs, found.sum(axis=1) @ _DOSES / found.sum(axis=(1, 2))


def share_from_strays(snps: Sites, sample: int, patient: int) -> float:
    """Another person's share of `sample`, from its reads at the common SNPs that the sample `patient` lacks.

    It needs few sites, and takes a caller's records too. Half of the reads would be a het that `patient` has lost.
    A list of variants leaves out most of the SNPs that are lacked, so their number is also set by the patient's own.
    """
    counts = counts_of(snps)
    (fraction, own), common = counts.fraction.T[[sample, patient]], snps.pop_af >= COMMON_FREQUENCY
    lacked = common & (own < _STRAY_FRACTIONS[0]) & (counts.depth[:, patient] >= 20) & (snps.hotspot_count == 0)
    rows = lacked & (counts.alt[:, sample] > LEAST_ALT) & (fraction > np.maximum(10 * own, _STRAY_FRACTIONS[0]))
    if (
        rows.sum() < max(_LEAST_STRAYS, _STRAY_SHARE * max(lacked.sum(), (own > 0.2).sum() / 3))
        or np.median(fraction[rows]) > _STRAY_FRACTIONS[1]
    ):
        return 0.0
    return float(fraction[rows].sum() / (1 / (2 - snps.pop_af[rows])).sum())  # the mean dose of one who has the allele


def without_foreign_reads(sites: Sites, share: Floats) -> tuple[Sites, Floats]:
    """The patient's own reads, when the `share` of each sample is another person's; and the chance that each site's
    allele is that person's alone. Such a site keeps its alternative reads, so that it can be named for what it is.

    The chance is 0 for a rare allele that could be a mutation. The classes tell those, knowing how many there are.
    """
    if not share.any() or not len(sites):
        return sites, np.zeros(len(sites))
    priors, share = priors_of(sites), np.minimum(share, MOST_SHARE)
    vague = ~priors.covered & (priors.frequency == 0)
    frequency = np.where(vague, _SNP_FREQUENCY, np.maximum(priors.frequency, priors.options.unseen_frequency))
    mutation_prior = np.where(vague, 1 / _SNPS_FOR_EACH_MUTATION, priors.options.somatic_rate)
    mutation_prior *= hotspot_factor(sites.hotspot_count)
    frequency /= np.where(vague, hotspot_factor(sites.hotspot_count) ** 0.5, 1)  # a hotspot is seldom a common SNP
    chunks = [slice(start, start + _CHUNK) for start in range(0, len(sites), _CHUNK)]
    fitted = [_fit_genotypes(sites.take(rows), share, frequency[rows], mutation_prior[rows]) for rows in chunks]
    theirs, dose = (np.concatenate(part) for part in zip(*fitted, strict=True))
    theirs *= ~(priors.informs & priors.covered & _fits_own_share(counts_of(sites), share))
    depth = sites.not_alt_count + sites.alt_count
    own = np.clip((sites.alt_count / np.maximum(depth, 1) - share * dose[:, None]) / (1 - share), 0, 1)
    # Taking reads away leaves their noise behind, so fewer are kept than are the patient's.
    depth = np.rint(depth * (1 - share) ** (1 + 4 * dose * (1 - dose))[:, None]).astype(int)
    alt = np.rint(own * depth).astype(int)
    return replace(sites, ref_count=depth - alt, alt_count=alt, other_count=None), theirs
