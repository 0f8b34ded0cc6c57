from itertools import combinations, pairwise

import numpy as np
import pytest

from somatin.model.segmentation._scan import best_arc
from somatin.model.segmentation.breakpoints import circular_binary_segmentation


def z_squared(values, weights, start, end):
    inside = np.zeros(len(values), dtype=bool)
    inside[start:end] = True
    means = [np.average(values[side], weights=weights[side]) for side in (inside, ~inside)]
    return (means[0] - means[1]) ** 2 / (1 / weights[inside].sum() + 1 / weights[~inside].sum())


def slow_best_arc(values, weights, min_width):
    n = len(values)
    allowed = [
        arc
        for arc in combinations(range(n + 1), 2)
        if arc != (0, n) and all(b - a >= min_width for a, b in pairwise(sorted({0, *arc, n})))
    ]
    return max(((z_squared(values, weights, *arc), arc) for arc in allowed), default=(0, None))


def slow_segmentation(values, weights, min_width, threshold):
    score, arc = slow_best_arc(values, weights, min_width)
    if score <= threshold:
        return []
    edges = sorted({0, *arc, len(values)})
    inner = [
        a + cut
        for a, b in pairwise(edges)
        for cut in slow_segmentation(values[a:b], weights[a:b], min_width, threshold)
    ]
    return sorted(edges[1:-1] + inner)


def noisy_steps(rng, n):
    weights = rng.lognormal(0, 1, n)
    levels = rng.normal(0, rng.choice([0, 1, 5]), n + 1)[np.cumsum(rng.random(n) < 0.08)]
    return levels + rng.standard_t(4, n) / np.sqrt(weights), weights


@pytest.mark.parametrize("n", [0, 1, 2, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 90])
def test_scan_finds_the_same_arc_as_trying_all(n):
    rng = np.random.default_rng(n)
    for min_width in (1, 2, 5):
        values, weights = noisy_steps(rng, n)
        score, arc = slow_best_arc(values, weights, min_width)
        found = best_arc(values, weights, min_width, 0)
        if arc is None:
            assert found is None
            continue
        assert found[2] == pytest.approx(score)
        assert z_squared(values, weights, *found[:2]) == pytest.approx(score)
        assert best_arc(values, weights, min_width, score * 1.001) is None


@pytest.mark.parametrize("seed", range(5))
def test_segmentation_equals_the_slow_recursion(seed):
    values, weights = noisy_steps(np.random.default_rng(seed), 60)
    assert circular_binary_segmentation(values, weights, 2, 6) == slow_segmentation(values, weights, 2, 6)


def test_pruning_loses_nothing_on_a_long_series():
    rng = np.random.default_rng(0)
    values, weights = rng.normal(size=1500), rng.uniform(0.2, 2, 1500)
    sums = np.concatenate([[0], np.cumsum(weights * (values - np.average(values, weights=weights)))])
    mass = np.concatenate([[0], np.cumsum(weights)])
    start, end = (index[np.arange(len(index)) != 1499] for index in np.triu_indices(1501, 1))
    inside = mass[end] - mass[start]
    scores = (sums[end] - sums[start]) ** 2 / (inside * (1 - inside / mass[-1]))
    assert best_arc(values, weights, 1, 0)[2] == pytest.approx(scores.max())


def test_arrays_of_different_lengths_are_refused():
    with pytest.raises(ValueError, match="one length"):
        best_arc(np.zeros(20), np.ones(10), 2, 0)
