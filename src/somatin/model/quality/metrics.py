"""lumosVar's 16 quality metrics, on a common scale of doubt: 0 at a metric's PASS limit and 1 at its REJECT limit."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from somatin.data import ReadQuality, Sites
from somatin.genome import Bools, Floats, Ints


class Limits(NamedTuple):
    passes: float
    rejects: float


LIMITS = {
    "passing_share": Limits(0.8, 0.7),
    "two_allele_share": Limits(0.95, 0.9),
    "log_strand_share": Limits(-2, -3),
    "base_quality": Limits(25, 20),
    "mapping_quality": Limits(35, 30),
    "mismatches": Limits(25, 50),  # per 1,000 bases
    "end_distance": Limits(15, 7),  # percent of the read's length; evenly placed reads average 25
    "strand_difference": Limits(0.1, 0.2),
    "base_quality_difference": Limits(5, 10),
    "mapping_quality_difference": Limits(10, 15),
    "mismatch_difference": Limits(10, 20),
    "read_position_difference": Limits(10, 20),
    "control_passing_share": Limits(0.8, 0.7),
    "control_two_allele_share": Limits(0.95, 0.9),
    "control_position_quality": Limits(30, 10),
    "control_target_quality": Limits(20, 10),
}
# To be better than good is no evidence, and neither is it to be worse than plainly bad.
LEAST_DOUBT, MOST_DOUBT = -0.5, 3.0

# A departure counts half at this many standard errors, and almost fully at one more.
_CONVINCING = 3.3


def _believed(departure: Floats, variance: Floats) -> Floats:
    """A departure, scaled down as far as chance among so few reads could explain it."""
    return departure * expit((departure**2 / variance - _CONVINCING**2) / 2)


def _share(count: Ints, total: Ints, good: float) -> Floats:
    """`count / total`, or nearer to `good` when the reads are too few to show that it is lower."""
    reads = np.maximum(total, 1)
    shortfall = np.where(total > 0, np.minimum(count / reads - good, 0), 0)
    return good + _believed(shortfall, 0.15 / reads)


def _allele_means(sums: Ints, counts: Ints, read_spread: float, good: float) -> tuple[Floats, Floats]:
    """The mean over the alternative allele's reads, and its difference from the reference's, both [sites].

    Where one allele has no reads, the other gives the mean and the difference is 0.
    """
    reads = np.maximum(counts, 1)
    total = np.maximum(counts.sum(axis=1), 1)
    pooled = np.where(counts.any(axis=1), sums.sum(axis=1) / total, good)
    difference = np.where(counts.all(axis=1), sums[:, 1] / reads[:, 1] - sums[:, 0] / reads[:, 0], 0)
    difference = _believed(difference, read_spread**2 * (1 / reads).sum(axis=1))
    return good + _believed(pooled - good, read_spread**2 / total) + difference * counts[:, 0] / total, difference


def _read_metrics(quality: ReadQuality, sample: int, counts: Ints, judged: Bools) -> dict[str, Floats]:
    two_alleles = counts.sum(axis=1)
    counts = counts * judged

    def means(sums: Ints, read_spread: float, good: float) -> tuple[Floats, Floats]:
        return _allele_means(sums[:, sample] * judged, counts, read_spread, good)

    base_quality, base_quality_gain = means(quality.base_quality_sum, 7, 32)
    mapping_quality, mapping_quality_gain = means(quality.mapping_quality_sum, 10, 55)
    mismatches, mismatch_gain = means(quality.mismatch_sum, 9, 5)
    forward = quality.forward[:, sample] * judged
    # Two more reads on the rarer strand: few reads cannot show that a strand is missing.
    rarer_strand = (np.minimum(forward, counts - forward) + 2) / (counts + 4)
    return {
        "passing_share": _share(quality.depth[:, sample], quality.raw_depth[:, sample], 0.9),
        "two_allele_share": _share(two_alleles, quality.depth[:, sample], 1.0),
        "log_strand_share": np.log10(np.maximum(rarer_strand.min(axis=1), 1e-6)),
        "base_quality": base_quality,
        "mapping_quality": mapping_quality,
        "mismatches": mismatches,
        "end_distance": means(quality.end_distance_sum, 14.5, 25)[0],
        "strand_difference": np.abs(means(quality.forward, 0.5, 0.5)[1]),
        "base_quality_difference": -base_quality_gain,
        "mapping_quality_difference": -mapping_quality_gain,
        "mismatch_difference": mismatch_gain,
        "read_position_difference": np.abs(means(quality.read_position_sum, 29, 50)[1]),
    }


def doubts(sites: Sites, sample: int, one_allele: Bools) -> Floats:
    """[sites, metrics] in the order of LIMITS. At `one_allele` sites only the commoner allele's reads are judged.

    `sites.quality` must be present. Metrics that cannot be had, such as the controls' without a panel, raise no doubt.
    """
    assert sites.quality is not None
    counts = np.column_stack([sites.ref_count[:, sample], sites.alt_count[:, sample]]).astype(np.int64)
    judged = ~one_allele[:, None] | (np.argmax(counts, axis=1)[:, None] == [0, 1])
    metrics = _read_metrics(sites.quality, sample, counts, judged)
    metrics["base_quality_difference"][sites.loci.is_indel] = np.nan
    if sites.control is not None:
        metrics |= {f"control_{name}": values for name, values in vars(sites.control).items()}
    scaled = np.full((len(sites), len(LIMITS)), np.nan, dtype=np.float32, order="F")
    for column, (name, limits) in enumerate(LIMITS.items()):
        if name in metrics:
            scaled[:, column] = (metrics[name] - limits.passes) / (limits.rejects - limits.passes)
    return np.fmax(scaled, LEAST_DOUBT)
