"""The manual says only what works, and leaves out nothing that a user can type or be shown."""

import ast
import json
import os
import pkgutil
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from somatin.pileup import notices
from tools import reference

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "".join(page.read_text() for page in PAGES)
METHODS = (ROOT / "docs" / "methods.md").read_text()
RUN_ELSEWHERE = {
    "make test": "is running now",
    "make demo": "tests/deploy/test_pipeline.py",
    "pip install .": "tests/deploy/test_install.py",
}


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def unlisted_outputs(folder):
    """The kinds of file that the guide's commands wrote, which are all there are, and that the manual lacks."""
    written = [
        path for pattern in ("calls/*", "pair/*", "archival/*", "results/**/*.*") for path in folder.glob(pattern)
    ]
    endings = {re.sub(r"^[^.]*|\.tbi$", "", path.name) for path in [*written, *folder.glob("controls.*")]}
    assert {".somatic.vcf.gz", ".germline.vcf.gz", ".panel.npz", ".cohort.tsv", ".tin_mqc.json"} <= endings
    endings = {re.sub(r"^(?!\.cohort)\.\w+(?=\.(pass|maf|allelic_cn)\b)", ".<sample>", ending) for ending in endings}
    return {ending for ending in endings if f"`P{ending.replace('.mutect2.', '.<name>.')}`" not in MANUAL}


def write_sarek_lists(inputs):
    """For the demo's first patient, under the names that the guide gives."""
    folder = inputs / "sarek" / "csv"
    folder.mkdir(parents=True)
    rows = [f"P1,NA,{status},{name},{inputs}/{name}.bam\n" for name, status in (("T1", 1), ("N1", 0))]
    (folder / "recalibrated.csv").write_text("".join(["patient,sex,status,sample,bam\n", *rows]))
    calls = f"patient,sample,variantcaller,vcf\nP1,T1_vs_N1,mutect2,{inputs}/T1/mutect2.vcf\n"
    (folder / "variantcalled.csv").write_text(calls)


def follow(page, run):
    """Run a page's commands in turn. Each text that it shows is part of what the last one printed."""
    printed = ""
    for language, text in blocks(ROOT / page):
        if language == "text":
            assert text in printed
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                program, *arguments = words = shlex.split(line, comments=True)
                if program == "cd":
                    os.chdir(*arguments)
                elif program == "somatin":
                    printed = run(arguments)
                else:
                    assert " ".join(words) in RUN_ELSEWHERE or "# needs " in line
    assert list(Path.cwd().rglob("*.rescued.vcf.gz"))


def test_every_command_runs_and_prints_what_is_shown(somatin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("README.md", lambda arguments: somatin(*arguments).err)
    # The README's demo has made these inputs, and the pipeline's test makes them with this very command.
    inputs_only = ["demo", "--inputs-only", "--outdir", "demo"]
    write_sarek_lists(tmp_path / "demo" / "inputs")
    follow("docs/usage.md", lambda arguments: "" if arguments == inputs_only else somatin(*arguments).err)
    promised = re.findall(r"`(from_sarek/\S+)`", MANUAL)
    assert promised
    assert all(Path(name).exists() for name in promised)
    ((_, example),) = blocks(ROOT / "docs" / "python.md")
    assert "contaminated" in subprocess.check_output([sys.executable, "-c", example], text=True)
    assert unlisted_outputs(Path.cwd()) == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], link


def test_every_option_field_filter_and_exported_name_is_on_its_page():
    for path, text in reference.pages().items():
        assert path.read_text() == text, "run python -m tools.reference"


def test_every_parameter_of_the_pipeline_and_the_wdl_is_in_the_manual():
    groups = json.loads((ROOT / "nextflow_schema.json").read_text())["$defs"].values()
    names = {name for group in groups for name in group["properties"]}
    for workflow in ("call", "rescue", "tumor_only"):
        inputs = re.search(
            r"^workflow .*?input \{(.*?)^  \}", (ROOT / "wdl" / f"{workflow}.wdl").read_text(), re.M | re.S
        )
        names |= set(re.findall(r"^ +[A-Z]\S* (\w+)", inputs[1], re.MULTILINE))
    page = (ROOT / "docs" / "deployment.md").read_text()
    assert {"shards", "control_reads"} <= names
    assert {name for name in names if not re.search(rf"(`|--){name}[` ]", page)} == set()


def test_the_table_of_warnings_has_each_code_and_no_other():
    codes = {code for code, *_ in notices._LEFT_OUT.values()}
    for path in (ROOT / "src").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text())):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Notice":
                codes |= {node.value for node in ast.walk(call.args[0]) if isinstance(node, ast.Constant)}
    table = (ROOT / "docs" / "reference.md").read_text().partition("\n## Warnings\n")[2]
    assert sorted(codes) == re.findall(r"^\| `(\w+)`", table, re.MULTILINE)


def test_the_methods_name_only_code_that_exists():
    for name in re.findall(r"`(?:somatin\.)?((?:model|tin|joint|segment|answer)(?:\.\w+){2,})`", METHODS):
        assert pkgutil.resolve_name(f"somatin.{name}"), name
