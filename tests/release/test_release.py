"""What each release promised: its files still open, and its commands and Python names still work.

`v1/` and `v2/` hold files that the first and the second release wrote for a small simulated patient, and a list of
their flags and signatures. Never edit them.
"""

import dataclasses
import importlib
import inspect
import json
import re
from pathlib import Path

import pysam
import pytest

from somatin.formats.counts.depth import read_depth
from somatin.formats.counts.panel import read_panel
from somatin.formats.counts.sites import read_sites
from somatin.formats.results.headlines import read_patient
from somatin.formats.results.summaries import read_joint_summary, read_tin_summary

V1, V2 = RELEASES = [Path(__file__).with_name(name) for name in ("v1", "v2")]


def promised(part):
    listed = [json.loads((release / "interface.json").read_text()).get(part, {}) for release in RELEASES]
    return sorted({item for names in listed for item in names.items()})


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


def test_the_second_releases_counts_open_whole():
    sites, depth = read_sites(V2 / "P.sites.vcf.gz"), read_depth(V2 / "P.depth.tsv.gz")
    assert (len(sites), sites.samples, sites.has_population) == (390, ("T1", "N1"), True)
    last = sites.take(slice(-1, None))
    assert (last.loci.chrom[0], last.loci.pos[0], last.ref_count.tolist()) == ("chr3", 28170, [[47, 44]])
    assert last.quality.end_distance_sum.tolist() == [[[1112, 0], [838, 0]]]
    assert last.control.passing_share[0] == pytest.approx(0.978)
    assert (len(depth.spans), depth.samples) == (119, ("T1", "N1"))
    assert [depth.gc[0], depth.control[0], *depth.depth[0]] == pytest.approx([0.533333, 60, 41.0917, 48.1833])
    panel = read_panel(V2 / "controls.panel.npz")
    assert (list(panel.controls), len(panel.rows)) == (["C1", "C2"], 119)
    assert len(panel.positions) > 0


def test_the_second_releases_summaries_open_whole():
    tin, joint = read_tin_summary(V2 / "P.tin.json"), read_joint_summary(V2 / "P.joint.json")
    assert (tin.status, tin.tin, tin.ci, tin.n_rescued, tin.snv.tin) == (
        "contaminated",
        0.212,
        (0.153, 0.281),
        24,
        0.23,
    )
    assert (joint.samples["N1"].purity, joint.n_somatic, joint.clones[1].n_mutations) == (0.302742, 30, 26)
    assert (joint.rivals[0].purity["T1"], joint.filters["germline"]) == (0.514744, 219)
    (row,) = read_patient(V2 / "P.summary.json").rows
    assert (row.tin, row.rescued, row.somatic_calls, row.held_hotspots) == (0.212, 24, 32, 0)


def fields(path):
    """The columns of a table, or the filters and fields that a VCF declares."""
    if path.name.endswith(".vcf.gz"):
        with pysam.VariantFile(path) as opened:
            return {
                (line.key, line["ID"]) for line in opened.header.records if line.key in ("FILTER", "INFO", "FORMAT")
            }
    return set(path.read_text().partition("\n")[0].split("\t"))


@pytest.mark.parametrize(("release", "tin"), [(V1, 0.15), (V2, 0.2)], ids=["v1", "v2"])
def test_the_stages_run_on_its_files_and_still_write_its_fields(somatin, tmp_path, release, tin):
    sites, prefix = ("--sites", release / "P.sites.vcf.gz"), ("--prefix", tmp_path / "P")
    counts = (*sites, "--depth", release / "P.depth.tsv.gz", "--normal", "N1")
    somatin("segment", *counts, *prefix)
    segments = ("--segments", tmp_path / "P.segments.tsv")
    somatin("estimate-tin", *sites, *segments, "--tumor", "T1", *prefix)
    somatin("joint-call", *counts, *segments, "--tin", tmp_path / "P.tin.json", *prefix)
    somatin("report", tmp_path, *prefix)
    for name in ("P.tin.json", "P.joint.json", "P.summary.json"):
        old, new = (json.loads((folder / name).read_text()) for folder in (release, tmp_path))
        old.pop("rivals", None)  # there need not be any
        assert keys(old) - keys(new) == set()
    for old in (*release.glob("P.*.tsv"), *release.glob("P.joint.vcf.gz"), *release.glob("P.somatic.vcf.gz")):
        assert fields(old) - fields(tmp_path / old.name) == set(), old.name
    assert json.loads((tmp_path / "P.tin.json").read_text())["tin"] == pytest.approx(tin, abs=0.06)


def test_its_results_still_make_a_report_and_a_cohort_table(somatin, tmp_path):
    somatin("report", V1, "--prefix", tmp_path / "P")
    assert "18.9%" in (tmp_path / "P.report.html").read_text()
    somatin("cohort", V1 / "P.summary.json", "--prefix", tmp_path / "all")
    assert "0.189" in (tmp_path / "all.cohort.tsv").read_text()


def passed(path):
    with pysam.VariantFile(path) as opened:
        return {(record.chrom, record.pos, *record.alleles) for record in opened if "PASS" in record.filter}


def test_the_second_releases_results_still_give_its_answer(somatin, tmp_path):
    """A later release may weigh a doubtful call otherwise, but not one that every source had called."""
    somatin("report", V2, "--prefix", tmp_path / "P")
    assert "21.2%" in (tmp_path / "P.report.html").read_text()
    old, new = (passed(folder / "P.somatic.vcf.gz") for folder in (V2, tmp_path))
    assert passed(V2 / "P.joint.vcf.gz") <= new
    assert len(old ^ new) <= 2
    somatin("cohort", V2 / "P.summary.json", "--prefix", tmp_path / "all")
    old, new = (path.read_text().splitlines() for path in (V2 / "somatin.cohort.tsv", tmp_path / "all.cohort.tsv"))
    assert [line[: len(kept)] for line, kept in zip(new, old, strict=True)] == old


@pytest.mark.parametrize(("command", "flags"), promised("commands"), ids=lambda text: text.split()[0])
def test_every_flag_remains(somatin, command, flags):
    offered = set(re.findall(r"--[\w-]+", somatin(command, "--help").out))
    assert set(flags.split()) <= offered


def imported(name):
    module, _, attribute = name.partition(":")
    return getattr(importlib.import_module(module), attribute)


@pytest.mark.parametrize(("name", "attributes"), promised("attributes"), ids=lambda text: text.split()[0])
def test_every_result_keeps_its_fields(name, attributes):
    kind = imported(name)
    assert set(attributes.split()) <= {*dir(kind), *(field.name for field in dataclasses.fields(kind))}


@pytest.mark.parametrize(("name", "parameters"), promised("python"), ids=lambda text: text.partition(" ")[0])
def test_every_python_name_takes_the_same_calls(name, parameters):
    """In the list, `*` marks a keyword-only parameter and `=` one with a default."""
    found, released = imported(name), parameters.split()
    if released:
        signature = inspect.signature(found)
        positional = [word.strip("=") for word in released if not word.startswith("*")]
        if not any(p.kind == p.VAR_KEYWORD for p in signature.parameters.values()):
            assert list(signature.parameters)[: len(positional)] == positional
        signature.bind(**{word.strip("*="): None for word in released})
        signature.bind(**{word.strip("*"): None for word in released if not word.endswith("=")})
