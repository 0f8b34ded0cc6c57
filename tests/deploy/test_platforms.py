"""Clouds and conda, as far as they can be tried with neither."""

import json
import os
import re
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlparse

import pytest
import yaml

from tests.deploy.engine import ROOT, VENV_BIN, environment, execute, pipeline, reference_options, trace, write_program
from tests.deploy.results import assert_same_results

pytestmark = pytest.mark.deploy


def test_a_genome_asks_by_its_size_and_its_place(tmp_path):
    for name, size in (("tumor.bam", 100e9), ("normal.bam", 100e9), ("genome.sites.vcf.gz", 7.1e6 * 70)):
        (tmp_path / name).touch()
        os.truncate(tmp_path / name, int(size))
    zipfile.ZipFile(tmp_path / "bucket.zip", "w").close()
    output = execute("nextflow", "run", ROOT / "tests/deploy/sizing/main.nf", "-stub-run", cwd=tmp_path)

    assert json.loads((tmp_path / "sizes.json").read_text()) == {
        "shards_on_shared_disk": 38,
        "shards_with_work_in_bucket": 1,
        "shards_with_reads_in_bucket": 1,
        "disk_on_shared_disk": None,
        "disk_in_bucket": 235,
        "memory": 7,
    }
    assert sorted(re.findall(r"SOMATIN_PILEUP \(p (\S+)\)", output)) == ["1/4", "2/4", "3/4", "4/4"]


@pytest.fixture
def served(tiny):
    """The URL of the tiny cohort, on a server of the test's own."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tiny)) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_remote_reads_go_to_one_task_only(served, pair, tiny, tmp_path):
    (tmp_path / "sheet.csv").write_text((pair / "sheet.csv").read_text().replace(str(tiny), served))
    output = pipeline(tmp_path, "--input", "sheet.csv", *reference_options(tiny), "--max_memory", "8.GB")
    assert_same_results(tmp_path / "results", pair / "expected")
    readers = [task["process"] for task in trace(tmp_path) if task["process"] in ("SOMATIN_CHECK", "SOMATIN_PILEUP")]
    assert readers == ["SOMATIN_PILEUP"]
    assert "somatin has no parameter --max_memory" in output


# Stands in for conda. An environment is a copy of its file, and links to the commands that pip would install.
CONDA = f"""#!/bin/bash
set -eu
if [[ $1 == info ]]; then
    echo "\\"conda_prefix\\": \\"$(dirname "$0")/..\\","
    exit
fi
[[ "$1 $2 $3 $5" == "env create --prefix --file" ]]
mkdir -p "$4/bin"
cp "$6" "$4/environment.yml"
ln -s "{VENV_BIN}"/{{somatin,multiqc,pileup,segment,estimate-tin,joint-call,report}} "$4/bin"
"""


def test_conda_gets_a_new_environment_when_the_source_changes_and_only_then(repository, tiny, tmp_path):
    checkout = tmp_path / "my checkout"
    execute("git", "clone", "--quiet", repository, checkout)
    write_program(tmp_path / "conda" / "bin" / "conda", CONDA)
    write_program(tmp_path / "conda" / "bin" / "activate", 'export PATH="$1/bin:$PATH"\n')
    env = environment(with_somatin=False)
    env["PATH"] = f"{tmp_path}/conda/bin:{env['PATH']}"
    (tmp_path / "sheet.csv").write_text(f"patient,sample,vcf\np,T1,{tiny}/T1/mutect2.vcf\n")

    def environments(*options):
        execute(
            "nextflow", "run", checkout, "-profile", "conda", "--input", "sheet.csv", *options, cwd=tmp_path, env=env
        )
        return list(tmp_path.glob("work/conda/*/environment.yml"))

    (built,) = environments()
    assert (tmp_path / "results" / "p" / "p.report.html").is_file()
    requirements, source = yaml.safe_load(built.read_text())["dependencies"][-1]["pip"]
    assert (unquote(urlparse(source).path), requirements) == (
        str(checkout),
        f"--requirement {source}/requirements/image.txt",
    )
    assert environments("-stub-run") == [built]
    with (checkout / "src" / "somatin" / "genome.py").open("a") as module:
        module.write("\n")
    assert len(environments("-stub-run")) == 2
