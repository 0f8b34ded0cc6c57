"""How noisy one patient's data are. Each patient draws these anew, so that no model can be tuned to one value."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from somatin.genome import Bools, Ints


@dataclass(frozen=True)
class Conditions:
    """Biases and spreads are in log odds."""

    bias_mean: float  # in favour of the alternative allele
    bias_sd: float  # between sites, apart from a long tail downward
    scatter: float  # of each sample's own
    error_spread: float  # between sites' error rates
    artifact_spread: float  # between samples
    flawed_share: float  # of artifacts, whose reads show a fault
    # The models have no class for these three.
    mismapped_share: float  # of artifacts: reads from elsewhere, so their fraction falls where the tumor gains copies
    lopsided_share: float  # of artifacts, of which one library has two to four times as much
    skewed_genes: float  # share of genes that map badly, so that all their variants are short of reads together

    @classmethod
    def draw(cls, seed: int) -> Self:
        """The first two span what `benchmarks.segment.real_noise` measures in real hets. The rest are guesses."""
        uniform = np.random.default_rng([seed, 7]).uniform
        return cls(
            bias_mean=uniform(-0.11, 0.02),
            bias_sd=uniform(0.1, 0.24),
            scatter=uniform(0.03, 0.08),
            error_spread=uniform(0.7, 1.2),
            artifact_spread=uniform(0.1, 0.35),
            flawed_share=uniform(0.2, 0.6),
            mismapped_share=uniform(0, 0.3),
            lopsided_share=uniform(0, 0.06),
            skewed_genes=uniform(0, 0.01),
        )

    def flawed(self, pos: Ints) -> Bools:
        """Which of the artifacts at `pos` show a fault. It goes by place, so that counts and reads agree."""
        return pos % 10 < round(10 * self.flawed_share)
