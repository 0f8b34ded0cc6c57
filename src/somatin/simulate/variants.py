"""A patient's true variants, and the share of each sample's DNA that carries them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum

import numpy as np
from numpy.random import Generator

from somatin.genome import Bools, Floats, Ints, Loci, Rows, join_loci
from somatin.simulate.artifacts import library_levels, noisy_places
from somatin.simulate.layout import GENE_TARGETS, Layout, allele_bias, draw_loci
from somatin.simulate.scenario import Scenario
from somatin.simulate.tumor import Tumor, draw_clones


class Kind(IntEnum):
    REFERENCE = 0  # a common SNP that the patient lacks
    GERMLINE_HET = 1
    GERMLINE_HOM = 2
    SOMATIC = 3
    ARTIFACT = 4
    NORMAL_OWN = 5
    FOREIGN = 6  # a rare het of the person whose DNA is mixed in
    ERROR = 7  # sequencing errors that happen to show one allele


@dataclass(frozen=True)
class Variants(Rows):
    loci: Loci
    kind: Ints
    carriers: Floats  # [variants, samples, 2]: share of each parental chromosome's copies that carry the allele
    bias: Floats  # log odds in favour of the alternative allele, the same in every sample
    pop_af: Floats
    hotspot_count: Floats
    clone: Ints  # -1 unless somatic
    multiplicity: Ints  # 0 unless somatic

    def __len__(self) -> int:
        return len(self.loci)

    @property
    def somatic(self) -> Bools:
        return self.kind == Kind.SOMATIC


def variants_of_kind(loci: Loci, kind: Kind, carriers: Floats, bias: Floats) -> Variants:
    n = len(loci)
    nothing = np.zeros(n)
    return Variants(
        loci, np.full(n, kind), carriers.astype(np.float32), bias, nothing, nothing, np.full(n, -1), np.zeros(n, int)
    )


def _germline(tumor: Tumor, loci: Loci, genotype: Bools, bias: Floats, pop_af: Floats) -> Variants:
    present = tumor.normal_copies[tumor.segments.locate(loci)] > 0
    n_alleles = (genotype & present).sum(axis=1)
    kind = np.select([n_alleles == 0, n_alleles == present.sum(axis=1)], [Kind.REFERENCE, Kind.GERMLINE_HOM], 1)
    carriers = np.repeat(genotype[:, None, :], len(tumor.purity), axis=1).astype(np.float32)
    return replace(variants_of_kind(loci, Kind.GERMLINE_HET, carriers, bias), kind=kind, pop_af=pop_af)


def _rare_germline(rng: Generator, layout: Layout, tumor: Tumor, scenario: Scenario) -> Variants:
    n = scenario.n_private_germline + scenario.n_rare_germline
    pop_af = np.where(np.arange(n) < scenario.n_private_germline, 0, 10 ** rng.uniform(-5, -2, n))
    genotype = (rng.integers(2, size=n)[:, None] == [0, 1]) | (rng.random((n, 1)) < 0.02)
    loci = draw_loci(rng, layout.genome, n, scenario.indel_share)
    return _germline(tumor, loci, genotype, allele_bias(rng, n), pop_af)


def _somatic(rng: Generator, layout: Layout, tumor: Tumor, scenario: Scenario) -> Variants:
    n, known = scenario.n_mutations, layout.hotspots
    chosen = rng.permutation(len(known.loci))[: min(n, scenario.n_hotspot_mutations)]
    n_other = n - len(chosen)
    loci = join_loci([known.loci.take(chosen), draw_loci(rng, layout.genome, n_other, scenario.indel_share)])
    clone = draw_clones(rng, n, tumor.n_clonal, scenario.n_subclones, scenario.subclonal_share)
    clone[: len(chosen)] = 0

    segment = tumor.segments.locate(loci)
    copies = tumor.copies[segment]
    parent = (rng.random(n) * copies.sum(axis=1) >= copies[:, 0]).astype(int)
    # A mutation that came before the copy-number change is on every copy of its parental chromosome.
    early = (clone == 0) & (rng.random(n) < 0.5)
    multiplicity = np.where(early, copies[np.arange(n), parent], 1)
    changed, cells = tumor.fractions[tumor.clone[segment]], tumor.fractions[clone]
    on_every_copy = changed * multiplicity[:, None] + (cells - changed) * tumor.trunk_copies[segment, parent][:, None]
    mutated = np.where(early[:, None], on_every_copy, cells)
    carriers = np.zeros((n, len(tumor.purity), 2))
    carriers[np.arange(n), :, parent] = np.minimum(1, mutated / np.maximum(tumor.dosage[segment, :, parent], 1e-9))
    for row in np.flatnonzero(clone == 0)[: scenario.n_persisting]:
        normals = [sample.is_normal for sample in scenario.samples]
        founder = rng.uniform(0.25, 0.6) * tumor.purity.max()
        carriers[row, normals, parent[row]] = np.maximum(carriers[row, normals, parent[row]], founder)

    hotspot_count = np.concatenate([known.level[chosen], np.zeros(n_other)])
    listed = rng.random(n) < np.where(hotspot_count > 0, 0.5, 0.03)  # population databases hold some real mutations
    pop_af = listed * 10 ** rng.uniform(-5.4, np.where(hotspot_count > 0, -3.5, -4.5))
    variants = variants_of_kind(loci, Kind.SOMATIC, carriers, allele_bias(rng, n))
    return replace(variants, clone=clone, multiplicity=multiplicity, hotspot_count=hotspot_count, pop_af=pop_af)


def _artifacts(rng: Generator, layout: Layout, tumor: Tumor, scenario: Scenario) -> Variants:
    known, noise, shape = layout.artifacts, scenario.noise, (len(layout.artifacts.level), len(scenario.samples))
    share = known.level[:, None] * rng.lognormal(0, noise.artifact_spread, shape)
    odd = np.random.default_rng([scenario.seed, 8])
    mismapped, lopsided = odd.random((2, len(share))) < [[noise.mismapped_share], [noise.lopsided_share]]
    share[mismapped] /= np.maximum(tumor.copy_ratio[tumor.segments.locate(known.loci)][mismapped], 0.25)
    share[lopsided, odd.integers(shape[1])] *= odd.uniform(2, 4, lopsided.sum())
    share = np.minimum(0.4, share)
    return variants_of_kind(known.loci, Kind.ARTIFACT, np.repeat(share[:, :, None], 2, axis=2), np.zeros(len(share)))


def _noisy_places(layout: Layout, scenario: Scenario) -> Variants:
    places = noisy_places(scenario.assay, scenario.noisy_places)
    places = places.take(layout.genome.targets.locate(places.loci) >= 0)
    share = library_levels(np.random.default_rng([scenario.seed, 12]), places, len(scenario.samples))
    return variants_of_kind(places.loci, Kind.ARTIFACT, np.repeat(share[:, :, None], 2, axis=2), places.bias)


def _paralogs(rng: Generator, layout: Layout, scenario: Scenario) -> Variants:
    n = scenario.n_paralogs
    share = rng.uniform(0.15, 0.3, (n, 1)) * rng.lognormal(0, 0.05, (n, len(scenario.samples)))
    return variants_of_kind(
        draw_loci(rng, layout.genome, n), Kind.ARTIFACT, np.repeat(share[:, :, None], 2, axis=2), np.zeros(n)
    )


def _normal_own(rng: Generator, layout: Layout, tumor: Tumor, scenario: Scenario) -> Variants:
    n = scenario.n_normal_own
    blood = np.array([1 if sample.is_normal else 0.15 for sample in scenario.samples]) * (1 - tumor.purity)
    carriers = np.zeros((n, len(blood), 2))
    carriers[:, :, 0] = rng.uniform(0.15, 0.55, (n, 1)) * blood
    return variants_of_kind(draw_loci(rng, layout.genome, n), Kind.NORMAL_OWN, carriers, allele_bias(rng, n))


def _of_donor(layout: Layout, tumor: Tumor, scenario: Scenario) -> Variants:
    """The other person has as many rare variants as the patient, who lacks them."""
    if not any(sample.foreign_dna for sample in scenario.samples):
        scenario = replace(scenario, n_private_germline=0, n_rare_germline=0)
    theirs = _rare_germline(np.random.default_rng([scenario.seed, 10]), layout, tumor, scenario)
    return replace(theirs, kind=np.full(len(theirs), Kind.FOREIGN), carriers=np.zeros_like(theirs.carriers))


def _in_log_odds(variants: Variants, layout: Layout, scenario: Scenario) -> Variants:
    """With each site's bias scaled to this patient, and that of its gene added."""
    noise, targets, rng = scenario.noise, layout.genome.targets, np.random.default_rng([scenario.seed, 9])
    n_genes = len(targets) // GENE_TARGETS + 1
    skew = (rng.random(n_genes) < noise.skewed_genes) * rng.uniform(0.3, 0.9, n_genes)
    bias = noise.bias_mean + noise.bias_sd * variants.bias - skew[targets.locate(variants.loci) // GENE_TARGETS]
    return replace(variants, bias=bias * (variants.kind != Kind.ARTIFACT))


def draw_variants(rng: Generator, layout: Layout, tumor: Tumor, scenario: Scenario) -> Variants:
    """Every variant of the patient, sorted by position, and no two overlapping."""
    snps = layout.snps
    parts = [
        _germline(tumor, snps.loci, rng.random((len(snps.level), 2)) < snps.level[:, None], snps.bias, snps.level),
        _somatic(rng, layout, tumor, scenario),
        _rare_germline(rng, layout, tumor, scenario),
        _artifacts(rng, layout, tumor, scenario),
        _normal_own(rng, layout, tumor, scenario),
        _paralogs(rng, layout, scenario),
        _of_donor(layout, tumor, scenario),
    ]
    if scenario.noisy_places:
        parts.append(_noisy_places(layout, scenario))
    variants = join_variants(parts)
    return _in_log_odds(variants.take(in_order(variants.loci)), layout, scenario)


def join_variants(parts: Sequence[Variants]) -> Variants:
    columns = (np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Variants)[1:])
    return Variants(join_loci([part.loci for part in parts]), *columns)


def in_order(loci: Loci) -> Ints:
    """The rows by position, without any that overlaps one before it."""
    start = loci.linear(loci.pos, loci.contigs)
    order = np.argsort(start, kind="stable")
    end = (start + np.fromiter(map(len, loci.ref), int, len(loci)))[order]
    return order[start[order] >= np.maximum.accumulate(np.append(0, end))[:-1]]


def allele_fractions(tumor: Tumor, variants: Variants) -> Floats:
    """[variants, samples]: the true share of DNA with the alternative allele, before any bias."""
    dosage = tumor.dosage[tumor.segments.locate(variants.loci)]
    return (variants.carriers * dosage).sum(axis=2) / np.maximum(dosage.sum(axis=2), 1e-9)
