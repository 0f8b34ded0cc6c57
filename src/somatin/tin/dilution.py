"""From TiN to the share of the normal's reads, at one place, that are the tumor sample's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from somatin.data import Segments
from somatin.genome import Floats, Ints, Rows

# The values of TiN at which likelihoods are worked out, closest where the data can tell them apart best.
GRID = np.concatenate([np.arange(0, 50), np.arange(50, 200, 2), np.arange(200, 1001, 5)]) / 1000


@dataclass(frozen=True)
class Dilution(Rows):
    """The tumor's copy ratio at each of some places."""

    ratio: Floats  # 1 is the genome's average; NaN when unknown
    against_normal: bool = False  # taken against the normal itself, whose tumor DNA has flattened the ratios
    ratio_variance: float = 0.0  # over the genome

    @property
    def known_ratio(self) -> Floats:
        return np.nan_to_num(self.ratio, nan=1.0)

    def share(self, tin: ArrayLike) -> Floats:
        """[places, values of TiN]."""
        tin, ratio = np.atleast_1d(np.asarray(tin, dtype=float)), self.known_ratio[:, None]
        if not self.against_normal:
            return tin * ratio / (tin * ratio + 1 - tin)
        # The ratios were centred over targets, but should be over the normal's reads, which gains hold more of.
        centre = 1 + np.minimum(self.ratio_variance * tin / np.maximum(1 - tin, 0.1), 0.03)
        return np.minimum(tin * ratio / centre, 1)

    def tin_for(self, share: Floats) -> Floats:
        """The TiN that gives each place its share. Beyond 0 and 1 it goes on in a straight line."""
        inside, ratio = np.clip(share, 0, 1), self.known_ratio
        if self.against_normal:
            return share / ratio
        return inside / (inside + ratio * (1 - inside)) + share - inside

    def at(self, rows: Ints) -> "Dilution":
        """The dilution of places that lie in these rows, where -1 is in none."""
        return Dilution(np.append(self.ratio, np.nan)[rows], self.against_normal, self.ratio_variance)


def segment_dilution(segments: Segments, tumor: int, normal: int | None, *, xx: bool, whole: bool) -> Dilution:
    """The dilution of each segment. `tumor` and `normal` are columns of `segments`.

    Tools centre their ratios on the median, but TiN is defined by the mean, so they are centred again if the segments
    cover the `whole` of what was sequenced. A single X or Y may have been compared with one copy or with two.
    """
    ratio = segments.copy_ratio[:, tumor].astype(float)
    against_normal = segments.baseline is not None and normal is not None
    if against_normal:
        own = segments.copy_ratio[:, normal]
        ratio = ratio / np.where(own > 0, own, np.nan)
        against_normal = bool(np.isfinite(ratio).any())
    spans = segments.spans
    comparable = spans.autosomal | (spans.on("X") & (xx or against_normal))
    ratio = np.where(comparable & np.isfinite(ratio) & (ratio > 0), ratio, np.nan)
    rows = np.isfinite(ratio) & (spans.autosomal | xx)
    size = segments.n_targets if (segments.n_targets >= 0).all() else spans.end - spans.start
    if size[rows].sum() <= 0:
        return Dilution(np.clip(ratio, 0.02, 50), against_normal)
    if whole:
        ratio = ratio / np.average(ratio[rows], weights=size[rows])
    variance = float(np.average((np.minimum(ratio[rows], 3) - 1) ** 2, weights=size[rows]))
    return Dilution(np.clip(ratio, 0.02, 50), against_normal, variance)
