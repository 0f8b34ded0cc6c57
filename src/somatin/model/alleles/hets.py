"""Which sites are germline hets."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from somatin.data import Sites
from somatin.genome import Bools, Floats, Ints, Loci
from somatin.model.alleles.noise import Counts
from somatin.model.alleles.priors import population_covers

MIN_DEPTH = 8
HET_FREQUENCY = 1e-4  # at this population frequency a variant is far likelier inherited than acquired
_HIGHEST_ERROR_RATE = 0.005
_NEIGHBOURS = 11
_SAME_READS, _LONGEST_CHAIN = 150, 1_000  # bases
_BALANCE = 0.45  # the minor fraction of the more balanced hets, where there is no imbalance
_LEAST_UP = 0.2  # share of sites with most reads alternative; among hets it is over 0.4
_LIKE_NEIGHBOURS = 0.35  # least share of its neighbours' minor fraction, as far as a site's own bias goes


def counts_of(sites: Sites, slippage: Floats | None = None) -> Counts:
    slippage = slippage if slippage is not None and slippage.any() else None
    return Counts.of(sites.not_alt_count, sites.alt_count, sites.loci.is_indel, slippage)


def _deviance(count: Ints, depth: Ints, fraction: Floats | float) -> Floats:
    """How far a count lies above `fraction`, in standard deviations."""
    return Counts.of(depth - count, count, np.zeros(0, dtype=bool)).root_deviance(np.asarray(fraction) + 1e-9)


def _local_balance(minor_fraction: Floats) -> Floats:
    """The minor fraction of the more balanced sites nearby, on whichever side it is lower.

    Hets are the most balanced sites of any region. Taking the lower side keeps those at the edge of a loss.
    """
    if len(minor_fraction) < 2 * _NEIGHBOURS:
        return np.full(len(minor_fraction), _BALANCE)
    padded = np.pad(minor_fraction.astype(np.float32), _NEIGHBOURS - 1, mode="reflect")
    third_highest = np.sort(sliding_window_view(padded, _NEIGHBOURS), axis=1)[:, -3]
    return np.minimum(third_highest[: len(minor_fraction)], third_highest[_NEIGHBOURS - 1 :]).astype(float)


def select_hets(sites: Sites) -> Bools:
    """Which sites are germline hets that can be trusted to show allelic imbalance.

    Some sample must show both alleles, about as evenly as the neighbouring sites do; no sample need be near 0.5, so
    hets under loss of heterozygosity stay however contaminated the normal is. Hotspots, and sites that the population
    lacks, are left out. Without a population, a site goes when any sample has too little of its alternative allele.
    """
    depth = sites.ref_count + sites.alt_count
    minor = np.minimum(sites.ref_count, sites.alt_count)
    both = (depth >= MIN_DEPTH) & (minor >= 2) & (_deviance(minor, depth, _HIGHEST_ERROR_RATE) > 3)
    known = sites.pop_af >= HET_FREQUENCY * (1 + sites.hotspot_count)
    candidate = both.any(axis=1) & sites.loci.chromosomal & ~sites.loci.on("Y", "MT")
    rows = np.flatnonzero(candidate & (known | (~population_covers(sites) & (sites.hotspot_count == 0))))
    witnessed, lacking = np.zeros((2, len(rows)), dtype=bool)
    for sample in range(len(sites.samples)):
        deep = np.flatnonzero(depth[rows, sample] >= MIN_DEPTH)
        here = rows[deep]
        reads, minor_reads, alt = depth[here, sample], minor[here, sample], sites.alt_count[here, sample]
        fraction = minor_reads / reads
        balance = _local_balance(fraction)
        like_neighbours = (fraction >= _LIKE_NEIGHBOURS * balance) | (_deviance(minor_reads, reads, balance) > -3)
        witnessed[deep] |= both[here, sample] & like_neighbours
        if not known[here].all():
            # Imbalance moves as many hets up as down, and a mutation is never up, however many of them there are.
            up = np.flatnonzero(2 * alt >= reads)
            upward = np.interp(np.arange(len(here)), up, _local_balance(fraction[up])) if len(up) else _BALANCE
            mostly_mutations = len(up) < _LEAST_UP * len(here)
            lacking[deep] |= ~known[here] & (_deviance(alt, reads, upward * (1 if mostly_mutations else 0.5)) < -2)
    selected = np.zeros(len(sites), dtype=bool)
    selected[rows[witnessed & ~lacking]] = True
    return selected


def one_for_each_read(loci: Loci, is_het: Bools) -> Bools:
    """Without the hets that closely follow another. They lie on the same reads, and would repeat its errors."""
    rows = np.flatnonzero(is_het)
    place = loci.take(rows).linear(loci.pos[rows], loci.contigs)
    repeats = (np.diff(place) < _SAME_READS) & (np.diff(place // _LONGEST_CHAIN) == 0)
    kept = is_het.copy()
    kept[rows[1:][repeats]] = False
    return kept


def het_deviations(hets: Sites, centre: float) -> tuple[Floats, Floats]:
    """Each allele fraction's distance from `centre`, and its counting variance when balanced (huge with no reads)."""
    depth = hets.ref_count + hets.alt_count
    deviation = np.where(depth > 0, hets.alt_count / np.maximum(depth, 1) - centre, 0)
    return deviation, 0.25 / np.maximum(depth, 1e-6)


def mean_imbalance(hets: Sites) -> Floats:
    """Each sample's mean squared distance from 0.5, less what counting explains; NaN for one with no reads."""
    deviation, counting = het_deviations(hets, 0.5)
    covered = counting <= 0.25 / MIN_DEPTH
    excess = (deviation**2 - counting) / np.maximum(1 - 4 * counting, 0.5)
    n_covered = covered.sum(axis=0)
    enough = n_covered >= max(0.2 * len(hets), 1)
    return np.where(enough, (excess * covered).sum(axis=0) / np.maximum(n_covered, 1), np.nan)
