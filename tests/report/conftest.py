"""Patients whose files were written by the real stages, and a browser to open their pages in."""

import os
import shutil
from dataclasses import replace

import pytest

from somatin.joint import joint_call
from somatin.report import report
from somatin.segment import segment
from somatin.simulate import Assay, Sample, Scenario, simulate_patient, write_caller_files, write_counts
from somatin.tin import estimate_tin

ASSAY = Assay(n_targets=2_000, n_common_snps=3_000, n_artifacts=20, n_hotspots=20, n_autosomes=6)
SMALL = Scenario((), ASSAY, n_mutations=80, n_private_germline=40, n_rare_germline=40, n_subclones=1)
CSQ = '##INFO=<ID=CSQ,Number=.,Type=String,Description="From VEP. Format: Allele|Consequence|IMPACT|SYMBOL">'


def annotate(vcf):
    """Give each record a gene, named after its position and with markup in the name."""
    lines = vcf.read_text().splitlines()
    for number, line in enumerate(lines):
        if not line.startswith("#"):
            cells = line.split("\t")
            cells[7] += f";CSQ={cells[4]}|missense_variant|MODERATE|<b>G{cells[1]}"
            lines[number] = "\t".join(cells)
    vcf.write_text("\n".join([lines[0], CSQ, *lines[1:]]) + "\n")


def run_stages(folder, name, scenario, *, joint=True):
    """Leaves `p.*` in `folder`, and `p.<n>.*` for each pair if there are several."""
    patient, prefix = simulate_patient(scenario), folder / "p"
    samples = [sample.name for sample in scenario.samples]
    normal = samples[-1] if scenario.samples[-1].is_normal else None
    sites, depth = write_counts(patient, prefix)
    segments = segment(sites=sites, depth=depth, prefix=prefix, normal=normal).table
    for index, tumor in enumerate(samples[:-1] if normal else []):
        calls = write_caller_files(patient, folder / f"caller{index}", tumor=index, normal=len(samples) - 1).vcf
        annotate(calls)
        pair = prefix if len(samples) == 2 else f"{prefix}.{index}"
        estimate_tin(prefix=pair, calls=[calls], sites=sites, segments=segments, tumor=tumor, normal=normal)
    if joint:
        joint_call(sites=sites, depth=depth, segments=segments, prefix=prefix, normal=normal)
    report([folder], prefix=prefix, patient=name)
    return folder


@pytest.fixture(scope="session")
def contaminated(tmp_path_factory):
    """Every name is one that a browser or a spreadsheet would like to run."""
    samples = (Sample("<script>", 120, 0.7), Sample("=1+1", 80, is_normal=True, tin=0.15))
    return run_stages(tmp_path_factory.mktemp("contaminated"), "<script>", replace(SMALL, samples=samples, seed=1))


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    samples = (Sample("001", 120, 0.7), Sample("NA", 80, is_normal=True))
    scenario = replace(SMALL, samples=samples, seed=2)
    return run_stages(tmp_path_factory.mktemp("clean"), "P2.sorted", scenario, joint=False)


@pytest.fixture(scope="session")
def undetermined(tmp_path_factory):
    samples = (Sample("T", 60, 0.7), Sample("N", 30, is_normal=True))
    assay = replace(ASSAY, n_targets=100, n_common_snps=40, n_artifacts=0, n_autosomes=1, sex_chromosomes=False)
    scenario = replace(SMALL, samples=samples, assay=assay, n_mutations=0, n_hotspot_mutations=0, altered_share=0)
    return run_stages(tmp_path_factory.mktemp("undetermined"), "P2", scenario)


@pytest.fixture(scope="session")
def two_tumors(tmp_path_factory):
    samples = (Sample("core", 120, 0.7), Sample("edge", 120, 0.4), Sample("blood", 80, is_normal=True, tin=0.1))
    return run_stages(tmp_path_factory.mktemp("two_tumors"), "=1+1", replace(SMALL, samples=samples, seed=3))


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Open a file with the network off. The test fails on a console error, a dialog or a request for anything else."""
    context, faults = browser.new_context(offline=True), []

    def open_file(path):
        page, own = context.new_page(), (path.as_uri(), "data:", "blob:")
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_file
    context.close()
    assert faults == []
