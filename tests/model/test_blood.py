"""The traits of blood cancers and deep panels. Each kind holds at several sizes, depths and seeds, in both stages."""

import numpy as np
import pytest

from somatin.model.alleles.donor import without_foreign_reads
from tests.model.panels import Site, clonal, make_panel

varied = pytest.mark.parametrize(("seed", "depth", "n"), [(0, 600, 6), (1, 1000, 4), (2, 3000, 8)])


def purities(calls):
    return [sample.purity for sample in calls.samples]


def called(panel, **options):
    """From the caller's file: the analysis, the names of what passes, and those of what is marked as persisting."""
    analysis, name = panel.from_calls(**options)
    verdicts = analysis.calls[0].verdicts
    passed = np.isin(verdicts.outcome, ["kept", "rescued"]) & (verdicts.objection == "")
    return analysis.estimate, sorted(name[passed]), sorted(name[verdicts.persisting])


def names(sites):
    return sorted(site.name for site in sites)


@varied
def test_hotspots_that_the_population_holds_give_tin_and_purity(seed, depth, n):
    sites = clonal(n - 1, 0.8, 0.1, "driver", hotspot=900, pop_af=2e-4) + clonal(1, 0.8, 0.1)
    panel = make_panel(sites, seed=seed, depth=depth)
    estimate, passed, _ = called(panel)
    assert (estimate.tin, passed) == (pytest.approx(0.1, abs=0.025), names(sites))
    calls = panel.fit()
    assert purities(calls) == pytest.approx([0.8, 0.08], abs=0.05)
    assert sorted(panel.name[calls.passed]) == names(sites)


@varied
def test_a_subclone_that_the_normal_has_less_of_is_somatic(seed, depth, n):
    sites = clonal(n, 0.9, 0.4) + [Site("late", 0.28, 0.015)] * (n // 2 + 1)
    estimate, passed, persisting = called(make_panel(sites, seed=seed, depth=depth))
    assert (estimate.tin, passed, persisting) == (pytest.approx(0.4, abs=0.05), names(sites), [])


@varied
@pytest.mark.parametrize("tin", [0, 0.025])
def test_a_founder_that_persists_is_called_and_marked(seed, depth, n, tin):
    sites = [*clonal(n + 1, 0.86, tin), Site("founder", 0.45, 0.25, hotspot=900), Site("founder", 0.44, 0.22)]
    panel = make_panel([*sites, Site("own", 0.02, 0.2)], seed=seed, depth=depth)
    estimate, passed, persisting = called(panel)
    assert (estimate.tin, passed, persisting) == (pytest.approx(tin, abs=0.012), names(sites), ["founder"] * 2)
    calls = panel.fit()
    assert sorted(panel.name[calls.passed]) == names(sites)
    assert panel.name[calls.persisting].tolist() == ["founder"] * 2
    assert panel.name[calls.filters == "normal_own"].tolist() == ["own"]


@varied
def test_one_tight_cluster_is_a_tumor(seed, depth, n):
    calls = make_panel(clonal(n - 1, 0.9, 0.2), seed=seed, depth=depth).fit()
    assert purities(calls) == pytest.approx([0.9, 0.18], abs=0.06)
    assert calls.notices == ()


@pytest.mark.parametrize(("seed", "depth", "n_snps"), [(0, 120, 5000), (1, 300, 2500), (2, 1000, 800)])
def test_one_loss_is_a_tumor_and_is_not_written_as_diploid(seed, depth, n_snps):
    calls = make_panel(clonal(1, 0.85, 0.3), seed=seed, depth=depth, n_snps=n_snps, loh=(0.85, 0.25)).fit()
    assert purities(calls) == pytest.approx([0.85, 0.25], abs=0.04)
    table = calls.copy_number
    assert set(zip(table.total[table.spans.on("9")], table.minor[table.spans.on("9")], strict=True)) == {(2, 0)}
    assert (table.minor[~table.spans.on("9")] == 1).all()


def test_a_loss_with_too_little_genome_to_fit_has_no_copy_number():
    sites = [Site("snp", 0.5 + side * 0.4, 0.5, pop_af=0.3, chrom="chr9") for side in (1, -1) * 6]
    table = make_panel(sites, seed=0, n_snps=0).fit().copy_number
    assert (table.total[table.spans.on("9")] == -1).all()


@varied
def test_faint_hotspots_are_rescued_where_no_caller_vouches_for_them(seed, depth, n):
    sites = clonal(n, 0.8, 0.3) + [Site("faint", 0.027, 0.007, hotspot=800)] * 2
    assert called(make_panel(sites, seed=seed, depth=depth + 1500), judge_tumor=True)[1] == names(sites)


@pytest.mark.parametrize(("seed", "fraction"), [(0, 0.015), (1, 0.008), (2, 0.005)])
def test_the_lowest_fraction_follows_the_error_rate(seed, fraction):
    sites = [Site("plasma", fraction, 0)] * 10
    corrected, plain = (make_panel(sites, seed=seed, depth=6000, n_artifacts=0, error=rate) for rate in (1e-5, 1e-3))
    calls = corrected.fit()
    assert sorted(corrected.name[calls.passed]) == names(sites)
    assert calls.lowest_fraction <= 0.005 < 0.01 < plain.fit().lowest_fraction


@pytest.mark.parametrize("seed", range(3))
def test_slippage_moves_neither_purity_nor_tin(seed):
    slips = np.random.default_rng(seed).uniform(0.01, 0.08, 40 * (seed + 1))
    sites = clonal(30, 0.6, 0) + [Site("msi", 0.3 + slip, slip, alleles=("CA", "C")) for slip in slips]
    panel = make_panel(sites, seed=seed, depth=150, n_snps=1500)
    analysis, calls = panel.from_sites(), panel.fit()
    assert (analysis.estimate.status, purities(calls)) == ("clean", pytest.approx([0.6, 0], abs=0.03))
    assert "normal_own" not in {*analysis.own.verdicts.outcome, *calls.filters}
    assert calls.passed[panel.name == "msi"].mean() > 0.95
    assert not calls.persisting.any()


@pytest.mark.parametrize(("seed", "donor"), [(0, 0.04), (1, 0.1), (2, 0.3)])
def test_a_donor_makes_no_call_and_no_clone(seed, donor):
    sites = clonal(7, 0.9, 0.11)
    panel = make_panel(sites, seed=seed, donor=donor)
    calls = panel.fit()
    assert purities(calls) == pytest.approx([0.9, 0.1], abs=0.05)
    assert (calls.samples[0].ploidy, len(calls.fractions)) == (pytest.approx(2, abs=0.1), 1)
    assert sorted(panel.name[calls.passed]) == called(panel)[1] == names(sites)


@pytest.mark.parametrize(("seed", "donor"), [(0, 0.3), (1, 0.6), (2, 0.8)])
def test_with_no_population_a_donors_alleles_do_not_pass_and_hotspots_do(seed, donor):
    panel = make_panel(clonal(2, 0.7, 0, hotspot=900), seed=seed, donor=donor, n_snps=2500, population=False)
    calls, own = panel.fit(), panel.from_sites().own
    assert panel.name[calls.passed].tolist() == ["clonal"] * 2
    assert (own.candidates.hotspot[own.verdicts.outcome == "kept"] > 0).tolist() == [True] * 2
    assert (calls.filters[panel.name == "donor"] == "foreign_dna").mean() > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_what_is_somatic_at_every_tin_is_rescued_when_tin_is_undetermined(seed):
    sites = [Site("lone", 0.4, 0.04, hotspot=500, chrom="chrY"), Site("het", 0.5, 0.5)]
    estimate, passed, _ = called(make_panel(sites, seed=seed))
    assert (estimate.status, passed) == ("undetermined", ["lone"])


@pytest.mark.parametrize("seed", range(3))
def test_a_few_mutations_give_tin_among_an_exomes_private_hets_and_paralogs(seed):
    paralogs = [Site("paralog", level, level) for level in np.linspace(0.15, 0.3, 25)]
    sites = [*clonal(4, 0.7, 0.15), *paralogs, *[Site("private", 0.5, 0.5)] * 400]
    estimate = make_panel(sites, seed=seed, depth=150, n_snps=3000, n_artifacts=60).from_sites().estimate
    assert estimate.status == "contaminated"
    assert estimate.ci[0] < 0.15 < estimate.ci[1]


@pytest.mark.parametrize("seed", range(3))
def test_a_faint_tandem_duplication_is_no_error_but_a_run_of_one_unit_may_be(seed):
    inserted = {"duplication": "GATTCATATTCTCTGAAATCAACGTAGAAG", "repeat": "CAG" * 10}
    faint = [Site(name, 0.05, 0, alleles=("C", f"C{bases}")) for name, bases in inserted.items()]
    panel = make_panel([*clonal(5, 0.8, 0), *faint], seed=seed, depth=80)
    rows = [list(panel.name).index(name) for name in inserted]
    panel.sites.alt_count[rows], panel.sites.ref_count[rows] = [4, 0], [76, 80]
    duplication, repeat = panel.fit().classes.posterior[rows, 0]
    assert duplication > 0.5 > repeat


@pytest.mark.parametrize(("seed", "donor"), [(0, 0.12), (1, 0.3), (2, 0.45)])
def test_a_donors_rare_hets_are_no_calls_and_do_not_move_tin(seed, donor):
    inherited = [Site("private", 0.5, 0.5)] * 150 + [Site("donor", 0, 0, donor_dose=0.5)] * 150
    panel = make_panel(clonal(12, 0.8, 0.25) + inherited, seed=seed, depth=300, n_snps=1500, donor=donor)
    calls, (analysis, name) = panel.fit(), panel.from_calls()
    assert not calls.passed[panel.name == "donor"].any()
    assert calls.passed[panel.name == "clonal"].sum() >= 11
    assert (calls.samples[0].purity, analysis.estimate.tin) == pytest.approx((0.8, 0.25), abs=0.05)
    verdicts = analysis.calls[0].verdicts.take(name == "donor")
    assert (verdicts.objection[verdicts.outcome == "kept"] == "foreign_dna").mean() > 0.98


@pytest.mark.parametrize("reads", [450, 550])
def test_a_common_snp_with_more_reads_than_the_donors_share_gives_is_still_the_donors(reads):
    panel = make_panel([Site("astray", 0, 0)], seed=0, donor=0.3)
    sites, row = panel.sites, panel.name == "astray"
    sites.pop_af[row], sites.alt_count[row, 0], sites.ref_count[row, 0] = 0.3, reads, 1000 - reads
    assert without_foreign_reads(sites, np.array([0.3, 0]))[1][row] > 0.5


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_donors_paralogs_do_not_become_mutations_when_the_donors_reads_are_taken_away(seed):
    paralogs = [Site("paralog", level / 0.6, level) for level in np.linspace(0.15, 0.25, 8)]
    panel = make_panel(clonal(6, 0.8, 0.1) + paralogs, seed=seed, donor=0.4)
    assert set(panel.name[panel.fit().passed]) == {"clonal"}
    assert panel.from_sites().estimate.tin == pytest.approx(0.1, abs=0.03)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_mutation_that_was_rejected_for_a_deep_clean_normals_errors_is_rescued(seed):
    panel = make_panel([*clonal(8, 0.8, 0), Site("noisy", 0.4, 0.004)], seed=seed, depth=3000)
    analysis, name = panel.from_calls()
    assert analysis.estimate.status == "clean"
    assert analysis.calls[0].verdicts.outcome[name == "noisy"] == "rescued"
