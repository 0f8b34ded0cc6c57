"""Which of two samples of one person holds more tumor."""

import numpy as np

from somatin.data import Sites
from somatin.genome import Bools
from somatin.model.alleles.hets import HET_FREQUENCY, MIN_DEPTH, het_deviations
from somatin.model.alleles.noise import USUAL_HET_FRACTION

_WINDOW = 40


def _imbalanced_windows(hets: Sites, first: int, second: int) -> tuple[int, int]:
    """In how many windows of hets each sample is clearly further from balance than the other."""
    deviation, counting = het_deviations(hets, USUAL_HET_FRACTION)
    covered = (counting[:, [first, second]] <= 0.25 / MIN_DEPTH).all(axis=1)
    excess = ((deviation**2 - counting) / np.maximum(1 - 4 * counting, 0.5))[covered]
    difference = excess[:, first] - excess[:, second]
    difference = difference[: len(difference) // _WINDOW * _WINDOW].reshape(-1, _WINDOW)
    mean = difference.mean(axis=1)
    clear = np.abs(mean) > np.maximum(3.5 * difference.std(axis=1) / np.sqrt(_WINDOW), 0.003)
    return int((clear & (mean > 0)).sum()), int((clear & (mean < 0)).sum())


def _extra_mutations(sites: Sites, first: int, second: int) -> int:
    """How many rare variants are at a clearly higher fraction in the first sample, as somatic ones would be.

    Hets that the second sample has lost look the same, but as many of them lose the other allele, and are subtracted.
    """
    rare = sites.pop_af < HET_FREQUENCY
    alt = sites.alt_count[rare][:, [first, second]]
    depth = np.maximum(alt + sites.ref_count[rare][:, [first, second]], 1)
    fraction = alt / depth
    pooled = alt.sum(axis=1) / depth.sum(axis=1)
    difference = fraction[:, 0] - fraction[:, 1]
    clear = difference**2 > np.maximum(3.5**2 * pooled * (1 - pooled) * (1 / depth).sum(axis=1), 0.1**2)
    gained = int((clear & (difference > 0) & (fraction[:, 1] < 0.15)).sum())
    lost = int((clear & (difference < 0) & (fraction[:, 1] > 0.85)).sum())
    return max(round(gained - 1.5 * lost - 3 * np.sqrt(lost)), 0)


def holds_more_tumor(sites: Sites, hets: Bools, first: int, second: int) -> bool:
    """Whether allelic imbalance or somatic mutations show more tumor in the first sample, and neither shows less.

    A normal may have a few imbalances and mutations of its own, so a few are not enough.
    """
    windows, other_windows = _imbalanced_windows(sites.take(hets), first, second)
    mutations, other_mutations = _extra_mutations(sites, first, second), _extra_mutations(sites, second, first)
    by_imbalance = windows >= max(3, 3 * other_windows, 0.03 * hets.sum() / _WINDOW)
    by_mutations = mutations >= max(20, 4 * other_mutations)
    contradicted = other_windows > 2 * windows + 2 or other_mutations > 2 * mutations + 5
    return (by_imbalance or by_mutations) and not contradicted
