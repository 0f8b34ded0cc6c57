from dataclasses import replace

import numpy as np
import pytest

from somatin.data import Sequenced
from somatin.model.quality import assess_quality
from tests.segment.builders import good_reads, make_sites

CHANGES = ("CA", "CG", "CT", "TA", "TC", "TG")
USUAL_SPECTRUM = (0.14, 0.1, 0.4, 0.08, 0.2, 0.08)


def judged(changes, fractions, megabases, depth, one_sided=False):
    """A tumor, beside a normal that has errors alone. Alleles are read in both orientations, unless `one_sided`."""
    rng = np.random.default_rng(len(changes))
    alt = np.column_stack([np.maximum(rng.binomial(depth, fractions), 2), rng.binomial(depth, 5e-4, len(changes))])
    sites = make_sites(depth - alt, alt, quality=good_reads(rng, depth - alt, alt))
    if one_sided:
        sites.quality.f1r2[:, 0, 1] = alt[:, 0]
    ref_base, alt_base = np.array([list(change) for change in changes], dtype=object).T
    seen = Sequenced(int(megabases * 1e6) * depth, 0, {10: int(megabases * 1e6)})
    loci = replace(sites.loci, ref=ref_base, alt=alt_base)
    return assess_quality(replace(sites, loci=loci, sequenced=dict.fromkeys(sites.samples, seen)))


@pytest.mark.parametrize(
    ("change", "templates", "n_sites", "megabases", "depth"),
    [("CT", 25, 60, 0.005, 3000), ("GA", 60, 400, 0.05, 800), ("GT", 40, 300, 0.1, 500), ("CT", 50, 3000, 1.5, 400)],
)
def test_damage_in_both_orientations_is_known_by_its_spectrum(change, templates, n_sites, megabases, depth):
    rng = np.random.default_rng(n_sites)
    damage = rng.gamma(4, 0.25 / templates, n_sites)
    mutations = [change] * 4 + ["TC", "TA", "CG", "TG", "AG", "AT"]

    quality = judged([change] * n_sites + mutations, [*damage, *[0.33] * 10], megabases, depth)

    assert (quality.orientation_artifact[:n_sites] > 0.9).mean() > 0.95
    assert quality.orientation_artifact[n_sites:].max() < 0.1
    assert [(found.sample, found.oriented) for found in quality.damage] == [("tumor", False)]
    assert [notice.code for notice in quality.notices] == ["damaged_dna"]


@pytest.mark.parametrize(
    ("spectrum", "n_sites", "megabases"),
    [
        ((0.02, 0.02, 0.88, 0.03, 0.03, 0.02), 7000, 35),  # a melanoma, at 200 a megabase
        ((0.01, 0.01, 0.95, 0.01, 0.01, 0.01), 300, 1),  # a glioma after temozolomide
        ((0.6, 0.1, 0.12, 0.08, 0.06, 0.04), 1500, 35),  # a smoker's lung
        ((0, 0, 1, 0, 0, 0), 6, 0.01),  # a few drivers on a small panel
        (USUAL_SPECTRUM, 400, 0.02),  # dense, but of every kind
    ],
)
def test_a_faint_tumors_own_signature_is_no_damage(spectrum, n_sites, megabases):
    changes = np.random.default_rng(1).choice(CHANGES, n_sites, p=spectrum)
    quality = judged(changes, np.full(n_sites, 0.06), megabases, 300)
    assert not quality.damage and not quality.orientation_artifact.any()


@pytest.mark.parametrize(("megabases", "codes"), [(1, ["damaged_dna"]), (35, [])])
def test_one_sided_sites_are_filtered_in_any_territory_but_warned_of_only_where_dense(megabases, codes):
    quality = judged(["CA"] * 400, np.full(400, 0.05), megabases, 150, one_sided=True)
    assert np.median(quality.orientation_artifact) > 0.99
    assert [notice.code for notice in quality.notices] == codes
