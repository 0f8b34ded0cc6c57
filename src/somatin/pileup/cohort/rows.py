"""The rows of depth that a cohort's patients share: the same targets, or every bin in which one of them has reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from somatin.data import Depth
from somatin.errors import InputError
from somatin.formats.counts.depth import read_depth
from somatin.genome import Ints, Spans
from somatin.pileup.layout import Layout


@dataclass(frozen=True)
class SharedRows:
    spans: Spans
    layout: Layout

    @classmethod
    def read(cls, paths: Sequence[Path], lengths: Mapping[str, int]) -> "SharedRows":
        genome, first = Layout.of(lengths, None), read_depth(paths[0]).spans
        if not _are_bins(first, genome):
            spans = _on_reference(first, genome, paths[0])
            targets = {name: (spans.start[rows], spans.end[rows]) for name, rows in spans.by_contig()}
            return cls(spans, Layout(lengths, genome.bin_size, targets))
        spans = first.take(slice(0))
        for path in paths:
            own = read_depth(path).spans
            if not _are_bins(own, genome):
                raise _other_targets(path)
            spans = _union(_on_reference(spans, genome, path), _on_reference(own, genome, path))
        return cls(spans, genome)

    def places(self, depth: Depth, path: Path) -> Ints:
        """The shared row of each of a patient's."""
        spans, own = self.spans, _on_reference(depth.spans, self.layout, path)
        if self.layout.targets is None:
            return spans.locate(own)
        if not all(np.array_equal(getattr(own, name), getattr(spans, name)) for name in ("contig", "start", "end")):
            raise _other_targets(path)
        return np.arange(len(spans))

    def spread(self, depth: Depth, places: Ints) -> Depth:
        """A patient's depth in every shared row."""
        values, gc = np.zeros((len(self.spans), len(depth.samples))), np.full(len(self.spans), np.nan)
        values[places], gc[places] = depth.depth, np.nan if depth.gc is None else depth.gc
        return Depth(self.spans, depth.samples, values, gc)


def _other_targets(path: Path) -> InputError:
    problem = "has other targets than the first patient's, and controls must be of one assay"
    return InputError(f"{problem}. Count every patient with the same --intervals, and with no --region", path)


def _are_bins(spans: Spans, genome: Layout) -> bool:
    lengths = np.array([genome.lengths.get(name, 0) for name in spans.contigs], dtype=np.int64)[spans.contig]
    whole = spans.end == np.minimum(spans.start + genome.bin_size, lengths)
    return bool((whole & (spans.start % genome.bin_size == 0)).all())


def _on_reference(spans: Spans, layout: Layout, path: Path) -> Spans:
    """With the contigs numbered as the reference has them."""
    number = {name: index for index, name in enumerate(layout.lengths)}
    if unknown := [name for name in spans.contigs if name not in number]:
        raise InputError(f"has depth on {unknown[0]}, which the sites lack. Give the two files of one pileup", path)
    contig = np.array([number[name] for name in spans.contigs], dtype=np.int32)[spans.contig]
    return Spans(tuple(number), contig, spans.start, spans.end)


def _union(one: Spans, other: Spans) -> Spans:
    columns = (np.concatenate([getattr(one, name), getattr(other, name)]) for name in ("contig", "start", "end"))
    both = Spans(one.contigs, *columns)
    return both.take(np.unique(both.linear(both.start, both.contigs), return_index=True)[1])
