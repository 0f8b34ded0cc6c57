"""Germline heterozygous sites: which sites they are, and how their allele fractions scatter."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import rank_filter
from scipy.special import rel_entr

from somatin.data import Sites
from somatin.genome import Bools, Floats, Ints

COMMON_FREQUENCY = 1e-4
MIN_DEPTH = 8

_ERROR_RATE = 0.005
_NEIGHBOURS = 11
_WINDOW = 100
# What real exomes show. Used when there are too few hets to measure it, and as a bound when no region is balanced.
_USUAL_SITE_VARIANCE = 0.04**2
_LARGEST_SITE_VARIANCE = 0.07**2


@dataclass(frozen=True)
class HetNoise:
    """The scatter of a balanced het's allele fraction, beyond that of counting reads."""

    centre: float  # a little under 0.5, because the reference allele maps more easily
    shared_variance: float  # of each site's own bias, which all samples share
    own_variance: float  # of what a sample adds to it


def signed_deviance(count: Ints, depth: Ints, fraction: Floats | float) -> Floats:
    """How far a binomial count lies above (or below) `fraction`, in standard deviations; 0 where there are no reads."""
    expected = depth * fraction
    deviance = rel_entr(count, expected) + rel_entr(depth - count, depth - expected)
    return np.sign(count - expected) * np.sqrt(2 * np.maximum(deviance, 0))


def _local_balance(minor_fraction: Floats) -> Floats:
    """The minor fraction of the more balanced sites nearby, on whichever side it is lower.

    Hets are the most balanced sites of any region. Taking the lower side keeps those at the edge of a loss.
    """
    reach = _NEIGHBOURS // 2
    sides = [rank_filter(minor_fraction, -3, _NEIGHBOURS, mode="mirror", origin=shift) for shift in (-reach, reach)]
    return np.minimum(*sides)


def select_hets(sites: Sites) -> Bools:
    """Which sites are germline hets that can be trusted to show allelic imbalance.

    Some sample must show both alleles, about as evenly as the neighbouring sites do; no sample need be near 0.5, so
    hets under loss of heterozygosity stay however contaminated the normal is. Sites that the population lacks are
    left out. Without a population, a site goes when any sample has too little of its alternative allele.
    """
    depth = sites.ref_count + sites.alt_count
    minor = np.minimum(sites.ref_count, sites.alt_count)
    both = (depth >= MIN_DEPTH) & (minor >= 2) & (signed_deviance(minor, depth, _ERROR_RATE) > 3)
    candidate = both.any(axis=1) & ~sites.loci.on("Y", "MT")
    known = sites.pop_af >= COMMON_FREQUENCY
    # A population file that knows hardly any of them covers some other region, or is a list of rare variants.
    use_population = sites.has_population and (candidate & known).sum() >= 0.2 * candidate.sum()
    rows = np.flatnonzero(candidate & known if use_population else candidate)
    selected = np.zeros(len(sites), dtype=bool)
    witnessed = np.zeros(len(rows), dtype=bool)
    lacking = np.zeros(len(rows), dtype=bool)
    for sample in range(len(sites.samples)):
        covered = np.flatnonzero(depth[rows, sample] >= MIN_DEPTH)
        here = rows[covered]
        reads, minor_reads = depth[here, sample], minor[here, sample]
        fraction = minor_reads / reads
        balance = _local_balance(fraction) if len(here) >= 2 * _NEIGHBOURS else np.full(len(here), 0.45)
        like_neighbours = (fraction >= 0.35 * balance) | (signed_deviance(minor_reads, reads, balance + 1e-9) > -3)
        witnessed[covered] |= both[here, sample] & like_neighbours
        if not use_population:
            lacking[covered] |= signed_deviance(sites.alt_count[here, sample], reads, 0.5 * balance + 1e-9) < -2
    selected[rows[witnessed & ~lacking]] = True
    return selected


def het_deviations(hets: Sites, centre: float) -> tuple[Floats, Floats]:
    """Each allele fraction's distance from `centre`, and its counting variance when balanced (huge with no reads)."""
    depth = hets.ref_count + hets.alt_count
    deviation = np.where(depth > 0, hets.alt_count / np.maximum(depth, 1) - centre, 0)
    return deviation, 0.25 / np.maximum(depth, 1e-6)


def imbalance(hets: Sites) -> Floats:
    """Each sample's mean squared distance from 0.5, less what counting explains; NaN for one with no reads."""
    deviation, counting = het_deviations(hets, 0.5)
    covered = counting <= 0.25 / MIN_DEPTH
    excess = (deviation**2 - counting) / np.maximum(1 - 4 * counting, 0.5)
    n_covered = covered.sum(axis=0)
    enough = n_covered >= max(0.2 * len(hets), 1)
    return np.where(enough, (excess * covered).sum(axis=0) / np.maximum(n_covered, 1), np.nan)


def _excess_variance(deviation: Floats, counting: Floats) -> float:
    """The variance to add to `counting` to explain the deviations, with wild ones pulled in."""
    excess = _USUAL_SITE_VARIANCE
    for _ in range(6):
        total = counting + excess
        squares = np.minimum(deviation**2, 9 * total)
        excess = max(float(np.average(squares - counting, weights=total**-2)), 0.0)
    return excess


def _quietest(deviation: Floats, variance: Floats) -> Ints:
    """The rows of the windows that scatter least, within chance. They are the balanced ones, if any are."""
    rows = np.arange(len(deviation) // _WINDOW * _WINDOW).reshape(-1, _WINDOW)
    scatter = np.minimum(deviation**2 / variance, 9)[rows].mean(axis=1)
    level = np.quantile(scatter, 0.1)
    for _ in range(5):
        quiet = scatter <= level * (1 + 2 * np.sqrt(2 / _WINDOW))
        level = np.median(scatter[quiet])
    return rows[quiet].ravel()


def fit_het_noise(hets: Sites) -> HetNoise:
    """Measure the scatter of hets in the balanced regions of the least aberrant sample."""
    aberration = imbalance(hets)
    order = [int(sample) for sample in np.argsort(aberration) if np.isfinite(aberration[sample])]
    deviation, counting = het_deviations(hets, 0.48)
    rows = np.flatnonzero((counting[:, order] <= 0.25 / MIN_DEPTH).all(axis=1))
    if not order or len(rows) < 2 * _WINDOW:
        return HetNoise(0.48, _USUAL_SITE_VARIANCE, 0.0)
    deviation, counting = deviation[rows][:, order], counting[rows][:, order]
    quiet = _quietest(deviation[:, 0], counting[:, 0] + _USUAL_SITE_VARIANCE)
    weights = 1 / (counting[quiet, 0] + _USUAL_SITE_VARIANCE)
    shift = float(np.clip(np.average(np.clip(deviation[quiet, 0], -0.2, 0.2), weights=weights), -0.05, 0.04))
    total = min(_excess_variance(deviation[quiet, 0] - shift, counting[quiet, 0]), _LARGEST_SITE_VARIANCE)
    own = 0.0
    if len(order) > 1:
        difference, variance = deviation[:, 0] - deviation[:, 1], counting[:, 0] + counting[:, 1]
        quiet = _quietest(difference, variance)
        own = min(_excess_variance(difference[quiet], variance[quiet]) / 2, total)
    return HetNoise(0.48 + shift, total - own, own)
