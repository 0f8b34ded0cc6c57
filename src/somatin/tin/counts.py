"""Allele counts of a tumor and its normal."""

from dataclasses import dataclass

import numpy as np

from somatin.data import Sites
from somatin.genome import Floats, Ints, Loci, Rows


@dataclass(frozen=True)
class PairCounts(Rows):
    loci: Loci
    tumor_ref: Ints
    tumor_alt: Ints
    normal_ref: Ints
    normal_alt: Ints

    def __len__(self) -> int:
        return len(self.loci)

    @property
    def tumor_depth(self) -> Ints:
        return self.tumor_ref + self.tumor_alt

    @property
    def normal_depth(self) -> Ints:
        return self.normal_ref + self.normal_alt

    @property
    def tumor_fraction(self) -> Floats:
        """0 where there are no reads."""
        return self.tumor_alt / np.maximum(self.tumor_depth, 1)

    @property
    def normal_fraction(self) -> Floats:
        return self.normal_alt / np.maximum(self.normal_depth, 1)

    def effective(self, overdispersion: float) -> Floats:
        """[sites, 4]: tumor alt, tumor ref, normal alt and normal ref, as binomial counts that say as much."""
        tumor, normal = (1 + overdispersion * np.maximum(n - 1, 0) for n in (self.tumor_depth, self.normal_depth))
        return np.column_stack(
            [self.tumor_alt / tumor, self.tumor_ref / tumor, self.normal_alt / normal, self.normal_ref / normal]
        )


def pair_counts(sites: Sites, tumor: int, normal: int) -> PairCounts:
    ref, alt = sites.ref_count, sites.alt_count
    return PairCounts(sites.loci, ref[:, tumor], alt[:, tumor], ref[:, normal], alt[:, normal])
