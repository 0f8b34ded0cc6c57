"""A sign counts against a site only where it could tell an artifact from a true variant."""

from dataclasses import replace

import numpy as np
import pytest

from somatin.model.quality.blemishes import count_blemishes
from tests.libraries.builders import Panel


@pytest.fixture(scope="module")
def hets(tmp_path_factory):
    """Forty flawless ones, of which the population knows all but the first."""
    panel = Panel(tmp_path_factory.mktemp("hets"), 40)
    sites = panel.judge(T=panel.reads(40, (0.5, panel.changes(start + 100 for start in panel.starts)))).sites
    sites = replace(sites, pop_af=np.where(np.arange(40), 0.3, 0), repeat_length=np.zeros(40, dtype=int))
    assert not count_blemishes(sites).any()
    return sites


@pytest.mark.parametrize(("n_in_repeats", "expected"), [(15, 1), (35, 0)])
def test_a_sign_that_most_of_the_patients_snps_show_is_no_blemish(hets, n_in_repeats, expected):
    assert count_blemishes(replace(hets, repeat_length=20 * (np.arange(40) < n_in_repeats)))[0] == expected


@pytest.mark.parametrize(("inserted", "expected"), [("AG" * 15, 2), ("TTCTCTGAAATCAACGTAGAAGTACTCATT", 0)])
def test_a_repeat_is_held_against_a_long_insertion_only_if_it_could_spell_it(hets, inserted, expected):
    first = np.arange(40) == 0
    loci = replace(hets.loci, alt=np.where(first, hets.loci.ref + inserted, hets.loci.alt))
    assert count_blemishes(replace(hets, loci=loci, repeat_length=20 * first))[0] == expected
