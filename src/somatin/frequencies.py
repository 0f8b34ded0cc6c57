"""What a caller's population frequencies say, once its stand-in for an unknown allele is taken out."""

import numpy as np

from somatin.genome import Floats

_UNSEEN_FREQUENCY = 1.01e-6  # Mutect2's default, for an allele that its population lacks
_HIGHEST_STAND_IN = 0.01  # users set their own, from the size of their population
_STAND_IN_SHARE = 0.2  # of the alleles under that, the least that have the stand-in


def without_stand_in(pop_af: Floats) -> Floats:
    """A whole file's frequencies, with 0 for NaN and for the constant given to every allele that was not found."""
    frequency = np.nan_to_num(pop_af)
    rare = frequency[(frequency > 0) & (frequency < _HIGHEST_STAND_IN)]
    if len(rare):
        values, counts = np.unique(rare, return_counts=True)
        if counts.max() >= max(_STAND_IN_SHARE * len(rare), 2) and values[counts.argmax()] == rare.min():
            frequency = np.where(frequency == rare.min(), 0, frequency)
    return np.where(frequency <= _UNSEEN_FREQUENCY, 0, frequency)
