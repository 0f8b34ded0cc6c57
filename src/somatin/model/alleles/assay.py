"""How a patient was sequenced: how deep, how widely, and which sites had the reads to be listed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy.special import pdtr

from somatin.data import Sequenced
from somatin.genome import Bools, Floats
from somatin.model.alleles.noise import LEAST_ALT, LEAST_ALT_IF_MEASURED, Counts, Noise
from somatin.model.alleles.options import PriorOptions
from somatin.model.alleles.priors import Priors
from somatin.model.counts import evenly
from somatin.model.quality.kinds import N_SUBSTITUTIONS

_BASES_A_HET, _HET_SHARE = 1_500, 0.6  # in a human genome
_LEAST_BASES = 50_000  # a list of variants with no hets still comes from some assay
_MOST_FOR_DEPTH = 100_000
_TWO_READS_LISTED = 48  # the depth under which pileup lists an allele with two reads
_SHAPE_ERROR, _CROWD = 0.03, 5_000  # of a class's likelihood; and the sites from which that outweighs the priors
_DEEP_SITES = 1.2  # sites that were listed tend to be the deeper ones


def _typical_depth(depth: Floats) -> Floats:
    """The depth at which the median read lies, so that shallow sites off the targets count for little."""
    reads = depth.sum(axis=1)
    weights = np.minimum(reads, np.quantile(reads, 0.95)) + 1e-9
    return np.quantile(depth, 0.5, axis=0, weights=weights, method="inverted_cdf")


def _n_hets(counts: Counts, rows: Bools) -> float:
    """Those that look like hets; or, where a tumor has moved many, their usual share of a person's variants."""
    vaf = counts.pooled_fraction[rows]
    return max(float((np.abs(vaf - 0.5) < 0.2).sum()), _HET_SHARE * float((vaf > 0.2).sum()))


@dataclass(frozen=True)
class Assay:
    noise: Noise
    depth: Floats  # [samples]: at a typical site
    normal: int | None
    n_bases: float  # that would hold all the reads at that depth
    n_private_hets: float  # that a person usually has there, of which no population knows
    n_candidates: int  # sites with reads that the population does not explain
    options: PriorOptions
    least_alt: float = LEAST_ALT  # reads that a site needed to be listed
    listed_by: int | None = None  # the one sample whose reads counted for that, if not any
    foreign: Floats | float = 0.0  # [samples]: another person's share of the reads, which the counts are without
    measured: bool = False  # pileup gave `n_bases` and the error rate, so that errors can be reckoned
    # How many of the hets that the population knows are each substitution.
    inherited: Floats = field(default_factory=lambda: np.zeros(N_SUBSTITUTIONS))

    @classmethod
    def of(
        cls,
        counts: Counts,
        priors: Priors,
        noise: Noise,
        normal: int | None,
        *,
        sequenced: Sequence[Sequenced] = (),
        foreign: Floats | float = 0.0,
        listed_by: int | None = None,
    ) -> Self:
        """The hets show the size of an assay that pileup did not measure, and the weakest calls a caller's limit."""
        depth = (
            _typical_depth(counts.depth[evenly(len(counts), _MOST_FOR_DEPTH)])
            if len(counts)
            else np.zeros(len(noise.scatter))
        )
        known, options = ~priors.informs & priors.covered, priors.options
        n_private = (
            1 + 2 * options.unseen_frequency * _BASES_A_HET * _n_hets(counts, known) + _n_hets(counts, ~priors.covered)
        )
        n_bases = sum(seen.bases for seen in sequenced) / max(depth.sum(), 1)
        measured, least = n_bases > 0, LEAST_ALT
        if measured and depth.max() < _TWO_READS_LISTED:
            least = LEAST_ALT_IF_MEASURED
        elif listed_by is not None and len(counts):
            least = round(np.clip(np.quantile(counts.alt[:, listed_by], 0.02), least, 4 + 0.006 * depth[listed_by]))
        n_bases = n_bases or max(_BASES_A_HET * _n_hets(counts, known | ~known), _LEAST_BASES)
        n_candidates = int((priors.informs & counts.alt.any(axis=1)).sum())
        return cls(noise, depth, normal, n_bases, n_private, n_candidates, options, least, listed_by, foreign, measured)

    @property
    def n_samples(self) -> int:
        return len(self.depth)

    @property
    def tumors(self) -> list[int]:
        return [sample for sample in range(self.n_samples) if sample != self.normal]

    @property
    def megabases(self) -> float:
        return self.n_bases / 1e6

    @property
    def misfit(self) -> float:
        """What a mutation pays, so that thousands of hets or artifacts cannot become a clone by a slight misfit."""
        return _SHAPE_ERROR * self.n_candidates / (self.n_candidates + _CROWD)

    @property
    def has_donor(self) -> bool:
        return bool(np.any(self.foreign))

    @property
    def least_called(self) -> int:
        """Reads that a call needs."""
        return LEAST_ALT_IF_MEASURED if self.measured else LEAST_ALT

    def listed(self, vaf: Floats) -> Floats:
        """The chance that a variant at `vaf` [..., samples] has the reads to be listed."""
        missed = pdtr(self.least_alt - 1, _DEEP_SITES * vaf * self.depth)
        return 1 - (missed.prod(axis=-1) if self.listed_by is None else missed[..., self.listed_by])
