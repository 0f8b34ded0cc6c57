"""The false alleles that a polymerase makes in and beside tandem repeats, learnt from each sample's own candidates."""

import numpy as np
from scipy.special import expit, softmax

from somatin.data import Sites
from somatin.genome import Bools, Floats, Ints
from somatin.model.counts import at_least, binomial_kernel, log_choose

# The start is a library made with PCR: 1.5% of reads lose a base of ten As, 0.15% of six and 9% of fifteen.
_LOG_ODDS_AT_TEN_UNITS, _BY_LOG_UNITS, _BY_UNIT_BASE = -4.2, 4.5, -0.5
_INSERTION, _SUBSTITUTION = 0.4, 0.25  # their rates, as shares of a deletion's
# One that no slip spells, such as a G in the middle of a run of As. Real reads have these at 0.1% in the longest runs.
_OTHER_SUBSTITUTION = 0.01
_MOST, _LEAST_DOUBLE_SLIP = 0.25, 0.05  # of the reads that slip one way; of those slips that go further than a unit
_SHIFTS = np.arange(-4, 2.6, 0.25)  # from the start, in log odds. Higher ones would swallow an unstable tumor's indels.
_SAMPLE_SD, _LENGTH_SD, _SITE_SD = 1.0, 0.5, 0.5  # of a kind of repeat in a sample; of a length in it; of one repeat
_LENGTH_STEPS = (6, 8, 10, 13, 17)  # units
_LISTED_READS, _LISTED_SHARE = 3, 0.012  # an allele with this many reads, and this share more, is surely a candidate
_MOST_SITES = 2000  # of one length, to learn from


def _normal(sd: float) -> Floats:
    return softmax(-0.5 * ((_SHIFTS[:, None] - _SHIFTS) / sd) ** 2, axis=0)


def _fraction(log_odds: Floats, share: Floats | float = 1) -> Floats:
    return np.minimum(expit(log_odds), _MOST) * share


def _evidence(alt: Ints, depth: Ints, log_odds: Floats, share: Floats) -> Floats:
    """The likelihood of each shift. A site is seen only if it has enough reads, and as often as not it is real."""
    needed = _LISTED_READS + np.floor(_LISTED_SHARE * depth)
    rows = np.flatnonzero(alt >= needed)
    rows = rows[:: len(rows) // _MOST_SITES + 1, None]
    alt, rest, fraction = alt[rows], (depth - alt)[rows], _fraction(log_odds[rows] + _SHIFTS, share[rows])
    chance = np.exp(log_choose(alt, rest) + binomial_kernel(alt, rest, fraction)) @ _normal(_SITE_SD)
    listed = at_least(needed[rows], depth[rows], fraction) @ _normal(_SITE_SD) + np.finfo(float).tiny
    return softmax(np.log(chance / listed + 1 / (depth[rows] + 1)).sum(axis=0))


def _spelt_by_slip(sites: Sites, rows: Ints) -> Bools:
    """Whether a substitution could be a slip that was aligned without its gap: the new base is then a neighbour's, or
    the repeat's. Without the context, any could.
    """
    if sites.context is None or sites.repeat_unit is None:
        return np.ones(len(rows), dtype=bool)
    sides = zip(sites.loci.alt[rows], sites.context[rows], sites.repeat_unit[rows], strict=True)
    return np.array([not context or alt in context + unit for alt, context, unit in sides], dtype=bool)


def expected_slippage(sites: Sites) -> Floats:
    """[sites, samples]: the fraction of each allele if there were no variant; 0 outside repeats."""
    slippage = np.zeros(sites.alt_count.shape)
    if sites.repeat_unit is None or sites.repeat_length is None or not sites.repeat_length.any():
        return slippage
    rows, loci = np.flatnonzero(sites.repeat_length), sites.loci
    period, ref, alt = (np.fromiter(map(len, texts[rows]), int) for texts in (sites.repeat_unit, loci.ref, loci.alt))
    units, others = sites.repeat_length[rows] / np.maximum(period, 1), sites.not_alt_count[rows]
    log_odds = _LOG_ODDS_AT_TEN_UNITS + _BY_LOG_UNITS * np.log(units / 10) + _BY_UNIT_BASE * (period - 1)
    one_slip = np.ones(others.shape)  # the share of the other reads that one slip would turn into this allele
    if sites.quality is not None and sites.quality.one_unit_away is not None:
        one_slip[alt != ref] = (sites.quality.one_unit_away[rows] / np.maximum(others, 1))[alt != ref]
    share = one_slip + (1 - one_slip) * np.maximum(_fraction(log_odds), _LEAST_DOUBLE_SLIP)[:, None]
    kind = np.where(alt == ref, np.where(_spelt_by_slip(sites, rows), 2, 3), period > 1)
    share *= np.select([alt > ref, kind == 2, kind == 3], [_INSERTION, _SUBSTITUTION, _OTHER_SUBSTITUTION], 1)[:, None]
    length = np.digitize(units, _LENGTH_STEPS)
    for sample, value in np.ndindex(len(sites.samples), 4):
        reads, groups = sites.alt_count[rows, sample], [(kind == value) & (length == n) for n in np.unique(length)]
        depth, slips = reads + others[:, sample], share[:, sample]
        own = np.array([_evidence(reads[group], depth[group], log_odds[group], slips[group]) for group in groups])
        shared = np.log(own @ _normal(_LENGTH_SD))
        for group, likelihood, its_part in zip(groups, own, shared, strict=True):
            rest = softmax(shared.sum(axis=0) - its_part - 0.5 * (_SHIFTS / _SAMPLE_SD) ** 2)
            shift = np.average(_SHIFTS, weights=likelihood * (_normal(_LENGTH_SD) @ rest))
            slippage[rows[group], sample] = _fraction(log_odds[group] + shift, slips[group])
    return slippage
