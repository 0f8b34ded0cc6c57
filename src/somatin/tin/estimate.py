"""The verdict on a pair, from its two sources of evidence."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.special import expit, logit

from somatin.errors import Notice
from somatin.results.tin import Status
from somatin.tin.ascna import AscnaEvidence
from somatin.tin.dilution import GRID
from somatin.tin.levels import apart
from somatin.tin.options import TinOptions
from somatin.tin.posterior import Curve, combine, disagreement, with_shared_error
from somatin.tin.snv import SnvEvidence, cluster_evidence

# Errors that all of a source's events share, relative to TiN: in how copy ratios are centred and in reference bias.
_ASCNA_SCALE_ERROR = 0.01
_SNV_SCALE_ERROR = 0.015
_NO_RATIO_SCALE_ERROR = 0.05
_CONFUSION_ERROR = 0.03  # at a TiN of 1, from mutations that can no longer be told from the other classes
_WIDEST_INTERVAL = 0.3
_LEVEL_EVIDENCE = 3.0  # log Bayes factor for a level above zero
_SUBCLONAL = 0.8  # of another level's fraction in the tumor
_DISAGREE = 12.0  # chi-square that one pair in 2,000 reaches by chance
_RULED_OUT, _FAR = 0.02, 1e3  # chance of any TiN, at even odds, under which a large one is ruled out; and its cost
_LEAST_LIMIT = 0.003
_CHECK_TUMOR = "Check that the tumor sample holds tumor, and that the two are not one sample"
_SURE_WITHOUT_SEGMENTS = 0.95  # mutations alone cannot tell a trace of tumor from a noisy library
_MAJOR_LEVEL = 0.2  # share of the events
_ERRORS_TO_DETECT = 3.3  # standard errors at which four in five pairs pass the test against zero


@dataclass(frozen=True)
class Level:
    tin: float
    curve: Curve
    mutations_curve: Curve | None
    segments_curve: Curve | None
    n_segments: int
    n_mutations: int


@dataclass(frozen=True)
class Estimate:
    status: Status
    reason: str | None
    tin: float | None
    ci: tuple[float, float]
    p_contaminated: float
    detection_limit: float | None
    pattern: str | None  # clonal, sibling or mixture
    joint: Curve
    snv: Curve | None
    ascna: Curve | None
    levels: tuple[Level, ...]  # the estimate's own first
    notices: tuple[Notice, ...]


def _members(source: SnvEvidence | AscnaEvidence | None, levels: list[float]) -> np.ndarray:
    return np.zeros(len(levels)) if source is None else source.events.membership(levels)[:, : len(levels)].sum(axis=0)


def _curves(
    snv: SnvEvidence | None, ascna: AscnaEvidence | None, further: list[float], has_ratios: bool
) -> tuple[Curve | None, Curve | None]:
    errors = (_SNV_SCALE_ERROR, _ASCNA_SCALE_ERROR) if has_ratios else (_NO_RATIO_SCALE_ERROR,) * 2
    odds, confusion = GRID * (1 - GRID), _CONFUSION_ERROR * GRID**2
    return (
        None if snv is None else with_shared_error(snv.log_likelihood(further), np.hypot(errors[0] * odds, confusion)),
        None if ascna is None else with_shared_error(ascna.log_likelihood(further), errors[1] * odds),
    )


def _levels(snv: SnvEvidence | None, ascna: AscnaEvidence | None, has_ratios: bool) -> list[Level]:
    """The levels of whichever source shows more of them, with the one that is TiN first.

    Events that only the tumor has are at the lowest level above zero; a related clone adds to those that it shares.
    A level with few of the events, or with only a subclone's mutations, does not speak for the tumor.
    """
    values = max((source.levels for source in (snv, ascna) if source is not None), key=len, default=[0.0])
    sources = [_curves(snv, ascna, values[:index] + values[index + 1 :], has_ratios) for index in range(len(values))]
    curves = [combine([curve for curve in pair if curve is not None]) for pair in sources]
    values = [curves[0].tin] if len(values) == 1 else values
    segments, mutations = _members(ascna, values), _members(snv, values)
    levels = [
        Level(curve.tin, curve, *pair, round(n_segments), round(n_mutations))
        for curve, pair, n_segments, n_mutations in zip(curves, sources, segments, mutations, strict=True)
    ]
    support = segments / max(segments.sum(), 5) + mutations / max(mutations.sum(), 5)
    fractions = np.ones(len(values)) if snv is None else snv.mean_fractions(values)
    speaks = (support >= _MAJOR_LEVEL * support.sum()) & ((segments > 0.5) | (fractions > _SUBCLONAL * fractions.max()))
    major = [level for level in compress(levels, speaks) if level.curve.log_bayes_factor > _LEVEL_EVIDENCE]
    main = min(major, key=lambda level: level.tin, default=levels[int(support.argmax())])
    return [main, *sorted((level for level in levels if level is not main), key=lambda level: level.tin)]


def _detection_limit(snv: SnvEvidence | None, ascna: AscnaEvidence | None) -> float | None:
    limits = [] if snv is None else [snv.detection_limit()]
    limits += [] if ascna is None else [_ERRORS_TO_DETECT * ascna.error_at_zero()]
    limit = float(np.sum(np.power(limits, -2.0)) ** -0.5) if limits else np.inf
    return max(limit, _LEAST_LIMIT) if limit <= 1 else None


def _alike(curve: Curve, snv: SnvEvidence | None) -> bool:
    """Whether the events may be as strong in the normal as in the tumor, and so need be no mutations at all."""
    needed = cluster_evidence(0, False) if snv is None else snv.evidence_needed
    return bool(curve.log_likelihood.max() - curve.log_likelihood[-1] < needed)


def _judge(
    joint: Curve, p: float, main: Level, limit: float | None, options: TinOptions, *, alike: bool
) -> tuple[Status, str | None]:
    low, high = joint.ci
    advice = "More mutations or hets, deeper reads, or inputs that were left out (segments, hets, reads) would help"
    if not main.n_segments and not main.n_mutations:
        return "undetermined", f"The pair has no usable mutation and no imbalanced segment. {advice}"
    if not main.n_segments and alike:
        return "undetermined", f"No variant is clearly stronger in the tumor than in the normal. {_CHECK_TUMOR}"
    if not main.n_segments and 0.5 < p < _SURE_WITHOUT_SEGMENTS and high < options.max_clean_limit:
        return "undetermined", f"The normal's few reads could be errors, or a TiN of up to {high:.3f}. {advice}"
    if p > 0.5 and joint.log_bayes_factor > 0 and high - low <= _WIDEST_INTERVAL:
        return "contaminated", None
    if p <= 0.5 and limit is not None and max(limit, high) <= options.max_clean_limit:
        return "clean", None
    missed = f", and one of {limit:.2f} could have been missed" if limit is not None and p <= 0.5 else ""
    return "undetermined", f"The data allow a TiN from {low:.2f} to {high:.2f}{missed}. {advice}"


def _pattern(status: str, levels: list[Level]) -> str | None:
    if status == "undetermined" or (status == "clean" and len(levels) == 1):
        return None
    if len(levels) == 1:
        return "clonal"
    return "mixture" if all(level.curve.log_bayes_factor > 0 for level in levels) else "sibling"


def estimate(
    snv: SnvEvidence | None, ascna: AscnaEvidence | None, *, prior: float, has_ratios: bool, options: TinOptions
) -> Estimate:
    """Either source may be None."""
    levels = _levels(snv, ascna, has_ratios)
    joint, snv_curve, ascna_curve = levels[0].curve, levels[0].mutations_curve, levels[0].segments_curve
    p = float(expit(joint.log_bayes_factor + logit(prior)))
    if expit(joint.log_bayes_factor) < _RULED_OUT:
        # A far peak, as of a founder clone, is wide enough to fill a flat prior's interval even so.
        joint = Curve(joint.log_likelihood - _FAR * (options.max_clean_limit < GRID))
    limit, alike = _detection_limit(snv, ascna), _alike(joint, snv)
    status, reason = _judge(joint, p, levels[0], limit, options, alike=alike)
    tin = {"contaminated": joint.tin, "clean": 0.0}.get(status)
    low, high = joint.ci
    notices = []
    if (
        snv_curve
        and ascna_curve
        and disagreement(snv_curve, ascna_curve) > _DISAGREE
        and apart(snv_curve.tin, ascna_curve.tin)
    ):
        low, high = min(low, snv_curve.ci[0], ascna_curve.ci[0]), max(high, snv_curve.ci[1], ascna_curve.ci[1])
        message = (
            f"Mutations give a TiN of {snv_curve.tin:.3f} and segments {ascna_curve.tin:.3f}; the interval spans both. "
            "Check that neither the calls nor the hets were filtered on the normal, and look at the report's plots"
        )
        notices.append(Notice("evidence_disagrees", message))
        if status == "clean":
            status, reason, tin = "undetermined", "Mutations and segments disagree on whether there is any TiN", None
    some = status == "contaminated" or (status == "undetermined" and p > _SURE_WITHOUT_SEGMENTS and not alike)
    ci = (low if some else 0.0, high)
    pattern = _pattern(status, levels)
    return Estimate(
        status, reason, tin, ci, p, limit, pattern, joint, snv_curve, ascna_curve, tuple(levels), tuple(notices)
    )


def no_estimate(reason: str) -> Estimate:
    """For a pair whose evidence means nothing."""
    flat = combine([])
    level = Level(0.0, flat, None, None, 0, 0)
    return Estimate("undetermined", reason, None, (0.0, 1.0), np.nan, None, None, flat, None, None, (level,), ())


def tumor_cell_fraction(tin: float, purity: float, ploidy: float) -> float:
    """The share of the normal's cells that are tumor cells."""
    tumor_dna = tin * purity * ploidy / (purity * ploidy + 2 * (1 - purity))
    return tumor_dna / ploidy / (tumor_dna / ploidy + (1 - tumor_dna) / 2)
