"""The README and the usage page say only what works."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
RUN_ELSEWHERE = {
    "make test": "is running now",
    "make demo": "tests/deploy/test_pipeline.py",
    "pip install .": "tests/deploy/test_install.py",
}


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/usage.md"])
def test_every_command_runs_and_prints_what_is_shown(page, somatin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = ""
    for language, text in blocks(ROOT / page):
        if language == "python":
            assert "contaminated" in subprocess.check_output([sys.executable, "-c", text], text=True)
        elif language == "text":
            assert printed == text
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                program, *arguments = words = shlex.split(line, comments=True)
                if program == "cd":
                    os.chdir(*arguments)
                elif program == "somatin":
                    printed = somatin(*arguments).err
                else:
                    assert " ".join(words) in RUN_ELSEWHERE or "# needs " in line
    assert list(tmp_path.rglob("*.rescued.vcf.gz"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], link
