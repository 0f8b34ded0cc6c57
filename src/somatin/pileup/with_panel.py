"""Adds what a panel knows to a patient's sites and depth. It is ours, or a panel of normals as a list of sites."""

from dataclasses import replace

import numpy as np

from somatin.data import ControlQuality, Depth, Sites
from somatin.formats.counts.panel import Panel
from somatin.formats.reference.population import AlleleFile, fetch_alleles
from somatin.hotspots import is_hotspot
from somatin.pileup.layout import join

# Such a list holds about one in a thousand of the alleles that a mutation could give, and many of the artifacts.
_LISTED_QUALITY = 5.0
_INHERITED = 0.01  # a SNP this common is listed because the normals had it


def with_panel(sites: Sites, depth: Depth, panel: Panel | AlleleFile) -> tuple[Sites, Depth]:
    """For the sites and depth of one task, which lie on one contig."""
    loci, hotspot = sites.loci, is_hotspot(sites.hotspot_count, sites.pop_af)
    if isinstance(panel, Panel):
        control = panel.quality_at(loci, hotspot)
        return replace(sites, control=control), replace(depth, control=panel.depth_at(depth.spans))
    alleles = fetch_alleles([panel], loci.contigs[0], *join((loci.pos - 1, loci.pos)))
    listed = (alleles.lookup(loci.pos, loci.ref, loci.alt) > 0) & ~hotspot & (sites.pop_af < _INHERITED)
    unknown = np.full(len(sites), np.nan)
    control = ControlQuality(unknown, unknown, np.where(listed, _LISTED_QUALITY, np.nan), unknown)
    return replace(sites, control=control), depth
