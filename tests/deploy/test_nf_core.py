"""nf-core's tools lint the components, and install them into a pipeline that needs nothing else from here."""

import json
import re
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
# The checks that every module fails, and why. docs/deployment.md lists the same.
CANNOT_PASS = {
    "docker_tag": "no image is published, so a module names none",
    "singularity_tag": "the same",
}


@pytest.fixture
def nf_core(repository, tmp_path):
    """Run one of nf-core's commands, with this working tree as the remote."""
    remote = tmp_path / "somatin.git"
    execute("git", "clone", "--quiet", "--bare", repository, remote)
    env = environment(NFCORE_NO_VERSION_CHECK=1, XDG_CONFIG_HOME=tmp_path, XDG_CACHE_HOME=tmp_path, NXF_HOME=tmp_path)
    # nf-core refuses a second install from a file:// remote, so git is told that this URL means the folder.
    env |= {"GIT_CONFIG_COUNT": "1", "GIT_CONFIG_KEY_0": f"url.{remote}.insteadOf", "GIT_CONFIG_VALUE_0": URL}

    def run(kind, *arguments, **options):
        return execute(DEPLOY_BIN / "nf-core", kind, "--git-remote", URL, *arguments, env=env, **options)

    return run


@pytest.mark.parametrize("kind", ["modules", "subworkflows"])
def test_lint_fails_only_for_want_of_a_published_image(kind, nf_core, repository, tmp_path):
    checkout = tmp_path / "checkout"
    execute("git", "clone", "--quiet", repository, checkout)
    output = nf_core(kind, "lint", "--all", "--plain-text", cwd=checkout, expect=int(kind == "modules"))

    modules = [f"somatin/{path.name}" for path in checkout.glob("modules/somatin/somatin/*")]
    expected = {(module, check) for module in modules for check in CANNOT_PASS if kind == "modules"}
    failed = re.split(r"Tests? Failed", output)[1]
    assert set(re.findall(r"^(\S+) (\w+)\n\S+/\S+$", failed, re.MULTILINE)) == expected
    counts = {outcome: int(count) for count, outcome in re.findall(r"(\d+) Tests? (Passed|Failed)", output)}
    assert counts["Failed"] == len(expected) and counts["Passed"] > 80
    assert execute("git", "status", "--porcelain", cwd=checkout) == ""


def test_installed_components_publish_whole_files_also_when_resumed(nf_core, tiny, pair, tmp_path, somatin):
    other, inputs = tmp_path / "other", tiny
    shutil.copytree(ROOT / "tests" / "deploy" / "other_pipeline", other)
    (other / "modules").mkdir()
    for kind, name in COMPONENTS:
        nf_core(kind, "install", name, cwd=other)
    installed = json.loads((other / "modules.json").read_text())["repos"][URL]
    assert len(installed["modules"]["somatin"]) == 7
    assert len(installed["subworkflows"]["somatin"]) == 4

    (tmp_path / "sheet.csv").write_text(f"patient,sample,status,vcf\nrescued,T1,1,{inputs}/T1/mutect2.vcf\n")
    somatin("run", tmp_path / "sheet.csv", *reference_options(inputs)[4:8], "--outdir", tmp_path / "expected")
    controls = (inputs / "N1.bam", inputs / "N2.bam")
    somatin("panel", *controls, *reference_options(inputs)[:6], "--prefix", tmp_path / "controls")

    for outdir in ("first", "resumed"):
        output = execute("nextflow", "run", ".", "--inputs", inputs, "--outdir", outdir, "-resume", cwd=other)
        assert "undefined parameter" not in output
        assert ("Submitted process" in output) == (outdir == "first")
        for patient in ("one", "rescued"):
            assert f"Answer of {patient}: {patient}.somatic.vcf.gz {patient}.somatic.vcf.gz.tbi" in output
            assert f"MultiQC content of {patient} from somatin" in output
        published = other / outdir / "somatin"
        shards = set(published.glob("one.shard_[12]_of_2.*"))
        assert len(shards) == 10
        assert_same_files(set(published.glob("one.*")) - shards, pair / "expected" / "one")
        assert_same_files(published.glob("rescued.*"), tmp_path / "expected" / "rescued")
        assert contents(published / "controls.panel.npz") == contents(tmp_path / "controls.panel.npz")
