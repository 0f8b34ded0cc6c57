"""Modules and subworkflows install into another pipeline with nf-core's tools, and need nothing else from here."""

import json
import shutil

import pytest

from tests.deploy.engine import DEPLOY_BIN, ROOT, environment, execute, reference_options
from tests.deploy.results import assert_same_files, contents

pytestmark = pytest.mark.deploy

URL = "https://localhost/lab/somatin.git"
COMPONENTS = [
    ("subworkflows", "bam_call_somatin"),
    ("subworkflows", "vcf_rescue_somatin"),
    ("modules", "somatin/panel"),
]


def test_installed_components_match_somatin_run(repository, demo, tmp_path, somatin):
    other, inputs = tmp_path / "other", demo / "inputs"
    shutil.copytree(ROOT / "tests" / "deploy" / "other_pipeline", other)
    (other / "modules").mkdir()
    remote = tmp_path / "somatin.git"
    execute("git", "clone", "--quiet", "--bare", repository, remote)
    env = environment(NFCORE_NO_VERSION_CHECK=1, XDG_CONFIG_HOME=tmp_path, XDG_CACHE_HOME=tmp_path, NXF_HOME=tmp_path)
    # nf-core refuses a second install from a file:// remote, so git is told that this URL means the folder.
    env |= {"GIT_CONFIG_COUNT": "1", "GIT_CONFIG_KEY_0": f"url.{remote}.insteadOf", "GIT_CONFIG_VALUE_0": URL}
    for kind, name in COMPONENTS:
        execute(DEPLOY_BIN / "nf-core", kind, "--git-remote", URL, "install", name, cwd=other, env=env)

    installed = json.loads((other / "modules.json").read_text())["repos"][URL]
    assert len(installed["modules"]["somatin"]) == 7
    assert len(installed["subworkflows"]["somatin"]) == 4
    output = execute("nextflow", "run", ".", "--inputs", inputs, cwd=other)
    assert "undefined parameter" not in output
    assert_same_files((other / "out" / "contaminated").iterdir(), demo / "contaminated")

    (tmp_path / "sheet.csv").write_text(f"patient,sample,status,vcf\nrescued,T1,1,{inputs}/T1/mutect2.vcf\n")
    somatin("run", tmp_path / "sheet.csv", *reference_options(inputs), "--outdir", tmp_path / "expected")
    assert_same_files((other / "out" / "rescued").iterdir(), tmp_path / "expected" / "rescued")

    controls = (inputs / "N1.bam", inputs / "N2.bam")
    somatin("panel", *controls, *reference_options(inputs)[:6], "--prefix", tmp_path / "panel" / "controls")
    expected = {path.name: contents(path) for path in (tmp_path / "panel").iterdir()}
    assert {path.name: contents(path) for path in (other / "out" / "controls").iterdir()} == expected
