"""A patient as allele counts and depths, with more kinds of noise than the models assume."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from somatin.data import Depth, Sites
from somatin.formats.counts.findings import Findings
from somatin.genome import Floats, Loci
from somatin.simulate.counts import Counted, becomes_site, draw_counts, with_clusters, with_errors
from somatin.simulate.layout import Genome, Layout, as_panel, build_layout, wave
from somatin.simulate.pileup_fields import tally_bases, with_pileup_fields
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
    findings: Findings = field(default_factory=Findings)  # what pileup would add to the sites' header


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


def _as_sites(rng: Generator, counted: Counted, genome: Genome, scenario: Scenario) -> Sites:
    variants, is_artifact = counted.variants, counted.variants.kind == Kind.ARTIFACT
    telltale = is_artifact & scenario.noise.flawed(variants.loci.pos)
    sites = Sites(
        variants.loci,
        tuple(sample.name for sample in scenario.samples),
        counted.ref,
        counted.alt,
        pop_af=variants.pop_af * scenario.population,
        hotspot_count=variants.hotspot_count,
        has_population=scenario.population,
        quality=draw_read_quality(rng, counted.ref, counted.alt, telltale) if scenario.read_quality else None,
        control=draw_control_quality(rng, is_artifact) if scenario.controls else None,
        contig_lengths=genome.contig_lengths,
    )
    return with_pileup_fields(sites, counted, scenario) if scenario.pileup_fields else sites


def simulate_patient(scenario: Scenario) -> Patient:
    """Draw a patient. The same scenario gives the same patient."""
    rng = np.random.default_rng([scenario.seed, 2])
    layout = as_panel(build_layout(scenario.assay), scenario.panel_step)
    genome = layout.genome
    tumor = grow_tumor(rng, genome, scenario)
    variants = draw_variants(rng, layout, tumor, scenario)
    expected_depth = _expected_depth(rng, genome, tumor, scenario)
    depth = _depth_table(rng, genome, expected_depth, scenario)

    site_depth = expected_depth[genome.targets.locate(variants.loci)]
    counted = draw_counts(rng, scenario, variants, allele_fractions(tumor, variants), site_depth)
    if scenario.clustered_hets:
        counted = with_clusters(counted, genome, scenario)
    listed, findings = counted.take(becomes_site(counted, scenario)), Findings()
    if scenario.pileup_fields:
        listed = with_errors(listed, genome, expected_depth, scenario)
        findings = tally_bases(genome, expected_depth, scenario)
    sites = replace(_as_sites(rng, listed, genome, scenario), sequenced=findings.sequenced(depth.samples))
    truth = Truth(tumor, listed.variants, listed.fraction, counted.variants, expected_depth)
    return Patient(scenario, layout, sites, depth, truth, findings)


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
        findings=lambda: Findings(sites.notices) + patient.findings,
    )
    write_depth(paths[1], [patient.depth], samples=sites.samples)
    return paths
