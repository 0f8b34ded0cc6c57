"""Adds what a panel knows to a patient's sites and depth. It is ours, or a panel of normals as a list of sites."""

from dataclasses import replace

import numpy as np

from somatin.data import ControlQuality, Depth, Sites
from somatin.formats.counts.panel import Panel
from somatin.formats.reference.population import AlleleFile, fetch_alleles
from somatin.hotspots import is_hotspot, with_driver_regions
from somatin.pileup.layout import join

# Such a list holds about one in a thousand of the alleles that a mutation could give, and many of the artifacts.
_LISTED_QUALITY = 5.0
_INHERITED = 0.01  # a SNP this common is listed because the normals had it
# Between libraries, the log of an artifact's level has a spread of 0.5 and heavy tails. Reads far beyond so many times
# its usual level are something else. That is believed sooner at a hotspot, where a mutation is far likelier.
_HIGHEST_LEVEL, _HIGHEST_AT_HOTSPOT, _BEYOND_CHANCE = 10, 3, 1e-3


def with_recurring_alleles(sites: Sites, panel: Panel) -> Sites:
    """What a cohort's panel says. A hotspot is never taken for inherited, nor for an artifact unless that is likely."""
    from scipy.special import bdtrc  # slow to import, and only a cohort's panel needs these two

    from somatin.pileup.control_model import phred

    known, in_region = panel.alleles_at(sites.loci), False if sites.driver_region is None else sites.driver_region
    hotspot = is_hotspot(with_driver_regions(sites.hotspot_count, sites.pop_af, in_region), sites.pop_af)
    at_hotspot = np.where(known["artifact_at_hotspot"] > 0.5, known["artifact_at_hotspot"], 0)
    chance = np.where(hotspot, at_hotspot, known["artifact"]).astype(float)
    highest = np.where(hotspot, _HIGHEST_AT_HOTSPOT * known["level_at_hotspot"], _HIGHEST_LEVEL * known["level"])
    reads = sites.alt_count + sites.not_alt_count
    beyond = bdtrc(sites.alt_count - 1, reads, np.minimum(highest, 1, dtype=float)[:, None]) < _BEYOND_CHANCE
    unknown = np.full(len(sites), np.nan)
    quality = np.where((chance > 0) & ~beyond.any(axis=1), np.round(phred(chance), 3), np.nan)
    frequency = np.where(hotspot, 0, np.round(known["frequency"].astype(float), 4))
    return replace(sites, control=ControlQuality(unknown, unknown, quality, unknown), control_frequency=frequency)


def with_panel(sites: Sites, depth: Depth, panel: Panel | AlleleFile) -> tuple[Sites, Depth]:
    """For the sites and depth of one task, which lie on one contig."""
    loci, hotspot = sites.loci, is_hotspot(sites.hotspot_count, sites.pop_af)
    if isinstance(panel, Panel) and panel.alleles is not None:
        return with_recurring_alleles(sites, panel), replace(depth, control=panel.depth_at(depth.spans))
    if isinstance(panel, Panel):
        control = panel.quality_at(loci, hotspot)
        return replace(sites, control=control), replace(depth, control=panel.depth_at(depth.spans))
    alleles = fetch_alleles([panel], loci.contigs[0], *join((loci.pos - 1, loci.pos)))
    listed = (alleles.lookup(loci.pos, loci.ref, loci.alt) > 0) & ~hotspot & (sites.pop_af < _INHERITED)
    unknown = np.full(len(sites), np.nan)
    control = ControlQuality(unknown, unknown, np.where(listed, _LISTED_QUALITY, np.nan), unknown)
    return replace(sites, control=control), depth
