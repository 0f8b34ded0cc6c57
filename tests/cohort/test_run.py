"""`somatin run --cohort-controls`, from reads."""

import gzip
import os
import re
from unittest.mock import Mock

import numpy as np
import pytest

from somatin.formats.counts.depth import read_depth
from somatin.formats.counts.sites import read_sites
from tests.cohort.builders import command
from tests.cohort.reads import write_lone_tumors, write_sheet


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    return write_lone_tumors(tmp_path_factory.mktemp("reads"), 6)


def test_a_stopped_run_counts_only_the_added_and_the_changed_and_judges_all_again(
    somatin, inputs, tmp_path, monkeypatch
):
    sheet, files = inputs

    def run(n_patients, expect=0):
        arguments = write_sheet(sheet, n_patients), *files, "--cohort-controls", "--outdir", tmp_path
        somatin("run", *arguments, expect=expect)
        times = {path.name[:2]: path.stat().st_mtime_ns for path in tmp_path.glob("somatin.counts/*.sites.vcf.gz")}
        return times, read_depth(tmp_path / "p0" / "p0.depth.tsv.gz").control

    with monkeypatch.context() as patch:
        patch.setattr("somatin.run.patient.segment", Mock(side_effect=KeyboardInterrupt))
        first, control = run(5, expect=130)
    os.utime(sheet.with_name("T1.bam"), (0, 0))
    second, new_control = run(6)
    assert sorted(name for name in second if second[name] != first.get(name)) == ["p1", "p5"]
    assert not np.array_equal(control, new_control)
    assert len((tmp_path / "somatin.cohort.tsv").read_text().splitlines()) == 1 + 6


@pytest.mark.parametrize("targeted", [True, False])
def test_the_panel_judges_a_later_patient_as_the_cohort_would(somatin, inputs, tmp_path, targeted):
    sheet, files = inputs
    if not targeted:
        files = files[: (at := files.index("--intervals"))] + files[at + 2 :]
    for n in range(6):
        somatin("pileup", sheet.with_name(f"T{n}.bam"), *files, "--prefix", tmp_path / f"p{n}")
    patients = [(tmp_path / f"p{n}.sites.vcf.gz", tmp_path / f"p{n}.depth.tsv.gz") for n in range(6)]
    somatin(*command(patients[:5], tmp_path / "five"))
    somatin(*command(patients, tmp_path / "six"))
    panel = tmp_path / "five" / "somatin.panel.npz"
    somatin("pileup", sheet.with_name("T5.bam"), *files, "--panel", panel, "--prefix", tmp_path / "later" / "p5")

    later, joined = (read_sites(tmp_path / name / "p5.sites.vcf.gz") for name in ("later", "six/p5"))
    artifacts = later.control.position_quality < 3
    assert artifacts.any() and np.array_equal(artifacts, joined.control.position_quality < 3)
    later, joined = (read_depth(tmp_path / name / "p5.depth.tsv.gz") for name in ("later", "six/p5"))
    assert np.corrcoef(later.control, joined.control)[0, 1] > 0.95


def test_the_cohort_adds_to_a_pileup_and_changes_nothing_in_it(somatin, inputs, tmp_path):
    sheet, files = inputs
    for n in range(5):
        somatin("pileup", sheet.with_name(f"T{n}.bam"), *files, "--prefix", tmp_path / f"p{n}")
    somatin(*command([(tmp_path / f"p{n}.sites.vcf.gz", tmp_path / f"p{n}.depth.tsv.gz") for n in range(5)], tmp_path))
    paths = tmp_path / "p0.sites.vcf.gz", tmp_path / "p0" / "p0.sites.vcf.gz"
    plain, judged = (gzip.decompress(path.read_bytes()).decode() for path in paths)
    assert "CTRL_PQ=" in judged
    added = (
        r"##INFO=<ID=CTRL_.*\n|;CTRL_\w+=[^;\t]+|CTRL_\w+=[^;\t]+;|FIRST_LINKED=\d+"  # links move to a chain's start
    )
    assert re.sub(added, "", judged).splitlines() == re.sub(added, "", plain).splitlines()
    assert np.array_equal(*(read_sites(path).phase_set for path in paths))


@pytest.mark.parametrize(
    ("n_patients", "options", "code", "message"),
    [
        (4, (), 1, "4.csv: a cohort needs 5 patients with usable reads to be its own controls, and this has 4. Add"),
        (5, ("--panel", "p.npz"), 2, "takes the place of --controls and --panel"),
    ],
)
def test_a_cohort_that_cannot_be_its_own_controls_is_refused_before_any_work(
    somatin, inputs, tmp_path, n_patients, options, code, message
):
    sheet, files = inputs
    arguments = (write_sheet(sheet, n_patients), *files, *options, "--cohort-controls", "--outdir", tmp_path / "out")
    finished = somatin("run", *arguments, expect=code)
    assert message in finished.err and finished.err.count("error") == 1
    assert not (tmp_path / "out").exists()
