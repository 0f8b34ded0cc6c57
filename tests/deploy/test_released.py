"""What each release offered to other people's pipelines, configurations and input files still works."""

import gzip
import re

import pytest
import yaml

from tests.deploy.engine import ROOT, execute
from tests.deploy.interface import interface

FOLDER = ROOT / "tests" / "deploy" / "released"
RELEASES = [yaml.safe_load(path.read_text()) for path in sorted(FOLDER.glob("interface*.yml"))]
TODAY = interface(ROOT)


def released_items(part):
    return [item for release in RELEASES for item in release[part].items()]


def test_every_parameter_is_kept_with_its_type():
    assert set(released_items("parameters")) <= set(TODAY["parameters"].items())


@pytest.mark.parametrize(("name", "released"), released_items("components"))
def test_a_component_takes_the_same_inputs_and_adds_outputs_only_at_the_end(name, released):
    today = TODAY["components"][name]
    assert today["inputs"] == released["inputs"]
    assert today["outputs"][: len(released["outputs"])] == released["outputs"]


@pytest.mark.parametrize(("name", "released"), released_items("wdl"))
def test_the_wdl_keeps_its_names_and_needs_no_new_input(name, released):
    today = TODAY["wdl"][name]
    kept = today | {
        "inputs": [*today["inputs"], *(text.replace("?", "") for text in today["inputs"])]
    }  # or now optional
    assert {part: set(released[part]) - set(kept[part]) for part in released} == {part: set() for part in released}
    added = set(today["inputs"]) - set(released["inputs"])
    assert [text for text in added if "?" not in text and not text.endswith("=")] == []


def shapes(folder, inputs, *options):
    """For each output channel, the keys of its meta and the length of its tuple."""
    output = execute("nextflow", "run", FOLDER / "main.nf", "--inputs", inputs, *options, cwd=folder)
    assert "WARN" not in output
    return sorted(re.findall(r"^\w+\.\w+ \S+ \d+$", output, re.MULTILINE))


@pytest.mark.deploy
def test_a_pipeline_written_for_the_release_runs(tiny, tmp_path):
    assert shapes(tmp_path, tiny) == (FOLDER / "shapes.txt").read_text().splitlines()


@pytest.mark.deploy
def test_every_stub_fills_the_same_channels_with_files_that_unpack(tiny, tmp_path):
    assert shapes(tmp_path, tiny, "-stub-run") == (FOLDER / "shapes.txt").read_text().splitlines()
    packed = list(tmp_path.glob("work/*/*/*.gz"))
    assert len(packed) > 10
    assert {gzip.decompress(path.read_bytes()) for path in packed} == {b"\n"}
