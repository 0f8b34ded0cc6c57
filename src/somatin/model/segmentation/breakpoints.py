"""Breakpoints: proposed by circular binary segmentation of each track, then judged and placed by all tracks at once.

A breakpoint is the index of the first cell after it.
"""

import heapq
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.special import chdtrc

from somatin.genome import Floats, Ints
from somatin.model.segmentation._scan import best_arc
from somatin.model.segmentation.tracks import Track

# Proposals are generous, so that a change too faint for any one track can still be confirmed by several.
_PROPOSAL_THRESHOLD = 4.2**2
_SCALES = 2 ** np.arange(13)
_PRIOR_POINTS = 20
_MIN_BLOCK_PAIRS = 30


def circular_binary_segmentation(values: Floats, weights: Floats, min_width: int, threshold: float) -> list[int]:
    """The sorted cuts that remain when the best arc is cut out of each piece until none exceeds `threshold`."""
    cuts: list[int] = []
    pieces = [(0, len(values))]
    while pieces:
        first, last = pieces.pop()
        arc = best_arc(values[first:last], weights[first:last], min_width, threshold)
        if arc is not None:
            edges = sorted({first, first + arc[0], first + arc[1], last})
            cuts += edges[1:-1]
            pieces += pairwise(edges)
    return sorted(cuts)


def propose(track: Track, contig_edges: Ints) -> Ints:
    edges = np.searchsorted(track.cell, contig_edges)
    cuts = [
        first + cut
        for first, last in pairwise(edges)
        for cut in circular_binary_segmentation(
            track.value[first:last], track.weight[first:last], track.min_width, _PROPOSAL_THRESHOLD
        )
    ]
    return track.cell[np.array(cuts, dtype=np.int64)]


class Evidence:
    """Running sums of all tracks, which give any stretch's means at once, and the size of each track's waves."""

    def __init__(self, tracks: Sequence[Track], n_cells: int) -> None:
        self.tracks = tracks
        self.min_width = np.array([track.min_width for track in tracks])
        # [cells + 1, 4, tracks]: count, weight, weighted sum and weighted sum of squares
        self.sums = np.zeros((n_cells + 1, 4, len(tracks)))
        for column, track in enumerate(tracks):
            terms = (None, track.weight, track.weight * track.value, track.weight * track.value**2)
            for row, term in enumerate(terms):
                self.sums[1:, row, column] = np.cumsum(np.bincount(track.cell, term, n_cells))
        self.waves = np.zeros((len(_SCALES), len(tracks)))

    def measure_waves(self, edges: Ints) -> None:
        """At each scale, the variance of a block's mean that independent noise does not explain.

        It comes from neighbouring blocks within one segment. A short segment also rides on the longer waves, and
        scales too long to measure are taken to be like the last that could be.
        """
        for column, track in enumerate(self.tracks):
            segment = np.searchsorted(edges, track.cell, side="right")
            weight = np.concatenate([[0], np.cumsum(track.weight)])
            total = np.concatenate([[0], np.cumsum(track.weight * track.value)])
            excess = np.zeros(len(_SCALES))
            for index, scale in enumerate(_SCALES[1:], start=1):
                first = np.arange(0, len(segment) - 2 * scale + 1, max(scale // 2, len(segment) // 20_000))
                first = first[segment[first] == segment[first + 2 * scale - 1]]
                if len(first) < 2 * _MIN_BLOCK_PAIRS:
                    excess[index] = excess[index - 1] * 0.7
                    continue
                points = np.array([first, first + scale, first + 2 * scale])
                weights = np.diff(weight[points], axis=0)
                means = np.diff(total[points], axis=0) / weights
                white = (1 / weights).sum(axis=0)
                squares = (means[1] - means[0]) ** 2 / white
                inflation = np.minimum(squares, 20 * np.median(squares)).mean()
                excess[index] = max(inflation - 1 - 2 / np.sqrt(len(first)), 0) * np.median(white) / 2
            self.waves[:, column] = np.maximum.accumulate(excess[::-1])[::-1]

    def p_values(self, first: Ints, cut: Ints, last: Ints) -> Floats:
        """For each cut, the chance of such a difference between its two sides if they were one segment."""
        points = self.sums[np.array([first, cut, last])]
        count, weight, total, squares = np.moveaxis(points[1:] - points[:-1], 2, 0)  # [side, cuts, tracks]
        weight = np.maximum(weight, 1e-12)
        mean = total / weight
        residual, freedom = squares - total * mean + _PRIOR_POINTS, np.maximum(count - 1, 0) + _PRIOR_POINTS
        # Scatter differs between copy-number states. Neither side is taken to be quieter than the two together.
        scatter = np.maximum(residual / freedom, residual.sum(axis=0) / freedom.sum(axis=0))
        scale = np.minimum(np.log2(np.maximum(count, 1)).round().astype(int), len(_SCALES) - 1)
        heavy_tails = 1 + 1.5 / np.maximum(count, 1)  # the mean of a few values is not yet normal
        variance = heavy_tails * np.maximum(scatter, 0.8) / weight + self.waves[scale, np.arange(len(self.tracks))]
        narrowest = count.min(axis=0)
        informed = narrowest >= self.min_width
        chi_square = np.where(informed, (mean[1] - mean[0]) ** 2 / variance.sum(axis=0), 0)
        n_tracks = np.maximum(informed.sum(axis=1), 1)
        # One track alone may carry the change, or all may share it.
        p_value = np.minimum(chdtrc(1, chi_square.max(axis=1)) * n_tracks, chdtrc(n_tracks, chi_square.sum(axis=1)))
        # A short segment was picked from among many places, so it must show more.
        return p_value * np.sqrt((last - first) / np.minimum(cut - first, last - cut))

    def best_cut(self, first: int, cut: int, last: int) -> int:
        """The place near `cut` that best divides all tracks between its neighbours."""
        places = np.arange(max(first + 1, cut - 1000), min(last, cut + 1000))
        left = self.sums[places, :3] - self.sums[first, :3]
        right = self.sums[last, :3] - self.sums[places, :3]
        gain = (left[:, 2] ** 2 / np.maximum(left[:, 1], 1e-9) + right[:, 2] ** 2 / np.maximum(right[:, 1], 1e-9)).sum(
            1
        )
        # The posterior's median is nearer the truth, on average, than its peak.
        posterior = np.cumsum(np.exp((gain - gain.max()) / 2))
        return int(places[np.searchsorted(posterior, posterior[-1] / 2)])


def _merge(evidence: Evidence, edges: Ints, fixed: set[int], alpha: float) -> Ints:
    """Remove the weakest breakpoint and test its neighbours afresh, until all have a p-value under `alpha`."""
    places = edges.tolist()
    before = dict(zip(places[1:], places[:-1], strict=True))
    after = dict(pairwise(places))
    current: dict[int, float] = {}
    queue: list[tuple[float, int]] = []

    def test(cuts: list[int]) -> None:
        cuts = [cut for cut in cuts if cut not in fixed]
        if cuts:
            triples = np.array([(before[cut], cut, after[cut]) for cut in cuts])
            for cut, p_value in zip(cuts, evidence.p_values(*triples.T).tolist(), strict=True):
                current[cut] = p_value
                heapq.heappush(queue, (-p_value, cut))

    test(places)
    while queue and -queue[0][0] >= alpha:
        negated, cut = heapq.heappop(queue)
        if current.get(cut) == -negated:
            del current[cut]
            left, right = before[cut], after[cut]
            after[left], before[right] = right, left
            test([left, right])
    return np.array(sorted(fixed | current.keys()))


def _refine(evidence: Evidence, edges: Ints, fixed: set[int]) -> Ints:
    edges = edges.copy()
    for index, cut in enumerate(edges.tolist()):
        if cut not in fixed:
            edges[index] = evidence.best_cut(edges[index - 1], cut, edges[index + 1])
    return edges


def find_edges(tracks: Sequence[Track], contig_edges: Ints, alpha: float) -> Ints:
    """The first cell of every segment, and the number of cells. `contig_edges` is the same for contigs."""
    if not tracks:
        return contig_edges
    edges = np.unique(np.concatenate([contig_edges, *(propose(track, contig_edges) for track in tracks)]))
    evidence = Evidence(tracks, int(contig_edges[-1]))
    fixed = set(contig_edges.tolist())
    edges = _merge(evidence, edges, fixed, max(alpha, 1e-2))
    # Waves are measured within segments and decide which segments stand, so the two are found in turn.
    for _ in range(8):
        evidence.measure_waves(edges)
        kept = _merge(evidence, _refine(evidence, edges, fixed), fixed, alpha)
        settled, edges = len(kept) == len(edges), kept
        if settled:
            break
    return edges
