"""Fixtures: podman, the image, and a Docker daemon. Tests that use them carry `IN_CONTAINERS`, to share one image."""

import json
import os
import platform
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.deploy.engine import ROOT, environment, execute, quick_compiler, started, wait_until

IN_CONTAINERS = [pytest.mark.deploy, pytest.mark.xdist_group("image")]

# Settings under which podman also runs inside another container. No container has a network.
CONTAINERS_CONF = """
[containers]
netns = "none"
default_ulimits = ["nofile={files}:{files}", "nproc=4096:4096"]
[engine]
runtime = "runc"
cgroup_manager = "cgroupfs"
"""


@pytest.fixture(scope="session")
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


@pytest.fixture(scope="session")
def wheels(tmp_path_factory):
    """The locked packages for Debian's Python, through this machine's own pip settings."""
    folder = tmp_path_factory.mktemp("wheels")
    python = execute("/usr/bin/python3", "-c", "import platform; print(platform.python_version())").strip()
    options = ("--quiet", "--no-deps", "--only-binary=:all:", f"--python-version={python}", f"--dest={folder}")
    wanted = ("--requirement", "image.txt", "--constraint", "dev.txt", "setuptools", "Cython")
    execute(sys.executable, "-m", "pip", "download", *options, *wanted, cwd=ROOT / "requirements")
    return folder


@pytest.fixture(scope="session")
def image(podman, wheels, tmp_path_factory):
    """The image from `make image`, or the one that SOMATIN_TEST_IMAGE names."""
    if name := os.environ.get("SOMATIN_TEST_IMAGE"):
        yield name
        return
    folder = tmp_path_factory.mktemp("image")
    base, name = (f"localhost/somatin-test:{kind}-{os.getpid()}" for kind in ("base", "built"))
    try:
        import_base(base, folder, podman)
        options = f"--layers=false --network=host --build-arg BASE={base} --volume {wheels}:/wheels:ro"
        options += " --build-arg PIP_NO_INDEX=1 --build-arg PIP_FIND_LINKS=/wheels"
        compiler = quick_compiler(folder)
        options += f" --volume {compiler}:{compiler}:ro --build-arg CC={compiler}"
        execute("make", "image", "ENGINE=podman", f"IMAGE={name}", f"BUILD_OPTIONS={options}", cwd=ROOT, env=podman)
        yield name
    finally:
        shutil.rmtree(folder)
        execute("podman", "rmi", "--force", "--ignore", name, base, env=podman)


CONTAINERD_CONF = """
version = 2
root = "{folder}/containerd"
state = "{folder}/containerd-state"
disabled_plugins = ["io.containerd.grpc.v1.cri", "io.containerd.internal.v1.opt"]
[grpc]
address = "{folder}/containerd.sock"
"""


def stop(daemon):
    daemon.send_signal(signal.SIGTERM)
    daemon.wait(timeout=120)


@pytest.fixture
def docker(image, podman):
    """An environment for a Docker daemon of the test's own, which has the image and no network."""
    with ExitStack() as stack:
        # A socket's path must be short, and pytest's folders are not.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="docker-")))
        socket = f"unix://{folder}/docker.sock"
        settings = {"hosts": [socket], "containerd": f"{folder}/containerd.sock", "pidfile": f"{folder}/docker.pid"}
        settings |= {"data-root": f"{folder}/data", "exec-root": f"{folder}/exec", "bridge": "none"}
        settings |= dict.fromkeys(("iptables", "ip-forward", "ip-masq"), False)
        settings |= {"exec-opts": ["native.cgroupdriver=cgroupfs"], "deprecated-key-path": f"{folder}/key.json"}
        (folder / "daemon.json").write_text(json.dumps(settings))
        (folder / "containerd.toml").write_text(CONTAINERD_CONF.format(folder=folder))
        env = environment(with_somatin=False, DOCKER_HOST=socket, DOCKER_CONFIG=folder / "client")
        env["PATH"] += ":/usr/sbin"
        log = stack.enter_context((folder / "daemons.log").open("w"))
        daemons = {
            "containerd.sock": ("containerd", "--config", folder / "containerd.toml"),
            "docker.sock": ("/usr/sbin/dockerd", "--config-file", folder / "daemon.json"),
        }
        for name, command in daemons.items():
            daemon = stack.enter_context(started(*command, env=env, stdout=log))
            stack.callback(stop, daemon)
            wait_until((folder / name).exists, daemon, seconds=300)
        with started("podman", "save", "--quiet", image, env=podman, stdout=subprocess.PIPE, stderr=log) as saving:
            execute("docker", "load", "--quiet", stdin=saving.stdout, env=env)
        yield env
