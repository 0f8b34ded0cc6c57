"""Read-quality sums for simulated counts, without making the reads."""

import numpy as np
from numpy.random import Generator

from somatin.data import ControlQuality, ReadQuality
from somatin.genome import Bools, Floats, Ints


def draw_read_quality(rng: Generator, ref: Ints, alt: Ints, flawed: Bools) -> ReadQuality:
    """Ordinary reads everywhere, but each `flawed` site's alternative reads show one of four faults."""
    counts = np.stack([ref, alt], axis=2)
    n = len(ref)
    fault = np.where(flawed, rng.integers(4, size=n), -1)[:, None, None]

    def with_fault(number: int, usual: float | Floats, faulty: float) -> Floats:
        return np.where((fault == number) & np.array([False, True]), faulty, usual)

    def total(mean: Floats, site_spread: float, read_spread: float, highest: float) -> Ints:
        level = mean + rng.normal(0, site_spread, (n, 1, 1))
        level = level + rng.normal(0, read_spread, counts.shape) / np.sqrt(np.maximum(counts, 1))
        return np.round(np.clip(level, 0, highest) * counts).astype(np.int32)

    depth = ref + alt + rng.poisson((ref + alt) * 0.001)
    return ReadQuality(
        depth=depth,
        raw_depth=depth + rng.poisson(depth * np.where(fault[:, :, 0] == 0, 0.3, rng.exponential(0.03, (n, 1)))),
        forward=rng.binomial(counts, with_fault(1, rng.beta(5, 5, (n, 1, 1)), 0.99)),
        f1r2=rng.binomial(counts, 0.5),
        base_quality_sum=total(with_fault(2, 34, 19), 1.5, 6, 41),
        mapping_quality_sum=total(with_fault(0, 60, 33), 1.5, 4, 60),
        mismatch_sum=total(with_fault(0, 4, 35), 3, 6, 200),
        read_position_sum=total(with_fault(3, 50, 92), 3, 29, 100),
        end_distance_sum=total(with_fault(3, 25, 5), 1.5, 14, 50),
    )


def draw_control_quality(rng: Generator, artifact: Bools) -> ControlQuality:
    """Controls reveal half of the artifacts, and wrongly doubt one good site in 200."""
    n = len(artifact)
    doubted = rng.random(n) < np.where(artifact, 0.5, 0.005)
    return ControlQuality(
        passing_share=1 - np.minimum(0.9, rng.exponential(np.where(doubted, 0.15, 0.03))),
        two_allele_share=1 - np.minimum(0.5, rng.exponential(np.where(doubted, 0.01, 0.002))),
        position_quality=np.where(doubted, rng.uniform(0, 12, n), rng.uniform(35, 60, n)),
        target_quality=rng.uniform(np.where(doubted, 12, 28), 55),
    )
