"""The image, the pipeline in it under podman and under Docker, and a wheel in a container with no compiler."""

import json
import re
import shutil
import tempfile
from pathlib import Path

import pytest

from tests.deploy.cohorts import OPTIONS
from tests.deploy.containers import IN_CONTAINERS
from tests.deploy.engine import (
    DEPLOY_BIN,
    ROOT,
    environment,
    execute,
    pipeline,
    quick_compiler,
    reference_options,
    trace,
)
from tests.deploy.results import assert_same_patients, assert_same_results, contents

pytestmark = IN_CONTAINERS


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


def test_each_task_runs_in_a_container_as_a_user_with_no_home(image, podman, repository, tiny, pair, open_folder):
    folder = open_folder / "somatin"
    execute("git", "clone", "--quiet", repository, folder, umask=0)
    (folder / "site.config").write_text("podman.runOptions = '--user 4321:4321 --read-only --passwd=false'\n")
    inputs = shutil.copytree(tiny, open_folder / "inputs")
    (inputs / "sheet.csv").write_text((pair / "sheet.csv").read_text().replace(f"{tiny}/", ""))
    options = ("-profile", "podman", "--container", image, "-c", "site.config")
    options += ("--input", inputs / "sheet.csv", *reference_options(inputs))
    execute("nextflow", "run", ".", *options, cwd=folder, env=podman, umask=0)

    assert_same_results(folder / "results", pair / "expected")
    assert {task["container"] for task in trace(folder)} == {image}
    assert {path.stat().st_uid for path in folder.glob("work/*/*/*.joint.json")} == {4321}


def test_docker_runs_sareks_lists_with_controls_and_every_option(image, docker, sarek, tmp_path):
    options = [word for name, value in OPTIONS.items() for word in (f"--{name}", value)]
    files = ("--input", sarek.sheet, "--variantcalled", sarek.variantcalled, "--controls", sarek.controls)
    files += ("--fasta", sarek.fasta, "--intervals", sarek.intervals, "--population", sarek.population)
    files += ("--hotspots", ",".join(map(str, sarek.hotspots)), "--gtf", sarek.gtf)
    output = pipeline(tmp_path, "-profile", "docker", "--container", image, *files, *options, env=docker)

    assert "WARN" not in output
    assert_same_results(tmp_path / "results", sarek.expected)
    assert contents(tmp_path / "results" / "somatin.panel.npz") == contents(sarek.expected / "somatin.panel.npz")
    assert {task["container"] for task in trace(tmp_path)} == {image}
    events = execute("docker", "events", "--since=0", "--until=0s", "--format={{json .}}", env=docker).splitlines()
    assert [json.loads(event)["Action"] for event in events].count("start") == len(trace(tmp_path))
    scripts = "".join(path.read_text() for path in tmp_path.glob("work/*/*/.command.sh"))
    assert {path.name for path in (ROOT / "bin").iterdir()} <= set(re.findall(r"^([a-z-]+) ", scripts, re.MULTILINE))


INSTALL_AND_RUN = """
pip=$(command -v pip)
export PATH=/usr/bin:/bin
for name in cc gcc clang somatin; do if command -v $name; then exit 1; fi; done
python3 -m venv --without-pip /tmp/new
$pip --python /tmp/new/bin/python install --quiet --no-compile --no-index \\
    --only-binary :all: --find-links /wheels /out/*.whl
/tmp/new/bin/somatin run "$@" --outdir /out/results
/tmp/new/bin/joint-call --version
"""


def test_a_repaired_wheel_runs_a_pair_where_there_is_no_compiler(
    image, podman, wheels, repository, tiny, pair, tmp_path
):
    source, out = tmp_path / "source", tmp_path / "out"
    execute("git", "clone", "--quiet", repository, source)
    env = environment(CC=quick_compiler(tmp_path))
    execute(source / "tools" / "wheel", out, env=env | {"PATH": f"{env['PATH']}:{DEPLOY_BIN}"})
    (wheel,) = out.glob("*.whl")
    assert re.search(r"manylinux_2_\d+", wheel.name)

    volumes = ("--volume", f"{wheels}:/wheels:ro", "--volume", f"{out}:/out")
    volumes += tuple(word for folder in (tiny, pair) for word in ("--volume", f"{folder}:{folder}:ro"))
    script = ("sh", "-ec", INSTALL_AND_RUN, "sh", pair / "sheet.csv", *reference_options(tiny))
    execute("podman", "run", "--rm", *volumes, image, *script, env=podman)
    assert_same_patients(out / "results", pair / "expected")
