"""Where each sample has the reads for a call, and which hotspots and targets lack them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from somatin.data import CALLABLE_DEPTH, Unassessed
from somatin.formats.counts.territory import FEW_READS, HOTSPOT, NOT_UNIQUE, TARGET, Stretch, samples_label
from somatin.formats.reference.population import Alleles
from somatin.genome import Ints, Spans
from somatin.hotspots import is_hotspot
from somatin.pileup.layout import NOWHERE, Stretches, holds, join

# A hotspot or a target. `lacking` has its bases with too few reads, then those with too few that are well mapped.
_PLACE = [("start", np.int64), ("end", np.int64), ("hotspot_count", np.float64)]


def callable_stretches(contig: str, runs: NDArray[Any], samples: Sequence[str]) -> Iterator[Stretch]:
    """From each sample's runs of callable bases, the stretches in which the same samples are callable."""
    own = [runs[runs["sample"] == number] for number in range(len(samples))]
    joined = [join((part["start"], part["end"])) for part in own]
    edges = np.unique(np.concatenate([column for stretches in joined for column in stretches]))
    inside = np.column_stack([holds(stretches, edges[:-1]) for stretches in joined])
    rows = np.flatnonzero(inside.any(axis=1))
    labels: dict[bytes, str] = {}
    for start, end, members in zip(edges[rows].tolist(), edges[rows + 1].tolist(), inside[rows], strict=True):
        if (key := members.tobytes()) not in labels:
            labels[key] = samples_label(name for name, member in zip(samples, members, strict=True) if member)
        yield contig, start, end, labels[key]


def _places(stretches: Stretches, n_samples: int) -> NDArray[Any]:
    places = np.zeros(
        len(stretches[0]), [*_PLACE, ("depth", np.float64, (n_samples,)), ("lacking", int, (n_samples, 2))]
    )
    places["start"], places["end"] = stretches
    return places


def hotspot_places(hotspots: Alleles, depths: Ints, sought: Stretches) -> NDArray[Any]:
    """The well-known hotspots in `sought`, one for each position. `depths` is as `Counter.count` gives it."""
    rows = np.flatnonzero(is_hotspot(hotspots.values) & holds(sought, hotspots.pos - 1))
    rows = rows[np.argsort(-hotspots.values[rows], kind="stable")]
    pos, first = np.unique(hotspots.pos[rows], return_index=True)
    depths, places = depths[rows[first]], _places((pos - 1, pos), depths.shape[1])
    few = depths.sum(axis=2) < CALLABLE_DEPTH
    places["hotspot_count"], places["depth"] = hotspots.values[rows[first]], depths[..., 0]
    places["lacking"] = np.dstack([few, ~few & (depths[..., 0] < CALLABLE_DEPTH)])
    return places


def target_places(targets: Stretches | None, sums: NDArray[Any], known_bases: Ints) -> NDArray[Any]:
    """`sums` are the rows' ROW_SUMS. Without targets the rows are bins, which nobody asked about."""
    places = _places(targets or NOWHERE, sums.shape[1])
    if targets is not None:
        known = known_bases[:, None]
        places["depth"] = sums["coverage"][..., 0] / np.maximum(known, 1)
        places["lacking"] = np.dstack([known - sums["covered"], sums["covered"] - sums["deep"][..., 0]])
    return places


def unassessed(contig: str, places: NDArray[Any], samples: Sequence[str]) -> Unassessed:
    """A row for each place, sample and reason that has bases, sorted by start."""
    places = places[np.argsort(places["start"], kind="stable")]
    row, sample, reason = np.nonzero(places["lacking"])
    count = places["hotspot_count"][row]
    return Unassessed(
        spans=Spans((contig,), np.zeros(len(row), dtype=np.int32), places["start"][row], places["end"][row]),
        kind=np.where(count > 0, HOTSPOT, TARGET).astype(object),
        sample=np.array(samples, dtype=object)[sample],
        reason=np.array([FEW_READS, NOT_UNIQUE], dtype=object)[reason],
        bases=places["lacking"][row, sample, reason],
        depth=places["depth"][row, sample],
        hotspot_count=count,
    )
