import numpy as np
import pandas as pd
import pytest

from benchmarks.segment.breakpoints import count_matches, cuts_of, simulate, true_cuts
from benchmarks.segment.real import differences, hcc1143
from somatin.formats.segments import read_segments
from somatin.model.segmentation import find_segments
from somatin.simulate import SMALL_EXOME, pair_scenario, simulate_patient, write_counts
from tests.segment.builders import draw_hets, make_depth, make_sites


@pytest.mark.parametrize(
    ("case", "least_recall"),
    [
        ("purity 0.7 and a normal", 0.85),
        ("0.4, 0.02, 0.02 and 0, controls", 0.7),
        ("purity 0.7 and a normal, strong waves", 0.6),
    ],
)
def test_breakpoints_of_simulated_tumors(case, least_recall):
    patient = simulate(case, seed=7)
    found, true = cuts_of(find_segments(patient.sites, patient.depth), patient.depth.spans), true_cuts(patient)
    assert count_matches(found, true) >= least_recall * len(true)
    assert count_matches(found, true) >= 0.8 * len(found)


def test_minor_fractions_from_balance_to_total_loss():
    tumor = np.array([0.5, 0.0, 0.44, 0.1, 0.5, 0.33])
    truth = np.column_stack([tumor, 0.5 - 0.2 * (0.5 - tumor)])
    segments = find_segments(draw_hets(np.random.default_rng(0), np.repeat(truth, 800, axis=0), pop_af=0.3), None)
    assert segments.minor_fraction == pytest.approx(truth, abs=0.013)
    assert (segments.minor_fraction[[0, 4]] == 0.5).all()
    assert segments.n_hets == pytest.approx(np.full(6, 800), abs=10)
    assert np.isnan(segments.copy_ratio).all()


def test_shallow_stretches_and_lone_outliers_make_no_segments():
    rng = np.random.default_rng(0)
    coverage = np.repeat(rng.choice([20, 200], 60), 100)
    depth = rng.poisson(coverage[:, None], (6000, 2)).astype(float)
    depth[::97, 0] *= 6
    sites = draw_hets(rng, np.full((6000, 2), 0.5), depth=coverage[:, None], pop_af=0.3)
    assert len(find_segments(sites, make_depth(depth)).spans) == 1


def test_a_focal_deletion_is_found_and_every_site_has_a_segment():
    rng = np.random.default_rng(0)
    depth = rng.poisson(150, (2000, 2)).astype(float)
    depth[700:706, 0] = rng.poisson(2, 6)
    pos = np.array([5, 700_100, 703_000, 5_000_000])
    sites = make_sites(np.full((4, 2), 50), np.full((4, 2), 0), chrom=["chr1"] * 4, pos=pos)
    segments = find_segments(sites, make_depth(depth[:, ::-1], samples=("normal", "tumor")), normal="normal")
    assert segments.n_targets.tolist() == [700, 6, 1294]
    assert segments.copy_ratio[1] == pytest.approx([0.02, 1], abs=0.02)
    assert segments.spans.locate(sites.loci).tolist() == [0, 1, 1, 2]
    assert (segments.spans.start[1:] == segments.spans.end[:-1]).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(60))
def test_thin_and_ragged_input_gives_ordered_segments(seed):
    rng = np.random.default_rng(seed)
    n_sites, n_targets = rng.choice([0, 1, 2, 9, 40, 400], 2)
    coverage = rng.choice([0, 3, 60], rng.integers(1, 3))
    names = ["1", "odd name", "X", "Y", "MT"][rng.integers(4) :]
    chrom, target_chrom = (np.array(names)[np.sort(rng.integers(len(names), size=n))] for n in (n_sites, n_targets))
    sites = draw_hets(rng, rng.choice([0, 0.5], (n_sites, len(coverage))), depth=coverage, chrom=chrom)
    depth = make_depth(
        rng.poisson(coverage, (n_targets, len(coverage))) if seed % 4 else np.tile(coverage, (n_targets, 1)),
        chrom=target_chrom,
        gc=rng.choice([0.4, np.nan], n_targets),
        control=rng.choice([0.0, 50.0], n_targets) if seed % 3 == 0 else None,
    )
    segments = find_segments(sites, depth)
    spans = segments.spans
    assert (spans.start < spans.end).all()
    assert (spans.start[1:] >= spans.end[:-1])[np.diff(spans.contig) == 0].all()
    assert not (segments.minor_fraction > 0.5).any()
    assert not np.isinf(segments.copy_ratio).any()


def test_real_hets_agree_with_alleliccapseg(public_data):
    hets, theirs = hcc1143(public_data)
    ours = find_segments(hets, None)
    assert (differences(ours, theirs, hets.loci) < 0.05).mean() > 0.9
    assert len(ours.spans) < (theirs.n_hets >= 10).sum()


@pytest.fixture(scope="module")
def counts(tmp_path_factory):
    patient = simulate_patient(pair_scenario(0.1, assay=SMALL_EXOME))
    return patient, *write_counts(patient, tmp_path_factory.mktemp("counts") / "p")


def test_command_writes_segments_that_match_the_truth(somatin, counts, tmp_path, monkeypatch):
    patient, sites, depth = counts
    monkeypatch.setattr("somatin.segment.stage.MOST_RATIO_BINS", 1000)
    for name in "ab":
        somatin("segment", "--sites", sites, "--depth", depth, "--normal", "normal", "--prefix", tmp_path / name)
    for suffix in ("segments.tsv", "seg"):
        assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()
    segments, tumor = read_segments(tmp_path / "a.segments.tsv"), patient.truth.tumor
    targets = patient.depth.spans.take(patient.depth.spans.autosomal)
    true = tumor.copy_ratio[tumor.segments.locate(targets)]
    assert segments.baseline == "normal"
    assert np.abs(segments.copy_ratio[segments.spans.locate(targets), 0] - true[:, 0] / true[:, 1]).mean() < 0.03
    ratios = pd.read_csv(tmp_path / "a.ratios.tsv.gz", sep="\t")
    assert 800 < (ratios["sample"] == "tumor").sum() <= 1000


def test_command_without_depth_uses_hets_alone(somatin, counts, tmp_path):
    somatin("segment", "--sites", counts[1], "--prefix", tmp_path / "p")
    table = pd.read_csv(tmp_path / "p.segments.tsv", sep="\t")
    assert table["log2_ratio"].isna().all()
    assert table["minor_fraction"].min() < 0.3


def test_command_on_empty_files_writes_every_output(somatin, tmp_path):
    header = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tt\n"
    (tmp_path / "s.vcf").write_text(header)
    (tmp_path / "d.tsv").write_text("#chrom\tstart\tend\tt\n1\t0\t100\t0\n")
    somatin("segment", "--sites", tmp_path / "s.vcf", "--depth", tmp_path / "d.tsv", "--prefix", tmp_path / "out/p")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["p.ratios.tsv.gz", "p.seg", "p.segments.tsv"]
    assert len(read_segments(tmp_path / "out/p.segments.tsv").spans) == 0


@pytest.mark.parametrize(
    ("table", "normal", "message"),
    [
        ("#chrom\tstart\tend\ttumor\tnormal\n1\t0\t100\t9\t9\n", "blood", "one of 'tumor', 'normal'"),
        ("#chrom\tstart\tend\ttumor\tblood\n1\t0\t100\t9\t9\n", "normal", "has the samples tumor, blood"),
        ("#chrom\tstart\tend\ttumor\tnormal\nNC_1\t0\t100\t9\t9\n", "normal", "shares no contig"),
        ("#chrom\tstart\tend\ttumor\tnormal\n21\t90000000\t90000100\t9\t9\n", "normal", "builds"),
    ],
)
def test_files_that_do_not_belong_together_are_refused(somatin, counts, tmp_path, table, normal, message):
    (tmp_path / "d.tsv").write_text(table)
    arguments = ("--sites", counts[1], "--depth", tmp_path / "d.tsv", "--normal", normal, "--prefix", tmp_path / "p")
    assert message in somatin("segment", *arguments, expect=1).err
    assert [path.name for path in tmp_path.iterdir()] == ["d.tsv"]
