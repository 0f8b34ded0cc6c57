"""How much of the genome a sample's candidates come from."""

import numpy as np

from somatin.data import CALLABLE_DEPTH, Sites
from somatin.genome import Bools


def is_callable(sites: Sites, sample: int) -> Bools:
    """The sites that lie in the sample's territory. Off an exome's targets, many candidates do not."""
    return sites.alt_count[:, sample] + sites.not_alt_count[:, sample] >= CALLABLE_DEPTH


def callable_bases(sites: Sites, sample: int) -> float | None:
    """As pileup measured it. Earlier releases counted only the reads' bases, and other tools count neither."""
    seen = sites.sequenced.get(sites.samples[sample])
    if seen is None or not len(sites):
        return None
    if (megabases := seen.megabases()) is not None:
        return megabases * 1e6
    return seen.bases / max(float(np.median(sites.alt_count[:, sample] + sites.not_alt_count[:, sample])), 1)
