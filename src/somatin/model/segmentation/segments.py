"""From a patient's sites and depth to one set of segments."""

from dataclasses import dataclass

import numpy as np

from somatin.data import Depth, Segments, Sites
from somatin.genome import Floats, Ints, Loci, Spans, contig_key
from somatin.model.alleles.hets import counts_of, one_for_each_read, select_hets
from somatin.model.alleles.imbalance import fit_hets, minor_fractions
from somatin.model.alleles.noise import USUAL_ERROR_RATE
from somatin.model.alleles.noise_fit import noise_of_balanced_regions
from somatin.model.counts import sum_by
from somatin.model.depth import DepthRatios, normalise_depth, pull_in_outliers
from somatin.model.segmentation.breakpoints import find_edges
from somatin.model.segmentation.tracks import depth_tracks, het_tracks
from somatin.model.sex import infer_sex

_WINDOW = 100  # hets that stand for a region, until there are segments
_MOST_HETS = 2000  # a segment, for its minor fraction


@dataclass(frozen=True)
class _Cells:
    """The units that breakpoints fall between: each target with the hets in it, and each het outside the targets."""

    spans: Spans
    of_target: Ints
    of_het: Ints


def _contig_names(*tables: Loci | Spans) -> tuple[str, ...]:
    """Every contig once, in the first table's order and spelling."""
    names: dict[str, str] = {}
    for table in tables:
        for name in table.contigs:
            names.setdefault(contig_key(name), name)
    return tuple(names.values())


def _ranks(table: Loci | Spans, contigs: tuple[str, ...]) -> Ints:
    keys = {contig_key(name): rank for rank, name in enumerate(contigs)}
    return np.array([keys[contig_key(name)] for name in table.contigs], dtype=np.int32)[table.contig]


def _lay_out(targets: Spans, hets: Loci, contigs: tuple[str, ...]) -> _Cells:
    holder = targets.locate(hets)
    outside = holder < 0
    units = Spans(
        contigs,
        np.concatenate([_ranks(targets, contigs), _ranks(hets, contigs)[outside]]),
        np.concatenate([targets.start, hets.pos[outside] - 1]).astype(np.int64),
        np.concatenate([targets.end, hets.pos[outside]]).astype(np.int64),
    )
    middles = units.linear((units.start + units.end) // 2, contigs)
    _, first, cell = np.unique(middles, return_index=True, return_inverse=True)
    holder[outside] = len(targets) + np.arange(outside.sum())
    return _Cells(units.take(first), cell[: len(targets)], cell[holder])


def _segment_spans(cells: Spans, edges: Ints, loci: Loci, targets: Spans) -> Spans:
    """Spans that meet halfway between cells, and reach out to each contig's outermost site or target."""
    first, last = cells.take(edges[:-1]), cells.take(edges[1:] - 1)
    lowest = np.full(len(cells.contigs), np.iinfo(np.int64).max)
    highest = np.zeros(len(cells.contigs), dtype=np.int64)
    for table, starts, ends in ((loci, loci.pos - 1, loci.pos), (targets, targets.start, targets.end)):
        np.minimum.at(lowest, _ranks(table, cells.contigs), starts.astype(np.int64))
        np.maximum.at(highest, _ranks(table, cells.contigs), ends.astype(np.int64))
    start, end = lowest[first.contig], highest[first.contig]
    joined = np.flatnonzero(first.contig[1:] == first.contig[:-1])
    left, right = last.take(joined), first.take(joined + 1)
    halfway = np.clip((left.end + right.start) // 2, (left.start + left.end) // 2 + 1, (right.start + right.end) // 2)
    end[joined] = start[joined + 1] = halfway
    return Spans(cells.contigs, first.contig, start, end)


def _copy_ratios(ratios: DepthRatios, segment: Ints, n_segments: int) -> Floats:
    """Each segment's mean linear ratio, scaled so that the autosomal targets average 1."""
    copy_ratio = np.full((n_segments, len(ratios.samples)), np.nan)
    autosomal = ratios.spans.autosomal
    for sample, (values, variance) in enumerate(zip(ratios.log2_ratio.T, ratios.variance.T, strict=True)):
        if len(values) and np.isfinite(values).all():
            linear = 2 ** pull_in_outliers(values, np.sqrt(variance), limit=3)
            weight = np.bincount(segment, 1 / variance, n_segments)
            means = np.bincount(segment, linear / variance, n_segments) / np.where(weight > 0, weight, np.nan)
            copy_ratio[:, sample] = means / means[segment[autosomal] if autosomal.any() else segment].mean()
    return copy_ratio


def _no_ratios(samples: tuple[str, ...]) -> DepthRatios:
    nothing, empty = np.zeros(0, dtype=np.int64), np.zeros((0, len(samples)))
    return DepthRatios(Spans((), nothing, nothing, nothing), samples, empty, np.zeros(0, dtype=bool), None, empty)


def find_segments(
    sites: Sites,
    depth: Depth | None,
    *,
    normal: str | None = None,
    alpha: float = 1e-5,
    ratios: DepthRatios | None = None,
) -> Segments:
    """Segments that all samples share, from depth ratios and the allele fractions of hets.

    `depth` must hold every sample of `sites`; without it the hets alone are used and copy ratios are NaN. A breakpoint
    stays if its p-value is under `alpha`. Pass `ratios` if `normalise_depth` has been run already.
    """
    if ratios is None:
        ratios = _no_ratios(sites.samples) if depth is None else normalise_depth(depth, normal=normal, sites=sites)
    is_het = select_hets(sites)
    if infer_sex(sites, depth, hets=is_het) == "XY":
        is_het &= ~sites.loci.on("X")
    hets = Sites(sites.loci, sites.samples, sites.ref_count, sites.alt_count, sites.pop_af, sites.hotspot_count, False)
    hets = hets.take(one_for_each_read(sites.loci, is_het))
    usable = ratios.take(ratios.usable)

    cells = _lay_out(usable.spans, hets.loci, _contig_names(sites.loci, ratios.spans))
    target_order, het_order = np.argsort(cells.of_target, kind="stable"), np.argsort(cells.of_het, kind="stable")
    usable, target_cell = usable.take(target_order), cells.of_target[target_order]
    hets, het_cell = hets.take(het_order), cells.of_het[het_order]

    counts, error_rate = counts_of(hets), np.full(len(hets.samples), USUAL_ERROR_RATE)
    noise = noise_of_balanced_regions(counts, np.arange(len(hets)) // _WINDOW, error_rate)
    tracks = depth_tracks(usable, target_cell) + het_tracks(hets, het_cell, noise)
    contig_edges = np.flatnonzero(np.diff(cells.spans.contig, prepend=-1, append=-2)) if len(cells.spans) else [0]
    edges = find_edges(tracks, np.asarray(contig_edges), alpha)

    n_segments = len(edges) - 1
    target_segment = np.searchsorted(edges, target_cell, side="right") - 1
    het_segment = np.searchsorted(edges, het_cell, side="right") - 1
    imbalance = fit_hets(counts, het_segment, n_segments, error_rate, _MOST_HETS)
    has_reads = sum_by(het_segment, n_segments, counts.depth) > 0
    columns = [ratios.samples.index(name) for name in sites.samples]
    return Segments(
        spans=_segment_spans(cells.spans, edges, sites.loci, ratios.spans),
        samples=sites.samples,
        copy_ratio=_copy_ratios(usable, target_segment, n_segments)[:, columns],
        minor_fraction=np.where(has_reads, minor_fractions(imbalance), np.nan),
        n_targets=np.bincount(target_segment, minlength=n_segments),
        n_hets=np.bincount(het_segment, minlength=n_segments),
        baseline=ratios.baseline,
    )
