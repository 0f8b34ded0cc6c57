"""What is known of a site before its reads are seen: its population frequency, hotspot count and driver region."""

from dataclasses import dataclass, replace

import numpy as np

from somatin.data import Sites
from somatin.errors import Notice
from somatin.genome import Bools, Floats, Ints, Loci, Rows
from somatin.model.alleles.options import PriorOptions
from somatin.model.quality.kinds import SHORTEST_DUPLICATION, long_and_unique

_MOST_HOTSPOT_FACTOR = 1000  # counts differ tenfold between catalogues, and reads must still be able to outvote one
_UNKNOWN = 2  # times the frequency of an unseen allele: a singleton in a large population says no more than absence
_HETS_FOR_EACH_PRIVATE = 50  # an exome has about 20,000 hets, and 400 that no population holds
_INHERITED_FRACTION, _INHERITED_DEPTH = 0.35, 8  # in every sample, for a variant to look inherited
_LONG_INSERTION = 20  # bases
_LONG_ERRORS = 0.01  # a guess, that leaves room for chimeric fragments
# How much likelier than elsewhere an allele in a driver region is acquired rather than inherited; both are guesses.
# Selection raises a driver gene's mutations some fold. Long indels there, such as FLT3's duplications and CALR's
# deletion of 52 bases, are common in their diseases and almost never inherited, so they count as the best hotspots do.
_DRIVER_ODDS, _LONG_DRIVER_ODDS = 5.0, float(_MOST_HOTSPOT_FACTOR)
_COVERED = 0.2  # least share of inherited variants that a population knows, where it has any data; usually it is 0.98


@dataclass(frozen=True)
class Priors(Rows):
    """Each site's prior for a class, as a multiple of that of a site of which nothing is known."""

    frequency: Floats
    covered: Bools  # the population has data here, so that its silence says something
    private: Floats  # of an inherited variant that the population lacks
    acquired: Floats  # of any mutation; 0 for a common allele that is no hotspot
    error: Floats  # of any artifact, or of reads with no variant
    informs: Bools  # no likelier to be inherited than an unknown allele is, and so fit to learn the tumor from
    options: PriorOptions
    least_private: float = 1.0  # of any site, before driver regions lower theirs


def hotspot_factor(count: Floats) -> Floats:
    return np.minimum(1 + count, _MOST_HOTSPOT_FACTOR)


def _error_prior(loci: Loci, length_change: Ints) -> Floats:
    """Errors do not spell out a long insertion, such as a tandem duplication. Slippage can, if it has a short unit."""
    return np.where(long_and_unique(loci, length_change >= _LONG_INSERTION), _LONG_ERRORS, 1.0)


def _in_driver_regions(priors: Priors, loci: Loci, in_region: Bools) -> Priors:
    """A rare allele there is less likely inherited. Its odds against errors stay, since a region has as many as any.

    A short allele may be a common SNP unless a population says otherwise. A catalogue's count is not added to.
    """
    long = long_and_unique(loci, in_region & (np.abs(loci.length_change) >= SHORTEST_DUPLICATION))
    odds = np.select([long, in_region & priors.covered], [_LONG_DRIVER_ODDS, _DRIVER_ODDS], 1.0)
    return replace(priors, private=priors.private / np.maximum(odds / np.maximum(priors.acquired, 1), 1))


def _look_inherited(sites: Sites) -> Bools:
    depth = sites.ref_count + sites.alt_count
    deep = depth >= _INHERITED_DEPTH
    return np.asarray(deep.any(axis=1) & (~deep | (sites.alt_count >= _INHERITED_FRACTION * depth)).all(axis=1))


def population_covers(sites: Sites) -> Bools:
    """Which sites lie on a contig whose inherited variants the population knows. A small contig follows the rest."""
    if not sites.has_population:
        return np.zeros(len(sites), dtype=bool)
    inherited, contig = _look_inherited(sites), sites.loci.contig
    n_inherited, n_known = (
        np.bincount(contig[rows], minlength=len(sites.loci.contigs))
        for rows in (inherited, inherited & (sites.pop_af > 0))
    )
    overall = (n_known.sum() + 2) / (n_inherited.sum() + 2)
    return ((n_known + 2 * overall) / (n_inherited + 2) >= _COVERED)[contig]


def site_priors(loci: Loci, pop_af: Floats, hotspot: Floats, covered: Bools, options: PriorOptions) -> Priors:
    frequency, length_change = np.clip(pop_af, 0, 0.999), loci.length_change
    private = np.where(covered, 1.0, _HETS_FOR_EACH_PRIVATE)
    private /= private.mean() if len(private) else 1
    acquired = hotspot_factor(hotspot) * ((frequency < options.max_somatic_frequency) | (hotspot > 0))
    informs = (frequency < _UNKNOWN * options.unseen_frequency * acquired) & loci.chromosomal
    error = _error_prior(loci, length_change)
    return Priors(frequency, covered, private, acquired, error, informs, options, float(private.min(initial=1)))


def priors_of(sites: Sites, options: PriorOptions = PriorOptions()) -> Priors:  # noqa: B008
    priors = site_priors(sites.loci, sites.pop_af, sites.hotspot_count, population_covers(sites), options)
    return priors if sites.driver_region is None else _in_driver_regions(priors, sites.loci, sites.driver_region)


def unknown_sites(n: int, like: Priors) -> Priors:
    """The priors of `n` sites of which nothing is known."""
    zeros, ones = np.zeros(n), np.ones(n)
    return Priors(zeros, ones > 0, ones * like.least_private, ones, ones, ones > 0, like.options)


def population_notices(sites: Sites) -> list[Notice]:
    """What pileup warned of; and if it did not, of a population that lacks chromosomes or regions."""
    if any(notice.code == "population_incomplete" for notice in sites.notices):
        return list(sites.notices)
    inherited = _look_inherited(sites) & sites.loci.chromosomal & ~sites.loci.on("Y", "MT")
    known, missing = sites.pop_af[inherited & (sites.pop_af > 0)], inherited & ~population_covers(sites)
    effect = "so inherited variants there are told from mutations by their reads alone"
    if sites.has_population and missing.any() and missing.sum() < inherited.sum():
        names = ", ".join(dict.fromkeys(sites.loci.chrom[missing]))
        problem = f"knows almost none of the inherited variants on {names}, {effect}. Give the file of each chromosome"
    elif sites.has_population and missing.any():
        problem = (
            f"knows only {len(known) / inherited.sum():.0%} of the inherited variants, as an exome's file does for a "
            f"genome. It is taken to have no data elsewhere, {effect}. Give one that covers what was sequenced"
        )
    else:
        return list(sites.notices)
    return [*sites.notices, Notice("population_incomplete", f"The population {problem}")]
