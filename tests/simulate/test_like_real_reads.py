import gzip
from dataclasses import fields, replace

import numpy as np
import pytest
from scipy.stats import binom

from somatin.formats.counts.sites import read_sites
from somatin.simulate import (
    DEMO_ASSAY,
    LIKE_REAL_READS,
    Assay,
    Conditions,
    Kind,
    Sample,
    Scenario,
    pair_scenario,
    simulate_patient,
    write_bam,
    write_counts,
    write_reference,
)

ASSAY = Assay(n_targets=4_000, target_length=500, n_common_snps=6_000, n_artifacts=20)


def declared(path):
    lines = gzip.decompress(path.read_bytes()).decode().splitlines()
    return {line.split(",")[0] for line in lines if line.startswith(("##INFO", "##FORMAT"))}


def test_simulated_counts_have_every_field_that_pileup_writes(somatin, tmp_path):
    assay = replace(DEMO_ASSAY, n_targets=20, n_common_snps=40, n_autosomes=1, n_artifacts=2)
    patient = simulate_patient(Scenario((Sample("t", 40, 0.6),), assay, n_private_germline=5, n_rare_germline=0))
    files = write_reference([patient], tmp_path)
    bam = write_bam(patient, 0, tmp_path / "t.bam")
    somatin("pileup", bam, "--fasta", files.fasta, "--population", files.population, "--prefix", tmp_path / "real")
    real = tmp_path / "real.sites.vcf.gz"
    simulated, _ = write_counts(simulate_patient(replace(patient.scenario, **LIKE_REAL_READS)), tmp_path / "simulated")
    assert declared(simulated) == declared(real)
    assert read_sites(simulated).sequenced.keys() == read_sites(real).sequenced.keys() == {"t"}


def test_the_fields_survive_the_file(tmp_path):
    patient = simulate_patient(pair_scenario(0.1, assay=ASSAY, **LIKE_REAL_READS))
    sites, again = patient.sites, read_sites(write_counts(patient, tmp_path / "P")[0])
    for field in fields(sites.quality):
        np.testing.assert_array_equal(getattr(again.quality, field.name), getattr(sites.quality, field.name))
    for name in ("other_count", "repeat_unit", "repeat_length", "n_linked", "phase_set"):
        np.testing.assert_array_equal(getattr(again, name), getattr(sites, name))
    assert again.sequenced == sites.sequenced


def test_a_shallow_sample_has_as_many_new_candidates_as_real_reads():
    counts = []
    for seed in range(6):
        patient = simulate_patient(Scenario((Sample("a", 31),), ASSAY, seed, **LIKE_REAL_READS))
        counts.append(np.isin(patient.truth.variants.kind, (Kind.ARTIFACT, Kind.ERROR)).sum() / ASSAY.megabases)
    assert np.mean(counts) == pytest.approx(281, rel=0.2)


def test_errors_make_as_many_candidates_as_drawing_every_base_would():
    assay, rate, spread = replace(ASSAY, capture_spread=0, sex_chromosomes=False), 9e-4, 0.8
    conditions = replace(Conditions.draw(0), error_spread=spread)
    scenario = Scenario((Sample("a", 25),), assay, error_rate=rate, conditions=conditions, pileup_fields=True)
    patient = simulate_patient(scenario)
    depth = np.repeat(patient.truth.expected_depth[:, 0], 3 * assay.target_length)
    rng = np.random.default_rng(1)
    errors = rng.poisson(depth * rng.lognormal(np.log(rate / 3), spread, len(depth)))
    rows = errors >= 2
    listed = binom.sf(errors[rows] - 1, errors[rows] + rng.poisson(depth[rows]), 3e-4) < 1e-4
    assert (patient.truth.variants.kind == Kind.ERROR).sum() == pytest.approx(listed.sum(), rel=0.2)


def test_noisy_places_recur_between_patients_and_faint_ones_vary_most_between_libraries():
    assay = replace(ASSAY, n_artifacts=0)
    first, second = (
        simulate_patient(pair_scenario(0, assay=assay, seed=seed, noisy_places=3_000)).truth.all_variants
        for seed in (1, 2)
    )
    first, second = (variants.take(variants.kind == Kind.ARTIFACT) for variants in (first, second))
    assert (first.loci.find(second.loci) >= 0).mean() > 0.95
    log_levels = np.log(first.carriers[:, :, 0])
    level, difference = np.exp(log_levels.mean(axis=1)), log_levels[:, 0] - log_levels[:, 1]
    assert 0.3 < difference[level > 0.06].std() < 0.8 * difference[level < 0.01].std()


def test_hets_of_a_cluster_share_their_reads():
    scenario = Scenario((Sample("a", 100),), ASSAY, n_private_germline=0, n_rare_germline=0, **LIKE_REAL_READS)
    patient = simulate_patient(replace(scenario, conditions=replace(scenario.noise, bias_sd=0, skewed_genes=0)))
    hets = patient.sites.take(patient.truth.variants.kind == Kind.GERMLINE_HET)
    imbalance = np.abs(hets.alt_count - hets.ref_count)[:, 0] / np.sqrt(hets.alt_count + hets.ref_count)[:, 0]
    near = np.abs(np.diff(hets.loci.pos)) < 100
    assert 0.15 < near.mean() < 0.3
    assert np.corrcoef(imbalance[:-1][near], imbalance[1:][near])[0, 1] > 0.25
    assert abs(np.corrcoef(imbalance[:-1][~near], imbalance[1:][~near])[0, 1]) < 0.1


@pytest.mark.parametrize("pileup_fields", [False, True])
def test_a_list_of_variants_has_no_site_without_variant_reads(pileup_fields):
    scenario = pair_scenario(0, assay=ASSAY, pileup_fields=pileup_fields)
    whole, variants = (simulate_patient(replace(scenario, variants_only=only)).sites for only in (False, True))
    assert (whole.alt_count.max(axis=1) == 0).sum() > 1_000
    assert variants.alt_count.max(axis=1).min() >= 2
    assert variants.has_population and (variants.pop_af > 0.05).sum() > 1_000
