"""A pair's hets and segments, whichever of them were given, and what they say of each candidate's surroundings."""

from dataclasses import dataclass, replace

import numpy as np

from somatin.data import Segments, Sites
from somatin.genome import Floats, Ints, Loci, Spans
from somatin.tin.ascna import SegmentResults
from somatin.tin.counts import PairCounts, pair_counts
from somatin.tin.dilution import Dilution, segment_dilution
from somatin.tin.germline import Region
from somatin.tin.imbalance import Imbalance, fit_imbalance

_COVERED = 0.8  # share of hets and candidates that segments must hold, to stand for all that was sequenced
_MIN_HETS = 8


@dataclass(frozen=True)
class Genome:
    """`segments` has the tumor in its first column."""

    hets: PairCounts
    het_segment: Ints  # -1 outside the segments
    segments: Segments
    imbalance: Imbalance
    dilution: Dilution

    def regions(self, results: SegmentResults) -> Region:
        """Each segment's imbalance: from its hets if it has enough, else as the segments' file gave it."""
        fit, given = self.imbalance, 0.5 - self.segments.minor_fraction[:, 0]
        measured = fit.n_hets >= _MIN_HETS
        balanced = fit.evidence < 4
        error = np.where(balanced, 0.015, np.clip(np.sqrt(fit.covariance[:, 0, 0]), 0.005, 0.04))
        own = np.isin(results.status, ["normal_own", "opposite_allele", "other_level", "below_tin"])
        tumor = np.where(measured, np.where(balanced, 0, fit.tumor), given)
        return Region(tumor, np.where(measured, error, 0.02), np.where(own, fit.normal, np.nan))


def _no_segments() -> Segments:
    none, table = np.zeros(0, dtype=np.int64), np.zeros((0, 1))
    return Segments(Spans((), none, none, none), ("",), table, table, none, none)


def _columns(segments: Segments, columns: list[int]) -> Segments:
    return replace(
        segments,
        samples=tuple(segments.samples[column] for column in columns),
        copy_ratio=segments.copy_ratio[:, columns],
        minor_fraction=segments.minor_fraction[:, columns],
    )


def _depth_ratios(hets: PairCounts, segment: Ints, n_segments: int) -> Floats:
    """Tumor depth over normal depth at each segment's hets; NaN where that is too noisy to beat assuming 1."""
    inside = segment >= 0
    tumor, normal = (np.bincount(segment[inside], n[inside], n_segments) for n in (hets.tumor_depth, hets.normal_depth))
    enough = (np.bincount(segment[inside], minlength=n_segments) >= _MIN_HETS) & (normal > 0)
    return np.where(enough, tumor / np.maximum(normal, 1) * normal.sum() / max(tumor.sum(), 1), np.nan)


def survey(
    hets: Sites, segments: Segments | None, candidates: list[Loci], *, tumor: str, normal: str, xx: bool
) -> Genome:
    """`hets` has the tumor and then the normal. Without `segments` they are segmented here."""
    if segments is None and len(hets):
        from somatin.model.segmentation import find_segments

        segments = find_segments(hets, None, normal=normal)
    segments = _no_segments() if segments is None else segments
    names = [name for name in (tumor, normal) if name in segments.samples] if len(segments.samples) > 1 else []
    segments = _columns(segments, [segments.samples.index(name) for name in names] or [0])
    counts, n_segments = pair_counts(hets, 0, 1), len(segments.spans)
    segment = segments.spans.locate(hets.loci)
    held = np.concatenate([segment, *(segments.spans.locate(loci) for loci in candidates)]) >= 0
    whole = bool(len(held) and held.mean() >= _COVERED)
    if np.isfinite(segments.copy_ratio[:, 0]).any():
        dilution = segment_dilution(segments, 0, 1 if len(names) == 2 else None, xx=xx, whole=whole)
    else:
        ratio = np.column_stack([_depth_ratios(counts, segment, n_segments), np.ones(n_segments)])
        n_hets = np.bincount(segment[segment >= 0], minlength=n_segments)
        by_hets = replace(segments, copy_ratio=ratio, baseline=normal, n_targets=n_hets)
        dilution = segment_dilution(by_hets, 0, 1, xx=xx, whole=True)
    return Genome(counts, segment, segments, fit_imbalance(counts, segment, n_segments), dilution)
