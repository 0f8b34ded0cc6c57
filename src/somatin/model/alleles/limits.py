"""What a call rests on: how faint a mutation could be and still pass, and whether the normal has too much of one."""

import numpy as np

from somatin.genome import Bools, Floats, Loci
from somatin.model.alleles.assay import Assay
from somatin.model.alleles.noise import Counts, Noise
from somatin.model.counts import at_least

_SLIPPING_BASES = 2  # polymerases slip by one unit, and repeats of longer units seldom slip
_MOST_SLIPPAGE = 0.12
_PERSISTING_P, _PERSISTING_RATIO = 1e-3, 1.5
_TRIAL_VAFS = np.geomspace(0.002, 0.5, 49)


def may_slip(loci: Loci) -> Bools:
    """Short indels, whose reads in any sample may be a polymerase's slips in a repeat."""
    change = np.abs(loci.length_change)
    return (change > 0) & (change <= _SLIPPING_BASES)


def persists(loci: Loci, counts: Counts, normal: int, share: Floats | float, noise: Noise) -> Bools:
    """Whether the normal has far more of a mutation than its `share` of the tumor's VAF, or slippage, gives."""
    expected = _PERSISTING_RATIO * (share * np.delete(counts.fraction, normal, axis=1).max(axis=1))
    expected += 4 * noise.error_rate[normal] + _MOST_SLIPPAGE * may_slip(loci)
    return at_least(counts.alt[:, normal], counts.depth[:, normal], np.minimum(expected, 1)) < _PERSISTING_P


def trial_mutations(assay: Assay, relative: Floats) -> Counts:
    """Typical counts of mutations at rising VAFs, which are `relative` times as high in each sample."""
    alt = np.rint(_TRIAL_VAFS[:, None] * relative * assay.depth)
    return Counts.of(np.rint(assay.depth) - np.minimum(alt, np.rint(assay.depth)), alt, np.zeros(len(alt), dtype=bool))


def lowest_fraction(called: Bools) -> float | None:
    """The VAF from which on `trial_mutations` are called, for at least a doubling."""
    runs = np.flatnonzero(np.convolve(called, np.ones(6), mode="valid") == 6)
    return float(f"{_TRIAL_VAFS[runs[0]]:.2g}") if len(runs) else None
