"""Hairpins, which formalin and enzymatic cutting make: a strand folds back and copies itself (Ikegami et al. 2021)."""

import numpy as np
from scipy.special import betaln

from somatin.data import Sites
from somatin.errors import Notice
from somatin.genome import Floats, Ints
from somatin.model.alleles.options import COMMON_FREQUENCY
from somatin.model.counts import fit_weights

# The share of a site's reads that are folded, as beta distributions. A hairpin has a few reads that end too soon to
# tell. One true variant in a hundred completes a palindrome, in which some of its reads end.
_OF_HAIRPIN, _OF_PLAIN, _OF_PALINDROME = (5, 1), (0.05, 5), (1, 3)
_IN_PALINDROME, _IN_INVERTED_REPEAT = 0.01, 2e-4  # in a long one, a true variant's reads are all like a hairpin's
_PRIOR_SITES = (20, 0.1)  # real, and hairpins
_MANY_SITES, _LARGE_SHARE = 10, 0.1  # of the rare alleles, for a warning


def _likelihood(folded: Ints, plain: Ints, shape: tuple[float, float]) -> Floats:
    return np.exp(betaln(folded + shape[0], plain + shape[1]) - betaln(*shape) - betaln(folded + 1, plain + 1))


def hairpin_chances(sites: Sites) -> Floats:
    """The chance that each variant's reads are a hairpin's. Their share of the sites is learnt, apart for known SNPs.

    The samples' reads are pooled, since it is the place that folds.
    """
    chance = np.zeros(len(sites))
    if sites.quality is None or sites.quality.folded is None:
        return chance
    reads, common = sites.alt_count.sum(axis=1, dtype=np.int64), sites.pop_af >= COMMON_FREQUENCY
    folded = np.minimum(sites.quality.folded.sum(axis=1), reads)
    for rows in (np.flatnonzero(members & (reads > 0)) for members in (common, ~common)):
        if not folded[rows].any():
            continue
        keys = reads[rows] * (folded.max() + 1) + folded[rows]
        _, first, inverse, n_sites = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        counts = folded[rows[first]], (reads - folded)[rows[first]]
        hairpin = _likelihood(*counts, _OF_HAIRPIN)
        mimic = _IN_PALINDROME * _likelihood(*counts, _OF_PALINDROME) + _IN_INVERTED_REPEAT * hairpin
        likelihood = np.column_stack([_likelihood(*counts, _OF_PLAIN) + mimic, hairpin])
        joint = likelihood * fit_weights(likelihood, counts=n_sites, pseudocounts=_PRIOR_SITES)
        chance[rows] = (joint[:, 1] / joint.sum(axis=1))[inverse]
    return chance


def hairpin_notices(sites: Sites, chance: Floats) -> tuple[Notice, ...]:
    notices = []
    for sample, name in enumerate(sites.samples):
        rare = (sites.alt_count[:, sample] >= 2) & (sites.pop_af < COMMON_FREQUENCY)
        if (n_sites := chance[rare].sum()) >= max(_MANY_SITES, _LARGE_SHARE * rare.sum()):
            message = (
                f"{name} has about {n_sites:,.0f} candidate sites from hairpins, which formalin or enzymatic cutting "
                "makes. They are filtered, but another caller may pass them. Compare its calls with these"
            )
            notices.append(Notice("hairpins", message))
    return tuple(notices)
