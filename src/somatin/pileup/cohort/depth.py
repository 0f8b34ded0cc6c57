"""The depth that a patient would have with two copies everywhere, from other patients who may all be tumors.

Each control is segmented, which splits its log depth into the level of its segment and a pattern within segments.
The patterns give the targets' capture and the noise that libraries share. The levels count only where the control's
hets are balanced, so a gain that most of the cohort has is not taken for good capture. Noise can also lift or sink a
whole gene, as in the MHC, and so pass for a segment. Short segments count as noise as far as the patterns predict them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from somatin.data import Depth, Sites
from somatin.genome import Bools, Floats, Spans
from somatin.model.alleles.hets import select_hets
from somatin.model.depth import MEDIAN_SQUARED_NORMAL, running_median, typical_depth
from somatin.model.segmentation import find_segments
from somatin.pileup.control_model import haploid_in_men, infer_control_sexes

_LOWEST_SHARE = 1 / 64  # of a sample's typical depth, so that an empty target has a logarithm
_OUTLIER = 3.0  # standard deviations, beyond which a target may be a change too short for a segment
_TARGETS_A_COMPONENT = 50  # so that a fit takes at most a fiftieth of what is the patient's own
_LONG_RUN = 50  # targets, over which differences of capture nearly cancel


@dataclass(frozen=True)
class Profile:
    """One patient, with its samples pooled."""

    depth: Depth
    hets: Sites
    sex: str | None
    log_depth: Floats  # log2 of the share of its typical depth, as if diploid; NaN where it cannot stand for that


def profile_of(sites: Sites, depth: Depth, lengths: Mapping[str, int]) -> Profile:
    pooled = Depth(depth.spans, ("pooled",), depth.depth.sum(axis=1, keepdims=True), depth.gc)
    hets = sites.take(select_hets(sites))
    ref, alt = (counts.sum(axis=1, keepdims=True) for counts in (hets.ref_count, hets.alt_count))
    hets = Sites(hets.loci, pooled.samples, ref, alt, hets.pop_af, hets.hotspot_count, hets.has_population)
    (sex,), haploid = infer_control_sexes(pooled), haploid_in_men(depth.spans, lengths)
    share = pooled.depth[:, 0] / typical_depth(pooled.depth[:, 0], depth.spans)
    log_depth = np.log2(np.maximum(share, _LOWEST_SHARE)) + (haploid & (sex == "XY") & (share > 0))
    stands = ~haploid | (sex == "XY") | ((sex == "XX") & ~depth.spans.on("Y"))
    return Profile(pooled, hets, sex, np.where(stands, log_depth, np.nan))


def _median(values: Floats) -> Floats:
    """Of each row, without its NaNs; NaN if it has nothing else. This is many times faster than numpy's own."""
    ordered, rows, n = np.sort(values, axis=1), np.arange(len(values)), np.isfinite(values).sum(axis=1)
    return (ordered[rows, np.maximum(n - 1, 0) // 2] + ordered[rows, n // 2]) / 2


def _levels(profile: Profile, rough: Floats) -> tuple[Floats, Bools]:
    """Each target's log2 copy ratio against `rough`, and whether the hets of its segment show no imbalance."""
    spans = profile.depth.spans
    known = np.isfinite(profile.log_depth + rough)
    relative = np.where(known, np.exp2(profile.log_depth), 0)[:, None]
    against = replace(profile.depth, depth=relative, control=np.where(known, np.exp2(rough), 0))
    segments = find_segments(profile.hets, against)
    segment = segments.spans.locate(spans)
    ratio, minor = (
        np.append(values[:, 0], np.nan)[segment] for values in (segments.copy_ratio, segments.minor_fraction)
    )
    level, balanced = np.nan_to_num(np.log2(np.maximum(ratio, _LOWEST_SHARE))), ~(minor < 0.5)
    usual = known & balanced & spans.autosomal
    return level - (np.median(level[usual]) if usual.any() else 0), balanced


def _pattern(log_depth: Floats, level: Floats, rough: Floats) -> Floats:
    """What is left of a patient's log depth without its copy number and its scale."""
    pattern = log_depth - level - rough
    return pattern - np.nanmedian(pattern)


def _short_runs(level: Floats, spans: Spans) -> Floats:
    """The part of a patient's levels that does not last for a long run of targets."""
    short = level.copy()
    for _, rows in spans.by_contig():
        short[rows] -= running_median(level[rows], 2 * _LONG_RUN + 1)
    return short


def _scatter(values: Floats) -> Floats:
    """Each column's standard deviation about 0, which outliers do not move."""
    return np.sqrt(np.median(values**2, axis=0) / MEDIAN_SQUARED_NORMAL) + 1e-6


def _predictable(runs: Floats, patterns: Floats) -> Floats:
    """For each target, the share of the controls' differences in `runs` that is predicted by their `patterns`.

    Each control in turn is left out, and predicted by the weighted mean of the rest that best gives its pattern.
    Libraries that are alike share their noise, but not their copy numbers.
    """
    runs, patterns = (values - values.mean(axis=1, keepdims=True) for values in (runs, patterns))
    precision = np.linalg.pinv(patterns.T @ patterns, 1e-9, hermitian=True)
    missed = runs @ precision / np.maximum(np.diag(precision), 1e-300)
    return np.maximum(1 - (missed**2).sum(axis=1) / np.maximum((runs**2).sum(axis=1), 1e-12), 0)


def _shared_noise(own: Floats, others: Floats, runs: Floats, fitted: Bools) -> Floats:
    """The part of `own` that the leading principal components of the `others` [targets, patients] explain.

    That part is a mixture of the others. The same mixture of their short `runs` is added, as far as those are noise.
    """
    n_components = min(others.shape[1] - 1, int(fitted.sum()) // _TARGETS_A_COMPONENT)
    if n_components < 1:
        return np.zeros(len(own))
    own = np.clip(own / (scale := _scatter(own[fitted])), -_OUTLIER, _OUTLIER)
    others = np.clip(others / (scales := _scatter(others[fitted])), -_OUTLIER, _OUTLIER)
    axes = np.linalg.eigh(others[fitted].T @ others[fitted])[1][:, -n_components:]
    mixture = axes @ np.linalg.lstsq(others[fitted] @ axes, own[fitted], rcond=None)[0]
    noisy_runs = runs * _predictable(runs, others[fitted] * scales)[:, None]
    return scale * ((others + noisy_runs / scales) @ mixture)


@dataclass(frozen=True)
class SharedDepth:
    """The controls' log2 depths, as `rough + level + pattern`. All but `rough` are [targets, controls]."""

    spans: Spans
    rough: Floats  # their median, which only serves to segment them
    level: Floats
    balanced: Bools
    pattern: Floats
    short_runs: Floats  # of the level, where the hets are balanced

    @classmethod
    def of(cls, controls: Sequence[Profile]) -> "SharedDepth":
        log_depth = np.column_stack([control.log_depth for control in controls])
        rough = _median(log_depth)
        level, balanced = map(np.column_stack, zip(*(_levels(control, rough) for control in controls), strict=True))
        pattern = np.column_stack([_pattern(*columns, rough) for columns in zip(log_depth.T, level.T, strict=True)])
        spans = controls[0].depth.spans
        short_runs = balanced * np.column_stack([_short_runs(column, spans) for column in level.T])
        return cls(spans, rough, np.where(np.isnan(log_depth), np.nan, level), balanced, pattern, short_runs)

    def without(self, control: int) -> "SharedDepth":
        names = "level", "balanced", "pattern", "short_runs"
        return replace(self, **{name: np.delete(getattr(self, name), control, axis=1) for name in names})

    def _centre(self, pattern: Floats) -> Floats:
        """Where no control is balanced over a long run of targets, the run is taken to be captured as the rest are."""
        neutral = _median(np.where(self.balanced, self.level, np.nan))
        centre = self.rough + pattern + np.where(np.isnan(neutral), _median(self.level), neutral)
        altered, sound = np.isnan(neutral) & np.isfinite(centre), np.isfinite(neutral) & self.spans.autosomal
        for _, rows in self.spans.by_contig() if sound.any() else ():
            for run in np.split(rows, np.flatnonzero(np.diff(altered[rows])) + 1):
                if altered[run[0]] and len(run) >= _LONG_RUN:
                    centre[run] += np.median(centre[sound]) - np.median(centre[run])
        return centre

    def expected(self, patient: Profile | None = None) -> Floats:
        """Each target's share of a typical depth; 0 where no control tells. A `patient` adds its shared noise."""
        usual = _median(self.pattern)
        centre = self._centre(usual)
        if patient is not None:
            own = _pattern(patient.log_depth, _levels(patient, centre)[0], centre)
            fitted = np.isfinite(own) & self.spans.autosomal & (centre > np.log2(_LOWEST_SHARE) + 1)
            others = np.nan_to_num(self.pattern - usual[:, None])
            runs = self.short_runs - _median(self.short_runs)[:, None]
            centre += _shared_noise(np.nan_to_num(own), others, runs, fitted)
        return np.nan_to_num(np.exp2(centre))
