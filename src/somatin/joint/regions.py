"""Regions of constant copy number that cover every site, and their depth ratios."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from somatin.data import Segments
from somatin.genome import Bools, Floats, Ints, Loci, Rows, Spans, contig_key
from somatin.model.counts import sum_by

_LEAST_IN_GAP = 30  # markers that make a gap between segments a region of its own
_TARGET_SD = 0.2  # of one target's log ratio, where it cannot be measured
_USUAL_TARGETS = 50  # in a segment whose file does not say


@dataclass(frozen=True)
class Coverage:
    """Natural-log depth ratios at targets. A track is one sample, against the controls or against the baseline."""

    spans: Spans
    log_ratio: Floats  # [targets, tracks]
    contrast: Floats  # [tracks, samples]: the ratio is this times the log of each sample's copy number
    covariance: Floats  # [tracks, tracks], of one target


@dataclass(frozen=True)
class RegionDepth(Rows):
    log_ratio: Floats  # [regions, tracks]
    covariance: Floats  # [regions, tracks, tracks], from sampling alone
    n_targets: Ints


def contrast_of(samples: tuple[str, ...], baseline: str | None, *, flat: bool = False) -> tuple[list[int], Floats]:
    """The samples that have a track, and the contrast of each. The baseline has one if it was set against `flat`."""
    is_baseline = np.array([name == baseline for name in samples])
    tracks = np.flatnonzero(~is_baseline | flat).tolist()
    return tracks, (np.eye(len(samples)) - np.outer(~is_baseline, is_baseline))[tracks]


def coverage_of(
    spans: Spans, log2_ratio: Floats, samples: tuple[str, ...], baseline: str | None, *, flat: bool = False
) -> Coverage:
    """Noise is taken from the differences of neighbouring targets, which copy number hardly touches."""
    tracks, contrast = contrast_of(samples, baseline, flat=flat)
    log_ratio = np.log(2) * log2_ratio[:, tracks].astype(float)
    has_reads = np.isfinite(log_ratio).any(axis=0)
    log_ratio, contrast = log_ratio[:, has_reads], contrast[has_reads]
    known = np.isfinite(log_ratio).all(axis=1)
    spans, log_ratio = spans.take(known), log_ratio[known]
    covariance = _TARGET_SD**2 * np.eye(len(contrast))
    if len(spans) > 20:
        steps = np.diff(log_ratio, axis=0)
        limit = 5 * np.median(np.abs(steps), axis=0)
        steps = np.clip(steps, -limit, limit)
        covariance = steps.T @ steps / (2 * len(steps)) + 1e-4 * np.eye(len(contrast))
    return Coverage(spans, log_ratio, contrast, covariance)


def no_coverage(like: Spans, n_samples: int) -> Coverage:
    return Coverage(like.take(slice(0)), np.zeros((0, 0)), np.zeros((0, n_samples)), np.zeros((0, 0)))


def _cuts(starts: Ints, ends: Ints, markers: Ints) -> list[int]:
    """Edges between regions on one contig. A gap with few markers is shared between its neighbours."""
    cuts = []
    gaps = list(zip([0, *ends], [*starts, np.iinfo(np.int64).max], strict=True))
    for number, (left, right) in enumerate(gaps):
        inner = (number > 0, number < len(gaps) - 1)
        if np.searchsorted(markers, right) - np.searchsorted(markers, left) >= _LEAST_IN_GAP:
            cuts += [int(edge) for edge, is_inner in zip((left, right), inner, strict=True) if is_inner]
        elif all(inner):
            cuts.append(int(left + right) // 2)
    return cuts


def tile(segments: Spans, loci: Loci, is_het: Bools, targets: Spans) -> Spans:
    """Regions that follow `segments`, and leave no gap between the first and last site or target of a contig."""
    names: dict[str, str] = {}
    extents: dict[str, list[int]] = {}
    markers: dict[str, list[Ints]] = {}
    edges: dict[str, tuple[Ints, Ints]] = {}
    tables = (
        (loci, loci.pos - 1, loci.pos, is_het),
        (targets, targets.start, targets.end, np.ones(len(targets), dtype=bool)),
    )
    for table, start, end, is_marker in tables:
        for name, rows in table.by_contig():
            key = contig_key(name)
            names.setdefault(key, name)
            extents.setdefault(key, []).extend([start[rows].min(), end[rows].max()])
            markers.setdefault(key, []).append(start[rows[is_marker[rows]]])
    for name, rows in segments.by_contig():
        if (key := contig_key(name)) in names:
            edges[key] = np.sort(segments.start[rows]), np.sort(segments.end[rows])
            extents[key] += [edges[key][0][0], edges[key][1][-1]]

    regions: list[tuple[int, int, int]] = []
    for contig, key in enumerate(names):
        cuts = _cuts(*edges[key], np.sort(np.concatenate(markers[key]))) if key in edges else []
        bounds = np.unique([min(extents[key]), *cuts, max(extents[key])])
        regions += [(contig, start, end) for start, end in pairwise(bounds)]
    return Spans(tuple(names.values()), *np.array(regions, dtype=np.int64).reshape(-1, 3).T)


def summarise_depth(coverage: Coverage, regions: Spans) -> RegionDepth:
    """Each region's mean ratio, with outlying targets pulled in."""
    region = regions.locate(coverage.spans)
    log_ratio, region = coverage.log_ratio[region >= 0], region[region >= 0]
    n_targets = np.bincount(region, minlength=len(regions))
    divisor = np.maximum(n_targets, 1)[:, None]
    mean = sum_by(region, len(regions), log_ratio) / divisor
    limit = 2.5 * np.sqrt(np.diag(coverage.covariance))
    for _ in range(4):
        mean += sum_by(region, len(regions), np.clip(log_ratio - mean[region], -limit, limit)) / divisor
    return RegionDepth(mean, coverage.covariance / divisor[:, :, None], n_targets)


def depth_of_segments(segments: Segments, samples: tuple[str, ...], regions: Spans) -> tuple[RegionDepth, Floats]:
    """Ratios as a segment file gives them, for the samples that it has, and their contrast."""
    tracks, contrast = contrast_of(samples, segments.baseline)
    if not len(segments.spans) or segments.baseline not in (None, *samples):
        return summarise_depth(no_coverage(regions, len(samples)), regions), contrast[:0]
    own = samples if len(samples) == len(segments.samples) == 1 else segments.samples
    present = [row for row, sample in enumerate(tracks) if samples[sample] in own]
    ratio = segments.copy_ratio[:, [own.index(samples[tracks[row]]) for row in present]]
    source = segments.spans.locate(regions)
    known = (source >= 0) & np.isfinite(ratio.sum(axis=1))[source]
    n_targets = np.where(known, np.where(segments.n_targets > 0, segments.n_targets, _USUAL_TARGETS)[source], 0)
    log_ratio = np.log(np.where(known[:, None], np.maximum(ratio[source], 0.01), 1))
    covariance = _TARGET_SD**2 * np.eye(len(present)) / np.maximum(n_targets, 1)[:, None, None]
    return RegionDepth(log_ratio, covariance, n_targets), contrast[present]
