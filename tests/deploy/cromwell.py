"""Real Cromwell in place of miniwdl, where SOMATIN_TEST_CROMWELL names its command."""

import json
import os

from tests.deploy.engine import ROOT, execute

CROMWELL = os.environ.get("SOMATIN_TEST_CROMWELL")

# The local backend, with podman for Docker. The image is in no registry, so its digest is not looked up.
_CONFIGURATION = '''
include required(classpath("application"))
docker.hash-lookup.enabled = false
backend.providers.Local.config.submit-docker = """
  podman run --rm --pull=never --volume ${cwd}:${docker_cwd} --entrypoint ${job_shell} ${docker} ${docker_script}
"""
'''


def run_in_cromwell(workflow, inputs, folder, env):
    """The outputs of one run. Inputs and outputs are named without their workflow."""
    name = f"Somatin{workflow.title().replace('_', '')}"
    named = {f"{name}.{key}": value for key, value in inputs.items()}
    (folder / "inputs.json").write_text(json.dumps(named, default=str))
    (folder / "cromwell.conf").write_text(_CONFIGURATION)
    command = (CROMWELL, "-Dconfig.file=cromwell.conf", "run", ROOT / "wdl" / f"{workflow}.wdl")
    options = ("--inputs", "inputs.json", "--options", ROOT / "wdl" / "examples" / "cromwell_options.json")
    execute(*command, *options, "--metadata-output", "metadata.json", cwd=folder, env=env)
    outputs = json.loads((folder / "metadata.json").read_text())["outputs"]
    return {key.partition(".")[2]: value for key, value in outputs.items()}
