"""Slight signs of an artifact. None condemns a site, but few mutations show two and most artifacts show three."""

import numpy as np

from somatin.data import ReadQuality, Sites
from somatin.genome import Bools, Floats, Ints
from somatin.model.alleles.options import COMMON_FREQUENCY
from somatin.model.quality.kinds import SHORTEST_DUPLICATION, long_and_unique
from somatin.model.quality.metrics import GOOD_BASE, SUSPECT_LINKED, SUSPECT_REPEAT

MOST_BLEMISHES = 4  # more say no more
UNEXAMINED = MOST_BLEMISHES + 1  # stands for the count where the sites lack pileup's fields

_INHERITED_VAF, _PRIOR_SNPS = 0.25, 10  # of a SNP that the patient has; and the sound ones that are assumed
_CROWD_REACH = 50  # bases to the next candidate
_OTHER_READS, _OTHER_SHARE = 2, 0.05
_MISMATCHES = 8  # in 1,000 bases beyond the usual, which is about one a read
_MAPPING_LOSS, _BASE_LOSS = 10, 4
_FAILING_SHARE = 0.25  # of the allele's reads, beyond the reference's, that are under the quality limits
_END_DISTANCE, _END_LOSS = 8, 8  # in percent of the read; evenly placed reads average 25


def _crowded(sites: Sites) -> Bools:
    """Whether a rare allele has reads at another position nearby."""
    place = sites.loci.linear(sites.loci.pos, sites.loci.contigs)
    rare = np.unique(place[(sites.pop_af < COMMON_FREQUENCY) & (sites.alt_count >= 2).any(axis=1)])
    near = np.searchsorted(rare, place + _CROWD_REACH, "right") - np.searchsorted(rare, place - _CROWD_REACH)
    return near > np.isin(place, rare)


def _plainly_inherited(sites: Sites) -> Bools:
    """Common SNPs that the patient has."""
    alt, depth = sites.alt_count.sum(axis=1), (sites.alt_count + sites.not_alt_count).sum(axis=1)
    return (sites.pop_af >= COMMON_FREQUENCY) & (alt > _INHERITED_VAF * depth) & ~sites.loci.is_indel


def _read_signs(sites: Sites, quality: ReadQuality, raw_count: Ints) -> list[Bools]:
    """Over all samples' reads, since errors of a place recur in each."""
    reads = np.column_stack([sites.ref_count.sum(axis=1), sites.alt_count.sum(axis=1)])

    def means(sums: Ints) -> Floats:
        """[2, sites]; NaN for an allele with no reads, which then shows no sign."""
        return (sums.sum(axis=1) / np.where(reads > 0, reads, np.nan)).T

    def usual(values: Floats) -> float:
        known = values[np.isfinite(values)]
        return float(np.median(known)) if len(known) else np.nan

    mismatches, mapping = means(quality.mismatch_sum), means(quality.mapping_quality_sum)
    ends, base = means(quality.end_distance_sum), np.minimum(means(quality.base_quality_sum), GOOD_BASE)
    passing = (reads / np.maximum(raw_count.sum(axis=1), 1)).T
    return [
        *(mismatches > usual(mismatches[0]) + _MISMATCHES),
        mapping[1] < usual(mapping[0]) - _MAPPING_LOSS,
        (base[1] < base[0] - _BASE_LOSS) & ~sites.loci.is_indel,
        (passing[1] <= (1 - _FAILING_SHARE) * usual(passing[0, reads[:, 0] > 0])) & (reads[:, 1] > 0),
        (ends[1] < _END_DISTANCE) & (ends[1] < ends[0] - _END_LOSS),
    ]


def count_blemishes(sites: Sites, of_clone: Bools | None = None) -> Ints:
    """How many signs each site shows, in its place or in its reads. Company is no sign in a clone's own cluster.

    Nor is anything that most of the patient's SNPs show, as when an amplicon has errors all along it.
    """
    quality, others = sites.quality, sites.other_count
    if quality is None or quality.raw_count is None or others is None:
        return np.full(len(sites), UNEXAMINED)
    if sites.repeat_length is None or sites.n_linked is None:
        return np.full(len(sites), UNEXAMINED)
    n_others, in_repeat = others.sum(axis=1), sites.repeat_length >= SUSPECT_REPEAT
    # A repeat spells out no long insertion but one of its own units.
    in_repeat &= ~long_and_unique(sites.loci, in_repeat & (sites.loci.length_change >= SHORTEST_DUPLICATION))
    unexplained = True if of_clone is None else ~of_clone
    signs = [
        in_repeat,
        in_repeat & (np.abs(sites.loci.length_change) > 1),
        _crowded(sites) & unexplained,
        (n_others >= _OTHER_READS) & (n_others > _OTHER_SHARE * quality.depth.sum(axis=1)),
        (sites.n_linked >= SUSPECT_LINKED) & unexplained,
        *_read_signs(sites, quality, quality.raw_count),
    ]
    inherited = _plainly_inherited(sites)
    telling = [sign for sign in signs if 2 * sign[inherited].sum() <= inherited.sum() + _PRIOR_SNPS]
    return np.minimum(sum(telling, np.zeros(len(sites), dtype=int)), MOST_BLEMISHES)
