"""The trust score: each sample's verdict on a site, weighted by its reads of the variant."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from somatin.data import Sites
from somatin.errors import Notice
from somatin.genome import Bools, Floats, Ints
from somatin.model.quality.blemishes import UNEXAMINED, count_blemishes
from somatin.model.quality.caller import callers_trust
from somatin.model.quality.clusters import find_clusters
from somatin.model.quality.context import context_errors
from somatin.model.quality.discriminant import MIN_CLASS_SIZE, Discriminant, pass_by_limits
from somatin.model.quality.hairpins import hairpin_chances, hairpin_notices
from somatin.model.quality.metrics import LEAST_SEVERITY, SUSPECT_REPEAT, severities
from somatin.model.quality.orientation import Damage, orientation_artifacts
from somatin.model.quality.slippage import expected_slippage
from somatin.model.quality.species import other_species
from somatin.model.quality.territory import callable_bases

_GROUPS = ("SNVs", "indels", "homozygous SNVs", "homozygous indels")
_CHUNK = 100_000  # sites judged at once, and learnt from
_DAMAGE_NAMES = {"C>T": "C>T (formalin deamination)", "C>A": "G>T (oxidation)"}
# For a warning: one-sided sites in all, and in a megabase. Undamaged libraries have up to about 30 a megabase, from the
# sequencer. Damage without orientation is found only where there is much of it.
_MANY_DAMAGED_SITES, _DENSE_DAMAGE = 100, 100
_NEGLIGIBLE = 0.001
_ONE_ALLELE = 0.1  # with fewer reference reads than this for each of the variant's, they are likely its errors
_PLAIN_FRACTION = 0.25  # nearly all alleles above this are true


@dataclass(frozen=True)
class Quality:
    trust: Floats  # chance that the reads at a site are sound
    orientation_artifact: Floats  # chance that the variant is damage to the DNA, such as FFPE deamination or OxoG
    method: str  # for SNVs: "discriminant", "fixed_limits", "mixed" when samples differ, or "none" without the fields
    notices: tuple[Notice, ...]
    fixed_limits: tuple[str, ...] = ()  # each sample and kind of site that had too few sites to train on
    damage: tuple[Damage, ...] = ()
    slippage: Floats | None = None  # [sites, samples]: the fraction that errors of its context give with no variant
    damage_log_odds: Floats | None = None  # behind `orientation_artifact`; minus infinity without such damage
    blemishes: Ints | None = None  # slight signs of an artifact, as `count_blemishes` gives them
    # Each site's chance of being a hairpin's, and another species' allele. `trust` holds both already.
    hairpin: Floats | None = None
    other_species: Floats | None = None
    clustered: Floats | None = None  # chance that its links are those of a clone's own cluster, and so no fault
    species_samples: tuple[str, ...] = ()  # those that more likely than not hold another species

    @property
    def blemish_counts(self) -> Ints:
        return np.full(len(self.trust), UNEXAMINED) if self.blemishes is None else self.blemishes


def _shows_one_allele(sites: Sites) -> Bools:
    return (sites.alt_count == 0) | (sites.ref_count < _ONE_ALLELE * sites.alt_count)


def _sample_chances(
    sites: Sites, judged: Ints, sample: int, one_allele: Bools, clustered: Floats
) -> tuple[Floats, list[str]]:
    """The `judged` sites' chance of passing in one sample, and the groups of sites that fixed limits had to judge."""
    ref, alt = sites.ref_count[:, sample], sites.alt_count[:, sample]
    group = sites.loci.is_indel + 2 * one_allele
    training = slice(None, None, len(sites) // _CHUNK + 1)
    severity = severities(sites.take(training), sample, one_allele[training])
    # Aligners and sequencers differ in their scales. What is usual at this sample's plain variants counts as good.
    plain = (alt > _PLAIN_FRACTION * (ref + alt))[training]
    allowance = np.median(severity[plain], axis=0) - LEAST_SEVERITY if plain.sum() >= MIN_CLASS_SIZE else 0
    severity = np.maximum(severity - allowance, LEAST_SEVERITY)
    models = [Discriminant.fit(severity[group[training] == index]) for index in range(len(_GROUPS))]

    def judge(severity: Floats, groups: Ints) -> Floats:
        found = np.ones(len(groups))
        for index, model in enumerate(models):
            found[groups == index] = (pass_by_limits if model is None else model.chance_of_pass)(
                severity[groups == index]
            )
        return found

    chance = np.ones(len(sites))
    for rows in np.array_split(judged, len(judged) // _CHUNK + 1):
        if training.step > 1:
            found = np.maximum(severities(sites.take(rows), sample, one_allele[rows]) - allowance, LEAST_SEVERITY)
        chance[rows] = judge(found if training.step > 1 else severity[rows], group[rows])
    if len(own := np.flatnonzero(clustered > _NEGLIGIBLE)):
        severity = severities(sites.take(own), sample, one_allele[own], of_clone=True)
        excused = judge(np.maximum(severity - allowance, LEAST_SEVERITY), group[own])
        chance[own] += clustered[own] * np.maximum(excused - chance[own], 0)
    return chance[judged], [name for index, name in enumerate(_GROUPS) if models[index] is None]


def _damage_notices(found: list[Damage], sites: Sites) -> tuple[Notice, ...]:
    notices = []
    for damage in found:
        start = f"{damage.sample} has about {damage.n_sites:,.0f} candidate sites from "
        start += _DAMAGE_NAMES.get(damage.substitution, damage.substitution)
        megabases = (callable_bases(sites, sites.samples.index(damage.sample)) or 0) / 1e6
        if not damage.oriented:
            message = (
                f"{start} damage, to judge by their number and low fractions. They are filtered, and true changes of "
                "this kind at such fractions go with them"
            )
        elif damage.n_sites >= max(_MANY_DAMAGED_SITES, _DENSE_DAMAGE * megabases):
            message = (
                f"{start} damage to one strand. They are filtered, and true changes of this kind with few reads may go "
                "with them"
            )
        else:
            continue
        notices.append(Notice("damaged_dna", f"{message}. Confirm any that matter by another assay"))
    return tuple(notices)


def with_trust(quality: Quality, sites: Sites, homozygous: Bools) -> Quality:
    """With the trust worked out, given genotypes. Slippage, damage and blemishes do not depend on those."""
    if sites.quality is None or not len(sites):
        return quality
    clustered = np.zeros(len(sites)) if quality.clustered is None else quality.clustered
    plain = _shows_one_allele(sites)
    # A site with no variant reads has nothing to distrust, and a second look matters only where genotypes add to them.
    rows = np.flatnonzero(sites.alt_count.any(axis=1) if quality.method == "none" else homozygous & ~plain.all(axis=1))
    judged = (_sample_chances(sites, rows, n, plain[:, n] | homozygous, clustered) for n in range(len(sites.samples)))
    chances, fallbacks = zip(*judged, strict=True)
    # Squared, so that one bad read among a contaminated normal's few cannot outvote the tumor.
    trust, weight = quality.trust.copy(), np.square(sites.alt_count[rows], dtype=float) + 1e-9
    trust[rows] = (np.column_stack(chances) * weight).sum(axis=1) / weight.sum(axis=1)
    for chance in (quality.hairpin, quality.other_species):
        trust[rows] *= 1 if chance is None else 1 - chance[rows]

    limited = [_GROUPS[0] in groups for groups in fallbacks]
    method = "fixed_limits" if all(limited) else "mixed" if any(limited) else "discriminant"
    fixed = tuple(f"{name}: {group}" for name, groups in zip(sites.samples, fallbacks, strict=True) for group in groups)
    return replace(quality, trust=trust, method=method, fixed_limits=fixed)


def assess_quality(sites: Sites, *, homozygous: Bools | None = None) -> Quality:
    """Judge every site's reads, by a quadratic discriminant that each sample's own sites train.

    SNVs and indels are fitted apart, and so are sites with one allele: those that a sample plainly shows as such,
    and those marked in `homozygous` once genotypes are known. Without read-quality fields, only a caller's filters
    lower the trust.
    """
    hairpin = hairpin_chances(sites)
    in_repeat = False if sites.repeat_length is None else sites.repeat_length >= SUSPECT_REPEAT
    clusters = find_clusters(sites, np.where(in_repeat, False, hairpin < 0.5))
    foreign, has_species, species_notices = other_species(sites, clusters, 1 - hairpin)
    clustered = clusters.of_clone * (1 - has_species.max(initial=0))
    log_odds, found = orientation_artifacts(sites, (1 - hairpin) * (1 - foreign))
    trusting = Quality(
        trust=callers_trust(sites),
        orientation_artifact=expit(log_odds),
        method="none",
        notices=(*species_notices, *hairpin_notices(sites, hairpin), *_damage_notices(found, sites)),
        damage=tuple(found),
        slippage=np.maximum(expected_slippage(sites), context_errors(sites)),
        damage_log_odds=log_odds,
        blemishes=count_blemishes(sites, clustered > 0.5),
        hairpin=hairpin,
        other_species=foreign,
        clustered=clustered,
        species_samples=tuple(name for name, chance in zip(sites.samples, has_species, strict=True) if chance > 0.5),
    )
    return with_trust(trusting, sites, np.zeros(len(sites), dtype=bool) if homozygous is None else homozygous)
