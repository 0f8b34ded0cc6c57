"""Whether a variant's count in a catalogue of tumors, such as COSMIC, makes it a hotspot."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Most of COSMIC's variants were seen in one to three tumors. PureCN's `min.cosmic.cnt` draws the line here too.
HOTSPOT_COUNT = 6
# Tumors that were sequenced without a normal put their inherited variants into a catalogue. This is a guess at how
# many chromosomes those are, so a SNP of 1% needs a count of 100, and JAK2 V617F, at under 0.1%, needs 10.
_UNFILTERED_CHROMOSOMES = 10_000
_POLYMORPHISM = 0.01  # the frequency from which an allele in a driver region is no suspect
_ROUNDING = 1.01  # room for a frequency that a file rounds up


def is_hotspot(count: ArrayLike, pop_af: ArrayLike = 0.0) -> NDArray[Any]:
    """Seen in many tumors, and in more than its frequency in the population explains. NaN stands for 0."""
    seen, frequency = (np.nan_to_num(np.asarray(values, dtype=float)) for values in (count, pop_af))
    return np.asarray(seen >= np.maximum(HOTSPOT_COUNT, _UNFILTERED_CHROMOSOMES * frequency))


def with_driver_regions(count: ArrayLike, pop_af: ArrayLike, in_region: ArrayLike) -> NDArray[Any]:
    """The counts, with each rare allele of a driver region raised to the least that makes it a hotspot."""
    frequency = np.nan_to_num(np.asarray(pop_af, dtype=float))
    least = np.maximum(HOTSPOT_COUNT, np.ceil(_ROUNDING * _UNFILTERED_CHROMOSOMES * frequency))
    return np.asarray(np.maximum(count, least * np.logical_and(in_region, frequency < _POLYMORPHISM)))
