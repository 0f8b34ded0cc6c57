"""What release 0.1.0 promised: its files still open, and its commands and Python names still work.

`v1/` holds files that it wrote for a small simulated patient, and a list of its flags and signatures. Never edit them.
"""

import importlib
import inspect
import json
import re
from pathlib import Path

import pytest

from somatin.formats.counts.depth import read_depth
from somatin.formats.counts.panel import read_panel
from somatin.formats.counts.sites import read_sites
from somatin.formats.results.headlines import read_patient
from somatin.formats.results.summaries import read_joint_summary, read_tin_summary

V1 = Path(__file__).with_name("v1")
INTERFACE = json.loads((V1 / "interface.json").read_text())


def test_sites_open_whole():
    sites = read_sites(V1 / "P.sites.vcf.gz")
    assert (len(sites), sites.samples, sites.has_population) == (278, ("T1", "N1"), True)
    last = sites.take(slice(-1, None))
    assert (last.loci.chrom[0], last.loci.pos[0], last.loci.ref[0], last.loci.alt[0]) == ("chr4", 20963, "T", "C")
    assert (last.ref_count.tolist(), last.alt_count.tolist()) == ([[38, 33]], [[46, 5]])
    assert last.quality.end_distance_sum.tolist() == [[[1052, 1181], [861, 129]]]
    assert last.control.passing_share[0] == pytest.approx(0.977)


def test_depth_opens_whole():
    depth = read_depth(V1 / "P.depth.tsv.gz")
    assert (len(depth.spans), depth.samples) == (120, ("T1", "N1"))
    assert [depth.gc[0], depth.control[0], *depth.depth[0]] == pytest.approx([0.416667, 24, 90.7083, 36.25])


def test_the_panel_opens_whole():
    panel = read_panel(V1 / "controls.panel.npz")
    assert (list(panel.controls), len(panel.rows)) == (["C1", "C2"], 120)
    assert len(panel.positions) > 0


def test_the_summaries_open_whole():
    tin, joint = read_tin_summary(V1 / "P.tin.json"), read_joint_summary(V1 / "P.joint.json")
    assert (tin.status, tin.overall.tin, tin.overall.ci, tin.n_rescued) == ("contaminated", 0.189, (0.134, 0.254), 17)
    assert (tin.snv.tin, tin.ascna.n_segments, tin.run.filters["germline"]) == (0.178, 2, 12)
    assert (joint.samples["T1"].purity, joint.n_somatic, joint.clones[0].n_mutations) == (0.566364, 20, 16)
    assert [notice.code for notice in joint.run.warnings] == ["assumed_diploid", "rival_fit"]
    (row,) = read_patient(V1 / "P.summary.json").rows
    assert (row.tin, row.rescued, row.somatic_calls) == (0.189, 17, 20)


def keys(value, parent=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, parent)}
    if not isinstance(value, dict) or parent.endswith(".filters"):
        return set()
    return {key for name, item in value.items() for key in (f"{parent}.{name}", *keys(item, f"{parent}.{name}"))}


def test_the_stages_run_on_its_files_and_still_write_its_fields(somatin, tmp_path):
    sites, prefix = ("--sites", V1 / "P.sites.vcf.gz"), ("--prefix", tmp_path / "P")
    counts = (*sites, "--depth", V1 / "P.depth.tsv.gz", "--normal", "N1")
    somatin("segment", *counts, *prefix)
    segments = ("--segments", tmp_path / "P.segments.tsv")
    somatin("estimate-tin", *sites, *segments, "--tumor", "T1", *prefix)
    somatin("joint-call", *counts, *segments, "--tin", tmp_path / "P.tin.json", *prefix)
    somatin("report", tmp_path, *prefix)
    for name in ("P.tin.json", "P.joint.json", "P.summary.json"):
        old, new = (json.loads((folder / name).read_text()) for folder in (V1, tmp_path))
        old.pop("rivals", None)  # there need not be any
        assert keys(old) - keys(new) == set()
    assert json.loads((tmp_path / "P.tin.json").read_text())["tin"] == pytest.approx(0.15, abs=0.06)


def test_its_results_still_make_a_report_and_a_cohort_table(somatin, tmp_path):
    somatin("report", V1, "--prefix", tmp_path / "P")
    assert "18.9%" in (tmp_path / "P.report.html").read_text()
    somatin("cohort", V1 / "P.summary.json", "--prefix", tmp_path / "all")
    assert "0.189" in (tmp_path / "all.cohort.tsv").read_text()


@pytest.mark.parametrize("command", INTERFACE["commands"])
def test_every_flag_remains(somatin, command):
    offered = set(re.findall(r"--[\w-]+", somatin(command, "--help").out))
    assert set(INTERFACE["commands"][command].split()) <= offered


@pytest.mark.parametrize("name", INTERFACE["python"])
def test_every_python_name_takes_the_same_calls(name):
    """In the list, `*` marks a keyword-only parameter and `=` one with a default."""
    module, _, attribute = name.partition(":")
    found, released = getattr(importlib.import_module(module), attribute), INTERFACE["python"][name].split()
    if released:
        signature = inspect.signature(found)
        positional = [word.strip("=") for word in released if not word.startswith("*")]
        if not any(p.kind == p.VAR_KEYWORD for p in signature.parameters.values()):
            assert list(signature.parameters)[: len(positional)] == positional
        signature.bind(**{word.strip("*="): None for word in released})
        signature.bind(**{word.strip("*"): None for word in released if not word.endswith("=")})
