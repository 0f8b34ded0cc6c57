"""A patient's sex chromosomes, from hets on X and from depth on X and Y."""

from typing import Literal

import numpy as np

from somatin.data import Depth, Sites
from somatin.genome import Bools, Floats
from somatin.model.alleles.hets import mean_imbalance, select_hets
from somatin.model.depth import typical_depth

Sex = Literal["XX", "XY"]


def _relative_depth(depth: Depth, contig: str) -> list[float]:
    """For each sample with reads, the contig's median depth over that of the autosomes; empty if it is not covered."""
    rows = depth.spans.on(contig)
    expected: Floats = np.ones(len(rows))
    if depth.control is not None and (control_depth := typical_depth(depth.control, depth.spans)) > 0:
        expected = depth.control / control_depth
        rows &= expected > 0.1
    if rows.sum() < 10 or depth.spans.autosomal.sum() < 50:
        return []
    return [
        float(np.median(np.nan_to_num(column[rows]) / expected[rows])) / typical
        for column in depth.depth.T
        if (typical := typical_depth(column, depth.spans)) > 0
    ]


def _het_rates_on_x(sites: Sites, depth: Depth | None, hets: Bools) -> tuple[float, float] | None:
    """How common hets are on X against the autosomes (about 0.6 in a woman): all of them, and the balanced ones.

    None if too few were to be expected.
    """
    on_x, autosomal = sites.loci.on("X"), sites.loci.autosomal
    n_autosomal = (hets & autosomal).sum()
    expected = n_autosomal * on_x.sum() / max(autosomal.sum(), 1)
    if expected < 15:
        return None
    if depth is not None and depth.spans.on("X").any() and depth.spans.autosomal.any():
        length = depth.spans.end - depth.spans.start
        expected = n_autosomal * length[depth.spans.on("X")].sum() / max(length[depth.spans.autosomal].sum(), 1)
    else:  # in a list of hets alone, the few sites on a man's X are all hets
        expected = max(expected, 0.025 * n_autosomal)
    if expected < 25:
        return None
    # A man's hets lie in the pseudoautosomal tips, so the tips are left out, whatever the build.
    position = sites.loci.pos
    span = position[on_x].max()
    inner = hets & on_x & (position > 0.02 * span) & (position < 0.995 * span)
    ref, alt = sites.ref_count[inner], sites.alt_count[inner]
    balanced = (3 * np.minimum(ref, alt) > np.maximum(ref, alt)).any(axis=1)
    return float(inner.sum() / expected), float(balanced.sum() / expected)


def infer_sex(sites: Sites, depth: Depth | None = None, *, hets: Bools | None = None) -> Sex | None:
    """The patient's sex chromosomes, or None when the evidence is thin or in conflict.

    Tumors lose X and Y, so an absence counts only in a sample that still has its other hets. `hets` is the result of
    `select_hets`, if that is at hand.
    """
    hets = select_hets(sites) if hets is None else hets
    het_rates = _het_rates_on_x(sites, depth, hets)
    x_depth, y_depth = ([], []) if depth is None else (_relative_depth(depth, "X"), _relative_depth(depth, "Y"))
    has_y = max(y_depth, default=0) > 0.15
    if het_rates is not None and het_rates[1] > 0.25:
        # Without a population, the mutations on a hypermutated man's X can pass for hets.
        doubtful = not sites.has_population and max(x_depth, default=1) < 0.7
        return None if has_y or doubtful else "XX"
    if has_y:
        return "XY"
    # Normal cells keep the hets of a lost X in view, and they also keep every other het from reaching 0 or 1.
    has_normal_cells = bool((mean_imbalance(sites.take(hets & sites.loci.autosomal)) < 0.1**2).any())
    if het_rates is not None:
        one_x = not y_depth and max(x_depth, default=0) < 0.75
        return "XY" if het_rates[0] < 0.1 and has_normal_cells and one_x else None
    if y_depth and x_depth and min(x_depth) > 0.8:
        return "XX"
    return None
