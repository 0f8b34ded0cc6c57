"""The WDL avoids what miniwdl accepts and Cromwell's parser does not."""

import re

import pytest

from tests.deploy.engine import ROOT

REFUSED = {"a call within an index": r"\w\[\w+\(", "a decimal number within a string": r'"[^"\n]*~\{[^}\n]*\b\d+\.\d'}


@pytest.mark.parametrize("pattern", REFUSED.values(), ids=REFUSED)
def test_no_file_has(pattern):
    lines = [line for path in (ROOT / "wdl").glob("*.wdl") for line in path.read_text().splitlines()]
    assert lines and [line for line in lines if re.search(pattern, line)] == []
