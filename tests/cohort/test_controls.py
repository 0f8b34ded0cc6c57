"""What the other patients of a cohort say about one patient's alleles and depth."""

import gzip

import numpy as np
import pytest

from somatin.cli import main
from somatin.formats.counts.panel import read_panel
from tests.cohort.builders import N_TARGETS, TARGETS, command, judged, log2_ratios, write_patient

FAINT, HET, HOTSPOT, HET_LIKE_HOTSPOT, OWN_FAINT, OWN_HET, TWINS_HET, DRIVER = range(10, 90, 10)
HOTSPOTS = (HOTSPOT, HET_LIKE_HOTSPOT)
FRACTIONS = {
    FAINT: [0.03, 0.02, 0.04, 0.025, 0.02, 0.03, 0.06, 0.5],
    HET: [0.5, 0.47, 0, 0.52, 1, 0, 0.49, 0],
    HOTSPOT: [0.2, 0.25, 0.15, 0.2, 0.22, 0.18, 0.2, 0.25],
    HET_LIKE_HOTSPOT: [0.5, 0.47, 0, 0.52, 1, 0, 0.49, 0],
    DRIVER: [0.7, 0.15, 0, 0.3, 0.22, 0.4, 0.3, 0.28],
    OWN_FAINT: [0.03, *[0] * 7],
    OWN_HET: [0.5, *[0] * 7],
    TWINS_HET: [0.5, 0.5, *[0] * 6],
}
COMMON_GAIN, OWN_GAIN = TARGETS.contig == 1, np.isin(np.arange(len(TARGETS)), [250, 251])
N_GAINED = 6


def write_cohort(folder, n_patients, **options):
    patients = []
    for n in range(n_patients):
        gained = 1 * COMMON_GAIN * (n < N_GAINED) + 6 * OWN_GAIN * (n == 0)
        alleles = {pos: fractions[n] for pos, fractions in FRACTIONS.items()}
        patients.append(write_patient(folder, f"p{n}", n, alleles, gained=gained, **{"hotspots": HOTSPOTS} | options))
    return patients


@pytest.fixture(scope="module")
def patients(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("pileups"), 8)


@pytest.fixture(scope="module")
def out(patients, tmp_path_factory):
    folder = tmp_path_factory.mktemp("judged")
    assert main([*map(str, command(patients, folder))]) == 0
    return folder


def test_a_recurring_faint_allele_is_an_artifact_unless_it_is_far_above_its_level(out):
    assert min(judged(out, name, FAINT)[0] for name in ("p0", "p6")) > 0.5
    assert judged(out, "p7", FAINT) == (0, 0)


def test_a_recurring_het_is_inherited(out):
    artifact, frequency = judged(out, "p0", HET)
    assert artifact < 0.01 and frequency == pytest.approx(5 / 14, abs=0.03)


@pytest.mark.parametrize("pos", [HOTSPOT, HET_LIKE_HOTSPOT, DRIVER])
def test_a_shared_hotspot_survives_and_so_does_an_unlisted_driver_of_many_levels(out, pos):
    assert judged(out, "p1" if pos == DRIVER else "p0", pos) == (0, 0)


def test_without_a_list_a_shared_hotspot_is_lost_and_a_warning_says_so(somatin, tmp_path):
    finished = somatin(*command(write_cohort(tmp_path, 5, hotspots=()), tmp_path / "out"))
    assert judged(tmp_path / "out", "p0", HOTSPOT)[0] > 0.5
    assert "[no_hotspots]" in finished.err


def test_a_gain_that_most_patients_have_survives_and_capture_cancels(out):
    gained, plain = log2_ratios(out, "p1"), log2_ratios(out, f"p{N_GAINED}")
    assert np.median(gained[COMMON_GAIN]) == pytest.approx(np.log2(1.5), abs=0.05)
    assert np.median(plain[COMMON_GAIN]) == pytest.approx(0, abs=0.05)
    assert plain.std() < 0.08


def test_a_gain_that_every_patient_has_survives(somatin, tmp_path):
    somatin(*command(write_cohort(tmp_path, 5), tmp_path / "out"))
    assert np.median(log2_ratios(tmp_path / "out", "p1")[COMMON_GAIN]) == pytest.approx(np.log2(1.5), abs=0.15)


def test_no_patient_is_judged_by_itself(out):
    assert {judged(out, "p0", pos) for pos in (OWN_FAINT, OWN_HET)} == {(0, 0)}
    assert judged(out, "p0", TWINS_HET)[1] == 0
    alleles = read_panel(out / "somatin.panel.npz").alleles
    assert np.count_nonzero(alleles["frequency"]) == 3  # for a later patient, both twins count
    ratios = log2_ratios(out, "p0")
    assert ratios[OWN_GAIN] == pytest.approx(2, abs=0.2)
    assert 0.03 < ratios[-N_TARGETS:].std() < 0.08  # its own noise, of 0.043, would cancel against itself


def test_the_order_of_the_patients_does_not_matter(somatin, patients, out, tmp_path):
    assert "warning" not in somatin(*command(patients[::-1], tmp_path)).err
    for path in out.glob("*/*.gz"):
        assert gzip.decompress(path.read_bytes()) == gzip.decompress((tmp_path / path.relative_to(out)).read_bytes())


def test_a_failed_library_is_no_control_and_stops_nobody(somatin, patients, out, tmp_path):
    failed = write_patient(tmp_path, "failed", 9, scale=0)
    assert "[not_a_control]" in somatin(*command([failed, *patients], tmp_path / "out")).err
    assert np.array_equal(log2_ratios(tmp_path / "out", "p0"), log2_ratios(out, "p0"))
    assert (tmp_path / "out" / "failed" / "failed.sites.vcf.gz").exists()
    assert "has 4 besides 'failed'" in somatin(*command([failed, *patients[:4]], tmp_path / "few"), expect=1).err


def fewer_targets(patient, folder):
    lines = gzip.decompress(patient[1].read_bytes()).splitlines(keepends=True)
    (folder / "short.tsv").write_bytes(b"".join(lines[:-1]))
    return patient[0], folder / "short.tsv"


@pytest.mark.parametrize(
    ("last", "message"),
    [
        (lambda patients, out, folder: [], "needs 5 patients to be its own controls, and this has 4"),
        (lambda patients, out, folder: patients[:1], "p0.sites.vcf.gz: is a second patient named p0"),
        (lambda patients, out, folder: [(out / "p7/p7.sites.vcf.gz", patients[7][1])], "has controls already"),
        (lambda patients, out, folder: [(patients[7][0], patients[6][1])], "p6.depth.tsv.gz: has no column for 'p7'"),
        (lambda patients, out, folder: [fewer_targets(patients[7], folder)], "short.tsv: has other targets"),
    ],
)
def test_bad_input_is_one_line_and_nothing_is_written(somatin, patients, out, tmp_path, last, message):
    finished = somatin(*command([*patients[:4], *last(patients, out, tmp_path)], tmp_path / "out"), expect=1)
    assert message in finished.err and finished.err.count("\n") == 1
    assert not (tmp_path / "out").exists()
