"""Reads of each allele: at the patient's variants, at hets that share them, and wherever errors pile up by chance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy.special import bdtrc

from somatin.genome import Bools, Floats, Ints, Rows
from somatin.simulate.layout import Genome, draw_changes
from somatin.simulate.scenario import Scenario
from somatin.simulate.variants import Kind, Variants, in_order, join_variants, variants_of_kind

_HIGHEST_ERROR_RATE = 0.02
_CLUSTER_REACH, _READ_LENGTH = 100, 150
_MEAN_NEIGHBOURS, _OTHER_HAPLOTYPE = 2, 0.3  # of the first het of a cluster; the chance of each to be in trans


@dataclass(frozen=True)
class Counted(Rows):
    variants: Variants
    fraction: Floats  # [variants, samples], before any bias
    ref: Ints
    alt: Ints
    haplotype: Ints  # the same number for hets on the same reads; 0 for all others


def _joined(parts: Sequence[Counted]) -> Counted:
    columns = (np.concatenate([getattr(p, name) for p in parts]) for name in ("fraction", "ref", "alt", "haplotype"))
    joined = Counted(join_variants([part.variants for part in parts]), *columns)
    return joined.take(in_order(joined.variants.loci))


def allele_error_rate(scenario: Scenario) -> float:
    """At the median site. Where errors are counted at every base, the three wrong bases share the scenario's rate."""
    return scenario.error_rate / 3 if scenario.pileup_fields else scenario.error_rate


def draw_counts(
    rng: Generator, scenario: Scenario, variants: Variants, true_fraction: Floats, expected_depth: Floats
) -> Counted:
    n, noise = len(variants), scenario.noise
    foreign = np.array([sample.foreign_dna for sample in scenario.samples])
    dose = np.maximum(rng.binomial(2, variants.pop_af), variants.kind == Kind.FOREIGN)[:, None] / 2
    # An artifact is the assay's, and is as common in the other person's reads.
    mixed = (1 - foreign) * true_fraction + foreign * dose
    fraction = np.where(variants.kind[:, None] == Kind.ARTIFACT, true_fraction, mixed)
    odds = np.exp(variants.bias[:, None] + noise.scatter * rng.standard_t(5, fraction.shape))
    fraction = np.clip(fraction * odds / (fraction * odds + 1 - fraction), 0, 1)
    error = rng.lognormal(np.log(allele_error_rate(scenario)), noise.error_spread, (n, 1))
    depth = rng.poisson(expected_depth * rng.lognormal(-0.01, 0.15, (n, 1)))
    alt = rng.binomial(depth, fraction + np.minimum(error, _HIGHEST_ERROR_RATE) * (1 - 2 * fraction))
    return Counted(variants, true_fraction, (depth - alt).astype(np.int32), alt.astype(np.int32), np.zeros(n, int))


def with_clusters(counted: Counted, genome: Genome, scenario: Scenario) -> Counted:
    """Some common hets get neighbours, which share more of their reads the nearer they are."""
    rng, share, variants = np.random.default_rng([scenario.seed, 13]), scenario.clustered_hets, counted.variants
    is_first = rng.random(len(variants)) < share / (1 + _MEAN_NEIGHBOURS * (1 - share))
    firsts = np.flatnonzero(is_first & (variants.kind == Kind.GERMLINE_HET) & (variants.pop_af >= 0.01))
    haplotype = np.zeros(len(variants), int)
    haplotype[firsts] = 2 * (firsts + 1)
    counted = replace(counted, haplotype=haplotype)
    first = counted.take(np.repeat(firsts, rng.geometric(1 / _MEAN_NEIGHBOURS, len(firsts))))

    at, targets = first.variants.loci, genome.targets.take(genome.targets.locate(first.variants.loci))
    start, end = np.maximum(targets.start, at.pos - _CLUSTER_REACH), np.minimum(targets.end, at.pos + _CLUSTER_REACH)
    loci = draw_changes(rng, genome, at.contig, rng.integers(start, end))
    shared, depth = 1 - np.abs(loci.pos - at.pos)[:, None] / _READ_LENGTH, first.ref + first.alt
    odds = np.exp(first.variants.bias)[:, None]
    fraction = np.clip(first.fraction * odds / (first.fraction * odds + 1 - first.fraction), 0, 1)
    ref, alt = (
        (rng.binomial(reads, shared) + rng.poisson(depth * (1 - shared) * expected)).astype(np.int32)
        for reads, expected in ((first.ref, 1 - fraction), (first.alt, fraction))
    )
    beside = replace(first, variants=replace(first.variants, loci=loci), ref=ref, alt=alt)
    in_trans = rng.random(len(loci)) < _OTHER_HAPLOTYPE
    return _joined([counted, beside.take(~in_trans), _on_other_haplotype(beside.take(in_trans))])


def _on_other_haplotype(hets: Counted) -> Counted:
    variants = replace(hets.variants, carriers=hets.variants.carriers[:, :, ::-1], bias=-hets.variants.bias)
    return Counted(variants, 1 - hets.fraction, hets.alt, hets.ref, hets.haplotype + 1)


def with_errors(counted: Counted, genome: Genome, expected_depth: Floats, scenario: Scenario) -> Counted:
    """Add the places where sequencing errors alone make a candidate.

    Pairs of errors that show one allele are drawn in place of every base. An allele with k errors has k(k-1)/2 pairs,
    and so is kept once in that many.
    """
    rng, spread, targets = np.random.default_rng([scenario.seed, 14]), scenario.noise.error_spread, genome.targets
    at_median = expected_depth.sum(axis=1) * allele_error_rate(scenario) * ~targets.on("Y")
    n_pairs = rng.poisson(3 * (targets.end - targets.start) * at_median**2 * np.exp(2 * spread**2) / 2)
    target = np.repeat(np.arange(len(targets)), n_pairs)
    rate = np.minimum(
        allele_error_rate(scenario) * rng.lognormal(2 * spread**2, spread, len(target)), _HIGHEST_ERROR_RATE
    )
    errors = 2 + rng.poisson(rate * expected_depth[target].sum(axis=1))
    kept = rng.random(len(target)) * errors * (errors - 1) < 2
    target, depth = target[kept], expected_depth[target[kept]]
    alt = rng.multinomial(errors[kept], depth / depth.sum(axis=1, keepdims=True)).astype(np.int32)
    ref = rng.poisson(depth).astype(np.int32)
    listed = _is_candidate(ref, alt, np.zeros(len(alt), bool))
    places = targets.take(target[listed])
    loci = draw_changes(rng, genome, places.contig, rng.integers(places.start, places.end))
    nothing = np.zeros((len(loci), len(scenario.samples), 2))
    variants = variants_of_kind(loci, Kind.ERROR, nothing, np.zeros(len(loci)))
    return _joined([counted, Counted(variants, nothing[:, :, 0], ref[listed], alt[listed], np.zeros(len(loci), int))])


def _is_candidate(ref: Ints, alt: Ints, is_hotspot: Bools) -> Bools:
    """pileup's rule, as its manual gives it."""
    by_errors = bdtrc(alt - 1, ref + alt, 3e-4)
    usual = (by_errors < 1e-4) & (alt >= 0.01 * (ref + alt))
    return ((alt >= 2) & (usual | (is_hotspot[:, None] & (by_errors < 0.02)))).any(axis=1)


def becomes_site(counted: Counted, scenario: Scenario) -> Bools:
    ref, alt, pop_af = counted.ref, counted.alt, counted.variants.pop_af
    lists_snps = scenario.population and not scenario.variants_only
    if scenario.pileup_fields:
        common = (np.minimum(pop_af, 1 - pop_af) >= 0.05) & (ref + alt).any(axis=1)
        return _is_candidate(ref, alt, counted.variants.hotspot_count > 0) | (common & lists_snps)
    listed = ((alt >= 3) & (alt >= 0.015 * (ref + alt))).any(axis=1) | (pop_af >= 0.01)
    return listed if lists_snps else listed & (alt >= 3).any(axis=1)
