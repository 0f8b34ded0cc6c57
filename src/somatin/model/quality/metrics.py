"""lumosVar's quality metrics, on one scale of severity: 0 at a metric's PASS limit and 1 at its REJECT limit.

A variant is blamed for what its reads show and the reference reads beside them do not.
"""

import numpy as np
from scipy.special import expit

from somatin.data import Sites
from somatin.genome import Bools, Floats, Ints
from somatin.model.alleles.options import COMMON_FREQUENCY

LIMITS = {  # PASS, then REJECT
    "strand_difference": (0.15, 0.3),
    "read_position_difference": (12, 25),  # percent of the read's length, as is the next
    "end_distance_loss": (10, 18),  # evenly placed reads average 25
    "base_quality_loss": (5, 10),
    "mapping_quality_loss": (10, 15),
    "passing_share_loss": (0.2, 0.4),
    "mismatch_gain": (10, 20),  # per 1,000 bases
    "clipped_share_gain": (0.25, 0.5),
    "linked_differences": (4, 8),
    "stray_share": (0.1, 0.2),  # reads of neither allele, nor of the commonest other one
    "base_quality": (25, 20),  # this and the next where there is one allele, and so nothing to compare it with
    "mapping_quality": (28, 20),
    "control_passing_share": (0.8, 0.7),
    "control_two_allele_share": (0.95, 0.9),
    "control_position_quality": (30, 10),
    "control_target_quality": (20, 10),
}
LEAST_SEVERITY, MOST_SEVERITY = -0.5, 3.0  # better than good is no evidence, and neither is worse than plainly bad

GOOD_BASE, _GOOD_MAPPING = 40, 55  # above 40 a base is simply right, though consensus reads go on to 93
_SPREAD = {"share": 0.5, "base": 7, "mapping": 10, "mismatches": 9, "position": 29, "end": 14.5}  # of single real reads
_CONVINCING = 3.3  # standard errors at which a departure counts half; at one more it counts almost fully
_CONVINCING_IF_SUSPECT = 2.3  # for a new allele in a cluster or a long repeat, where most candidates are false
SUSPECT_LINKED, SUSPECT_REPEAT = 2, 12  # linked differences, and bases of repeat
# A true allele makes its own reads harder to align. That excuses most of such a loss when the allele is a known one,
# or has more of the reads than strays from elsewhere usually do.
_STRAY_FRACTIONS, _EXCUSED_WEIGHT = (0.15, 0.3), 0.3


def _believed(departure: Floats, variance: Floats, convincing: Floats | float = _CONVINCING) -> Floats:
    """A departure, scaled down as far as chance among so few reads could explain it."""
    return departure * expit((departure**2 / variance - np.square(convincing)) / 2)


def _read_metrics(sites: Sites, sample: int, one_allele: Bools, of_clone: bool) -> dict[str, Floats]:
    quality, loci, known = sites.quality, sites.loci, (sites.pop_af >= COMMON_FREQUENCY) | of_clone
    assert quality is not None
    counts = np.column_stack([sites.ref_count[:, sample], sites.alt_count[:, sample]]).astype(np.int64)
    depth, main = np.maximum(quality.depth[:, sample], 1), (np.arange(len(sites)), counts.argmax(axis=1))
    linked, repeat = (np.zeros(len(sites)) if x is None else x for x in (sites.n_linked, sites.repeat_length))
    suspect = ~known & ((linked >= SUSPECT_LINKED) | (repeat >= SUSPECT_REPEAT))
    convincing = np.where(suspect, _CONVINCING_IF_SUSPECT, _CONVINCING)
    aligning = np.where(known, _EXCUSED_WEIGHT, np.interp(counts[:, 1] / depth, _STRAY_FRACTIONS, (1, _EXCUSED_WEIGHT)))
    size = np.abs(loci.length_change)

    def gain(sums: Ints, kind: str, highest: float = np.inf, reads: Ints = counts) -> Floats:
        means = np.minimum(sums / np.maximum(reads, 1), highest)
        difference = np.where(reads.all(axis=1) & ~one_allele, means[:, 1] - means[:, 0], 0)
        return _believed(difference, _SPREAD[kind] ** 2 * (1 / np.maximum(reads, 1)).sum(axis=1), convincing)

    def level(sums: Ints, kind: str, good: float) -> Floats:
        reads = np.maximum(counts[main], 1)
        shortfall = np.where(one_allele & counts.any(axis=1), np.minimum(sums[main] / reads - good, 0), 0)
        return good + _believed(shortfall, _SPREAD[kind] ** 2 / reads)

    # In an amplicon, an indel moves along its reads by its length, and may move out of one mate's reach.
    metrics = {
        "strand_difference": np.abs(gain(quality.forward[:, sample], "share")) * np.where(size, aligning, 1),
        "read_position_difference": np.abs(gain(quality.read_position_sum[:, sample], "position")) - size,
        "end_distance_loss": -gain(quality.end_distance_sum[:, sample], "end") - size,
        "base_quality_loss": -gain(quality.base_quality_sum[:, sample], "base", GOOD_BASE) * (size == 0),
        "mapping_quality_loss": -gain(quality.mapping_quality_sum[:, sample], "mapping") * aligning,
        "mismatch_gain": gain(quality.mismatch_sum[:, sample], "mismatches") * aligning,
        "linked_differences": linked * aligning * ~(one_allele | of_clone),
        "base_quality": level(quality.base_quality_sum[:, sample], "base", GOOD_BASE),
        "mapping_quality": level(quality.mapping_quality_sum[:, sample], "mapping", _GOOD_MAPPING),
    }
    if quality.raw_count is not None and quality.clipped is not None and quality.commonest_other is not None:
        stray = (depth - counts.sum(axis=1) - quality.commonest_other[:, sample]) * (repeat < SUSPECT_REPEAT) / depth
        metrics["passing_share_loss"] = -gain(counts, "share", reads=quality.raw_count[:, sample])
        metrics["clipped_share_gain"] = gain(quality.clipped[:, sample], "share") * aligning
        metrics["stray_share"] = _believed(stray, _SPREAD["share"] ** 2 / depth)
    return metrics


def severities(sites: Sites, sample: int, one_allele: Bools, *, of_clone: bool = False) -> Floats:
    """[sites, metrics] in the order of LIMITS. At `one_allele` sites only the commoner allele's reads are judged.

    `sites.quality` must be present. Metrics that cannot be had, such as the controls' without a panel, count as good.
    With `of_clone` the sites are taken for a clone's own cluster, which explains their links and poor alignment.
    """
    metrics = _read_metrics(sites, sample, one_allele, of_clone)
    if sites.control is not None:
        metrics |= {f"control_{name}": values for name, values in vars(sites.control).items()}
    scaled = np.full((len(sites), len(LIMITS)), np.nan, dtype=np.float32, order="F")
    for column, (name, (passes, rejects)) in enumerate(LIMITS.items()):
        if name in metrics:
            scaled[:, column] = (metrics[name] - passes) / (rejects - passes)
    return np.fmax(scaled, LEAST_SEVERITY)
