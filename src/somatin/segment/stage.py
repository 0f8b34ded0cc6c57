"""Sites and depth in, segments out."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from somatin.data import Depth, Segments, Sites
from somatin.errors import InputError
from somatin.formats.counts.depth import read_depth
from somatin.formats.counts.sites import read_sites
from somatin.formats.names import find_sample
from somatin.formats.output import Outputs
from somatin.formats.reference.builds import check_same_build, check_shared_contig
from somatin.formats.segments import write_igv, write_segments
from somatin.formats.tables import write_table
from somatin.model.depth import DepthRatios, normalise_depth
from somatin.model.segmentation import find_segments

log = logging.getLogger(__name__)

MOST_RATIO_BINS = 30_000


@dataclass(frozen=True)
class SegmentResult:
    """The segments, and the paths of `P.segments.tsv`, `P.seg` and `P.ratios.tsv.gz`."""

    segments: Segments
    table: Path
    igv: Path
    ratios: Path


def _check_match(sites: Sites, depth: Depth, sites_path: Path, depth_path: Path) -> None:
    remedy = "Give the two files of one pileup"
    if set(sites.samples) != set(depth.samples):
        raise InputError(
            f"has the samples {', '.join(depth.samples)}, but {sites_path} has {', '.join(sites.samples)}. {remedy}",
            depth_path,
        )
    check_shared_contig(sites, sites_path, depth.spans, depth_path, remedy)
    check_same_build({sites_path: sites, depth_path: depth})


def _binned_ratios(ratios: DepthRatios | None, segments: Segments) -> dict[str, NDArray[Any]]:
    """Ratios averaged over runs of targets, few enough to plot. No bin crosses a breakpoint."""
    if ratios is None or not ratios.usable.any():
        return dict.fromkeys(("chrom", "start", "end", "sample", "log2_ratio"), np.zeros(0))
    ratios = ratios.take(ratios.usable)
    segment = segments.spans.locate(ratios.spans)
    order = np.lexsort((ratios.spans.start, segment))
    ratios, segment = ratios.take(order), segment[order]
    width = 1
    if len(segment) > MOST_RATIO_BINS:
        width = -(-len(segment) // max(MOST_RATIO_BINS - len(segments.spans), 1))
    first = np.flatnonzero((np.arange(len(segment)) - np.searchsorted(segment, segment)) % width == 0)
    means = np.add.reduceat(ratios.log2_ratio / ratios.variance, first) / np.add.reduceat(1 / ratios.variance, first)
    n_samples = len(ratios.samples)
    return {
        "chrom": np.repeat(segments.spans.chrom[segment[first]], n_samples),
        "start": np.repeat(ratios.spans.start[first] + 1, n_samples),
        "end": np.repeat(np.maximum.reduceat(ratios.spans.end, first), n_samples),
        "sample": np.tile(np.array(ratios.samples, dtype=object), len(first)),
        "log2_ratio": means.ravel().round(4),
    }


def segment(
    *, sites: Path, depth: Path | None, prefix: str | Path, normal: str | None = None, alpha: float = 1e-5
) -> SegmentResult:
    """Find the copy-number segments that all samples share.

    Args:
        sites: allele counts of the samples, from `pileup`.
        depth: their depth by target. Without it, hets alone are used.
        prefix: start of the outputs' paths: `.segments.tsv`, `.seg` for IGV, and `.ratios.tsv.gz` for plots.
        normal: the sample that ratios are taken against, where the depth table has no controls. By default, the least
            aberrant one.
        alpha: a breakpoint stays if its p-value is under this.
    """
    with Outputs(prefix) as outputs:
        depth_table = None if depth is None else read_depth(depth)
        site_table = read_sites(sites, quality=False)
        if normal is not None:
            normal = find_sample(normal, site_table.samples, sites, "--normal")
        ratios = None
        if depth is not None and depth_table is not None:
            _check_match(site_table, depth_table, sites, depth)
            ratios = normalise_depth(depth_table, normal=normal, sites=site_table)
        segments = find_segments(site_table, depth_table, normal=normal, alpha=alpha, ratios=ratios)
        write_segments(outputs.path("segments.tsv"), segments)
        write_igv(outputs.path("seg"), segments)
        write_table(outputs.path("ratios.tsv.gz"), _binned_ratios(ratios, segments))
    log.info(
        "Found %d segment(s) in %d target(s) and %d het(s)%s",
        len(segments.spans),
        segments.n_targets.sum(),
        segments.n_hets.sum(),
        "" if segments.baseline is None else f", with {segments.baseline} as the baseline",
    )
    return SegmentResult(segments, outputs.final("segments.tsv"), outputs.final("seg"), outputs.final("ratios.tsv.gz"))
