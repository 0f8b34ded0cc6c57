"""The sequencer's and the library's errors by trinucleotide. In real reads a few have five times the mean rate."""

import numpy as np

from somatin.contexts import CHANGES, change_numbers
from somatin.data import Sites
from somatin.genome import Floats

_PRIOR_ERRORS = 5  # by which a context leans on the rate of its substitution
_FAINT = 0.05  # a candidate under this fraction counts among the errors, since a bad context's errors are candidates
LEAST_RATE = 1e-3  # a lower one is left to the sample's own error rate


def context_rates(sites: Sites) -> Floats:
    """[sites, samples]: the rate of each SNV's change at the sample's other places with its context; else 0."""
    rates = np.zeros(sites.alt_count.shape)
    if sites.context is None:
        return rates
    change = change_numbers(sites.context, sites.loci.alt)
    rows = np.flatnonzero(change >= 0)
    change, substitution = change[rows], np.arange(len(CHANGES)) // 16
    for sample, name in enumerate(sites.samples):
        seen = sites.sequenced.get(name)
        if seen is None or not seen.bases_by_change or not seen.strays_by_change:
            continue
        alt = sites.alt_count[rows, sample]
        depth = alt + sites.not_alt_count[rows, sample]
        own = np.where((alt >= 2) & (alt < _FAINT * depth), alt, 0)
        errors, bases = seen.strays_by_change + np.bincount(change, own, len(CHANGES)), np.array(seen.bases_by_change)
        kind = substitution[change]
        usual = (np.bincount(substitution, errors)[kind] - own + 1) / (
            np.bincount(substitution, bases)[kind] + 1 / LEAST_RATE
        )
        rates[rows, sample] = (errors[change] - own + _PRIOR_ERRORS) / (
            np.maximum(bases[change] - depth, 0) + _PRIOR_ERRORS / usual
        )
    return rates


def context_errors(sites: Sites) -> Floats:
    """`context_rates`, where they are high enough to stand beside a repeat's."""
    rates = context_rates(sites)
    return np.where(rates > LEAST_RATE, rates, 0)
