"""Comparing results with those of `somatin run`."""

import gzip
import json

import numpy as np

_NOT_PATIENTS = {"inputs", "multiqc", "pipeline_info"}


def contents(path):
    """What a file says, without the record of where its inputs lay and how the work was split."""
    if path.suffix in (".tbi", ".csi", ".html"):
        return path.stat().st_size > 0
    if path.suffix == ".npz":
        with np.load(path) as archive:
            return {name: archive[name].tobytes() for name in archive}
    data = path.read_bytes()
    text = (gzip.decompress(data) if path.suffix == ".gz" else data).decode()
    if path.suffix == ".json":
        return {key: value for key, value in json.loads(text).items() if key != "inputs"}
    return text.splitlines()


def assert_same_files(paths, expected_folder):
    found = {path.name: path for path in paths}
    expected = {path.name: path for path in expected_folder.iterdir()}
    assert found.keys() == expected.keys(), f"only on one side: {found.keys() ^ expected.keys()}"
    assert any(name.endswith(".report.html") for name in found)
    different = [name for name, path in found.items() if contents(path) != contents(expected[name])]
    assert not different, f"{found[different[0]]} is not {expected[different[0]]}"


def patient_folders(results):
    return sorted(path.name for path in results.iterdir() if path.is_dir() and path.name not in _NOT_PATIENTS)


def assert_same_patients(results, expected):
    assert patient_folders(results) == patient_folders(expected) != [], patient_folders(results)
    for patient in patient_folders(expected):
        assert_same_files((results / patient).iterdir(), expected / patient)


def assert_same_results(results, expected):
    """The pipeline's output folder has what `somatin run` wrote, file for file, and MultiQC's report."""
    assert_same_patients(results, expected)
    found, wanted = (
        {path.name: contents(path) for path in side.glob("somatin.cohort.*")} for side in (results, expected)
    )
    assert found == wanted and {"somatin.cohort.tsv", "somatin.cohort.maf"} <= found.keys()
    assert (results / "multiqc" / "multiqc_report.html").is_file()
