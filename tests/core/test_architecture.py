import ast
from pathlib import Path

import pytest

import somatin

PACKAGE = Path(somatin.__file__).parent
STAGES = {"pileup", "segment", "tin", "joint", "report"}
ABOVE = STAGES | {"cli", "run", "simulate"}


def imported_packages(package):
    found = set()
    for path in (PACKAGE / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("somatin."):
                found.add(node.module.split(".")[1])
    return found - {package}


@pytest.mark.parametrize("package", sorted(STAGES | {"answer", "model", "results", "formats", "simulate"}))
def test_imports_run_one_way(package):
    imported = imported_packages(package)
    assert imported
    assert not imported & (ABOVE | ({"formats"} if package in ("model", "results") else set()))
