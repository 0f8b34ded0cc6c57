"""A patient as allele counts and depths, with more kinds of noise than the models assume."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from somatin.data import Depth, Sites
from somatin.genome import Bools, Floats, Ints, Loci
from somatin.simulate.layout import Genome, Layout, as_panel, build_layout, wave
from somatin.simulate.read_quality import draw_control_quality, draw_read_quality
from somatin.simulate.scenario import Scenario
from somatin.simulate.tumor import Tumor, grow_tumor
from somatin.simulate.variants import Kind, Variants, allele_fractions, draw_variants

_N_CONTROLS = 10


@dataclass(frozen=True)
class Truth:
    tumor: Tumor  # segments, copy number, clone fractions, purity and ploidy
    variants: Variants  # one for each row of the patient's sites
    allele_fraction: Floats  # [sites, samples]
    all_variants: Variants  # also those with too few reads to become a site
    expected_depth: Floats  # [targets, samples]


@dataclass(frozen=True)
class Patient:
    scenario: Scenario
    layout: Layout
    sites: Sites
    depth: Depth
    truth: Truth


def _library_bias(rng: Generator, genome: Genome, spread: float) -> Floats:
    """One library's own preference among the targets: GC, slow waves, and heavy-tailed scatter."""
    n, gc = len(genome.gc), (genome.gc - 0.48) / 0.1
    bias = rng.normal(0, 0.08) * gc + rng.normal(-0.03, 0.02) * gc**2 + 0.02 * wave(rng, n, max(2, n // 1000))
    bias = np.exp(bias + np.clip(spread / 6 * rng.standard_t(4, n), -2, 1))
    return bias / np.mean(bias * genome.capture)


def _expected_depth(rng: Generator, genome: Genome, tumor: Tumor, scenario: Scenario) -> Floats:
    n = len(genome.gc)
    inherited = np.ones(n)  # short germline deletions and duplications
    for start in rng.integers(n, size=n // 5_000):
        inherited[start : start + rng.integers(1, 8)] = rng.choice([0.5, 1.5])
    ratio = tumor.copy_ratio[tumor.segments.locate(genome.targets)]
    spread = scenario.assay.capture_spread
    libraries = np.column_stack([sample.depth * _library_bias(rng, genome, spread) for sample in scenario.samples])
    return (genome.capture * inherited)[:, None] * ratio * libraries


def _measure_depth(rng: Generator, expected: Floats, target_length: int) -> Floats:
    fragments_per_depth = 1 + target_length / 200
    return rng.poisson(expected * fragments_per_depth) / fragments_per_depth


def _depth_table(rng: Generator, genome: Genome, expected: Floats, scenario: Scenario) -> Depth:
    assay, control = scenario.assay, None
    measured = _measure_depth(rng, expected, assay.target_length)
    control_rng = np.random.default_rng([scenario.seed, 3])  # its own stream, so that controls change nothing else
    if scenario.controls:
        biases = [_library_bias(control_rng, genome, assay.capture_spread) for _ in range(_N_CONTROLS)]
        pooled = 100 * genome.capture * np.sum(biases, axis=0)
        control = _measure_depth(control_rng, pooled, assay.target_length) / _N_CONTROLS
    return Depth(genome.targets, tuple(sample.name for sample in scenario.samples), measured, genome.gc, control)


def _draw_counts(
    rng: Generator, scenario: Scenario, variants: Variants, fraction: Floats, expected_depth: Floats
) -> tuple[Ints, Ints]:
    n = len(variants)
    foreign = np.array([sample.foreign_dna for sample in scenario.samples])
    dose = np.maximum(rng.binomial(2, variants.pop_af), variants.kind == Kind.FOREIGN)[:, None] / 2
    # An artifact is the assay's, and is as common in the other person's reads.
    fraction = np.where(variants.kind[:, None] == Kind.ARTIFACT, fraction, (1 - foreign) * fraction + foreign * dose)
    odds = np.exp(variants.bias[:, None] + scenario.noise.scatter * rng.standard_t(5, fraction.shape))
    fraction = np.clip(fraction * odds / (fraction * odds + 1 - fraction), 0, 1)
    error = np.minimum(rng.lognormal(np.log(scenario.error_rate), scenario.noise.error_spread, (n, 1)), 0.02)
    depth = rng.poisson(expected_depth * rng.lognormal(-0.01, 0.15, (n, 1)))
    alt = rng.binomial(depth, fraction + error * (1 - 2 * fraction))
    return (depth - alt).astype(np.int32), alt.astype(np.int32)


def _becomes_site(variants: Variants, ref: Ints, alt: Ints) -> Bools:
    seen = (alt >= 3) & (alt >= 0.015 * (ref + alt))
    return seen.any(axis=1) | (variants.pop_af >= 0.01)


def simulate_patient(scenario: Scenario) -> Patient:
    """Draw a patient. The same scenario gives the same patient."""
    rng = np.random.default_rng([scenario.seed, 2])
    layout = as_panel(build_layout(scenario.assay), scenario.panel_step)
    genome = layout.genome
    tumor = grow_tumor(rng, genome, scenario)
    everything = draw_variants(rng, layout, tumor, scenario)
    expected_depth = _expected_depth(rng, genome, tumor, scenario)
    depth = _depth_table(rng, genome, expected_depth, scenario)

    fraction = allele_fractions(tumor, everything)
    site_depth = expected_depth[genome.targets.locate(everything.loci)]
    ref, alt = _draw_counts(rng, scenario, everything, fraction, site_depth)
    kept = _becomes_site(everything, ref, alt)
    if not scenario.population:
        kept &= (alt >= 3).any(axis=1)
    variants, ref, alt = everything.take(kept), ref[kept], alt[kept]
    telltale = (variants.kind == Kind.ARTIFACT) & scenario.noise.flawed(variants.loci.pos)
    sites = Sites(
        variants.loci,
        depth.samples,
        ref,
        alt,
        pop_af=variants.pop_af * scenario.population,
        hotspot_count=variants.hotspot_count,
        has_population=scenario.population,
        quality=draw_read_quality(rng, ref, alt, telltale) if scenario.read_quality else None,
        control=draw_control_quality(rng, variants.kind == Kind.ARTIFACT) if scenario.controls else None,
        contig_lengths=genome.contig_lengths,
    )
    return Patient(scenario, layout, sites, depth, Truth(tumor, variants, fraction[kept], everything, expected_depth))


def variant_keys(loci: Loci) -> list[str]:
    """`chrom:pos:ref:alt` for each row."""
    return [":".join(map(str, row)) for row in zip(loci.chrom, loci.pos, loci.ref, loci.alt, strict=True)]


def write_counts(patient: Patient, prefix: str | Path) -> tuple[Path, Path]:
    """Write what pileup would: `<prefix>.sites.vcf.gz` and `<prefix>.depth.tsv.gz`."""
    from somatin.formats.counts.depth import write_depth
    from somatin.formats.counts.sites import write_sites

    Path(prefix).parent.mkdir(parents=True, exist_ok=True)
    sites, paths = patient.sites, (Path(f"{prefix}.sites.vcf.gz"), Path(f"{prefix}.depth.tsv.gz"))
    write_sites(
        paths[0],
        [sites],
        samples=sites.samples,
        contig_lengths=sites.contig_lengths,
        has_population=sites.has_population,
    )
    write_depth(paths[1], [patient.depth], samples=sites.samples)
    return paths
