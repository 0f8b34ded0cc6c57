"""What the WDL's tasks do around a stage, tried without an engine."""

import json
import re
import textwrap

import pytest

from somatin.run.wdl import main
from tests.deploy.engine import ROOT, environment, execute, write_program

TASKS = dict(re.findall(r"^task (\w+) \{(.*?)^\}", (ROOT / "wdl" / "tasks.wdl").read_text(), re.MULTILINE | re.DOTALL))
REQUEST = {"patient": "p", "tumor_names": ["a", "b"], "normal_name": "n", "tumor_purities": [0.7], "calls": [0, 2]}
REQUEST |= {"tissue": None, "sex": None}
FILES = {"tumor_reads": 2, "tumor_indexes": 2, "normal_reads": 1, "normal_index": 1}


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("code", [1, 137])
def test_only_a_lack_of_memory_asks_cromwell_for_more_and_never_looks_like_an_abort(task, code, tmp_path):
    """Cromwell takes 130, 137 and 143 for its own abort, and does not try such a task again."""
    for program in ("somatin", *(path.name for path in (ROOT / "bin").iterdir())):
        write_program(tmp_path / "bin" / program, f"#!/bin/sh\nexit {code}\n")
    (tmp_path / "empty").write_text("\n")
    command = textwrap.dedent(re.search(r"<<<\n(.*)>>>", TASKS[task], re.DOTALL)[1])
    env = environment()
    env["PATH"] = f"{tmp_path}/bin:{env['PATH']}"
    script = re.sub(r"~\{.*?\}", "empty", command)
    output = execute("bash", "-c", script, cwd=tmp_path, env=env, expect=75 if code == 137 else code)
    assert output == ("OutOfMemory\n" if code == 137 else "")
    assert "maxRetries: max_retries" in TASKS[task]


@pytest.fixture
def plan(tmp_path, capsys):
    def run(files=(), options=(), *, expect=0, **changes):
        (tmp_path / "request").write_text(json.dumps(REQUEST | changes | {"files": FILES | dict(files)}))
        (tmp_path / "options").write_text(json.dumps(dict(options)))
        assert main(["plan", str(tmp_path / "request"), str(tmp_path / "options")]) == expect
        out, err = capsys.readouterr()
        return err if expect else json.loads(out)

    return run


def test_the_route_is_the_sheets(plan):
    options = {"segment_alpha": 1e-9, "germline_vcf": True, "count_duplicates": False, "max_clones": None}
    route = plan(options=options, patient="multiqc", tumor_names=["a b", "a_b"], sex="female", tissue="Blood")
    assert route["pair_stems"] == ["multiqc_2.a_b_vs_n_2", "multiqc_2.a_b_vs_n"]
    assert (route["pair_tumors"], route["names"], route["purities"]) == ([0, 1], ["a b", "a_b", "n"], ["a b=0.7"])
    assert (route["sex"], route["tissue"], route["normal"], route["warnings"]) == ("XX", "blood", "n", [])
    assert (route["segment_arguments"], route["joint_call_arguments"]) == (["--alpha=1e-09"], ["--germline-vcf"])
    assert route["pileup_arguments"] == []


def test_without_a_normal_there_is_no_pair_and_no_null(plan):
    route = plan({"normal_reads": 0, "normal_index": 0, "tumor_segments": 1}, normal_name=None)
    assert (route["pair_stems"], route["joint_segments"]) == ([], 0)
    assert "normal" not in route and None not in route.values()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"files": {"normal_index": 0}}, "normal_reads has 1 and normal_index has 0"),
        ({"tumor_names": ["a"]}, "tumor_reads has 2 and tumor_names has 1"),
        ({"calls": [1, 1, 1]}, "tumor_calls has 3 entries, for 2 tumors"),
        ({"normal_name": "a"}, "two samples have one name"),
        ({"tumor_purities": [70]}, "in the workflow's inputs, purity is '70'"),
        ({"patient": "p\nEND"}, "must be one line"),
        ({"files": {"control_reads": 2, "control_indexes": 2, "panel": 1}}, "Give only one"),
        ({"options": {"pass_threshold": 80}}, "--pass-threshold is '80'. Give a number from 0 to 1"),
    ],
)
def test_inputs_that_do_not_fit_are_refused_by_the_plan(plan, changes, message):
    assert message in plan(**changes, expect=1)


@pytest.mark.parametrize(
    ("files", "indexes", "owners"),
    [
        ("a/1.gz a/2.gz", "x/2.gz.csi y/1.gz.tbi", [1, 0]),
        ("a/af.gz b/af.gz", "x/af.gz.tbi y/af.gz.tbi", [0, 1]),
        ("a/af.gz b/af.gz", "b/af.gz.tbi a/af.gz.tbi", [1, 0]),
        ("a/1.gz a/2.gz", "x/first.tbi x/second.tbi", [0, 1]),
        ("a/ref.fa.gz", "x/other.fai x/ref.fa.gz.fai x/ref.fa.gz.gzi x/ref.dict", [None, 0, 0, None]),
        ("a/af.gz b/af.gz", "x/af.gz.tbi", [None]),
        ("", "", []),
    ],
)
def test_an_index_is_linked_beside_its_own_file(files, indexes, owners, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, paths in (("files", files), ("indexes", indexes)):
        (tmp_path / name).write_text("\n".join(paths.split()) + "\n")
    assert main(["link", "population", "files", "indexes"]) == 0
    out, err = capsys.readouterr()
    links = [tmp_path / line.removeprefix("--population=") for line in out.splitlines()]
    assert [link.readlink() for link in links] == [tmp_path / path for path in files.split()]
    beside = {
        path.readlink(): number for number, link in enumerate(links) for path in link.parent.glob(f"{link.name}.*")
    }
    assert [beside.get(tmp_path / path) for path in indexes.split()] == owners
    assert err.count("warning") == owners.count(None)
