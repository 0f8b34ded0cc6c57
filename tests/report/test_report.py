import gzip
import html
import json
import os
import random
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pysam
import pytest

from somatin.errors import InputError
from somatin.formats.results.patient import read_results
from somatin.formats.tables import read_table, write_table
from somatin.formats.vcf import column_line, write_vcf
from somatin.report import report
from somatin.report.tracks import GenomeAxis

FIGURES = {
    "p.tin.json": ["How sure the estimate is"],
    "p.tin_candidates.tsv.gz": ["Mutations seen in the normal"],
    "p.tin_segments.tsv": ["The tumor's imbalance seen in the normal"],
    "p.tin_hets.tsv.gz": ["The tumor's imbalance seen in the normal"],
    "p.mutect2.rescued.vcf.gz": [],
    "p.segments.tsv": ["Along the genome"],
    "p.ratios.tsv.gz": ["Along the genome"],
    "p.joint.json": [],
    "p.copy_number.tsv": ["Along the genome"],
    "p.clones.tsv": ["Clones in each sample"],
    "p.somatic.tsv": ["Along the genome", "Mutations in two samples"],
    "p.joint_hets.tsv.gz": ["Along the genome"],
}


@pytest.fixture
def page_of(somatin, tmp_path):
    def run(*inputs):
        somatin("report", *inputs, "--prefix", tmp_path / "out" / "r")
        return html.unescape((tmp_path / "out" / "r.report.html").read_text())

    return run


def edited(summary, folder, name="p", **changes):
    path = folder / f"{name}.{summary.name.partition('.')[2]}"
    path.write_text(json.dumps(json.loads(summary.read_text()) | changes))
    return path


def test_page_gives_the_stages_numbers(contaminated):
    page = (contaminated / "p.report.html").read_text()
    tin, joint = (json.loads((contaminated / f"p.{stage}.json").read_text()) for stage in ("tin", "joint"))
    answer = page[page.index('id="answer"') : page.index("<nav>")]
    assert f">{100 * tin['tin']:.1f}%<" in answer
    assert f"recovered {tin['n_rescued']} mutations" in answer
    passed = [record for record in pysam.VariantFile(contaminated / "p.somatic.vcf.gz") if "PASS" in record.filter]
    assert answer.index(f"<h2>{len(passed)} somatic mutations</h2>") == answer.index("<h2>")
    assert f">{joint['samples']['<script>']['purity']:.0%}<" in answer
    for summary in (tin, joint):
        assert f'<code>germline</code></td><td class="number">{summary["filters"]["germline"]:,}<' in page


@pytest.mark.parametrize("name", FIGURES)
def test_any_one_file_gives_a_page_of_just_its_parts(page_of, contaminated, name):
    page = page_of(contaminated / name)
    assert re.findall('alt="Figure: ([^"]*)"', page) == FIGURES[name]
    assert ('<table id="call-table"' in page) == any(part in name for part in ("candidates", "rescued", "somatic"))
    assert ("there is no verdict" in page) != name.endswith(".json")


def test_tables_without_rows(page_of, contaminated, tmp_path):
    for name in FIGURES:
        if ".tsv" in name:
            write_table(tmp_path / name, read_table(contaminated / name).head(0))
    assert "<figure" not in page_of(tmp_path)


def test_summary_with_only_the_fixed_fields(page_of, tmp_path):
    fields = {"tumor": "T", "normal": "N", "status": "contaminated", "tin": 0.2, "ci": [0.18, 0.22], "n_rescued": 1}
    (tmp_path / "p.tin.json").write_text(json.dumps({"format_version": 1, **fields}))
    page = page_of(tmp_path)
    assert "18.0% to 22.0%" in page and "recovered 1 mutation that" in page


def test_undetermined_pair_is_given_no_number_and_no_copy_number(undetermined):
    page = html.unescape((undetermined / "p.report.html").read_text())
    assert json.loads((undetermined / "p.tin.json").read_text())["reason"] in page
    assert not re.search(r'class="value">[\d.]+%', page)
    assert "the thick line is the total" not in page


def test_a_sibling_clone_is_not_called_clean(page_of, clean, tmp_path):
    assert "The normal is clean</h2>" not in page_of(edited(clean / "p.tin.json", tmp_path, pattern="sibling"))


def test_wrong_sample_warnings_come_once_and_before_the_answer(page_of, contaminated, tmp_path):
    mixed = {"code": "different_individuals", "message": "t1 is two people. Check the labels"}
    minor = {"code": "high_tin", "message": "Very high. Sequence another normal"}
    edited(contaminated / "p.tin.json", tmp_path, warnings=[minor, mixed])
    edited(contaminated / "p.joint.json", tmp_path, warnings=[mixed])
    page = page_of(tmp_path)
    assert page.count("t1 is two people. Check the labels.") == 1
    assert page.index("t1 is two") < page.index("The normal is contaminated") < page.index("Very high")


def test_two_patients_in_one_report(somatin, page_of, contaminated, clean, two_tumors, tmp_path):
    assert "unrelated_results" in page_of(contaminated / "p.tin.json", clean / "p.tin.json")
    assert "unrelated_results" not in page_of(*two_tumors.glob("*.tin.json"))
    error = somatin("report", contaminated, two_tumors, "--prefix", tmp_path / "r", expect=1).err
    assert "one patient's files" in error


def test_each_pair_gets_its_own_files(two_tumors):
    pairs = read_results([two_tumors]).pairs
    assert [(pair.summary.tumor, [path.name for path in pair.rescued_vcfs]) for pair in pairs] == [
        ("core", ["p.0.mutect2.rescued.vcf.gz"]),
        ("edge", ["p.1.mutect2.rescued.vcf.gz"]),
    ]
    for pair in pairs:
        assert (pair.candidates["outcome"] == "rescued").sum() == pair.summary.n_rescued


def test_a_rerun_removes_plots_that_no_longer_apply(page_of, contaminated, undetermined, tmp_path):
    page_of(contaminated / "p.tin.json")
    assert (tmp_path / "out" / "r.tin_mqc.json").exists()
    page_of(undetermined / "p.tin.json")
    assert not (tmp_path / "out" / "r.tin_mqc.json").exists()


def test_same_bytes_elsewhere_with_no_home_and_a_users_matplotlibrc(contaminated, tmp_path):
    moved = shutil.copytree(contaminated, tmp_path / "moved")
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nfont.size: 30\nsvg.image_inline: False\n")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("XDG_", "MPL"))}
    command = ["report", *sorted(moved.glob("p.*"), reverse=True), "--patient", "<script>", "--prefix", "p", "--quiet"]
    finished = subprocess.run(
        [sys.executable, "-m", "somatin", *command],
        env=environment | {"HOME": str(tmp_path / "matplotlibrc")},  # a file, so nothing can be made under it
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (finished.returncode, finished.stderr) == (0, "")
    written = list(tmp_path.glob("p.*"))
    assert len(written) == 13
    for path in written:
        assert path.read_bytes() == (contaminated / path.name).read_bytes()


def test_a_hypermutated_genome_stays_under_ten_megabytes(page_of, contaminated, tmp_path):
    rng = np.random.default_rng(0)
    for name, n_sites in (("p.somatic.tsv", 30_000), ("p.joint_hets.tsv.gz", 40_000)):
        table = read_table(contaminated / name)
        table = table.iloc[np.arange(2 * n_sites) % len(table)]
        table = table.assign(
            pos=np.repeat(1 + rng.choice(10**8, n_sites, replace=False), 2), allele_fraction=rng.random(len(table))
        )
        write_table(tmp_path / name, table.assign(hotspot=50 * (np.arange(len(table)) >= len(table) - 2)))
    somatic = read_table(tmp_path / "p.somatic.tsv")
    hotspot, last = somatic.iloc[-1], somatic.sort_values(["chrom", "pos"]).iloc[-1]
    header = ['##INFO=<ID=ANN,Number=.,Type=String,Description="">', column_line([])]
    record = f"{last.chrom}\t{last.pos}\t.\t{last.ref}\t{last.alt}\t.\tPASS\tANN={last.alt}|stop_gained|HIGH|ATRX"
    write_vcf(tmp_path / "p.calls.rescued.vcf.gz", header, [record])
    page = page_of(tmp_path)
    assert "<td>ATRX</td>" in page
    assert re.search(r"Only [\d,]+ of 30,000", page)
    assert f"{hotspot.chrom}:{hotspot.pos}" in page[page.index("<tbody>") :].partition("</tr>")[0]
    assert (tmp_path / "out" / "r.report.html").stat().st_size < 5_000_000


def test_bad_input_gets_one_line_and_no_output(somatin, contaminated, tmp_path):
    def refused(path):
        error = somatin("report", path, "--prefix", tmp_path / "out" / "r", expect=1).err
        assert error.count("\n") == 1 and path.name in error and not list(tmp_path.glob("out/*"))
        return error

    assert "No such file" in refused(tmp_path / "absent.tin.json")
    assert "no results" in refused(contaminated / "p.sites.vcf.gz")
    assert "wrong kind" in refused(edited(contaminated / "p.tin.json", tmp_path, tin="high"))
    (tmp_path / "p.clones.tsv").write_text("clone\tsample\tfraction\n1\tT\tmost\n")
    assert "line 2" in refused(tmp_path / "p.clones.tsv")


def test_a_damaged_summary_gives_a_page_or_the_expected_error(contaminated, tmp_path):
    rng, outcomes = random.Random(0), set()
    for stage in ("tin", "joint") * 30:
        summary = json.loads((contaminated / f"p.{stage}.json").read_text())
        summary.pop("posterior", None)  # its figure is what takes time
        parent = rng.choice([summary, summary.get("snv") or summary["samples"]])
        parent[rng.choice(list(parent))] = rng.choice([None, "x", "", -1, 1e308, [], [None], {}, {"a": None}])
        (tmp_path / f"p.{stage}.json").write_text(json.dumps(summary))
        try:
            outcomes.add(report([tmp_path / f"p.{stage}.json"], prefix=tmp_path / "r").page.exists())
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_genome_axis_orders_contigs_and_finds_segments():
    segments = pd.DataFrame(
        {"chrom": ["chrX", "chr10", "chr2", "chr2"], "start": [1, 1, 500, 1], "end": [90, 90, 900, 99]}
    )
    sites = pd.DataFrame({"chrom": ["2", "2", "2", "10", "X", "Un"], "pos": [1, 200, 900, 5, 90, 7]})
    axis = GenomeAxis([segments, sites])
    assert (np.diff(axis.place(sites)) > 0).all()
    assert axis.holding(segments, axis.place(sites)).tolist() == [3, -1, 2, 1, 0, -1]


def test_hcc1143_mixture(somatin, page_of, public_data, tmp_path):
    data = public_data / "hcc1143-mixture"
    somatin(
        *("estimate-tin", "--calls", data / "HCC_10_90.call_stats.pon_removed.txt", "--prefix", tmp_path / "p"),
        *("--segments", data / "HCC-1143_100_T-sim-final.acs.seg"),
        *("--tumor-hets", data / "HCC_10_90.tumor.hets.tsv", "--normal-hets", data / "HCC_10_90.normal.hets.tsv"),
    )
    page = page_of(tmp_path)
    with gzip.open(next(tmp_path.glob("*.rescued.vcf.gz")), "rt") as vcf:
        rescued = [line.split("\t") for line in vcf if "TIN_RESCUED" in line and line[0] != "#"]
    assert "The normal is contaminated with tumor" in page and "normal_own_imbalance" in page
    assert page.count("<td>Rescued</td>") == len(rescued) > 100
    assert all(f">{cells[0]}:{cells[1]}<" in page for cells in rescued)
