"""Where a fitted tumor puts its hets and its mutations: in clones, or in the long tail of small subclones."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from somatin.genome import Floats, Ints
from somatin.joint.states import HET, Hypotheses
from somatin.model.alleles.assay import Assay
from somatin.model.alleles.classifier import Evidence, mixture_of
from somatin.model.alleles.mixture import Mixture
from somatin.model.alleles.noise import Residuals, residuals
from somatin.model.alleles.vaf_grid import VafGrid
from somatin.model.counts import sum_by

_TAIL_CCFS = np.geomspace(0.03, 1, 10)[:, None]  # the tail is flat in the logarithm of CCF
_ANY_PURITY = np.linspace(0.05, 0.95, 10)[:, None] ** (2 / 3)  # equally likely ones, under a tumor's prior
_MOST_TIN = 0.4  # that seven in eight normals are under, by their prior
_PRESENT = 0.6  # chance that a sample has a mutation that is in no clone
_SHARES_OF_COPIES = np.array([0.2, 0.35, 0.5, 0.65, 0.8, 0.92, 1])[:, None]  # of the tumor's, for a stray mutation
_STRAY = 0.02  # share of mutations whose copy number or multiplicity the fit has missed; or the hets', if more
_LEAST_LISTED = 0.3  # share of the tail; fewer would let errors stand for a faint tumor
# Prior sites of each class. The tail has a quarter of a typical tumor's mutations.
_OF_TAIL, _OF_EARLY, _OF_LATE, _OF_SUBCLONE = 2 / 3, 2.0, 4.0, 1.0


def _prior_sites(assay: Assay, fractions: Floats) -> list[float]:
    """The classes are the tail's, as in `_outside_clones`, and then the clones'."""
    private = [_OF_TAIL / len(assay.tumors)] * len(assay.tumors)
    return [_OF_TAIL, _OF_TAIL, *private, _OF_EARLY, _OF_LATE, *[_OF_SUBCLONE] * (len(fractions) - 1)]


def n_classes(assay: Assay, fractions: Floats) -> int:
    return len(_prior_sites(assay, fractions))


def mixture_for(assay: Assay, fractions: Floats) -> Mixture:
    return mixture_of(assay, _prior_sites(assay, fractions), has_tumor=bool(fractions.any()))


def mixture_with_tumor(assay: Assay, fractions: Floats) -> Mixture:
    """With as many mutations allowed as a tumor may have, even where the fit has placed none."""
    return mixture_of(assay, _prior_sites(assay, fractions))


def by_clone(members: Floats, n_clones: int) -> Floats:
    """[..., clones], from [..., classes]: the trunk's early and late mutations together."""
    found = members[..., -n_clones:].copy()
    found[..., 0] += members[..., -n_clones - 1]
    return found


def _in_some(present: Floats, absent: Floats, assay: Assay) -> Floats:
    """Of a mutation that each sample may lack, but not all of the tumors. The last axis is the samples."""
    either, lacked = _PRESENT * present + (1 - _PRESENT) * absent, (1 - _PRESENT) * absent
    some = np.maximum(either[..., assay.tumors].prod(axis=-1) - lacked[..., assay.tumors].prod(axis=-1), 0)
    in_normal = 1 if assay.normal is None else either[..., assay.normal]
    return some * in_normal / (1 - (1 - _PRESENT) ** len(assay.tumors))


def _uneven(tail: Floats, absent: Floats, assay: Assay) -> Floats:
    """Of a mutation with its own CCF in each sample, from `tail` [sites, CCFs, samples].

    The normal's CCF is at most the highest of the tumors', or any artifact of both could pass for such a mutation.
    """
    lacked, n_levels = (1 - _PRESENT) * absent[:, None], tail.shape[1]
    summed = _PRESENT * tail.cumsum(axis=1)
    up_to = np.hstack([lacked, lacked + summed / n_levels])[..., assay.tumors].prod(axis=2)
    highest = np.maximum(np.diff(up_to, axis=1), 0) / (1 - (1 - _PRESENT) ** len(assay.tumors))
    if assay.normal is not None:
        highest *= lacked[..., assay.normal] + summed[..., assay.normal] / np.arange(1, n_levels + 1)
    return highest.sum(axis=1)


def _outside_clones(reads: VafGrid, purity: Floats, copies: Floats, germline: Floats, assay: Assay) -> Floats:
    """[sites, columns]: a stray, on any share of the tumor's copies; then the tail, with one CCF in all samples, with
    its own in each, and in one tumor sample alone. `copies` [sites, samples] are those of the average cell.
    """
    tumor_dna = np.clip(1 - (1 - purity) * germline[:, None] / copies, 0, 1)
    stray = _in_some(reads.at(_SHARES_OF_COPIES * tumor_dna[:, None]), reads.absent[:, None], assay).mean(axis=1)
    tail = reads.at(np.minimum(_TAIL_CCFS * (purity / copies)[:, None], 1))
    present, typical = tail.mean(axis=1), _TAIL_CCFS * purity / 2
    everywhere = np.column_stack([tail.prod(axis=2).mean(axis=1), _uneven(tail, reads.absent, assay)])
    found = [stray[:, None], everywhere / max(assay.listed(typical).mean(), _LEAST_LISTED)]
    for sample in assay.tumors:
        listed = assay.listed(typical * (np.arange(len(purity)) == sample)).mean()
        alone = present[:, sample] * np.delete(reads.absent, sample, axis=1).prod(axis=1)
        found.append(alone[:, None] / max(listed, _LEAST_LISTED))
    return np.hstack(found)


@dataclass(frozen=True)
class Trials:
    """Each site with each likely state of its region."""

    site: Ints
    state: Ints
    chance: Floats  # of the state; a site's add up to 1
    found: Residuals  # [trials, hypotheses]

    @classmethod
    def of(cls, sites: Evidence, state: Ints, chance: Floats, hypotheses: Hypotheses, assay: Assay) -> Self:
        """`state` and `chance` are [sites, alternatives]."""
        site, rank = np.nonzero(chance)
        tried, counts = state[site, rank], sites.reads.counts.take(site).against_many()
        found = residuals(counts, hypotheses.fraction[tried], assay.noise, hypotheses.variance[tried])
        return cls(site, tried, chance[site, rank], found)

    @property
    def likelihood(self) -> Floats:
        """[trials, hypotheses], times the state's chance."""
        return np.exp(self.found.log_likelihood).sum(axis=0) * self.chance[:, None]

    def likelihoods(self, sites: Evidence, hypotheses: Hypotheses, purity: Floats, assay: Assay) -> Floats:
        """[sites, classes]. Where no tumor is placed, each mutation may be that of a tumor of any purity."""
        n, chance = len(sites), self.chance[:, None]
        fitted = sum_by(self.site, n, (self.likelihood[:, None] @ hypotheses.weight[self.state])[:, 0])
        copies = sum_by(self.site, n, chance * hypotheses.copies[self.state]) + 1e-6
        germline = sum_by(self.site, n, self.chance * hypotheses.germline[self.state])
        cells = purity if purity.any() else np.isin(np.arange(len(purity)), assay.tumors).astype(float)
        outside = _outside_clones(sites.reads, cells, copies, germline, assay)
        clones = fitted[:, HET + 1 :]
        if not purity.any():
            clonal = sites.reads.at(np.minimum(_ANY_PURITY * np.maximum(cells, _MOST_TIN) / copies[:, None], 1))
            clones = np.column_stack([outside[:, 0], _uneven(clonal, sites.reads.absent, assay)])
        stray = np.maximum(sites.genotypes.stray, _STRAY)[:, None]
        mutations = (1 - stray) * np.hstack([outside[:, 1:], clones]) + stray * outside[:, :1]
        return sites.likelihoods(fitted[:, HET], mutations, assay)


def likely(chance: Floats, most: int, least: float) -> tuple[Ints, Floats]:
    """Each row's `most` likeliest columns, the best first, and their chances once those under `least` are dropped."""
    order = np.argsort(-chance, axis=1, kind="stable")[:, :most]
    kept = np.take_along_axis(chance, order, axis=1)
    kept *= kept >= np.minimum(least, kept[:, :1])
    return order, kept / kept.sum(axis=1, keepdims=True)
