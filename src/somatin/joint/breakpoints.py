"""The chance that a site near a breakpoint really lies on the other side of it."""

import numpy as np

from somatin.genome import Floats, Ints
from somatin.joint.copy_number import student
from somatin.joint.observations import Observations
from somatin.model.alleles.noise import het_likelihood
from somatin.model.counts import normalise

_TARGET_REACH = 250
_HET_REACH = 60
_INDEPENDENCE = 0.6  # what a marker's evidence is worth, since neighbours share part of their noise
_LEAST_CHANCE = 0.005


def _either_side(region: Ints, left: int, reach: int) -> slice:
    """The markers nearest the end of region `left`, and no more than half of either region's."""
    first, edge, last = np.searchsorted(region, [left, left + 1, left + 2])
    return slice(edge - min(reach, (edge - first + 1) // 2), edge + min(reach, (last - edge) // 2))


def other_side(observed: Observations) -> tuple[Ints, Floats]:
    """For each site, a neighbouring region and the posterior that the site belongs to it."""
    regions, coverage, position = observed.regions, observed.coverage, observed.sites.loci.pos
    target_region = regions.locate(coverage.spans)
    middle = (coverage.spans.start + coverage.spans.end) // 2
    targets, sites = np.lexsort((middle, target_region)), np.lexsort((position, observed.region))
    hets = sites[observed.is_het[sites]]
    region_of = {"target": target_region[targets], "site": observed.region[sites], "het": observed.region[hets]}
    precision = np.linalg.inv(coverage.covariance)
    neighbour, chance = observed.region.copy(), np.zeros(len(position))

    for left in np.flatnonzero(np.diff(regions.contig) == 0).tolist():
        both = slice(left, left + 2)
        places, for_right = [], []
        if len(targets) and observed.depth.n_targets[both].all():
            near = targets[_either_side(region_of["target"], left, _TARGET_REACH)]
            misfit = coverage.log_ratio[near] - observed.depth.log_ratio[both, None]
            fits = student(((misfit @ precision) * misfit).sum(axis=2), len(precision))
            places.append(middle[near])
            for_right.append(fits[1] - fits[0])
        if observed.imbalance.n_hets[both].min() >= 3:
            near = hets[_either_side(region_of["het"], left, _HET_REACH)]
            fractions = 0.5 + observed.imbalance.shift[both, None]
            fits = np.log(het_likelihood(observed.counts.take(near), fractions, observed.noise) + 1e-4)
            places.append(position[near])
            for_right.append(fits[1] - fits[0])
        if not places:
            continue
        order = np.argsort(np.concatenate(places), kind="stable")
        place, gain = np.concatenate(places)[order], np.concatenate(for_right)[order]
        if len(place) < 2:
            continue
        after_marker = normalise(-_INDEPENDENCE * np.cumsum(gain)[:-1])
        rows = sites[slice(*np.searchsorted(region_of["site"], [left, left + 2]))]
        on_right = np.interp(position[rows], place, np.concatenate([[0], np.cumsum(after_marker)]))
        is_left = observed.region[rows] == left
        crossed = (
            np.where(is_left, on_right, 1 - on_right) * (position[rows] >= place[0]) * (position[rows] <= place[-1])
        )
        better = crossed > np.maximum(chance[rows], _LEAST_CHANCE)
        neighbour[rows[better]], chance[rows[better]] = (left + is_left)[better], crossed[better]
    return neighbour, np.minimum(chance, 0.95)
