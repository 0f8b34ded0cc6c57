import json

import numpy as np
import pytest

from somatin.errors import InputError, Notice
from somatin.formats.output import Outputs, safe_name
from somatin.formats.results.summary import read_summary, write_summary


def test_outputs_appear_together_at_the_end(tmp_path):
    with Outputs(tmp_path / "new" / "p.1") as outputs:
        outputs.path("a.tsv").write_text("a")
        assert not outputs.final("a.tsv").exists()
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["p.1.a.tsv"]


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_run_leaves_the_earlier_results_alone(tmp_path, fault):
    (tmp_path / "p.a.tsv").write_text("earlier")
    with pytest.raises(type(fault)), Outputs(tmp_path / "p") as outputs:
        outputs.path("a.tsv").write_text("half")
        outputs.path("b.tsv").write_text("half")
        raise fault
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"p.a.tsv": "earlier"}


def test_a_folder_is_no_prefix(tmp_path):
    with pytest.raises(InputError, match="names a folder"):
        Outputs(f"{tmp_path}/")


@pytest.mark.parametrize(("text", "name"), [("P-1.a", "P-1.a"), ("../x", "_._x"), ("-rf", "_rf"), ("a b/c", "a_b_c")])
def test_safe_names(text, name):
    assert safe_name(text) == name


def test_summaries_are_strict_json(tmp_path):
    results = {"tin": np.float32("nan"), "ci": np.array([0.1, 1 / 3])}
    write_summary(tmp_path / "s.json", results, warnings=[Notice("c", "m")], parameters={}, inputs={"x": tmp_path})
    summary = read_summary(tmp_path / "s.json")
    assert (summary["tin"], summary["ci"]) == (None, [0.1, 0.333333])
    assert summary["warnings"] == [{"code": "c", "message": "m"}]
    assert summary["inputs"] == {"x": str(tmp_path)}


def test_a_summary_from_a_later_version_is_refused(tmp_path):
    (tmp_path / "s.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="Upgrade"):
        read_summary(tmp_path / "s.json")
