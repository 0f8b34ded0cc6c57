"""All that pileup says of a site besides its counts, without making the reads.

The rates and sizes follow what pileup finds in real reads, where most artifacts have several slight flaws, a few
have none, and true variants have some too.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from somatin.data import ReadQuality, Sites
from somatin.formats.counts.findings import BASES, STRAY_BASES, Findings
from somatin.genome import Bools, Floats, Ints, Strings
from somatin.simulate.counts import Counted
from somatin.simulate.layout import Genome
from somatin.simulate.scenario import Scenario
from somatin.simulate.variants import Kind

_FLAWLESS_ARTIFACTS = (0.02, 0.08)  # a patient's share of them lies between these
_FLAW_OF_ARTIFACT, _FLAW_OF_ERROR, _FLAW_OF_VARIANT = 0.45, 0.2, 0.02  # the chance of each flaw
_ALLELES = np.array([0, 1])  # multiplies what only the alternative allele's reads show
_UNITS = ("A", "T", "A", "T", "C", "AC", "TG", "AAT", "TTC", "TTTC")
_TERRITORY_DEPTHS = (10, 20, 30, 50, 100)


@dataclass(frozen=True)
class _Flaws:
    """How strongly each site has each flaw, from 0 to 1, as [sites, 1, 1]."""

    mismapped: Floats
    poor_bases: Floats
    noisy_reads: Floats
    noisy_place: Floats  # the reference's reads have mismatches too
    one_strand: Floats
    near_end: Floats
    clipped: Floats
    other_alleles: Floats


def _draw_flaws(rng: Generator, kind: Ints) -> _Flaws:
    flawed = (kind == Kind.ARTIFACT) & (rng.random(len(kind)) > rng.uniform(*_FLAWLESS_ARTIFACTS))
    chance = np.select([flawed, kind == Kind.ERROR], [_FLAW_OF_ARTIFACT, _FLAW_OF_ERROR], _FLAW_OF_VARIANT)
    shape = (len(_Flaws.__dataclass_fields__), len(kind))
    strength = (rng.random(shape) < chance) * rng.uniform(0.3, np.where(flawed, 1, 0.7), shape)
    return _Flaws(*strength[:, :, None, None])


def _repeats(rng: Generator, counted: Counted) -> tuple[Strings, Ints]:
    """Half of all sites have a short repeat. Indels and artifacts often have a long one, and slips grow with it."""
    loci, kind, n = counted.variants.loci, counted.variants.kind, len(counted.variants)
    is_artifact = kind == Kind.ARTIFACT
    chance = np.select([is_artifact, kind == Kind.SOMATIC], [0.95, 0.25], 0.6)
    in_long = rng.random(n) < np.where(loci.is_indel, chance, np.where(is_artifact, 0.35, 0.05))
    unit = rng.choice(np.array(_UNITS, dtype=object), n)
    for row in np.flatnonzero(loci.is_indel):
        unit[row] = max(loci.ref[row], loci.alt[row], key=len)[1:]
    period = np.fromiter(map(len, unit), int, n)
    slipping = 10 * (np.maximum(counted.fraction.mean(axis=1), 1e-3) / 0.01) ** 0.25 * rng.lognormal(0, 0.15, n)
    long = np.where(is_artifact & loci.is_indel, slipping * np.sqrt(period), 9 + rng.geometric(0.14, n))
    length = np.maximum(np.where(in_long, long, 3 + rng.geometric(0.4, n)).astype(np.int32), 2 * period)
    present = (in_long | (rng.random(n) < 0.5)) & (period <= 6)
    return np.where(present, unit, ""), length * present


def _contexts(sites: Sites) -> np.ndarray:
    """There is no sequence, so each SNV's neighbours follow from its position."""
    loci, bases = sites.loci, np.array(list("ACGT"), dtype=object)
    is_snv = np.array([len(ref) == len(alt) == 1 for ref, alt in zip(loci.ref, loci.alt, strict=True)], dtype=bool)
    return np.where(is_snv, bases[loci.pos % 4] + loci.ref + bases[loci.pos // 4 % 4], "")


def _read_quality(rng: Generator, counted: Counted, flaws: _Flaws, others: Ints, in_repeat: Bools) -> ReadQuality:
    counts, n, is_indel = np.dstack([counted.ref, counted.alt]), len(counted.ref), counted.variants.loci.is_indel

    def total(mean: Floats, site_spread: float, read_spread: float, highest: float) -> Ints:
        level = mean + rng.normal(0, site_spread, (n, 1, 1))
        level = level + rng.normal(0, read_spread, counts.shape) / np.sqrt(np.maximum(counts, 1))
        return np.round(np.clip(level, 0, highest) * counts).astype(np.int32)

    failing = rng.exponential(0.04, (n, 1, 1)) + _ALLELES * (1.2 * flaws.poor_bases + 0.5 * flaws.mismapped)
    raw_count = counts + rng.poisson(counts * failing)
    strand = rng.beta(12, 12, (n, 1, 1))
    strand = strand + _ALLELES * np.minimum(1, 1.3 * flaws.one_strand) * (np.round(strand) - strand)
    mismatches = rng.lognormal(0.7, 0.9, (n, 1, 1)) + 25 * flaws.noisy_place
    mismatches = mismatches + _ALLELES * (35 * flaws.noisy_reads + 12 * flaws.mismapped)
    clipped = np.minimum(rng.beta(0.3, 12, (n, 1, 1)) + _ALLELES * 0.8 * flaws.clipped, 1) * ~is_indel[:, None, None]
    return ReadQuality(
        depth=counts.sum(axis=2) + others,
        raw_depth=raw_count.sum(axis=2) + others,
        forward=rng.binomial(counts, np.clip(strand, 0, 1)),
        f1r2=rng.binomial(counts, 0.5),
        folded=np.zeros_like(others),  # these libraries have no hairpins
        base_quality_sum=total(36.5 - _ALLELES * 14 * flaws.poor_bases, 1.5, 4, 41),
        mapping_quality_sum=total(60 - (6 + _ALLELES * 28) * flaws.mismapped, 0.7, 3, 60),
        mismatch_sum=rng.poisson(counts * mismatches / 7) * 7,  # one mismatch in a read of 150 bases
        read_position_sum=total(50 + _ALLELES * 42 * flaws.near_end, 4, 29, 100),
        end_distance_sum=total(25 - _ALLELES * 24 * np.minimum(1, 1.3 * flaws.near_end), 2, 14, 50),
        raw_count=raw_count,
        clipped=rng.binomial(counts, clipped),
        commonest_other=np.maximum(rng.binomial(others, 0.75), np.minimum(others, 1)),
        one_unit_away=(counted.ref + others // 2) * (is_indel & in_repeat)[:, None],
    )


def _links(rng: Generator, counted: Counted, flaws: _Flaws) -> tuple[Ints, Ints]:
    """The differences that each site's reads share, and the position of the first site that they join."""
    pos, alone = counted.variants.loci.pos, counted.haplotype == 0
    _, first, cluster, size = np.unique(counted.haplotype, return_index=True, return_inverse=True, return_counts=True)
    neighbours = np.where(alone, 0, size[cluster] - 1)
    unlisted = rng.poisson(3 * flaws.mismapped[:, 0, 0] + 0.1) * counted.alt.any(axis=1)
    return neighbours + unlisted, np.where(neighbours > 0, pos[first[cluster]], pos * (unlisted > 0))


def with_pileup_fields(sites: Sites, counted: Counted, scenario: Scenario) -> Sites:
    rng = np.random.default_rng([scenario.seed, 15])
    flaws, (unit, length) = _draw_flaws(rng, counted.variants.kind), _repeats(rng, counted)
    slips = sites.loci.is_indel * np.minimum(0.2, 0.01 * (length / 10) ** 3)
    others = rng.poisson((counted.ref + counted.alt) * (3e-4 + slips[:, None] + 0.12 * flaws.other_alleles[:, 0] ** 2))
    n_linked, phase_set = _links(rng, counted, flaws)
    return replace(
        sites,
        quality=_read_quality(rng, counted, flaws, others, length > 0),
        other_count=others,
        repeat_unit=unit,
        repeat_length=length,
        n_linked=n_linked,
        context=_contexts(sites),
        phase_set=phase_set,
        uncounted=np.zeros(len(sites), dtype=bool),
    )


def tally_bases(genome: Genome, expected_depth: Floats, scenario: Scenario) -> Findings:
    """Each sample's bases, its errors, and its positions that are deep enough, as pileup's header has them."""
    lengths = genome.targets.end - genome.targets.start
    bases = lengths @ (expected_depth * (expected_depth >= _TERRITORY_DEPTHS[0]))
    tallies = {BASES: bases, STRAY_BASES: bases * scenario.error_rate * np.exp(scenario.noise.error_spread**2 / 2)}
    tallies |= {f"positions_at_{depth}x": lengths @ (expected_depth >= depth) for depth in _TERRITORY_DEPTHS}
    return Findings(tallies={name: [int(count) for count in counts] for name, counts in tallies.items()})
