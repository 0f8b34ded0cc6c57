"""The pipeline through a real Slurm of one node, which listens on loopback only."""

import socket
from contextlib import ExitStack

import pytest

from tests.deploy.engine import environment, execute, pipeline, reference_options, started, trace, wait_until
from tests.deploy.results import assert_same_results

pytestmark = pytest.mark.deploy

SLURM_CONF = """
ClusterName=somatin
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdParameters=config_overrides
MinJobAge=7200
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=3 RealMemory=32000
PartitionName=unused Nodes=localhost Default=YES State=INACTIVE
PartitionName=genomes Nodes=localhost
"""

# The daemons ask for no credentials, and listen at the address of the host's name. So they are given another name.
AS_LOCALHOST = ("unshare", "--uts", "sh", "-c", 'hostname localhost && exec "$@"', "sh")

# One task dies at its first try, as if it had run out of memory.
SITE_CONFIG = """
executor.pollInterval = '500 ms'
process {
    withName: SOMATIN_SEGMENT {
        beforeScript = { task.tag == 'clean' && task.attempt == 1 ? 'exit 137' : 'true' }
    }
}
"""


def free_ports(count):
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


@pytest.fixture
def slurm(tmp_path_factory):
    """The environment in which sbatch reaches the scratch cluster."""
    folder = tmp_path_factory.mktemp("slurm")
    conf = SLURM_CONF.format(ports=free_ports(2), folder=folder)
    (folder / "slurm.conf").write_text(conf)
    env = environment(SLURM_CONF=folder / "slurm.conf")

    def jobs():
        return execute("squeue", "--noheader", "--format=%i", env=env).split()

    with (
        (folder / "daemons.log").open("w") as log,
        started(*AS_LOCALHOST, "/usr/sbin/slurmctld", "-D", env=env, stdout=log) as controller,
        started(*AS_LOCALHOST, "/usr/sbin/slurmd", "-D", env=env, stdout=log) as node,
    ):
        wait_until(lambda: "idle\n" in execute("sinfo", "--format=%T", env=env), controller, node, seconds=300)
        yield env
        if left := jobs():
            execute("scancel", *left, env=env)
        wait_until(lambda: not jobs(), controller, node, seconds=300)


def test_slurm_runs_every_task_and_a_retry_asks_for_more(slurm, demo, tmp_path):
    (tmp_path / "site.config").write_text(SITE_CONFIG)
    inputs = ("--input", demo / "inputs" / "samplesheet.csv", *reference_options(demo / "inputs"))
    pipeline(tmp_path, "-profile", "slurm", "--queue", "genomes", "-c", "site.config", *inputs, env=slurm)

    assert_same_results(tmp_path / "results", demo)
    lines = execute("scontrol", "--oneliner", "show", "jobs", env=slurm).splitlines()
    jobs = [dict(field.split("=", 1) for field in line.split() if "=" in field) for line in lines]
    memory = {job["JobId"]: job["MinMemoryNode"] for job in jobs}
    assert sorted(memory) == sorted(task["native_id"] for task in trace(tmp_path))
    tries = [task for task in trace(tmp_path) if task["name"].endswith("SOMATIN_SEGMENT (clean)")]
    assert [(task["status"], memory[task["native_id"]]) for task in tries] == [("FAILED", "4G"), ("COMPLETED", "8G")]
