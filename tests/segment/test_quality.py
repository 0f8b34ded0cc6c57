from dataclasses import replace

import numpy as np
import pytest

from somatin.data import ControlQuality
from somatin.formats.counts.sites import read_sites
from somatin.model.quality import assess_quality
from somatin.model.quality.discriminant import Discriminant
from somatin.model.quality.metrics import LIMITS
from somatin.model.quality.orientation import orientation_artifacts
from tests.segment.builders import good_reads, make_sites

# field, and its mean over the alternative allele's reads
FAULTS = [
    ("forward", 1),
    ("base_quality_sum", 17),
    ("mapping_quality_sum", 28),
    ("mismatch_sum", 40),
    ("read_position_sum", 90),
    ("end_distance_sum", 3),
]


def sites_with_reads(ref, alt, **options):
    return make_sites(ref, alt, quality=good_reads(np.random.default_rng(0), ref, alt), **options)


def spoil(sites, rows, field, mean, sample=0):
    getattr(sites.quality, field)[rows, sample, 1] = mean * sites.alt_count[rows, sample]


@pytest.mark.parametrize(("n_each", "method"), [(30, "discriminant"), (2, "fixed_limits")])
def test_each_fault_loses_trust_and_eight_good_reads_keep_it(n_each, method):
    n_bad = n_each * len(FAULTS)
    alt = np.repeat([20, 8, 80], [n_bad, 1000, 1000])
    sites = sites_with_reads(160 - alt, alt)
    for index, fault in enumerate(FAULTS):
        spoil(sites, slice(index * n_each, (index + 1) * n_each), *fault)
    quality = assess_quality(sites)
    assert quality.method == method
    assert ("tumor: SNVs" in quality.fixed_limits) == (method == "fixed_limits")
    assert (quality.trust[:n_bad] < 0.5).mean() > 0.97
    assert (quality.trust[alt == 8] > 0.8).mean() > 0.985
    assert (quality.trust[alt == 80] > 0.8).mean() > 0.995


def test_the_discriminant_learns_which_metrics_go_wrong_together():
    rng = np.random.default_rng(0)
    doubt = np.full((1200, len(LIMITS)), -0.5)
    doubt[:200, :2] = rng.uniform(1.05, 2, (200, 1))
    probes = np.full((2, len(LIMITS)), -0.5)
    probes[0, :2] = probes[1, 2:4] = 0.7
    like_the_rejects, unlike_them = Discriminant.fit(doubt).chance_of_pass(probes)
    assert like_the_rejects < 0.2
    assert unlike_them > 0.9


def test_a_bad_reference_read_or_two_does_not_condemn_a_homozygous_site():
    sites = sites_with_reads([0, 2, 0], [74, 70, 74])
    sites.quality.base_quality_sum[1, 0, 0] = 2 * 6
    spoil(sites, 2, "mapping_quality_sum", 20)
    assert (assess_quality(sites).trust > 0.8).tolist() == [True, True, False]


def test_sites_known_to_be_homozygous_are_judged_by_their_main_allele():
    sites = sites_with_reads([200], [15])
    spoil(sites, 0, "base_quality_sum", 12)
    assert assess_quality(sites).trust[0] < 0.2
    assert assess_quality(sites, homozygous=np.array([True])).trust[0] > 0.9


def test_indels_leave_out_the_base_quality_difference():
    trust = []
    for alleles in (("A", "G"), ("A", "AG")):
        sites = sites_with_reads([60], [40], alleles=alleles)
        sites.quality.base_quality_sum[0, 0] = 40 * 60, 27 * 40
        trust.append(assess_quality(sites).trust[0])
    assert trust[0] < 0.2 < 0.9 < trust[1]


def test_samples_count_by_their_reads_of_the_variant():
    sites = sites_with_reads([[70, 100]] * 2, [[30, 0]] * 2)
    sites.quality.mapping_quality_sum[0, 1] //= 4
    sites.quality.mapping_quality_sum[1, 0] //= 4
    assert (assess_quality(sites).trust > 0.8).tolist() == [True, False]


def test_controls_count_where_they_have_reads():
    unknown = np.full(3, np.nan)
    control = ControlQuality(unknown, unknown, np.array([50, 2, np.nan]), unknown)
    sites = replace(sites_with_reads([50] * 3, [50] * 3), control=control)
    assert (assess_quality(sites).trust > 0.8).tolist() == [True, False, True]


def test_a_sequencer_with_lower_qualities_keeps_its_sites():
    sites = sites_with_reads([50] * 200, [50] * 200)
    sites.quality.base_quality_sum[:] = sites.quality.base_quality_sum * 19 // 33
    assert (assess_quality(sites).trust > 0.8).mean() > 0.98


def test_trust_does_not_depend_on_how_a_genome_is_cut_into_chunks(monkeypatch):
    sites = sites_with_reads([50] * 500, [30] * 500)
    spoil(sites, slice(None, None, 25), "forward", 1)
    whole = assess_quality(sites).trust
    monkeypatch.setattr("somatin.model.quality.trust._CHUNK", 128)
    assert assess_quality(sites).trust == pytest.approx(whole, abs=0.01)


def test_without_read_quality_every_site_is_trusted():
    quality = assess_quality(make_sites([10, 0], [5, 0]))
    assert (quality.trust.tolist(), quality.orientation_artifact.tolist(), quality.method) == ([1, 1], [0, 0], "none")


@pytest.mark.parametrize(("change", "mirror", "name"), [("CT", "GA", "formalin"), ("GT", "CA", "oxidation")])
def test_damage_is_filtered_only_where_the_sample_shows_it(change, mirror, name):
    # 300 damaged sites, 100 true ones of the same change, 100 of another, and one that the second sample has too
    alt = np.column_stack([np.repeat([5, 10, 5, 5], [300, 100, 100, 1]), np.repeat([0, 6], [500, 1])])
    flipped = np.arange(501) % 2 == 1
    bases = np.array([list(change), list(mirror), ["T", "C"]], dtype=object)[flipped.astype(int)]
    bases[400:500] = "T", "C"
    sites = sites_with_reads(150 - alt, alt, alleles=bases.T)
    assert not assess_quality(sites).orientation_artifact.any()

    one_sided = [*range(300), 400, 500]
    sites.quality.f1r2[one_sided, 0, 1] = np.where(flipped[one_sided], 0, 5)
    quality = assess_quality(sites)
    assert (quality.orientation_artifact[:300] > 0.9).all()
    assert (quality.orientation_artifact[300:400] < 0.5).mean() > 0.97
    assert (quality.orientation_artifact[400:] < 0.01).all()
    assert [(notice.code, name in notice.message) for notice in quality.notices] == [("damaged_dna", True)]


def test_the_odds_of_damage_keep_growing_with_one_sided_reads():
    alt = np.repeat([5, 25], [300, 1])
    sites = sites_with_reads(150 - alt, alt, alleles=("C", "T"))
    sites.quality.f1r2[:, 0, 1] = alt
    assert assess_quality(sites).damage_log_odds[-1] > np.log(10_000)


def test_a_library_with_one_orientation_is_not_taken_for_damage():
    sites = sites_with_reads([100] * 300, [5] * 300, alleles=("C", "T"))
    sites.quality.f1r2[:, 0] = 100, 5
    assert not assess_quality(sites).orientation_artifact.any()


def test_a_real_mutation_with_hardly_any_reference_reads_is_trusted(somatin, public_data, tmp_path):
    folder = public_data / "reads-seqc2"
    reads = (folder / "tumor.bam", folder / "normal.bam")
    somatin(
        "pileup",
        *reads,
        "--fasta",
        folder / "chr1.fa.gz",
        "--intervals",
        folder / "targets.bed",
        "--prefix",
        tmp_path / "p",
    )
    sites = read_sites(tmp_path / "p.sites.vcf.gz")
    quality, row = assess_quality(sites), sites.loci.pos.tolist().index(10019468)
    assert quality.trust[row] > 0.95
    assert quality.orientation_artifact[row] < 0.01


def test_a_genomes_worth_of_undamaged_sites_is_not_taken_for_damage():
    sites = sites_with_reads([12] * 60_000, [4] * 60_000, alleles=("C", "T"))
    assert orientation_artifacts(sites)[1] == []
