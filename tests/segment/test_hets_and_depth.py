from dataclasses import replace

import numpy as np
import pytest

from somatin.model.alleles.hets import counts_of, select_hets
from somatin.model.alleles.noise_fit import noise_of_balanced_regions
from somatin.model.depth import normalise_depth
from somatin.model.sex import infer_sex
from somatin.simulate import SMALL_EXOME, Kind, Sample, Scenario, pair_scenario, simulate_patient
from tests.segment.builders import draw_hets, make_depth


@pytest.mark.parametrize("population", [True, False])
@pytest.mark.parametrize("tin", [0, 0.8])
def test_hets_are_chosen_under_loh_whatever_the_normal_holds(tin, population):
    patient = simulate_patient(pair_scenario(tin, purity=0.95, assay=SMALL_EXOME, population=population))
    truth, chosen = patient.truth, select_hets(patient.sites)
    is_het = truth.variants.kind == Kind.GERMLINE_HET
    lost = is_het & (truth.variants.pop_af > 0.01) & (np.abs(truth.allele_fraction[:, 0] - 0.5) > 0.4)
    assert lost.sum() > 100
    assert chosen[lost].mean() > 0.9
    assert is_het[chosen].mean() > (0.995 if population else 0.95)


def test_a_population_that_knows_nothing_of_these_sites_is_ignored():
    sites = draw_hets(np.random.default_rng(0), np.full((300, 2), 0.5), pop_af=0)
    assert select_hets(sites).mean() > 0.98


def test_foreign_dna_does_not_turn_homozygous_sites_into_hets():
    patient = simulate_patient(Scenario((Sample("tumor", 200, 0.3, foreign_dna=0.06),), SMALL_EXOME))
    assert (patient.truth.variants.kind[select_hets(patient.sites)] == Kind.GERMLINE_HET).mean() > 0.97


def test_noise_is_measured_where_the_genome_is_balanced():
    minor = np.repeat([[0.5, 0.5], [0.2, 0.35]], 4000, axis=0)
    hets = counts_of(draw_hets(np.random.default_rng(0), minor, bias=0.2))
    noise = noise_of_balanced_regions(hets, np.arange(8000) // 100, np.full(2, 5e-4))
    assert 0.5 + noise.reference_bias / 4 == pytest.approx(0.48, abs=0.004)
    assert np.sqrt(noise.shared_variance) / 4 == pytest.approx(0.05, abs=0.006)
    assert noise.scatter.max() / 4 < 0.015


def test_a_panels_few_hets_do_not_hide_their_bias():
    hets = [counts_of(draw_hets(np.random.default_rng(seed), np.full((80, 2), 0.5), bias=0.25)) for seed in range(20)]
    found = [noise_of_balanced_regions(some, np.arange(80) // 4, np.full(2, 5e-4)).offset_sd[0] for some in hets]
    assert np.mean(found) == pytest.approx(0.25, rel=0.25)


def test_gc_bias_goes_but_the_gain_of_a_gc_rich_chromosome_stays():
    rng = np.random.default_rng(0)
    gained = np.arange(8000) >= 6000
    gc = rng.normal(0.42 + 0.15 * gained, 0.07)
    capture = rng.lognormal(0, 0.4, 8000)
    tumor = 200 * capture * np.where(gained, 1.5, 1) * np.exp(2 * (gc - 0.45) - 6 * (gc - 0.45) ** 2)
    ratios = normalise_depth(make_depth(rng.poisson(tumor), gc=gc, control=100 * capture))
    values = ratios.log2_ratio[:, 0]
    assert ratios.baseline is None
    assert values[gained].mean() - values[~gained].mean() == pytest.approx(np.log2(1.5), abs=0.02)
    assert abs(np.corrcoef(gc[~gained], values[~gained])[0, 1]) < 0.05
    assert np.mean(2**values) == pytest.approx(1, abs=0.02)


def steep_gc_bias():
    """The GC content and the ratios of a lone sample, whose depth falls to an eighth on its GC-richest targets."""
    rng = np.random.default_rng(0)
    gc = np.minimum(0.3 + rng.gamma(2, 0.06, 6000), 0.66)
    depth = rng.poisson(400 * 2 ** (-3 * np.maximum((gc - 0.46) / 0.2, 0) ** 2))
    return gc, normalise_depth(make_depth(depth, gc=gc))


def test_a_gc_bias_far_beyond_the_scatter_goes_whole():
    gc, ratios = steep_gc_bias()
    assert np.median(ratios.log2_ratio[(gc > 0.63) & ratios.usable]) == pytest.approx(0, abs=0.05)


def test_targets_that_bias_makes_shallow_are_expected_to_scatter_more():
    gc, ratios = steep_gc_bias()
    rich = (gc > 0.63) & ratios.usable
    assert ratios.variance[rich].mean() == pytest.approx(ratios.log2_ratio[rich].var(), rel=0.35)


def test_a_library_that_is_less_even_than_the_controls_loses_no_gene_but_the_lost_one():
    rng = np.random.default_rng(0)
    capture, hard, lost = rng.lognormal(0, 0.4, 4000), slice(1000, 1040), slice(3000, 3040)
    capture[hard] /= 2
    tumor = 400 * capture**1.4
    tumor[lost] /= 2
    values = normalise_depth(make_depth(rng.poisson(tumor), control=100 * capture)).log2_ratio[:, 0]
    assert [values[hard].mean(), values[lost].mean()] == pytest.approx([0, -1], abs=0.06)


def test_the_baseline_is_the_normal_or_else_the_least_aberrant_sample():
    samples = (Sample("core", 100, 0.7), Sample("margin", 100, 0.1), Sample("edge", 100, 0.4))
    patient = simulate_patient(Scenario(samples, SMALL_EXOME))
    ratios = normalise_depth(patient.depth, sites=patient.sites)
    assert ratios.baseline == "margin"
    assert not ratios.log2_ratio[:, 1].any()
    assert normalise_depth(patient.depth).baseline == "margin"
    assert normalise_depth(patient.depth, normal="edge", sites=patient.sites).baseline == "edge"


def test_targets_and_samples_without_reads_are_set_aside():
    depth = np.full((200, 2), 80.0)
    depth[5, 1], depth[7, 0], depth[9, 0] = 0, 0, np.nan
    ratios = normalise_depth(make_depth(depth), normal="normal")
    assert np.flatnonzero(~ratios.usable).tolist() == [5, 9]
    assert -7 < ratios.log2_ratio[7, 0] < -4
    empty_normal = normalise_depth(make_depth(depth * [1, 0]), normal="normal")
    assert empty_normal.baseline is None
    assert np.isnan(empty_normal.log2_ratio[:, 1]).all()
    assert np.isfinite(empty_normal.log2_ratio[:, 0]).all()


@pytest.mark.parametrize(("sex", "x_ratio"), [("XX", 0), ("XY", -1)])
def test_sex_chromosomes(sex, x_ratio):
    patient = simulate_patient(pair_scenario(0.2, assay=SMALL_EXOME, sex=sex, controls=True))
    sites, depth = patient.sites, patient.depth
    ratios = normalise_depth(depth)
    assert np.median(ratios.log2_ratio[ratios.usable & depth.spans.on("X"), 1]) == pytest.approx(x_ratio, abs=0.15)
    assert ratios.usable[depth.spans.on("Y")].any() == (sex == "XY")
    assert infer_sex(sites, depth) == infer_sex(sites, replace(depth, control=None)) == infer_sex(sites) == sex
    assert infer_sex(sites.take(sites.loci.autosomal), depth.take(depth.spans.autosomal)) is None


def test_a_pure_tumor_that_lost_an_x_is_not_called_male():
    chrom = ["1"] * 3000 + ["X"] * 150
    minor = np.repeat([0.5, 0.0, 0.25, 0.0], [1500, 500, 1000, 150])
    assert infer_sex(draw_hets(np.random.default_rng(0), minor, chrom=chrom, pop_af=0.3)) is None
