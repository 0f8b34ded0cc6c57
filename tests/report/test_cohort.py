"""The cohort table, and real MultiQC on the patients' files."""

import csv
import html
import json
import random
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pysam
import pytest
import yaml

from somatin.formats.results.multiqc import row_name


def load(path):
    return json.loads(path.read_text())


def rows_of(path):
    with path.open(newline="") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


@pytest.fixture(scope="module")
def folders(contaminated, clean, undetermined, two_tumors):
    return [contaminated, clean, undetermined, two_tumors]


@pytest.fixture(scope="module")
def pairs(contaminated, clean, undetermined, two_tumors):
    """Each row's name, with its pair's summary and its joint summary. MultiQC would clean P2.sorted to P2."""
    joint = load(two_tumors / "p.joint.json")
    return {
        "<script>": (load(contaminated / "p.tin.json"), load(contaminated / "p.joint.json")),
        "P2.sorted": (load(clean / "p.tin.json"), None),
        "P2": (load(undetermined / "p.tin.json"), load(undetermined / "p.joint.json")),
        "=1+1: core": (load(two_tumors / "p.0.tin.json"), joint),
        "=1+1: edge": (load(two_tumors / "p.1.tin.json"), joint),
    }


@pytest.fixture(scope="module")
def n_passed(pairs, folders):
    """The PASS records of each row's answer."""
    counts = [sum("PASS" in r.filter for r in pysam.VariantFile(folder / "p.somatic.vcf.gz")) for folder in folders]
    return dict(zip(pairs, [*counts, counts[-1]], strict=True))


@pytest.fixture(scope="module")
def multiqc(tmp_path_factory, folders):
    out = tmp_path_factory.mktemp("multiqc")
    options = ["--no-version-check", "--no-ai", "--strict", "--module", "custom_content", "--outdir", out]
    subprocess.run([sys.executable, "-m", "multiqc", *options, *folders], check=True, cwd=out)
    return out


def by_name(path):
    return {html.unescape(row["Sample"]): row for row in rows_of(path)}


def number(cell, scale=1):
    return None if cell in ("", "NA") else pytest.approx(float(cell) / scale)


def test_general_statistics_hold_each_patients_values(multiqc, pairs, n_passed):
    rows = by_name(multiqc / "multiqc_data" / "multiqc_general_stats.txt")
    assert set(rows) == set(pairs)
    for name, (tin, joint) in pairs.items():
        row = {column.rpartition("-")[2]: cell for column, cell in rows[name].items()}
        fit = joint["samples"][tin["tumor"]] if joint else {}
        assert row["status"] == tin["status"]
        assert number(row["tin"], 100) == tin["tin"]
        assert number(row["rescued"]) == tin["n_rescued"]
        assert number(row["purity"], 100) == fit.get("purity")
        assert number(row["ploidy"]) == fit.get("ploidy")
        assert number(row["somatic_calls"]) == n_passed[name]
    assert {tin["status"] for tin, _ in pairs.values()} == {"contaminated", "clean", "undetermined"}


def test_plots_hold_each_patients_values(multiqc, pairs):
    boxes = by_name(multiqc / "multiqc_data" / "multiqc_somatin_tin_plot.txt")
    bars = by_name(multiqc / "multiqc_data" / "multiqc_somatin_rescue_plot.txt")
    assert set(boxes) == set(pairs) - {"P2"}
    for name, (tin, _) in pairs.items():
        assert [number(bars[name][part]) for part in ("before", "rescued")] == [
            tin["n_passed_before"],
            tin["n_rescued"],
        ]
        if name in boxes:
            assert [number(boxes[name][part], 100) for part in ("median", "q1", "q3")] == [tin["tin"], *tin["ci"]]


def test_names_stay_text_in_multiqc(multiqc, pairs, visit):
    page = visit(multiqc / "multiqc_report.html")
    assert set(page.locator("#general_stats_table_table .th-sample-name").all_text_contents()) == set(pairs)
    for plot, names in (("somatin_rescue_plot", set(pairs)), ("somatin_tin_plot", set(pairs) - {"P2"})):
        labels = page.locator(f"[id^={plot}] .ytick text")
        labels.first.wait_for(state="attached")
        assert set(labels.all_text_contents()) == names
    for table in (multiqc / "multiqc_data").glob("multiqc_*.txt"):
        assert not [line for line in table.read_text().splitlines() if line.startswith(("=", "<"))]


def test_row_names_escape_all_of_multiqcs_cleaning():
    defaults = yaml.safe_load((Path(find_spec("multiqc").origin).parent / "config_defaults.yaml").read_text())
    cuts, trims = defaults["fn_clean_exts"], defaults["fn_clean_trim"]
    pieces, rng = [*cuts, *trims, *"Pc1 /&#;:", "&#46;", ": "], random.Random(0)
    names = {(f"{before}{piece}{after}",) for piece in pieces for before in ("", "P") for after in ("", "1")}
    names |= {tuple("".join(rng.choices(pieces, k=2)) for _ in range(rng.randint(1, 2))) for _ in range(2000)}
    assert len({row_name(*parts) for parts in names}) == len(names)
    for parts in names:
        name = row_name(*parts)
        assert html.unescape(name) == ": ".join(parts)
        assert not [cut for cut in (*cuts, "/") if cut in name]
        assert name == name.strip() and not name.startswith(tuple(trims)) and not name.endswith(tuple(trims)), name


@pytest.mark.parametrize("name", ["P001", "TCGA-A1-A0SB", "HCC_10_90", "patient_one", "case 7.2", "Müller"])
def test_ordinary_row_names_match_other_tools_rows(name):
    assert row_name(name) == name


def test_patients_under_one_prefix_keep_their_own_rows(somatin, contaminated, clean, tmp_path):
    names = set()
    for index, folder in enumerate((contaminated, clean)):
        somatin("report", folder / "p.tin.json", "--prefix", tmp_path / str(index) / "out")
        names |= set(load(tmp_path / str(index) / "out.general_mqc.json")["data"])
    assert len(names) == 2
    assert "2 reports are of a patient named out" in somatin("cohort", tmp_path, "--prefix", tmp_path / "all").err
    assert len(rows_of(tmp_path / "all.cohort.tsv")) == 2


def test_cohort_table(somatin, folders, pairs, n_passed, tmp_path):
    somatin("cohort", *folders, folders[0] / "p.summary.json", "--prefix", tmp_path / "all")
    rows = rows_of(tmp_path / "all.cohort.tsv")
    assert [(row["patient"], row["tumor"], row["normal"]) for row in rows] == [
        ("<script>", "<script>", "'=1+1"),
        ("'=1+1", "core", "blood"),
        ("'=1+1", "edge", "blood"),
        ("P2", "T", "N"),
        ("P2.sorted", "001", "NA"),
    ]
    for row, name in zip(rows, ["<script>", "=1+1: core", "=1+1: edge", "P2", "P2.sorted"], strict=True):
        tin, _ = pairs[name]
        assert (row["status"], number(row["tin"]), row["rescued"]) == (tin["status"], tin["tin"], str(tin["n_rescued"]))
        assert row["somatic_calls"] == str(n_passed[name])


def test_cohort_refuses_what_report_did_not_write(somatin, tmp_path):
    assert "Run report" in somatin("cohort", tmp_path, "--prefix", tmp_path / "all", expect=1).err
    (tmp_path / "p.summary.json").write_text('{"format_version": 1, "patient": "p", "rows": [{"rescued": "many"}]}')
    assert "rescued is 'many'" in somatin("cohort", tmp_path, "--prefix", tmp_path / "all", expect=1).err
    assert not (tmp_path / "all.cohort.tsv").exists()
