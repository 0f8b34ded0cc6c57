"""Reads that carry several differences together.

Such a cluster is an inherited haplotype; or stray reads, from a copy that the reference lacks; or a clone's own
hypermutation, as in a lymphoma. Strays are in every sample alike, or faint. A clone's cluster has the fractions of the
patient's other mutations.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, softmax

from somatin.data import Sites
from somatin.genome import Bools, Floats, Ints
from somatin.model.alleles.options import COMMON_FREQUENCY
from somatin.model.counts import beta_binomial_kernel, fit_weights, sum_by
from somatin.model.quality.metrics import SUSPECT_LINKED

_LOG_ODDS = np.arange(-7.5, 6.1, 0.3)  # of a fraction; the ends stand for no reads, and for no others
_SCATTER = 0.3  # of one sample from the fraction that is expected there, as by its copy number
_CONCENTRATION = 40  # reads of the rarer allele, beyond which a cluster's fraction gets no surer
_PRIOR_CLUSTERS = (4, 4)  # inherited, and stray
# A clone's clusters: those that a tumor is expected to have, and about as many as the most hypermutated genomes have.
# Their number is not learnt. In a lone sample it would grow by every cluster that the other two kinds fit badly.
_USUAL_OF_CLONES, _MOST_OF_CLONES = 3, 200
_IMBALANCED = 0.2  # of hets in a tumor
_SHARED_STRAYS = 0.7  # the rest are faint, and in some libraries only
_LIKE_OTHER_MUTATIONS = 0.5  # the rest belong to a clone that has no other mutation in sight
_LEAST_LONE, _MOST_LONE = 0.1, 500  # the fraction of a lone variant that is compared, and their number


@dataclass(frozen=True)
class Clusters:
    member: Ints  # each site's cluster, or -1
    inherited: Floats  # each site's chance that it is in a cluster of this kind
    of_clone: Floats


def _bell(centre: Floats | float, sd: float) -> Floats:
    return softmax(-0.5 * ((_LOG_ODDS - np.asarray(centre)[..., None]) / sd) ** 2, axis=-1)


def _members(sites: Sites) -> tuple[Ints, Bools]:
    """Each site's cluster, and the rare alleles that clusters are made of. A known SNP may lie in one."""
    member = np.full(len(sites), -1)
    if sites.n_linked is None or sites.phase_set is None:
        return member, member >= 0
    linked = (sites.n_linked >= SUSPECT_LINKED) & (sites.phase_set > 0)
    rare = linked & (sites.pop_af < COMMON_FREQUENCY)
    chain = sites.loci.linear(sites.phase_set, sites.loci.contigs)
    chains = np.unique(chain[rare])
    inside = linked & np.isin(chain, chains)
    member[inside] = np.searchsorted(chains, chain[inside])
    return member, rare


def _lone_fractions(sites: Sites, clean: Bools) -> Floats:
    """[variants, samples], in log odds: the patient's clear rare variants that are linked to nothing."""
    assert sites.n_linked is not None
    rows = np.flatnonzero(clean & (sites.n_linked == 0) & (sites.pop_af < COMMON_FREQUENCY))
    alt, rest = sites.alt_count[rows], sites.not_alt_count[rows]
    clear = ((alt >= _LEAST_LONE * (alt + rest)) & (alt >= 4)).any(axis=1)
    return np.log((alt + 0.1) / (rest + 0.1))[clear][:: clear.sum() // _MOST_LONE + 1]


def _likelihoods(alt: Floats, rest: Floats, lone: Floats) -> Floats:
    """[clusters, kinds], from their counts [clusters, samples]."""
    fractions = expit(_LOG_ODDS)
    concentration = _CONCENTRATION / np.minimum(fractions, 1 - fractions)
    grid = softmax(beta_binomial_kernel(alt[..., None], rest[..., None], fractions, concentration), axis=2)
    absent = _bell(_LOG_ODDS[0], 0.5)

    def apart(prior: Floats) -> Floats:
        return (grid @ prior).prod(axis=1)

    def alike(centres: Floats) -> Floats:
        """[clusters, centres]: every sample lies near its own part of a centre [centres, samples]."""
        return np.einsum("csg,ksg->cks", grid, _bell(centres, _SCATTER), optimize=True).prod(axis=2)

    het = (1 - _IMBALANCED) * _bell(0, 0.5) + _IMBALANCED * _bell(0, 1.5)
    inherited = apart(het) * 0.6 + apart(_bell(_LOG_ODDS[-1], 1.5)) * 0.4
    shared = alike(np.repeat(_LOG_ODDS[:, None], alt.shape[1], axis=1)) @ _bell(logit(0.1), 1.2)
    stray = _SHARED_STRAYS * shared + (1 - _SHARED_STRAYS) * apart((absent + _bell(logit(0.02), 0.8)) / 2)
    of_clone = apart((absent + _bell(logit(0.05), 1) + 2 * _bell(logit(0.25), 0.8)) / 4)
    if len(lone):
        of_clone += _LIKE_OTHER_MUTATIONS * (alike(lone).mean(axis=1) - of_clone)
    return np.column_stack([inherited, stray, of_clone]) + np.finfo(float).tiny


def find_clusters(sites: Sites, clean: Bools) -> Clusters:
    """Each site's cluster, and its kind. `clean` sites show no sign of an artifact."""
    member, rare = _members(sites)
    if not rare.any():
        return Clusters(member, np.zeros(len(sites)), np.zeros(len(sites)))
    # A cluster's sites have the same reads, so their counts are averaged and not added.
    size = np.bincount(member[rare])
    alt, rest = (
        sum_by(member[rare], len(size), counts[rare]) / size[:, None]
        for counts in (sites.alt_count, sites.not_alt_count)
    )
    lone = _lone_fractions(sites, clean)
    parts = (slice(start, start + 2000) for start in range(0, len(size), 2000))
    likelihood = np.concatenate([_likelihoods(alt[part], rest[part], lone) for part in parts])
    likelihood /= likelihood.max(axis=1, keepdims=True)
    others = likelihood[:, :2] / likelihood[:, :2].max(axis=1, keepdims=True)
    expected = fit_weights(others, pseudocounts=_PRIOR_CLUSTERS) * (len(size) + sum(_PRIOR_CLUSTERS))
    joint = likelihood * np.append(expected, _USUAL_OF_CLONES)
    inherited, _, of_clone = (joint / joint.sum(axis=1, keepdims=True)).T
    of_clone *= _MOST_OF_CLONES / max(of_clone.sum(), _MOST_OF_CLONES)
    return Clusters(member, np.append(inherited, 0)[member], np.append(of_clone, 0)[member])
