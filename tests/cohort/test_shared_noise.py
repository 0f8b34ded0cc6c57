"""A gene whose depth follows the library's noise is told from one that some tumors have lost."""

import numpy as np
import pytest

from somatin.data import Depth
from somatin.pileup.cohort.depth import SharedDepth, profile_of
from tests.segment.builders import make_depth, make_sites

N_TARGETS, N_PATIENTS = 2000, 20
NOISY_GENE, LOST_GENE = slice(500, 530), slice(1500, 1530)
HAS_LOST = np.arange(N_PATIENTS) % 5 == 0


@pytest.fixture(scope="module")
def ratios():
    """[patients, targets]: log2 depth against the other patients. The libraries differ along one axis."""
    rng = np.random.default_rng(0)
    capture, response = rng.normal(0, 0.4, N_TARGETS), rng.normal(0, 0.1, N_TARGETS)
    response[NOISY_GENE] = 0.5
    spans, no_sites, profiles = make_depth(capture).spans, make_sites([], []), []
    for has_lost in HAS_LOST:
        log_depth = capture + rng.normal() * response + rng.normal(0, 0.08, N_TARGETS)
        log_depth[LOST_GENE] -= 1.5 * has_lost
        profiles.append(profile_of(no_sites, Depth(spans, ("tumor",), 200 * 2 ** log_depth[:, None], None), {}))
    shared = SharedDepth.of(profiles)
    values = np.array([own.log_depth - np.log2(shared.without(n).expected(own)) for n, own in enumerate(profiles)])
    return values - np.median(values, axis=1, keepdims=True)


def test_noise_that_moves_a_whole_gene_cancels(ratios):
    assert ratios[:, NOISY_GENE].mean(axis=1).std() < 0.12  # of 0.5


def test_a_gene_that_some_tumors_have_lost_is_lost_in_them_alone(ratios):
    assert ratios[:, LOST_GENE].mean(axis=1) == pytest.approx(-1.5 * HAS_LOST, abs=0.15)
