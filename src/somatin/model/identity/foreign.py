"""Another person's DNA in a sample.

It shows as reference reads where the patient is homozygous for the alternative allele. Somatic mutations, artifacts
and a caller's choice of sites all add alternative reads, so they cannot mimic it. Loss of heterozygosity can, and
both estimates here allow for it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from somatin.data import Sites
from somatin.genome import Bools, Floats, Ints
from somatin.model.counts import (
    beta_binomial_kernel,
    fit_weights,
    log_choose,
    log_sum,
    normalise,
    with_bias,
    with_errors,
)

MIN_DEPTH = 10

_WINDOW, _FLANK = 30, 8  # sites
_MOST_WINDOWS = 150
_MINOR_FRACTIONS = np.array([0, 0.005, 0.012, 0.02, 0.035, 0.055, 0.08, 0.11, 0.15, 0.2, 0.25, 0.31, 0.37, 0.43, 0.5])
# Against Hardy-Weinberg. A list of hets has no homozygous sites, and a run of homozygosity has nothing else.
_HOMOZYGOUS_EXCESS = np.array([0.01, 0.3, 1, 3, 100])
_ERROR_RATES = np.array([0.0005, 0.0015, 0.004, 0.01])
_OUTLIER_SHARE = 0.02
_USUAL_FREQUENCY = 0.6
_REFERENCE_BIAS = 0.08
_DOSES = np.array([0, 0.5, 1])


@dataclass(frozen=True)
class ForeignShare:
    fraction: float
    evidence: float  # log likelihood ratio against no foreign DNA


class _ReferenceReads:
    """Each site's likelihood, tabulated once over the fraction of reads that should show the reference."""

    _STEPS = 100

    def __init__(self, ref: Ints, alt: Ints) -> None:
        grid = np.clip(np.sin(np.linspace(0, np.pi / 2, self._STEPS + 1)) ** 2, 1e-4, 1 - 1e-4)[:, None]
        balance = grid * (1 - grid)
        # Site bias acts on the odds; near 0 and 1, error rates that differ between sites matter more.
        variance = (0.22 * balance) ** 2 + np.minimum(0.002**2, 2 * balance**2)
        self._table = np.exp(beta_binomial_kernel(ref, alt, grid, balance / variance) + log_choose(ref, alt))
        border = ((ref + alt + 1) // 2 - 0.5) / (ref + alt)
        self._alt_majority = ndtr((border - grid) / np.sqrt(variance + balance / (ref + alt)))
        self.outlier = 1 / (ref + alt + 1)

    def _look_up(self, table: Floats, fraction: Floats) -> Floats:
        place = np.arcsin(np.sqrt(fraction)) / (np.pi / 2) * self._STEPS
        below = np.minimum(place.astype(int), self._STEPS - 1)
        above_share = (place - below)[..., None]
        return table[below] * (1 - above_share) + table[below + 1] * above_share

    def likelihood(self, fraction: Floats) -> Floats:
        """[..., sites]"""
        return self._look_up(self._table, fraction)

    def alt_majority(self, fraction: Floats) -> Floats:
        """The chance that most reads show the alternative allele, [..., sites]."""
        return self._look_up(self._alt_majority, fraction)


def _genotypes(sites: Sites) -> Floats:
    """[3, sites]: the chance that a stranger has 0, 1 or 2 reference alleles."""
    alt = np.clip(np.where(sites.pop_af > 0, sites.pop_af, _USUAL_FREQUENCY), 0.01, 0.99)
    return np.array([alt**2, 2 * alt * (1 - alt), (1 - alt) ** 2])


def _plausible_error_rates(sites: Sites, sample: int) -> Floats:
    """Common SNPs that the patient lacks bound the error rate, where the file lists them."""
    ref, alt = sites.ref_count[:, sample], sites.alt_count[:, sample]
    lacking = (sites.pop_af >= 0.01) & (alt < 0.03 * ref)
    if lacking.sum() < 200:
        return _ERROR_RATES
    return _ERROR_RATES[: max(np.searchsorted(_ERROR_RATES, 1.5 * alt[lacking].sum() / ref[lacking].sum()), 1)]


def _lists_homozygous_sites(sites: Sites, sample: int) -> bool:
    """Whether sites with little of the reference are scattered among the balanced hets, as homozygous ones are.

    In a list of hets alone, such sites have lost an allele and come in runs.
    """
    ref, alt = sites.ref_count[:, sample], sites.alt_count[:, sample]
    variant = (ref + alt >= MIN_DEPTH) & (4 * alt > ref)
    fraction = alt[variant] / (ref + alt)[variant]
    balanced, high = np.abs(fraction - 0.5) < 0.17, fraction > 0.85
    between_hets = high[1:-1][balanced[:-2] & balanced[2:]]
    return len(between_hets) >= 5 and between_hets.mean() >= max(0.03, 0.35 * high.mean())


def _windows(contig: Ints) -> tuple[Ints, Ints]:
    """Evenly spread runs of neighbouring sites: their rows, and where each run begins among those rows."""
    starts = np.flatnonzero(np.diff(contig, prepend=-1))
    within = np.arange(len(contig)) - np.repeat(starts, np.diff(starts, append=len(contig)))
    window = np.cumsum(within % _WINDOW == 0) - 1
    rows = np.flatnonzero(window % (window[-1] // _MOST_WINDOWS + 1) == 0)
    return rows, np.flatnonzero(np.diff(window[rows], prepend=-1))


def estimate_alone(sites: Sites, sample: int) -> ForeignShare | None:
    """The share of the lesser of two people in one sample, from the sites where most reads are alternative.

    Each window of sites has its own unknown minor fraction, so one band of imbalanced hets is no evidence: only
    foreign DNA puts several bands in the same window, all along the genome. None with too few homozygous sites.
    """
    if not _lists_homozygous_sites(sites, sample):
        return None
    error_rates = _plausible_error_rates(sites, sample)
    ref, alt = sites.ref_count[:, sample], sites.alt_count[:, sample]
    sites = sites.take((alt > ref) & (ref + alt >= MIN_DEPTH))
    if len(sites) < _WINDOW:
        return None
    rows, first = _windows(sites.loci.contig)
    sites = sites.take(rows)
    reads = _ReferenceReads(sites.ref_count[:, sample], sites.alt_count[:, sample])
    genotype = _genotypes(sites)
    het_states = np.concatenate([_MINOR_FRACTIONS, 1 - _MINOR_FRACTIONS])

    def window_log_likelihoods(foreign: float, error_rate: float) -> Floats:
        own = np.concatenate([[0, 1], het_states])[:, None]
        fraction = with_errors(with_bias((1 - foreign) * own + foreign * _DOSES, _REFERENCE_BIAS), error_rate)
        totals = []
        for table in (reads.likelihood(fraction), reads.alt_majority(fraction)):
            by_state = np.einsum("sdn,dn->sn", table, genotype)
            homozygous = genotype[0] * by_state[0] + genotype[2] * by_state[1]
            hets = genotype[1] * by_state[2:].reshape(2, len(_MINOR_FRACTIONS), -1).mean(axis=0)
            totals.append((hets[:, None] + _HOMOZYGOUS_EXCESS[:, None] * homozygous).astype(np.float32))
        likelihood = (1 - _OUTLIER_SHARE) * totals[0] / totals[1] + _OUTLIER_SHARE * 2 * reads.outlier
        by_state = np.add.reduceat(np.log(likelihood), first, axis=2).reshape(-1, len(first)).T.astype(float)
        weights = fit_weights(normalise(by_state), pseudocounts=0.02, iterations=10)
        return log_sum(by_state + np.log(weights))

    clean = max((window_log_likelihoods(0, rate) for rate in error_rates), key=np.sum)
    coarse = np.array([0.005, 0.012, 0.03, 0.07, 0.13, 0.2, 0.27, 0.34, 0.42, 0.5])
    scores = [window_log_likelihoods(share, error_rates[0]).sum() for share in coarse]
    if max(scores) <= clean.sum():
        return ForeignShare(0.0, 0.0)
    foreign = coarse[np.argmax(scores)]
    fine = np.linspace(max(0.4 * foreign, foreign - 0.06), min(1.7 * foreign, foreign + 0.06, 0.5), 9)
    gains = max(
        (np.array([window_log_likelihoods(share, rate) - clean for share in fine]) for rate in error_rates),
        key=lambda by_share: by_share.sum(axis=1).max(),
    )
    best = gains[np.argmax(gains.sum(axis=1))]
    # A window that spans a breakpoint has two bands too, so no few windows may carry the verdict.
    evidence = np.minimum(best, 3 * max(np.median(best), 0) + 1).sum()
    return ForeignShare(_peak(fine, gains.sum(axis=1)), float(evidence))


def _peak(grid: Floats, score: Floats) -> float:
    """The top of the parabola through the best point of an even grid and its neighbours."""
    best = int(np.argmax(score))
    if best in (0, len(grid) - 1):
        return float(grid[best])
    left, top, right = score[best - 1 : best + 2]
    return float(grid[best] + (grid[1] - grid[0]) * (right - left) / (2 * (2 * top - left - right)))


def between_hets(sites: Sites, sample: int) -> Bools:
    """Sites amid balanced hets of `sample`, which rule out that it has lost a chromosome there."""
    depth = sites.ref_count + sites.alt_count
    fraction = sites.alt_count / np.maximum(depth, 1)
    variant = (depth[:, sample] >= MIN_DEPTH) & (fraction > 0.2).any(axis=1)
    balanced = np.concatenate([[0], np.cumsum(np.abs(fraction[variant, sample] - 0.5) < 0.2)])
    after = np.cumsum(variant)
    before = after - variant
    n_before = balanced[before] - balanced[np.maximum(before - _FLANK, 0)]
    n_after = balanced[np.minimum(after + _FLANK, variant.sum())] - balanced[after]
    return (np.minimum(n_before, n_after) >= 1) & (n_before + n_after >= 5)


def _surely_homozygous(sites: Sites, sample: int, other: int) -> Bools:
    """Sites where `sample` has only the alternative allele, and has not lost the other."""
    depth = sites.ref_count + sites.alt_count
    homozygous = (depth[:, [sample, other]] >= MIN_DEPTH).all(axis=1) & (sites.alt_count > 0.96 * depth)[:, sample]
    flanked = homozygous & between_hets(sites, sample)
    # Where almost none is flanked the sample has lost its hets, and what looks like hets are its mutations.
    return flanked & (flanked.sum() >= 0.15 * homozygous.sum())


def estimate_against(sites: Sites, sample: int, reference: int) -> ForeignShare | None:
    """The share of `sample`, up to 1, that is not from the person in `reference`.

    It is for large shares, and is None unless several of that person's homozygous sites plainly have another allele.
    """
    if not _lists_homozygous_sites(sites, reference):
        return None
    sites = sites.take(_surely_homozygous(sites, reference, sample))
    sites = sites.take(slice(None, None, len(sites) // 5000 + 1))
    ref, alt = sites.ref_count[:, sample], sites.alt_count[:, sample]
    discordant = (ref >= 3) & (ref > 0.15 * (ref + alt))
    if discordant.sum() < max(4, 0.1 * len(sites)):
        return None
    reads, genotype = _ReferenceReads(ref, alt), _genotypes(sites)
    # Relatives, who are the usual donors, share more alleles than strangers do.
    genotype = 0.8 * genotype + 0.2 * np.array([0.6, 0.4, 0])[:, None]
    shares = np.arange(101) / 100
    fraction = with_errors(with_bias(shares[:, None] * _DOSES, _REFERENCE_BIAS), 0.002)
    likelihood = np.einsum("sdn,dn->sn", reads.likelihood(fraction), genotype)
    score = np.log(0.95 * likelihood + 0.05 * reads.outlier).sum(axis=1)
    # A mixture leaves some sites homozygous. With almost none left, the list is of this sample's hets alone.
    share = 1.0 if (ref > 0).mean() > 0.97 and discordant.mean() > 0.75 else float(shares[np.argmax(score)])
    return ForeignShare(share, float(score.max() - score[0]))
