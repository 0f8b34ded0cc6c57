"""Inputs on which a simpler model gives a confident wrong answer."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.tin.blood import patient_of
from benchmarks.tin.cases import Case
from benchmarks.tin.ours import run_ours
from somatin.data import Sites
from somatin.formats.counts.sites import read_sites
from somatin.genome import Loci, encode_contigs
from somatin.joint import JointOptions, call_patient, search
from somatin.model.alleles.hets import select_hets
from somatin.model.identity import check_identity
from somatin.simulate import SMALL_EXOME, pair_scenario, simulate_patient
from somatin.simulate.read_quality import draw_read_quality
from somatin.tin import Pair, analyse_pair
from tests.model.panels import Site, clonal, make_panel, without_population


def codes(notices):
    return [notice.code for notice in notices]


@pytest.mark.parametrize("tin", [0.1, 0.3])
def test_a_mutation_on_every_copy_of_a_pure_tumor_is_rescued(tin):
    sites = [*clonal(60, 1, tin), *[Site("every copy", 1, tin, chrom="chr9")] * 3]
    analysis, name = make_panel(sites, seed=0, depth=200, n_snps=4000, loh=(1, tin)).from_calls()
    assert analysis.calls[0].verdicts.outcome[name == "every copy"].tolist() == ["rescued"] * 3


@pytest.mark.parametrize("tin", [0, 0.2])
def test_a_hundred_thousand_rare_inherited_variants_are_no_contamination(tin):
    rng, n = np.random.default_rng(0), 130_000
    somatic = rng.random(n) < 0.01
    fraction = np.where(somatic[:, None], [0.35, 0.35 * tin], rng.beta(95, 105, (n, 1)))
    depth = rng.poisson([60, 30], (n, 2))
    alt, bases = rng.binomial(depth, fraction + 3e-4), np.full(n, "C", dtype=object)
    loci = Loci(("1",), np.zeros(n, dtype=int), np.arange(1, n + 1) * 1000, bases, np.full(n, "A", dtype=object))
    analysis = analyse_pair(
        Pair("T", "N", sites=Sites(loci, ("T", "N"), depth - alt, alt, np.zeros(n), np.zeros(n), False))
    )
    assert (analysis.estimate.status, analysis.estimate.tin) == (
        "contaminated" if tin else "clean",
        pytest.approx(tin, abs=0.02),
    )


@pytest.mark.parametrize(("n_snps", "population"), [(0, False), (150, False), (150, True)])
@pytest.mark.parametrize("tin", [0, 0.2])
def test_mutations_that_outnumber_hets_are_not_taken_for_them(n_snps, population, tin):
    panel = make_panel(clonal(700, 0.95, tin), seed=1, depth=38, n_snps=n_snps, n_artifacts=0, population=population)
    mutations = panel.name == "clonal"
    assert select_hets(panel.sites)[mutations].mean() < 0.05
    assert check_identity(panel.sites, normal="N") == []
    calls = panel.fit()
    assert calls.passed[mutations].mean() > 0.95
    assert [sample.purity for sample in calls.samples] == pytest.approx([0.95, 0.95 * tin], abs=0.05)


def test_aml31s_trunk_is_somatic(public_data):
    folder = public_data / "aml31"
    sites = read_sites(folder / "wgs.sites.vcf.gz")
    clusters = {tuple(line.split()[:2]): line.split()[2] for line in (folder / "truth.tsv").read_text().splitlines()}
    trunk = [clusters[chrom, str(pos)] == "1.0" for chrom, pos in zip(sites.loci.chrom, sites.loci.pos, strict=True)]
    calls = call_patient(sites, normal="N")
    assert calls.passed[trunk].sum() >= 905
    assert [sample.purity for sample in calls.samples] == pytest.approx([0.93, 0.39, 0], abs=0.05)


@pytest.mark.parametrize("normal", ["N", None])
@pytest.mark.parametrize(("seed", "n", "levels"), [(0, 40, (0.15, 0.3)), (1, 120, (0.1, 0.35)), (2, 30, (0.25, 0.25))])
def test_paralogs_are_no_tumor(normal, seed, n, levels):
    sites = [Site("paralog", level, level) for level in np.random.default_rng(seed).uniform(*levels, n)]
    calls = make_panel(sites, seed=seed, depth=150, n_snps=3000, n_artifacts=60).fit(normal)
    assert (codes(calls.notices), calls.passed.sum()) == (["no_tumor"], 0)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("name", "n", "n_snps", "n_passed"), [("clonal", 12, 60, 11), ("paralog", 12, 3000, 0)])
def test_a_lone_samples_cluster_is_a_tumor_where_the_assay_is_too_small_for_paralogs(seed, name, n, n_snps, n_passed):
    panel = make_panel([Site(name, 0.2, 0)] * n, seed=seed, depth=300, n_snps=n_snps, n_artifacts=4)
    counts = {key: getattr(panel.sites, key)[:, :1] for key in ("ref_count", "alt_count")}
    depth = replace(panel.depth, samples=("T",), depth=panel.depth.depth[:, :1])
    calls = call_patient(replace(panel.sites, samples=("T",), **counts), depth)
    assert (calls.samples[0].purity is not None) == bool(n_passed)
    # Faint artifacts with no read quality could be a tumor's subclonal mutations, but none is sure to be.
    assert calls.classes.posterior[panel.name != "clonal", 0].max() < (0.8 if n_passed else 0.5)
    assert calls.passed[panel.name == "clonal"].sum() >= n_passed


@pytest.mark.parametrize(
    ("hotspot", "one_sided", "expected"),
    [(10_000, True, "orientation"), (10**7, True, "orientation"), (10_000, False, "PASS")],
)
def test_no_hotspot_count_outweighs_many_reads_of_one_orientation(hotspot, one_sided, expected):
    damage = [Site("damage", 0.03, 0, alleles=("C", "T"))] * 300
    sites = [*clonal(20, 0.6, 0), *damage, Site("hotspot", 0.125, 0, hotspot=hotspot, alleles=("C", "T"))]
    panel, rng = make_panel(sites, seed=0, depth=200), np.random.default_rng(0)
    counts, damaged = panel.sites, (panel.name == "damage") | ((panel.name == "hotspot") & one_sided)
    quality = draw_read_quality(rng, counts.ref_count, counts.alt_count, np.zeros(len(counts), dtype=bool))
    quality.f1r2[damaged, 0, 1] = counts.alt_count[damaged, 0]
    panel = replace(panel, sites=replace(counts, quality=quality))
    assert panel.fit().filters[panel.name == "hotspot"].tolist() == [expected]


@pytest.mark.parametrize("contig", ["chrEBV", "K02718.1"])
def test_a_virus_or_a_decoy_gives_no_calls_and_no_purity(contig):
    panel = make_panel([*clonal(10, 0.6, 0), *[Site("viral", 0.5, 0, chrom=contig)] * 60], seed=0, depth=300)
    calls = panel.fit()
    assert calls.passed[panel.name == "clonal"].all() and not calls.passed[panel.name == "viral"].any()
    assert calls.samples[0].purity == pytest.approx(0.6, abs=0.04)
    own = panel.from_sites().own
    assert set(own.verdicts.reason[own.candidates.loci.on(contig)]) == {"off_chromosomes"}


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (
            ["demo20", "NC_007605", "hs37d5", "chrUn_KI270302v1", "chr1_KI270706v1_random", "HPV16"],
            [True] + [False] * 5,
        ),
        (["2L", "X", "scaffold_7"], [True, True, False]),
    ],
)
def test_chromosomes_need_not_be_human(names, expected):
    bases = np.full(len(names), "A", dtype=object)
    assert Loci(*encode_contigs(names), np.ones(len(names), dtype=int), bases, bases).chromosomal.tolist() == expected


@pytest.mark.parametrize(("tumor", "normal"), [((0, 2), (2, 0)), ((4, 5), (2, 0))])
def test_a_handful_of_reads_makes_no_call(tumor, normal):
    panel = make_panel([Site("thin", 0.5, 0)], seed=0, depth=40, n_snps=60, n_artifacts=0, population=False)
    thin = panel.name == "thin"
    panel.sites.ref_count[thin], panel.sites.alt_count[thin] = (tumor[0], normal[0]), (tumor[1], normal[1])
    assert not panel.fit().passed.any()


@pytest.mark.parametrize(
    "known", [lambda loci: loci.on("1"), lambda loci: ~loci.on("2", "3"), lambda loci: loci.pos % 30 == 0]
)
def test_a_population_that_lacks_part_of_the_genome_is_named_and_costs_few_calls(known):
    panel = make_panel(clonal(100, 0.7, 0.15), seed=0, depth=100, n_snps=4000)
    panel = without_population(panel, ~known(panel.sites.loci))
    calls, analysis = panel.fit(), panel.from_sites()
    assert codes(calls.notices) == codes(analysis.warnings) == ["population_incomplete"]
    assert ("chr3" in calls.notices[0].message) == (panel.sites.pop_af[panel.sites.loci.pos % 30 > 0] > 0).any()
    assert calls.passed[panel.name == "clonal"].mean() > 0.95 > 0.003 > calls.passed[panel.name != "clonal"].mean()
    assert (calls.samples[0].purity, analysis.estimate.tin) == pytest.approx((0.7, 0.15), abs=0.03)


def test_more_patience_widens_the_search(monkeypatch):
    patient, refine, n_fits = simulate_patient(pair_scenario(0.1, assay=SMALL_EXOME)), search.refine, []
    for patience in (3, 6):
        fits = []
        monkeypatch.setattr(search, "refine", lambda *arguments, fits=fits: fits.append(1) or refine(*arguments))
        call_patient(patient.sites, patient.depth, options=JointOptions(patience=patience))
        n_fits.append(len(fits))
    assert n_fits[1] > n_fits[0]


@pytest.mark.parametrize("seed", [1, 5])
def test_a_trace_of_tin_is_not_taken_for_errors_that_could_not_be_measured(seed):
    patient = simulate_patient(Case("exome", 0.01, seed).scenario)
    assert run_ours(patient, "files").status == "contaminated"


def test_a_bias_that_a_panels_samples_share_is_no_tumor():
    patient = patient_of(11036, clean=True, tumor=False)
    assert codes(call_patient(patient.sites, patient.depth, normal="normal").notices) == ["no_tumor"]


def test_an_undetermined_interval_leaves_out_zero_when_the_data_do():
    patient = patient_of(159)
    estimate = analyse_pair(Pair("tumor", "normal", sites=patient.sites)).estimate
    assert estimate.status == "undetermined"
    assert 0.2 < estimate.ci[0] < patient.scenario.samples[1].tin < estimate.ci[1]


@pytest.mark.parametrize("seed", [10055, 10167, 10301, 10325, 10391])
def test_paralogs_and_biases_that_agree_by_chance_are_no_tumor(seed):
    patient = patient_of(seed, clean=True, tumor=False)
    assert analyse_pair(Pair("tumor", "normal", sites=patient.sites)).estimate.status == "undetermined"
    assert codes(call_patient(patient.sites, patient.depth, normal="normal").notices) == ["no_tumor"]


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_subclone_that_the_normal_lacks_is_not_taken_for_the_trunk(seed):
    sites = [*clonal(3, 0.62, 0.33, hotspot=30), *clonal(3, 0.4, 0.05, "subclone")]
    assert make_panel(sites, seed=seed, depth=600).fit().samples[0].purity == pytest.approx(0.62, abs=0.06)


def test_a_trunk_of_few_mutations_is_not_passed_over_for_a_subclone():
    patient = patient_of(105)
    calls = call_patient(patient.sites, patient.depth, normal="normal")
    assert calls.samples[0].purity == pytest.approx(patient.scenario.samples[0].purity, abs=0.06)


@pytest.mark.parametrize("n_new", [0, 40])
def test_a_lone_samples_new_hets_are_in_doubt_when_it_may_be_pure(n_new):
    panel = make_panel(clonal(n_new, 1, 0), seed=0, depth=300)
    sites = replace(
        panel.sites, samples=("T",), ref_count=panel.sites.ref_count[:, :1], alt_count=panel.sites.alt_count[:, :1]
    )
    filters = call_patient(sites).filters
    assert set(filters[np.isin(panel.name, ["clonal", "private"])]) == {"ambiguous"}
    assert set(filters[panel.name == "snp"]) == {"germline", "reference"}


def test_hets_that_a_donor_blurs_do_not_outvote_a_cluster_of_mutations():
    patient = patient_of(1004)
    calls = call_patient(patient.sites, patient.depth, normal="normal")
    assert calls.samples[0].purity == pytest.approx(patient.scenario.samples[0].purity, abs=0.1)
    assert (calls.passed == patient.truth.variants.somatic).all()
