"""Linked differences: another species at most targets, a clone's hypermutation at a few, or strays in every sample."""

import pytest

from tests.libraries.builders import Panel


@pytest.mark.parametrize(
    ("share", "differences", "step", "has_normal"), [(0.3, 20, 1, True), (0.12, 12, 2, True), (0.2, 8, 1, False)]
)
def test_another_species_is_distrusted_and_named(tmp_path, share, differences, step, has_normal):
    panel = Panel(tmp_path, 24, seed=differences)
    mouse = [pos for start in panel.starts[::step] for pos in panel.scattered(start, differences)]
    mutations = [start + 101 for start in panel.starts[:6]]
    samples = {"T": panel.reads(80, (share, panel.changes(mouse)), (0.3, panel.changes(mutations)))}

    judged = panel.judge(**samples, **({"N": panel.reads(30)} if has_normal else {}))

    assert judged.warnings == [("other_species", "T")] and judged.quality.species_samples == ("T",)
    assert (judged.at(judged.quality.trust, mouse) < 0.5).mean() > 0.97
    assert (judged.at(judged.quality.trust, mutations) > 0.9).tolist() == [True] * 6


@pytest.mark.parametrize("tin", [0, 0.3])
def test_a_clones_clusters_are_trusted_and_strays_in_both_samples_are_not(tmp_path, tin):
    panel = Panel(tmp_path, 30, seed=3)
    own = [pos for start in panel.starts[:3] for pos in panel.scattered(start + 50, 13, width=70)]
    strays = panel.scattered(panel.starts[3] + 50, 13, width=70)
    clone, paralog = panel.changes([*own, *(start + 100 for start in panel.starts[4:10])]), panel.changes(strays)

    judged = panel.judge(
        T=panel.reads(120, (0.17, clone), (0.1, paralog)), N=panel.reads(80, (0.17 * tin, clone), (0.1, paralog))
    )

    assert not judged.warnings
    assert (judged.at(judged.quality.trust, own) > 0.7).tolist() == [True] * 39
    assert judged.at(judged.quality.blemishes, own).mean() < 1
    assert judged.at(judged.quality.trust, strays).max() < 0.3


def test_inherited_haplotypes_at_every_target_are_no_other_species(tmp_path):
    panel = Panel(tmp_path, 16, seed=4)
    haplotype = panel.changes(pos for start in panel.starts for pos in panel.scattered(start, 10))
    judged = panel.judge(T=panel.reads(60, (0.5, haplotype)), N=panel.reads(40, (0.5, haplotype)))
    assert not judged.warnings and (judged.quality.trust > 0.9).mean() > 0.95
