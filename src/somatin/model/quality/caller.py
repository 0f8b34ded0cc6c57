"""The trust that a caller's own filters leave in a site. The caller saw the reads, and its file has only counts."""

import numpy as np

from somatin.data import Sites
from somatin.genome import Floats
from somatin.hotspots import is_hotspot
from somatin.model.alleles.options import COMMON_FREQUENCY

_REJECTED_TRUST = 0.1  # a guess at the share of rejected alleles whose reads are sound


def callers_trust(sites: Sites) -> Floats:
    """A panel of normals also lists common SNPs, and hotspots of blood or of tumors, so it says nothing of those."""
    rejected = np.zeros(len(sites), dtype=bool) if sites.rejected_reads is None else sites.rejected_reads
    if sites.in_callers_panel is not None:
        explained = (sites.pop_af >= COMMON_FREQUENCY) | is_hotspot(sites.hotspot_count, sites.pop_af)
        rejected = rejected | (sites.in_callers_panel & ~explained)
    return np.where(rejected, _REJECTED_TRUST, 1.0)
