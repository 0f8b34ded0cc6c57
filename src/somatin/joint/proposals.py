"""Starting points for the search: trunks from a grid of purity and ploidy, further clones, and other ploidies."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter

from somatin.genome import Floats
from somatin.joint.copy_number import DepthTerm, HetTerm, log_copies, score_states
from somatin.joint.fit import Data, Fit, Tumor
from somatin.joint.mutations import by_clone
from somatin.joint.states import list_states
from somatin.model.alleles.classes import MISMAPPED
from somatin.model.alleles.mixture import Kind
from somatin.model.alleles.noise import likelihood
from somatin.model.counts import evenly, log_sum

_PURITIES = np.concatenate([np.arange(0.06, 0.3, 0.03), np.arange(0.3, 0.99, 0.05), [0.99]])
_PLOIDIES = {False: np.geomspace(1.45, 3.2, 17), True: np.geomspace(2.5, 5, 15)}
_GRID_REGIONS = 50
_GRID_DEPTH_ERROR, _GRID_SHIFT_ERROR = 0.03, 0.012  # half a step of the grid, in log ratio and in allele fraction
_N_SEEDS, _MOST_CLUSTERED = 40, 600
_APART = 0.07  # between two clusters, in the square root of a share of cells
_ABOVE_TRUNK = 0.05  # in share of cells
_USUAL_CCFS = (0.5, 0.3)
_NEARLY_PURE = 0.96


def _relative_tumor_dna(data: Data) -> Floats:
    """Each sample's tumor DNA as a share of the richest sample's, from how much of the imbalance it shows."""
    imbalance = data.imbalance
    weight = np.minimum(imbalance.n_hets, 100)
    lead = np.argmax(weight @ imbalance.shift**2)
    excess = imbalance.shift
    if (data.contrast == np.eye(excess.shape[1])[: len(data.contrast)]).all() and excess.size:
        excess = excess.copy()
        excess[:, : len(data.contrast)] *= np.exp(data.depth.log_ratio)
    ratio = excess / np.where(excess[:, [lead]] == 0, 1, excess[:, [lead]])
    weight = weight * np.minimum(np.abs(imbalance.shift[:, lead]), 0.2) ** 2 + 1e-12
    return np.clip(np.quantile(ratio, 0.5, axis=0, weights=weight, method="inverted_cdf"), 0, 1)


def as_trunk(data: Data, null: Tumor, purity: Floats, doubled: bool, centre: Floats) -> Tumor:
    rates = null.rates.copy()
    rates[-2:] = 2 + 0.05 * len(data.sites)
    return replace(null, fractions=purity[None], doubled=doubled, centre=centre, rates=rates)


def grid_of_trunks(data: Data, null: Tumor, n_best: int) -> list[Tumor]:
    """The peaks of the largest regions' likelihood, with errors widened to the grid's step."""
    rows = np.argsort(-data.share, kind="stable")[:_GRID_REGIONS]
    depth = DepthTerm.of(data.depth.take(rows), _GRID_DEPTH_ERROR**2 * np.eye(len(data.contrast)))
    hets = HetTerm.of(data.imbalance.take(rows), floor=_GRID_SHIFT_ERROR)
    relative = _relative_tumor_dna(data)
    measured = data.share * (data.depth.n_targets > 0) + 1e-12
    mean_ratio = np.log(np.average(np.exp(data.depth.log_ratio), axis=0, weights=measured))

    def trunk_at(purity: float, ploidy: float) -> tuple[Floats, Floats]:
        dna = relative * purity * ploidy / (purity * ploidy + 2 * (1 - purity))
        cells = 2 * dna / (2 * dna + ploidy * (1 - dna))
        return cells, data.contrast @ np.log(1 + cells * (ploidy / 2 - 1)) - mean_ratio

    peaks = []
    for doubled, ploidies in _PLOIDIES.items():
        states = list_states(1, doubled, False, data.options)
        states = states.take(states.copies.sum(axis=1) <= 6)
        ploidies = ploidies if depth.measured.any() else ploidies[[len(ploidies) // 2]]
        surface = np.zeros((len(_PURITIES), len(ploidies)))
        for row, column in np.ndindex(surface.shape):
            cells, centre = trunk_at(_PURITIES[row], float(ploidies[column]))
            dosage = states.dosage(cells[None])
            ratio = log_copies(dosage) @ data.contrast.T - centre
            scores = score_states(depth, hets, data.share[rows], states, dosage, ratio)
            surface[row, column] = np.logaddexp(log_sum(scores.log_joint), scores.off_model).sum()
        for row, column in np.argwhere(surface == maximum_filter(surface, 3, mode="nearest")):
            peaks.append((surface[row, column], doubled, *trunk_at(_PURITIES[row], float(ploidies[column]))))
    peaks.sort(key=lambda peak: -peak[0])
    return [as_trunk(data, null, cells, doubled, centre) for _, doubled, cells, centre in peaks[:n_best]]


def clusters_of_mutations(data: Data, fit: Fit, n_best: int) -> list[tuple[Floats, float]]:
    """The fractions and sizes of the clusters of single-copy mutations that would add most to the likelihood.

    One that is highest in the normal is the normal's own.
    """
    sites, noise, membership, kinds = data.sites, data.assay.noise, fit.membership, fit.mixture.kinds
    copies = fit.dosage.sum(axis=1)[fit.posterior.argmax(axis=1)[data.region]] + 1e-6
    somatic, artifact = (membership @ (kinds == kind) for kind in (Kind.SOMATIC, Kind.ARTIFACT))
    in_clones = fit.in_clones.sum(axis=1) * fit.tumor.fractions.any()
    interest = somatic - 0.97 * in_clones + 0.03 * artifact + 0.002
    rows = np.flatnonzero(somatic + artifact > 0.001)
    rows = rows[evenly(len(rows), _MOST_CLUSTERED)]
    if len(rows) < 2:
        return []
    counts, copies = sites.reads.counts.take(rows), copies[rows]
    cells = np.clip(counts.fraction * copies * np.exp(-noise.offset_mean[0] / 2), 0, 1)
    spaced = (np.arange(_N_SEEDS) + 0.5) / _N_SEEDS * interest[rows].sum()
    seeds = cells[np.unique(np.searchsorted(np.cumsum(interest[rows]), spaced))]

    # A new clone may take the mutations that are in none, and what has so far passed for paralogs.
    unclaimed = somatic - in_clones + membership[:, fit.mixture.columns(MISMAPPED.name)].sum(axis=1)
    intensity = fit.intensity * (1 - 0.9 * unclaimed)
    scale, stands_for = (sites.priors.acquired * data.factors[:, -1] / intensity)[rows], data.weight[rows, None]
    sizes = np.full(len(seeds), 10.0)
    for _ in range(3):
        gain = scale[:, None] * likelihood(counts.against_many(), seeds / copies[:, None], noise, 0.01)
        for _ in range(4):
            member = stands_for * sizes * gain / (1 + sizes * gain)
            sizes = member.sum(axis=0) + 1e-9
        worth = (stands_for * np.log1p(sizes * gain)).sum(axis=0) - sizes
        weight = member[..., None] * np.sqrt(counts.depth)[:, None] + 1e-12
        seeds = (weight * cells[:, None]).sum(axis=0) / weight.sum(axis=0)
    chosen: list[int] = []
    for seed in np.argsort(-worth, kind="stable"):
        apart = all(np.abs(np.sqrt(seeds[seed]) - np.sqrt(seeds[other])).max() > _APART for other in chosen)
        if apart and worth[seed] > 1 and seeds[seed].argmax() != data.assay.normal and len(chosen) < n_best:
            chosen.append(seed)
    return [(seeds[seed], float(sizes[seed])) for seed in chosen]


def clusters_of_regions(data: Data, fit: Fit, n_best: int) -> list[tuple[Floats, float]]:
    """Fractions at which a subclone's loss, or gain, of one copy would give the imbalance of the worst-fit regions."""
    tumor = fit.tumor
    misfit = (fit.posterior * (fit.scores.het_squares + fit.scores.depth_squares)).sum(axis=1)
    misfit = (misfit + 40 * (1 - fit.posterior.sum(axis=1))) * (data.imbalance.n_hets >= 15)
    unchanged = 2 + 2 * tumor.doubled * tumor.fractions[0]
    found = []
    for region in np.argsort(-misfit, kind="stable")[:n_best]:
        if misfit[region] > 6 + 2 * len(unchanged):
            shift = np.abs(data.imbalance.shift[region])
            for step in (-1, 1):
                cells = 2 * shift * unchanged / np.maximum(1 - 2 * step * shift, 1e-3)
                if cells.max() <= 1:
                    found.append((cells, 1.0))
    return found


def usual_subclones(tumor: Tumor) -> list[tuple[Floats, float]]:
    """A first one, with one CCF in all samples. Its mutations may so far have passed for artifacts."""
    return [(ccf * tumor.fractions[0], float(tumor.rates[-1]) / 2) for ccf in _USUAL_CCFS if len(tumor.fractions) == 1]


def with_clone(tumor: Tumor, cells: Floats, size: float) -> Tumor:
    """A clone in more cells than the trunk becomes the trunk, and the old trunk a subclone."""
    trunk, rates = tumor.fractions[0], np.append(tumor.rates, size + 1)
    if (cells - trunk).max() < _ABOVE_TRUNK:
        return replace(tumor, fractions=np.vstack([tumor.fractions, np.minimum(cells, trunk)]), rates=rates)
    of_trunk = slice(-len(tumor.fractions) - 2, -len(tumor.fractions))
    rates[-1], rates[of_trunk] = rates[of_trunk].sum(), (size + 1) / 2
    fractions = np.vstack([np.maximum(cells, trunk), tumor.fractions[1:], trunk])
    return replace(tumor, fractions=fractions, rates=rates)


def with_hidden_trunk(tumor: Tumor) -> Tumor:
    """The same clones, under a trunk in nearly every cell, whose mutations look like hets."""
    cells = np.maximum(tumor.fractions[0], _NEARLY_PURE)
    return with_clone(tumor, cells, float(by_clone(tumor.rates, len(tumor.fractions)).sum()) / 2)


def without_clone(tumor: Tumor, clone: int) -> Tumor:
    """Its mutations go to the nearest clone. Without the trunk, the largest subclone takes its place."""
    first, fractions, rates = len(tumor.rates) - len(tumor.fractions), tumor.fractions.copy(), tumor.rates.copy()
    if clone == 0:
        clone = 1 + int(np.argmax(fractions[1:].sum(axis=1)))
        fractions[0] = fractions[1:].max(axis=0)
    distance = np.abs(fractions - fractions[clone]).sum(axis=1)
    distance[clone] = np.inf
    rates[first + np.argmin(distance)] += rates[first + clone]  # for the trunk, that is the class of late mutations
    return replace(tumor, fractions=np.delete(fractions, clone, axis=0), rates=np.delete(rates, first + clone))


def other_ploidies(data: Data, tumor: Tumor) -> list[Tumor]:
    """Tumors that give the same depths and hets, with each allele's copies scaled or shifted."""
    moves = (
        [(0.5, 0, False), (1, -1, False), (1, 0, False)]
        if tumor.doubled
        else [(2, 0, True), (1, 1, True), (1, 0, True)]
    )
    purity, found = tumor.fractions[0], []
    for factor, added, doubled in moves:
        cells = 1 - purity + purity * (1 - added) / factor  # as many cells as before hold this much more DNA
        if (purity / factor > 1.05 * cells).any():
            continue
        trunk = np.minimum(purity / factor / cells, 1)
        fractions = np.vstack([trunk, np.minimum(tumor.fractions[1:] / cells, trunk)])
        moved = replace(
            tumor, fractions=fractions, doubled=doubled, centre=tumor.centre - data.contrast @ np.log(cells)
        )
        found.append(moved)
        if factor < 1:  # odd copy numbers, and mutations on one copy, become those of half the cells
            found.append(with_clone(moved, trunk / 2, tumor.rates[-len(tumor.fractions)]))
    return found
