"""A pair's hets and segments, whichever of them were given, and what they say of each candidate's surroundings."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from somatin.data import Segments, Sites
from somatin.genome import Floats, Ints, Loci, Spans
from somatin.model.alleles.hets import counts_of
from somatin.model.alleles.imbalance import Imbalance, clear_shift, fit_hets
from somatin.model.alleles.noise import Counts
from somatin.model.counts import sum_by
from somatin.tin.dilution import Dilution, segment_dilution
from somatin.tin.mutations import NORMAL, TUMOR, Surroundings
from somatin.tin.truncation import untruncate

_COVERED = 0.8  # share of hets and candidates that segments must hold, to stand for all that was sequenced
_MIN_HETS = 8  # for their depths to beat assuming a copy ratio of 1
_MIN_READS = 4
_MOST_HETS = (1_000, 10_000)  # a segment; by the latter the error of its copy ratio is the larger
_ALL_HETS = 500_000  # shared among the segments, to bound a genome's memory


@dataclass(frozen=True)
class Genome:
    """`segments` has the tumor in its first column, and `imbalance` follows the tumor's major allele."""

    hets: Sites
    het_segment: Ints  # -1 outside the segments
    segments: Segments
    imbalance: Imbalance
    scatter: Floats  # by segment: variance of the tumor's hets' distance from balance
    dilution: Dilution

    def surroundings(self, loci: Loci) -> Surroundings:
        fit, segment = self.imbalance, self.segments.spans.locate(loci)

        def at(values: np.ndarray, outside: float) -> np.ndarray:
            return np.concatenate([values, np.full((1, *values.shape[1:]), outside, dtype=values.dtype)])[segment]

        shift = clear_shift(fit)
        variance = np.einsum("sii->si", np.linalg.inv(fit.precision)) / np.maximum(0.25 - shift**2, 0.01) ** 2
        given = at(0.5 - self.segments.minor_fraction[:, 0].astype(float), np.nan)
        return Surroundings(self.dilution.at(segment), at(shift, 0), at(variance, 0), at(fit.n_hets, 0), given)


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


def _depth_ratios(hets: Counts, segment: Ints, n_hets: Ints) -> Floats:
    """Tumor depth over normal depth at each segment's hets; NaN where that is too noisy."""
    tumor, normal = sum_by(segment, len(n_hets), hets.depth).T
    ratio = tumor / np.maximum(normal, 1) * normal.sum() / max(tumor.sum(), 1)
    return np.where((n_hets >= _MIN_HETS) & (normal > 0), ratio, np.nan)


def _fit_imbalance(hets: Counts, segment: Ints, n_segments: int, error_rate: Floats) -> tuple[Imbalance, Floats]:
    """The imbalance, and the scatter of the tumor's hets."""
    fit = fit_hets(hets, segment, n_segments, error_rate, int(np.clip(_ALL_HETS / max(n_segments, 1), *_MOST_HETS)))
    sign = np.where(fit.shift[:, [TUMOR]] < 0, -1, 1)
    shift, covariance = fit.shift * sign, fit.covariance.copy()
    rows = np.flatnonzero(np.bincount(segment, minlength=n_segments))
    slope = 0.25 - shift[rows, NORMAL] ** 2
    fitted = logit(0.5 + shift[rows, NORMAL]), covariance[rows, NORMAL, NORMAL] / slope**2
    log_odds, variance = untruncate(hets.sample(NORMAL), np.searchsorted(rows, segment), *fitted, fit.noise)
    shift[rows, NORMAL], covariance[rows, NORMAL, NORMAL] = expit(log_odds) - 0.5, variance * slope**2
    alt_share = 0.5 + (fit.alt_share - 0.5) * sign[:, 0]
    distance = np.abs(hets.fraction[:, [TUMOR]] - expit(fit.noise.reference_bias)) ** np.array([1, 2])
    first, second = sum_by(segment, n_segments, distance).T / np.maximum(np.bincount(segment, None, n_segments), 1)
    fit = replace(fit, shift=shift, covariance=covariance, sensitivity=fit.sensitivity * sign, alt_share=alt_share)
    return fit, second - first**2


def survey(hets: Sites, segments: Segments | None, candidates: list[Loci], error_rate: Floats, *, xx: bool) -> Genome:
    """`hets` has the tumor and then the normal. Without `segments` they are segmented here."""
    tumor, normal = hets.samples
    if segments is None and len(hets):
        from somatin.model.segmentation import find_segments

        segments = find_segments(hets, None, normal=normal)
    segments = _no_segments() if segments is None else segments
    names = [name for name in (tumor, normal) if name in segments.samples] if len(segments.samples) > 1 else []
    segments = _columns(segments, [segments.samples.index(name) for name in names] or [0])
    segment, n_segments = segments.spans.locate(hets.loci), len(segments.spans)
    held = np.concatenate([segment, *(segments.spans.locate(loci) for loci in candidates)]) >= 0
    counts = counts_of(hets)
    used = (segment >= 0) & (counts.depth >= _MIN_READS).all(axis=1)
    counts, n_hets = counts.take(used), np.bincount(segment[used], minlength=n_segments)
    if np.isfinite(segments.copy_ratio[:, 0]).any():
        whole = bool(len(held) and held.mean() >= _COVERED)
        dilution = segment_dilution(segments, 0, 1 if len(names) == 2 else None, xx=xx, whole=whole)
    else:
        ratio = np.column_stack([_depth_ratios(counts, segment[used], n_hets), np.ones(n_segments)])
        by_hets = replace(segments, copy_ratio=ratio, baseline=normal, n_targets=n_hets)
        dilution = segment_dilution(by_hets, 0, 1, xx=xx, whole=True)
    return Genome(hets, segment, segments, *_fit_imbalance(counts, segment[used], n_segments, error_rate), dilution)
