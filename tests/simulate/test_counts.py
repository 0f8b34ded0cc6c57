from dataclasses import replace

import numpy as np
import pytest

from somatin.simulate import SMALL_EXOME, Conditions, Kind, Sample, Scenario, pair_scenario, simulate_patient


def observed(sites):
    return sites.alt_count / np.maximum(sites.alt_count + sites.ref_count, 1)


@pytest.mark.parametrize("doubled", [False, True])
def test_the_normal_is_a_mixture_of_the_tumor_samples_dna_and_clean_dna(doubled):
    tin = 0.3
    truth = simulate_patient(pair_scenario(tin, assay=SMALL_EXOME, genome_doubled=doubled)).truth
    somatic = truth.variants.somatic & truth.variants.loci.autosomal
    ratio = truth.tumor.copy_ratio[truth.tumor.segments.locate(truth.variants.loci), 0][somatic]
    in_tumor, in_normal = truth.allele_fraction[somatic].T
    np.testing.assert_allclose(in_normal, in_tumor * tin * ratio / (tin * ratio + 1 - tin), rtol=1e-4)


def test_a_clonal_mutation_on_a_diploid_genome_is_at_half_the_purity():
    samples = (Sample("a", 200, 0.8), Sample("b", 200, 0.2))
    patient = simulate_patient(Scenario(samples, SMALL_EXOME, altered_share=0))
    clonal = patient.truth.variants.clone == 0
    np.testing.assert_allclose(patient.truth.allele_fraction[clonal] / [0.4, 0.1], 1, rtol=1e-5)
    np.testing.assert_allclose(observed(patient.sites)[clonal].mean(axis=0), [0.38, 0.093], atol=0.015)


def test_hets_have_a_bias_that_samples_share_and_patients_do_not():
    means, spreads = [], []
    for seed in range(8):
        patient = simulate_patient(pair_scenario(0, assay=SMALL_EXOME, altered_share=0, seed=seed))
        fraction = observed(patient.sites)[patient.truth.variants.kind == Kind.GERMLINE_HET]
        means.append(fraction.mean())
        spreads.append(np.sqrt(np.cov(fraction.T)[0, 1]))
    assert 0.46 < min(means) < max(means) - 0.015 < 0.49
    assert 0.03 < min(spreads) < max(spreads) / 1.4 < 0.06


def test_some_artifacts_are_lopsided_and_some_fall_where_the_tumor_gains():
    plain = replace(Conditions.draw(0), artifact_spread=0, mismapped_share=0, lopsided_share=0)

    def ratios(**changes):
        patient = simulate_patient(pair_scenario(0, assay=SMALL_EXOME, conditions=replace(plain, **changes)))
        truth = patient.truth
        rows = (truth.variants.kind == Kind.ARTIFACT) & (truth.allele_fraction.max(axis=1) < 0.39)
        copies = truth.tumor.copy_ratio[truth.tumor.segments.locate(truth.variants.loci)][rows]
        return truth.allele_fraction[rows, 0] / truth.allele_fraction[rows, 1], copies[:, 0] / copies[:, 1]

    np.testing.assert_allclose(ratios()[0], 1, rtol=1e-5)
    np.testing.assert_allclose(np.multiply(*ratios(mismapped_share=1)), 1, rtol=1e-5)
    assert (np.abs(np.log2(ratios(lopsided_share=1)[0])) >= 1).all()


def test_a_male_has_no_hets_on_x_and_half_the_depth():
    patient = simulate_patient(pair_scenario(0, assay=SMALL_EXOME, sex="XY"))
    variants, spans, depth = patient.truth.variants, patient.depth.spans, patient.depth.depth[:, 1]
    assert not (variants.loci.on("X") & (variants.kind == Kind.GERMLINE_HET)).any()
    assert depth[spans.on("X")].mean() / depth[spans.autosomal].mean() == pytest.approx(0.5, abs=0.06)


def test_a_seed_fixes_the_patient_and_controls_do_not_change_it():
    scenario = pair_scenario(0.1, assay=SMALL_EXOME, seed=4)
    first, again = simulate_patient(scenario), simulate_patient(replace(scenario, controls=True))
    np.testing.assert_array_equal(first.sites.alt_count, again.sites.alt_count)
    assert not np.array_equal(first.depth.depth, simulate_patient(replace(scenario, seed=5)).depth.depth)
