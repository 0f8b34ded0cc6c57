"""Where pileup looks, and the rows of its depth table: targets if there are any, and otherwise bins."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from somatin.genome import Ints, Spans, contig_key

Stretches = tuple[Ints, Ints]  # the starts and ends of sorted, disjoint spans on one contig

NOWHERE: Stretches = (np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64))
LONGEST_TARGET = 20_000  # a longer one is cut into bins

_BIN_SIZES = (256, 512, 1024, 2048, 4096, 8192)  # each divides the index's tiles, so no bin spans two tasks
_FEWEST_BINS = 1000


def join(*parts: Stretches, gap: int = 0) -> Stretches:
    """The union of spans, with gaps of up to `gap` bases filled."""
    starts, ends = (np.concatenate(column).astype(np.int64) for column in zip(NOWHERE, *parts, strict=True))
    order = np.argsort(starts, kind="stable")
    starts, ends = starts[order], np.maximum.accumulate(ends[order])
    apart = starts[1:] > ends[:-1] + gap
    return starts[np.append(True, apart)[: len(starts)]], ends[np.append(apart, True)[: len(ends)]]


def clip(stretches: Stretches, start: int, end: int) -> Stretches:
    """The parts that lie from `start` to `end`."""
    starts, ends = stretches
    rows = slice(np.searchsorted(ends, start, side="right"), np.searchsorted(starts, end))
    return np.maximum(starts[rows], start), np.minimum(ends[rows], end)


def starting_in(stretches: Stretches, start: int, end: int) -> Stretches:
    """The spans that start from `start` and before `end`, whole."""
    rows = slice(*np.searchsorted(stretches[0], [start, end]))
    return stretches[0][rows], stretches[1][rows]


def holds(stretches: Stretches, positions: Ints) -> np.ndarray:
    """Whether each position, from 0, lies in a span."""
    starts, ends = stretches
    return np.searchsorted(starts, positions, side="right") > np.searchsorted(ends, positions, side="right")


def cut(stretches: Stretches, size: int, *, longer_than: int = 0) -> Stretches:
    """Spans that are longer than `longer_than`, cut at the multiples of `size`."""
    starts, ends = stretches
    long = ends - starts > longer_than
    cuts = [
        np.arange(start // size * size + size, end, size) for start, end in zip(starts[long], ends[long], strict=True)
    ]
    return np.sort(np.concatenate([starts, *cuts])), np.sort(np.concatenate([ends, *cuts]))


@dataclass(frozen=True)
class Layout:
    lengths: Mapping[str, int]
    bin_size: int
    targets: Mapping[str, Stretches] | None

    @classmethod
    def of(cls, lengths: Mapping[str, int], targets: Spans | None) -> "Layout":
        """Bins are the longest that give the reference a thousand, so that any two runs on it agree."""
        total = sum(lengths.values())
        size = max((size for size in _BIN_SIZES if total >= _FEWEST_BINS * size), default=_BIN_SIZES[0])
        if targets is None:
            return cls(lengths, size, None)
        starts, ends = targets.start.astype(np.int64), targets.end.astype(np.int64)
        rows = {name: cut((starts[on], ends[on]), size, longer_than=LONGEST_TARGET) for name, on in targets.by_contig()}
        return cls(lengths, size, rows)

    @property
    def territory(self) -> int:
        """How many bases are searched at most."""
        if self.targets is None:
            return sum(self.lengths.values())
        return sum(int((ends - starts).sum()) for starts, ends in self.targets.values())

    def fingerprint(self) -> str:
        """Equal for two layouts with the same rows, however their contigs are spelt or ordered."""
        digest = hashlib.sha256()
        for name in sorted(self.targets or self.lengths, key=contig_key):
            digest.update(f"{contig_key(name)} {self.lengths[name]} ".encode())
            if self.targets is not None:
                digest.update(np.concatenate(self.targets[name]).astype("<i8").tobytes())
        return digest.hexdigest()
