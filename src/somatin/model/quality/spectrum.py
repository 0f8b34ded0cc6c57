"""Damage that shows in both orientations, as it does in amplicons and in libraries of single strands.

Once damaged templates are copied, nothing in a read marks them. They are known by their number: one kind of change,
far commoner than the other kinds, and denser than any tumor's mutations. Each is one template among a few dozen, so
their fractions are low and alike.
"""

import numpy as np
from scipy.special import gammaln, logit, logsumexp, xlogy

from somatin.genome import Bools, Floats

# The kinds that chemistry makes, with their usual number among true variants for each one of the other kinds.
USUAL_RATIO = {"C>T": 0.7, "C>A": 0.2}

_PRIOR, _DAMAGE_DENSITIES = 0.02, (10, 100_000)  # of a sample; then sites in a megabase, on a log scale
# In one tumor of five, sunlight, tobacco, a drug or a polymerase makes one kind of mutation. Its density is mostly tens
# to a megabase, and seldom over 500. In the others, the ratio of the kinds varies by about this much in its logarithm.
_ONE_SIGNATURE, _SIGNATURE_DENSITY, _SIGNATURE_SD, _RATIO_SD = 0.2, 20, 1.3, 0.8
_FEW_MUTATIONS = 3  # of any kind, however small the panel: it is aimed at them
_HIGHEST_FRACTION = 0.25  # with fewer than four templates there is no library
_REAL_FRACTIONS, _SMOOTHING = (logit(0.2), 1.5), 0.4  # in log odds
_LEAST_SPREAD, _WIDE_SHARE = 0.3, 0.02  # of damage's log odds; those sites that lie twice as far out
_LOG_ODDS = np.linspace(-9, 9, 181)


def _bell(values: Floats, centre: Floats | float, sd: float) -> Floats:
    return np.exp(-0.5 * ((values - centre) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))


def _log_odds_of_sample(n_sites: float, usual: float, megabases: float) -> float:
    """That so many faint sites of one kind are damage, where `usual` would go with those of the other kinds."""
    log_extra = np.linspace(-7, np.log(_DAMAGE_DENSITIES[1]), 400)  # in a megabase
    ratios = np.linspace(-4, 4, 81)
    expected = usual * np.exp(_RATIO_SD * ratios)[:, None] + megabases * np.exp(log_extra)
    # A Poisson count, widened so that the steps of these grids do not show in a genome's large numbers.
    size = 100
    log_chance = gammaln(n_sites + size) + xlogy(n_sites, expected) - (n_sites + size) * np.log(expected + size)
    by_extra = logsumexp(log_chance - 0.5 * ratios[:, None] ** 2, axis=0)
    signature, damage = (
        _bell(log_extra, np.log(_SIGNATURE_DENSITY), _SIGNATURE_SD),
        log_extra > np.log(_DAMAGE_DENSITIES[0]),
    )
    real = np.logaddexp(
        np.log1p(-_ONE_SIGNATURE) + by_extra[0], logsumexp(by_extra, b=_ONE_SIGNATURE * signature / signature.sum())
    )
    return float(logit(_PRIOR) + logsumexp(by_extra, b=damage / damage.sum()) - real)


def unoriented_damage(fraction: Floats, weight: Floats, of_kind: Bools, kind: str, megabases: float) -> Floats | None:
    """The log odds of damage at a sample's rare SNVs `of_kind`, or None if it is more likely undamaged.

    `weight` is each SNV's chance of being no other artifact.
    """
    faint, ratio = fraction < _HIGHEST_FRACTION, USUAL_RATIO[kind]
    n_sites, usual = weight[faint & of_kind].sum(), ratio * (weight[faint & ~of_kind].sum() + _FEW_MUTATIONS)
    if n_sites <= usual or (of_sample := _log_odds_of_sample(n_sites, usual, megabases)) < 0:
        return None
    # True changes of this kind have the fractions of the other kinds, and damage those of the excess.
    place = np.clip(logit(fraction), _LOG_ODDS[0], _LOG_ODDS[-1])
    others = np.bincount(np.searchsorted(_LOG_ODDS, place[~of_kind]), weight[~of_kind], len(_LOG_ODDS))
    smooth = _bell(_LOG_ODDS[:, None], _LOG_ODDS, _SMOOTHING) @ others + _FEW_MUTATIONS * _bell(
        _LOG_ODDS, *_REAL_FRACTIONS
    )
    place, weight = place[of_kind], weight[of_kind]
    real, damaged = ratio * np.interp(place, _LOG_ODDS, smooth), weight * faint[of_kind]
    for _ in range(10):
        centre = np.average(place, weights=damaged)
        spread = max(np.sqrt(np.average((place - centre) ** 2, weights=damaged)), _LEAST_SPREAD)
        shape = (1 - _WIDE_SHARE) * _bell(place, centre, spread) + _WIDE_SHARE * _bell(place, centre, 2 * spread)
        odds = damaged.sum() * shape / real + np.finfo(float).tiny
        damaged = weight * faint[of_kind] * odds / (1 + odds)
    # The doubt about the sample is shared by all its sites.
    return np.log(odds) - np.logaddexp(0, np.log1p(odds) - of_sample)
