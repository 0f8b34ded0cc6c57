"""Depth by target, turned into log ratios that reflect copy number and little else."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from somatin.data import Depth, Sites
from somatin.genome import Bools, Floats, Rows, Spans
from somatin.model.alleles.hets import mean_imbalance, select_hets

_LOWEST_RATIO = 1 / 64
_MIN_SHARE_OF_MEDIAN = 0.1
_LEVEL_WINDOW = 51
_MOST_ROUNDS, _SETTLED = 30, 0.02  # a curve of bias has settled when it moves by this share of an outlier's limit
MEDIAN_SQUARED_NORMAL = 0.4549


@dataclass(frozen=True)
class DepthRatios(Rows):
    """Depth against what the target would have at the sample's average copy number.

    Against controls or a flat genome a man's X is near -1; against his own baseline sample it is near 0.
    Rows that are not usable hold 0. A sample with no depth at all holds NaN.
    """

    spans: Spans
    samples: tuple[str, ...]
    log2_ratio: Floats  # [targets, samples]
    usable: Bools
    baseline: str | None  # the patient's own sample that ratios were taken against; its column is 0
    variance: Floats  # [targets, samples]: expected scatter of log2_ratio, larger on shallow targets


def running_median(values: Floats, window: int) -> Floats:
    if len(values) < window:
        return np.full(len(values), np.median(values) if len(values) else 0.0)
    from scipy.ndimage import median_filter  # slow to import, and estimate-tin seldom has depth

    return median_filter(np.ascontiguousarray(values), window, mode="mirror")


def pull_in_outliers(values: Floats, spread: Floats, *, window: int = 5, limit: float = 2.5) -> Floats:
    """Values brought to within `limit` spreads of their neighbours' median. Runs of over half a window survive."""
    level = running_median(values, window)
    return np.clip(values, level - limit * spread, level + limit * spread)


def typical_depth(depth: Floats, spans: Spans) -> float:
    """The median over the autosomal targets that have reads; 0 if almost none has."""
    autosomal = spans.autosomal
    values = depth[autosomal] if autosomal.any() else depth
    covered = values[values > 0]
    return float(np.median(covered)) if len(covered) > 0.02 * len(values) else 0.0


def _least_aberrant(depth: Depth, sites: Sites | None, alive: Bools) -> int:
    """The sample whose hets are the most balanced or, with too few hets, whose depth is the most even."""
    if sites is not None and set(depth.samples) <= set(sites.samples):
        hets = sites.take(select_hets(sites) & sites.loci.autosomal)
        score = mean_imbalance(hets)[[sites.samples.index(name) for name in depth.samples]]
        if len(hets) >= 20 and np.isfinite(score[alive]).any():
            return int(np.nanargmin(np.where(alive, score, np.nan)))
    covered = (depth.depth[:, alive] > 0).all(axis=1) & depth.spans.autosomal
    if not covered.any():
        return int(np.argmax(alive))
    unevenness = [
        np.std(running_median(np.log2(depth.depth[covered, sample]), _LEVEL_WINDOW)) if alive[sample] else np.inf
        for sample in range(len(alive))
    ]
    return int(np.argmin(np.array(unevenness)))


def _knots(feature: Floats) -> Floats:
    low, high = np.quantile(feature, [0.01, 0.99])
    inner = np.linspace(low, high, int(np.clip(len(feature) // 300, 2, 14)))
    return np.unique(np.append(inner, np.quantile(feature, [0.001, 0.999]) if len(feature) > 10_000 else []))


def _bias(log_ratio: Floats, features: Sequence[Floats]) -> Floats:
    """A sum of piecewise linear curves, one for each feature of the targets, such as their GC content.

    It is fitted to each target's departure from its neighbours, so a gained GC-rich chromosome is not taken for bias.
    """
    known = [values for values in features if np.isfinite(values).sum() >= 100]
    filled = [np.where(np.isfinite(values), values, np.nanmedian(values)) for values in known]
    curves = [(values, _knots(values)) for values in filled]
    if not curves:
        return np.zeros(len(log_ratio))
    from scipy.ndimage import uniform_filter1d

    fitted = slice(None, None, max(len(log_ratio) // 50_000, 1))
    basis = np.column_stack([np.interp(x[fitted], knots, unit) for x, knots in curves for unit in np.eye(len(knots))])
    departures = basis - uniform_filter1d(basis, _LEVEL_WINDOW, axis=0)
    gram, heights = departures.T @ departures + np.eye(basis.shape[1]), np.zeros(basis.shape[1])
    for _ in range(_MOST_ROUNDS):  # outliers are pulled in, so a steep curve is reached only in many steps
        residual = log_ratio[fitted] - basis @ heights
        residual -= running_median(residual, _LEVEL_WINDOW)
        limit = 4 * np.median(np.abs(residual))
        step = np.linalg.solve(gram, departures.T @ np.clip(residual, -limit, limit))
        heights += step
        if np.abs(step).max() <= _SETTLED * limit:
            break
    parts = np.split(heights, np.cumsum([len(knots) for _, knots in curves])[:-1])
    return np.sum([np.interp(x, knots, part) for (x, knots), part in zip(curves, parts, strict=True)], axis=0)


def _scatter(log_ratio: Floats, expected_depth: Floats) -> Floats:
    """Each target's variance, as a constant plus a term in 1 / depth, from the steps between neighbours."""
    if len(log_ratio) < 10:
        return np.full(len(log_ratio), 0.3**2)
    shallowness = np.median(expected_depth) / expected_depth
    squares = np.diff(log_ratio) ** 2 / 2
    pairs = (shallowness[1:] + shallowness[:-1]) / 2
    constant, slope = np.median(squares) / MEDIAN_SQUARED_NORMAL, 0.0
    if len(squares) >= 200 and np.ptp(pairs) > 0.1 and constant > 0:
        groups = np.array_split(np.argsort(pairs), 8)
        x = np.array([np.median(pairs[group]) for group in groups])
        y = np.array([np.median(squares[group]) for group in groups]) / MEDIAN_SQUARED_NORMAL + 1e-9
        slope = float(np.clip(np.polyfit(x, y, 1, w=1 / y)[0], 0, constant))
        constant = max(np.median(y - slope * x), 0.1 * constant)
    return np.maximum(constant + slope * shallowness, 1e-5)


def _usable(spans: Spans, relative: Floats, reference: Floats, against_control: bool) -> Bools:
    """Targets that the reference covers, and at least one of the patient's samples too."""
    usable = (reference >= _MIN_SHARE_OF_MEDIAN) & np.isfinite(relative).all(axis=1) & ~spans.on("MT")
    if against_control:
        empty = relative.max(axis=1) < 0.03 * reference
        on_y = spans.on("Y")
        if relative.shape[1] > 1:  # in a lone sample an empty target may be a deletion
            usable &= ~empty
        if (usable & on_y).any() and np.median(relative[on_y].max(axis=1) / np.maximum(reference[on_y], 0.1)) < 0.1:
            usable &= ~on_y
    return usable


def normalise_depth(depth: Depth, *, normal: str | None = None, sites: Sites | None = None) -> DepthRatios:
    """Log2 ratios without bias, centred so that each sample's autosomes average a linear ratio of 1.

    The reference is the controls where there are some. Otherwise it is `normal`, or the least aberrant sample, judged
    by the hets in `sites`; a lone sample is compared with a flat genome.
    """
    spans = depth.spans
    typical = np.array([typical_depth(column, spans) for column in depth.depth.T])
    alive = typical > 0
    log2_ratio = np.zeros(depth.depth.shape)
    log2_ratio[:, ~alive] = np.nan
    variance = np.ones(depth.depth.shape)
    if not alive.any():
        return DepthRatios(spans, depth.samples, log2_ratio, np.zeros(len(spans), dtype=bool), None, variance)
    relative = depth.depth / np.where(alive, typical, 1)

    baseline, features = None, [] if depth.gc is None else [depth.gc]
    control_depth = 0.0 if depth.control is None else typical_depth(depth.control, spans)
    if depth.control is not None and control_depth > 0:
        reference = coverage = depth.control / control_depth
        usable = _usable(spans, relative[:, alive], reference, against_control=True)
        # Libraries differ in how far a target that is hard to capture or to map falls behind the rest.
        features.append(np.log2(np.maximum(reference, _LOWEST_RATIO)))
    elif alive.sum() > 1:
        declared = normal in depth.samples and alive[depth.samples.index(normal)]
        baseline = depth.samples.index(normal) if declared else _least_aberrant(depth, sites, alive)
        reference = relative[:, baseline]
        # Choosing and weighting targets by the baseline's own noisy depth would bias the ratios of shallow ones.
        coverage = np.average(relative[:, alive], axis=1, weights=typical[alive])
        usable = _usable(spans, relative[:, alive], coverage, against_control=False) & (reference >= 0.03)
    else:
        reference = coverage = np.ones(len(spans))
        usable = _usable(spans, relative[:, alive], relative[:, alive][:, 0], against_control=False)

    centred_on = spans.autosomal[usable] if spans.autosomal[usable].any() else slice(None)
    for sample in np.flatnonzero(alive & usable.any()):
        if sample == baseline:
            continue
        values = np.log2(np.maximum(relative[usable, sample] / reference[usable], _LOWEST_RATIO))
        bias = _bias(values, [feature[usable] for feature in features])
        values -= bias
        values -= np.log2(np.mean(2 ** running_median(values, _LEVEL_WINDOW)[centred_on]))
        log2_ratio[usable, sample] = values
        # Against a baseline, the coverage is the patient's own, and so has the bias in it already.
        variance[usable, sample] = _scatter(values, coverage[usable] * (2**bias if baseline is None else 1))
    name = None if baseline is None else depth.samples[baseline]
    return DepthRatios(spans, depth.samples, log2_ratio, usable, name, variance)
