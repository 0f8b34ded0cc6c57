"""The pipeline's code and profiles are sound, and its descriptions agree with each other."""

import json
import re
import tomllib

import jsonschema
import pytest
import yaml

from somatin import __version__
from somatin.run.options import OPTIONS
from tests.deploy import cohorts
from tests.deploy.engine import ROOT, execute
from tests.deploy.interface import parameters, wdl

PROFILES = {
    "docker": "docker.enabled = true",
    "podman": "podman.enabled = true",
    "singularity": "singularity.enabled = true",
    "apptainer": "apptainer.enabled = true",
    "conda": "conda.enabled = true",
    "slurm": "process.executor = 'slurm'",
    "awsbatch": "process.executor = 'awsbatch'",
    "googlebatch": "process.executor = 'google-batch'",
    "test": "params.demo = true",
}
SCHEMA = json.loads((ROOT / "nextflow_schema.json").read_text())
CONFIG = (ROOT / "nextflow.config").read_text()


@pytest.mark.deploy
def test_lint_finds_nothing(tmp_path):
    code = [ROOT / name for name in ("main.nf", "nextflow.config", "conf", "modules", "subworkflows", "workflows")]
    output = execute("nextflow", "lint", "-o", "concise", *code, cwd=tmp_path)
    assert re.search(r"\d\d files had no errors", output)
    assert not re.search(r"had \d+ error", output)


@pytest.mark.deploy
@pytest.mark.parametrize("first", range(3))
def test_each_profile_resolves(first, tmp_path):
    """Three at a time, of which one names an executor."""
    names = list(PROFILES)[first::3]
    settings = execute("nextflow", "config", "-flat", "-profile", ",".join(names), ROOT, cwd=tmp_path).splitlines()
    assert set(settings) & set(PROFILES.values()) == {PROFILES[name] for name in names}


def test_no_profile_is_left_untested():
    profiles = re.search(r"^profiles \{$(.*?)^\}$", CONFIG, re.MULTILINE | re.DOTALL)[1]
    assert re.findall(r"^    (\w+) \{$", profiles, re.MULTILINE) == list(PROFILES)


def test_the_schema_has_the_parameters_and_defaults_of_the_configuration():
    block = re.search(r"^params \{$(.*?)^\}$", CONFIG, re.MULTILINE | re.DOTALL)[1]
    defaults = {name: yaml.safe_load(value) for name, value in re.findall(r"(\w+) = (.*)", block)}
    absent = {"boolean": False}
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    assert defaults == {name: rule.get("default", absent.get(rule["type"])) for name, rule in parameters(ROOT).items()}


def test_the_pipeline_has_the_version_of_the_package():
    assert f"version = '{__version__}'" in CONFIG


def test_github_tests_the_oldest_and_the_newest_python_that_wheels_are_built_for():
    built = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["cibuildwheel"]["build"]
    minors = sorted(map(int, re.fullmatch(r"cp3\{(.*)\}-.*", built)[1].split(",")))
    job = yaml.safe_load((ROOT / ".github" / "workflows" / "ci.yml").read_text())["jobs"]["test"]
    assert job["strategy"]["matrix"]["python"] == [f"3.{minors[0]}", f"3.{minors[-1]}"]
    assert "${{ matrix.python }}" in [step.get("with", {}).get("python-version") for step in job["steps"]]


@pytest.mark.parametrize("option", OPTIONS, ids=lambda option: option.name)
def test_the_pipeline_and_the_wdl_take_each_option_of_somatin_run(option):
    values, rule = option.values, SCHEMA["$defs"]["stages"]["properties"][option.name]
    for number in (-1, 0, 0.5, 1, 93, 94) if values.kind in (int, float) else ():
        assert jsonschema.Draft202012Validator(rule).is_valid(number) == (values.read(str(number)) is not None)
    declared = f"{ {bool: 'Boolean', int: 'Int', float: 'Float', str: 'String'}[values.kind] }? {option.name}"
    for name in ("call", "rescue") if "estimate-tin" in option.stages else ("call",):
        path = ROOT / "wdl" / f"{name}.wdl"
        assert declared in wdl(path)[f"Somatin{name.title()}"]["inputs"]
        assert f"{option.name} = {option.name}," in path.read_text()
    assert option.name in cohorts.OPTIONS, "set it there, so that each engine's results are compared with it"


def test_the_sheet_schema_describes_a_sheet_that_is_read(tmp_path, somatin):
    schema = json.loads((ROOT / "assets" / "schema_input.json").read_text())
    tumor = {"patient": "p", "sample": "t", "status": 1, "sex": "XX", "bam": "t.bam", "bai": "t.bai", "purity": 0.6}
    tumor |= {"vcf": "t.vcf", "segments": "t.seg", "hets": "t.tsv"}
    normal = {"patient": "p", "sample": "n", "status": 0, "cram": "n.cram", "crai": "n.crai"}
    normal |= {"hets": "n.tsv", "tissue": "blood"}
    jsonschema.validate([tumor, normal], schema)
    columns = list(schema["items"]["properties"])
    assert set(columns) == set(tumor | normal)

    rows = [columns, *([str(row.get(column, "")) for column in columns] for row in (tumor, normal))]
    (tmp_path / "sheet.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    routes = somatin("sheet", tmp_path / "sheet.csv", "--no-check-files").out
    assert [value for value in [*tumor.values(), *normal.values()] if str(value) not in routes] == []


@pytest.mark.parametrize("module", sorted((ROOT / "modules" / "somatin").glob("*/*")), ids=lambda path: path.name)
def test_a_module_stands_alone_and_is_described(module):
    code, described = (module / "main.nf").read_text(), yaml.safe_load((module / "meta.yml").read_text())
    assert not re.search(r"\b(params|projectDir|include)\b", code)
    inputs = re.findall(r"(?:val|path)\((\w+)", code.split("output:")[0])
    assert [name for channel in described["input"] for entry in channel for name in entry] == inputs
    assert list(described["output"]) == re.findall(r"emit: (\w+)", code)
    assert {"pip": ["${SOMATIN_SOURCE}", f"somatin=={__version__}"]} in yaml.safe_load(
        (module / "environment.yml").read_text()
    )["dependencies"]
