"""Callers leave out the sites with the most reads in the normal, so what they wrote understates TiN.

The cure is to draw a limit of our own, inside the caller's, keep the sites within it, and condition on that.
"""

import numpy as np

from somatin.genome import Floats, Ints
from somatin.tin.candidates import Candidates

# Mutect2 writes a site when the normal's log10 odds against a het pass 2.2. A reference read adds log10(2) to them, and
# an alternative read takes away up to about 4.2, less when its quality is low.
_MUTECT2_ODDS = 2.2
_MUTECT2_LARGEST_COST = 4.2
_SAGE_READS = 3


def _mutect2_limit(depth: Ints, cost: Floats | float) -> Floats:
    return (np.log10(2) * depth - _MUTECT2_ODDS) / (cost + np.log10(2))


def normal_read_limit(candidates: Candidates, omission: str) -> Floats:
    """The most alternative reads that the normal could have shown at each site, with the site still sure to be written.

    `omission` is as in `Calls`. A file that plainly goes beyond its caller's usual limit widens it.
    """
    clear = candidates.take((candidates.tumor_fraction >= 0.15) & (candidates.normal_depth >= 10))
    depth = candidates.normal_depth
    if not len(clear):
        return np.zeros(len(candidates))
    if omission == "mutect2":
        affordable = (np.log10(2) * clear.normal_ref - _MUTECT2_ODDS) / np.maximum(clear.normal_alt, 1e-3)
        cost = np.clip(1.2 * np.quantile(affordable, 0.1, method="higher"), 0, _MUTECT2_LARGEST_COST)
        return np.floor(_mutect2_limit(depth, cost))
    if omission == "sage":
        return np.full(len(candidates), max(_SAGE_READS, np.quantile(clear.normal_alt, 0.9, method="lower")))
    return np.maximum(np.floor(np.quantile(clear.normal_fraction, 0.8, method="lower") * depth), 1)
