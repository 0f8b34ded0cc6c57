"""The image, and the two engines that run stages in it: Nextflow, and miniwdl for the WDL workflows."""

import json
import os
import platform
import re
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.deploy.engine import DEPLOY_BIN, ROOT, environment, execute, reference_options, trace
from tests.deploy.results import assert_same_files, assert_same_results

pytestmark = pytest.mark.deploy

# Settings under which podman also runs inside another container. No container has a network.
CONTAINERS_CONF = """
[containers]
netns = "none"
default_ulimits = ["nofile={files}:{files}", "nproc=4096:4096"]
[engine]
runtime = "runc"
cgroup_manager = "cgroupfs"
"""


@pytest.fixture(scope="module")
def podman(tmp_path_factory):
    """An environment for podman, in which somatin is not on PATH."""
    conf = tmp_path_factory.mktemp("podman") / "containers.conf"
    conf.write_text(CONTAINERS_CONF.format(files=resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
    env = environment(with_somatin=False, CONTAINERS_CONF=conf)
    assert shutil.which("somatin", path=env["PATH"]) is None
    return env


def import_base(name, folder, env):
    """A minimal Debian from this machine's own package source, in place of an image from a registry."""
    release = platform.freedesktop_os_release()["VERSION_CODENAME"]
    sources = execute("apt-get", "indextargets", "--no-release-info", "--format", "$(RELEASE) $(REPO_URI)")
    mirror = next(line.split()[1] for line in sources.splitlines() if line.startswith(f"{release} "))
    execute("mmdebstrap", "--quiet", "--variant=apt", release, folder / "base.tar", f"deb {mirror} {release} main")
    execute("podman", "import", "--quiet", folder / "base.tar", name, env=env)


def download_wheels(folder):
    """The locked packages for Debian's Python, through this machine's own pip settings."""
    python = execute("/usr/bin/python3", "-c", "import platform; print(platform.python_version())").strip()
    options = ("--quiet", "--no-deps", "--only-binary=:all:", f"--python-version={python}", f"--dest={folder}")
    wanted = ("--requirement", "image.txt", "--constraint", "dev.txt", "setuptools", "Cython")
    execute(sys.executable, "-m", "pip", "download", *options, *wanted, cwd=ROOT / "requirements")


@pytest.fixture(scope="module")
def image(podman, tmp_path_factory):
    """The image from `make image`, or the one that SOMATIN_TEST_IMAGE names."""
    if name := os.environ.get("SOMATIN_TEST_IMAGE"):
        yield name
        return
    folder = tmp_path_factory.mktemp("image")
    base, name = (f"localhost/somatin-test:{kind}-{os.getpid()}" for kind in ("base", "built"))
    try:
        import_base(base, folder, podman)
        download_wheels(folder / "wheels")
        options = f"--layers=false --network=host --build-arg BASE={base} --volume {folder}/wheels:/wheels:ro"
        options += " --build-arg PIP_NO_INDEX=1 --build-arg PIP_FIND_LINKS=/wheels"
        execute("make", "image", "ENGINE=podman", f"IMAGE={name}", f"BUILD_OPTIONS={options}", cwd=ROOT, env=podman)
        yield name
    finally:
        shutil.rmtree(folder)
        execute("podman", "rmi", "--force", "--ignore", name, base, env=podman)


def test_the_image_has_no_compiler_and_its_containers_no_network(image, podman):
    script = "for name in cc gcc ps somatin; do command -v $name; done; ls /sys/class/net"
    found = execute("podman", "run", "--rm", image, "sh", "-c", script, env=podman).split()
    assert found == ["/usr/bin/ps", "/opt/somatin/bin/somatin", "lo"]


@pytest.fixture
def open_folder():
    """A folder that any user may enter, unlike pytest's."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        yield Path(name)


def test_each_task_runs_in_a_container_as_a_user_with_no_home(image, podman, repository, demo, open_folder):
    folder = open_folder / "somatin"
    execute("git", "clone", "--quiet", repository, folder, umask=0)
    (folder / "site.config").write_text("podman.runOptions = '--user 4321:4321 --read-only --passwd=false'\n")
    options = ("-profile", "test,podman", "--container", image, "-c", "site.config")
    execute("nextflow", "run", ".", *options, cwd=folder, env=podman, umask=0)

    assert_same_results(folder / "results", demo)
    assert {task["container"] for task in trace(folder)} == {image}
    assert {path.stat().st_uid for path in folder.glob("work/*/*/*.joint.json")} == {4321}


@pytest.mark.parametrize("workflow", ["rescue", "call"])
def test_miniwdl_check_has_no_complaint(workflow):
    output = execute(DEPLOY_BIN / "miniwdl", "check", "--strict", ROOT / "wdl" / f"{workflow}.wdl")
    assert f"workflow Somatin{workflow.title()}" in output


@pytest.fixture
def miniwdl(image, podman, demo, tmp_path):
    """Run a workflow on its example inputs, which are the demo's, with some changed. Returns its files."""

    def run(workflow, **changes):
        name = f"Somatin{workflow.title()}"
        inputs = json.loads((ROOT / "wdl" / "examples" / f"{workflow}.json").read_text())
        # miniwdl always pulls, and this prefix makes podman pull from its own store.
        changes["docker"] = f"containers-storage:{image}"
        inputs |= {f"{name}.{key}": value for key, value in changes.items()}
        (tmp_path / "inputs.json").write_text(json.dumps(inputs))
        env = podman | {"MINIWDL__SCHEDULER__CONTAINER_BACKEND": "podman", "MINIWDL__PODMAN__EXE": '["podman"]'}
        command = ("run", ROOT / "wdl" / f"{workflow}.wdl", "--input", tmp_path / "inputs.json", "--dir", tmp_path)
        output = execute(DEPLOY_BIN / "miniwdl", *command, "--verbose", cwd=demo, env=env, stderr=subprocess.PIPE)
        return [Path(path) for path in json.loads(output)["outputs"][f"{name}.results"]]

    return run


def test_the_wdl_from_reads_matches_somatin_run(miniwdl, demo):
    assert_same_files(miniwdl("call"), demo / "contaminated")


def test_the_wdl_from_reads_needs_no_normal(miniwdl, demo):
    names = ["T3_core", "T3_margin"]
    files = miniwdl(
        "call",
        patient="no_normal",
        tumor_names=names,
        tumor_reads=[f"inputs/{name}.bam" for name in names],
        tumor_indexes=[f"inputs/{name}.bam.bai" for name in names],
        tumor_calls=[],
        normal_reads=None,
        normal_index=None,
    )
    assert_same_files(files, demo / "no_normal")


def test_the_wdl_from_calls_matches_somatin_run_and_keeps_text_as_text(miniwdl, demo, tmp_path, somatin):
    patient, inputs = "it's $(x) & `y`", demo / "inputs"
    (tmp_path / "sheet.csv").write_text(
        "patient,sample,status,vcf,segments,hets\n"
        f"{patient},T1,1,{inputs}/T1/mutect2.vcf,{inputs}/T1/acs.seg,{inputs}/T1/tumor.hets.tsv\n"
        f"{patient},N1,0,,,{inputs}/T1/normal.hets.tsv\n"
    )
    somatin("run", tmp_path / "sheet.csv", *reference_options(inputs), "--outdir", tmp_path / "expected")
    assert_same_files(miniwdl("rescue", patient=patient), tmp_path / "expected" / re.sub(r"\W", "_", patient))
