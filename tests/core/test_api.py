import inspect
import re
import subprocess
import sys

import pytest

import somatin

STAGES = ("pileup", "segment", "estimate_tin", "joint_call", "report")


@pytest.mark.parametrize("name", [*STAGES, "gather", "cohort"])
def test_every_argument_is_documented(name):
    function = getattr(somatin, name)
    documented = re.findall(r"^    (\w+):", inspect.getdoc(function), re.MULTILINE)
    assert sorted(documented) == sorted(inspect.signature(function).parameters)


def test_every_exported_name_exists():
    assert [name for name in somatin.__all__ if not callable(getattr(somatin, name))] == []


def test_a_stage_is_a_function_and_still_its_package(tmp_path):
    with pytest.raises(somatin.InputError, match="no results"):
        somatin.report([tmp_path], prefix=tmp_path / "p")
    assert somatin.report.ReportResult is somatin.ReportResult


def test_importing_the_package_imports_no_stage():
    code = "import somatin, sys; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
