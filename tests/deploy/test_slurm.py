"""The pipeline through a real Slurm of one node, which listens on loopback only."""

import json
import shutil
import socket
from contextlib import ExitStack

import pytest

from somatin.formats.vcf import column_line, write_vcf
from tests.deploy.engine import (
    environment,
    execute,
    pipeline,
    started,
    trace,
    wait_until,
    write_program,
)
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

# As a site writes it, with parameters that are not ours. Two tasks run out of memory at their first try.
SITE_CONFIG = """
params {
    config_profile_description = 'A cluster'
    max_memory = 750.GB
    max_cpus = 200
    max_cores = 200
    max_time = 30.d
    igenomes_base = "${launchDir}/igenomes/"
    genomes = [:]
    awsqueue = false
    clusterOptions = null
    project = false
    projectID = ''
    validationSchemaIgnoreParams = 'genomes'
}
executor.pollInterval = '500 ms'
process {
    resourceLimits = [memory: params.max_memory, cpus: params.max_cpus, time: params.max_time]
    withName: 'SOMATIN_(CHECK|SEGMENT)' {
        beforeScript = { task.attempt == 1 ? "export PATH=${launchDir}/starved:\\$PATH" : 'true' }
    }
}
"""
STARVED = "#!/bin/sh\necho 'error: out of memory' >&2\nexit 137\n"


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


def write_igenomes(folder, tiny):
    """The tiny cohort's reference where iGenomes has GRCh38's. Its panel of normals lists five of T1's mutations."""
    genome = folder / "Homo_sapiens" / "GATK" / "GRCh38"
    fasta = genome / "Sequence" / "WholeGenomeFasta" / "Homo_sapiens_assembly38.fasta"
    population = genome / "Annotation" / "GATKBundle" / "af-only-gnomad.hg38.vcf.gz"
    for source, copy, index in (("reference.fa", fasta, ".fai"), ("population.vcf.gz", population, ".tbi")):
        copy.parent.mkdir(parents=True)
        for suffix in ("", index):
            shutil.copy(tiny / f"{source}{suffix}", f"{copy}{suffix}")
    sites = [key.split(":") for key in json.loads((tiny / "truth.json").read_text())["one"]["somatic"][:5]]
    panel = population.with_name("1000g_pon.hg38.vcf.gz")
    write_vcf(panel, [column_line([])], [f"{chrom}\t{pos}\t.\t{ref}\t{alt}\t.\t.\t." for chrom, pos, ref, alt in sites])
    return "--fasta", fasta, "--population", population, "--panel", panel


def test_slurm_runs_with_a_sites_configuration_and_genome_and_a_retry_asks_for_more(
    slurm, pair, tiny, tmp_path, somatin
):
    own, expected = ("--intervals", tiny / "targets.bed", "--gtf", tiny / "genes.gtf"), tmp_path / "expected"
    somatin("run", pair / "sheet.csv", *write_igenomes(tmp_path / "igenomes", tiny), *own, "--outdir", expected)
    (tmp_path / "site.config").write_text(SITE_CONFIG)
    for stage in ("pileup", "segment"):
        write_program(tmp_path / "starved" / stage, STARVED)
    inputs = ("--input", pair / "sheet.csv", "--genome", "GATK.GRCh38", *own, "--shards", 2)
    output = pipeline(tmp_path, "-profile", "slurm", "--queue", "genomes", "-c", "site.config", *inputs, env=slurm)

    assert "WARN" not in output
    assert_same_results(tmp_path / "results", expected)
    lines = execute("scontrol", "--oneliner", "show", "jobs", env=slurm).splitlines()
    jobs = [dict(field.split("=", 1) for field in line.split() if "=" in field) for line in lines]
    memory = {job["JobId"]: job["MinMemoryNode"] for job in jobs}
    assert sorted(memory) == sorted(task["native_id"] for task in trace(tmp_path))
    for process, sizes in (("SOMATIN_CHECK", ("2G", "4G")), ("SOMATIN_SEGMENT", ("4G", "8G"))):
        tries = [(task["exit"], memory[task["native_id"]]) for task in trace(tmp_path) if task["process"] == process]
        assert tries == list(zip(("137", "0"), sizes, strict=True))
