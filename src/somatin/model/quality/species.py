"""Reads of another species, such as a xenograft's mouse.

At one place they look like a clone's hypermutation. What tells them apart is how much of the territory they cover.
"""

import numpy as np
from scipy.special import betaln, expit, gammaln, logit, logsumexp, xlog1py, xlogy

from somatin.data import Sites
from somatin.errors import Notice
from somatin.genome import Bools, Floats, Ints
from somatin.model.alleles.options import COMMON_FREQUENCY
from somatin.model.quality.clusters import Clusters
from somatin.model.quality.metrics import SUSPECT_LINKED
from somatin.model.quality.territory import callable_bases, is_callable

_LOCUS, _REACH = 150, 25  # bases that one cluster stands for; and that one of its sites does, to each side
_DENSE = 3  # linked differences, which a patient's own rare variants seldom have
_PRIOR = 0.005  # of a sample having another species
_SHARES = np.geomspace(0.01, 0.99, 60)  # of the territory that its reads cover
# Without one: the loci with a cluster, which a small panel may be aimed at, and their share in any territory. That
# makes a species likelier than not from a quarter of a gene panel, and from a twentieth of an exome.
_OWN_LOCI, _OWN_SHARE, _MOST_OWN_SHARE, _OWN_SHAPE = 30, 0.002, 0.02, 0.3
_LINKED_MEANS, _LINKED_SHAPES = np.geomspace(0.5, 40, 30)[:, None, None], np.array([1, 2, 4, 8, 16, 64])[:, None]
_FEW_MUTATIONS = 5


def _log_odds(loci: float, all_loci: float, usual_share: float) -> float:
    """Of a species, when clusters cover so many of all loci."""
    rest, shape = all_loci - loci, (_OWN_SHAPE, _OWN_SHAPE / usual_share)
    edges, steps = _SHARES[:-1], np.diff(_SHARES)
    sureness = edges * (1 - edges) / steps**2  # so that the shares' bells meet, however large the territory
    own = betaln(loci + shape[0], rest + shape[1]) - betaln(*shape)
    first, second = sureness * edges + 1, sureness * (1 - edges) + 1
    foreign = logsumexp(betaln(loci + first, rest + second) - betaln(first, second)) - np.log(len(edges))
    return float(logit(_PRIOR) + foreign - own)


def _unlinked(n_linked: Ints) -> Floats:
    """How many of a species' differences have no link, and one: a negative binomial, fitted to those with more."""
    counts = np.bincount(n_linked, minlength=SUSPECT_LINKED + 1)
    k, share = np.arange(len(counts)), _LINKED_MEANS / (_LINKED_MEANS + _LINKED_SHAPES)
    log_chance = gammaln(k + _LINKED_SHAPES) - gammaln(_LINKED_SHAPES) - gammaln(k + 1)
    log_chance = (log_chance + xlogy(k, share) + xlog1py(_LINKED_SHAPES, -share)).reshape(-1, len(k))
    log_chance -= np.log1p(-np.exp(log_chance[:, :SUSPECT_LINKED]).sum(axis=1, keepdims=True))
    return len(n_linked) * np.exp(log_chance[(log_chance @ counts).argmax(), :SUSPECT_LINKED])


def _foreign_sites(sites: Sites, clusters: Clusters, seen: Bools, own_share: float) -> Floats:
    """Each site's chance of being the species', in a sample that has one and has reads at `seen`."""
    assert sites.n_linked is not None
    rare, place = seen & (sites.pop_af < COMMON_FREQUENCY), sites.loci.linear(sites.loci.pos, sites.loci.contigs)
    clustered = rare & (clusters.member >= 0)
    n_rare = np.bincount(clusters.member[clustered], minlength=clusters.member.max() + 2)
    chance = (clustered | (n_rare[clusters.member] >= SUSPECT_LINKED)) * (1 - own_share)
    # Beside such a cluster, a variant that is not linked to it lies on the patient's reads.
    others = np.sort(place[clustered])
    amid = np.searchsorted(others, place + 2 * _REACH) > np.searchsorted(others, place - 2 * _REACH)
    for n_linked, expected in enumerate(_unlinked(sites.n_linked[clustered])):
        rows = rare & (sites.n_linked == n_linked) & ~(amid & (n_linked == 0))
        real = max(rows.sum() - expected, _FEW_MUTATIONS) * (1 + sites.hotspot_count[rows])
        chance[rows] = expected / (expected + real)
    return chance


def other_species(sites: Sites, clusters: Clusters, sound: Floats) -> tuple[Floats, Floats, tuple[Notice, ...]]:
    """Each site's chance of being another species' allele, each sample's of having one, and the warnings.

    `sound` is each site's chance of being no other artifact.
    """
    chance, present, notices = np.zeros(sites.alt_count.shape), np.zeros(len(sites.samples)), []
    if sites.n_linked is None:
        return chance.max(axis=1), present, ()
    place = sites.loci.linear(sites.loci.pos, sites.loci.contigs)
    dense = (clusters.member >= 0) & (sites.n_linked >= _DENSE) & (sites.pop_af < COMMON_FREQUENCY)
    for sample, name in enumerate(sites.samples):
        seen, territory = sites.alt_count[:, sample] >= 2, callable_bases(sites, sample)
        rows = np.flatnonzero(dense & seen & is_callable(sites, sample))
        if not len(rows) or not territory:
            continue
        gaps = np.diff(place[rows], append=np.inf)
        covered = float(np.minimum(gaps, 2 * _REACH) @ (sound * (1 - clusters.inherited))[rows])
        loci, all_loci = covered / _LOCUS, max(territory, covered) / _LOCUS
        usual = min(_OWN_LOCI / all_loci + _OWN_SHARE, _MOST_OWN_SHARE)
        present[sample] = expit(_log_odds(loci, all_loci, usual))
        own_share = usual * all_loci / (usual * all_loci + loci)
        chance[:, sample] = present[sample] * _foreign_sites(sites, clusters, seen, own_share)
        if present[sample] > 0.5:
            alt = sites.alt_count[rows, sample]
            fraction = np.median(alt / (alt + sites.not_alt_count[rows, sample]))
            message = (
                f"{name} seems to hold reads of another species, as a xenograft does: linked differences cover "
                f"{loci / all_loci:.0%} of its territory, on about {fraction:.0%} of the reads. They are filtered, but "
                "the rest of those reads lower every fraction. Remove them first, by aligning to both genomes"
            )
            notices.append(Notice("other_species", message))
    return chance.max(axis=1), present, tuple(notices)
