"""A workflow's inputs, written as a sample sheet and planned as `somatin sheet` plans it."""

import csv
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from somatin.errors import InputError
from somatin.run.options import checked_options, stage_arguments
from somatin.run.plan import Plan, make_plan

_COLUMNS = ("status", "patient", "sample", "sex", "bam", "vcf", "segments", "hets", "tissue", "purity")


@dataclass(frozen=True)
class Request:
    """The WDL's struct of this name. Files are only counted, so that planning copies none."""

    patient: str
    tumor_names: Sequence[str]
    normal_name: str | None
    tumor_purities: Sequence[float]
    tissue: str | None
    sex: str | None
    calls: Sequence[int]  # for each tumor
    files: Mapping[str, int]  # by the name of the workflow's input

    def count(self, name: str) -> int:
        return self.files.get(name, 0)


def _check(request: Request) -> None:
    """What a sheet's rows would keep in step, the workflow has as separate lists."""
    counts = {"tumor_names": len(request.tumor_names), **request.files}
    together = [("normal_reads", "normal_index"), ("control_reads", "control_indexes"), ("tumor_hets", "normal_hets")]
    if request.count("tumor_reads"):
        together += [("tumor_reads", "tumor_indexes"), ("tumor_reads", "tumor_names")]
    for first, second in together:
        if counts.get(first, 0) != counts.get(second, 0):
            raise InputError(f"{first} has {counts[first]} and {second} has {counts[second]}. Give as many of each")
    lists = {"tumor_calls": len(request.calls), "tumor_purities": len(request.tumor_purities)}
    for name, count in (lists | {"tumor_segments": request.count("tumor_segments")}).items():
        if count > len(request.tumor_names):
            raise InputError(f"{name} has {count} entries, for {len(request.tumor_names)} tumors. Give one a tumor")
    if request.count("control_reads") and request.count("panel"):
        raise InputError("control_reads builds a panel, and panel names one. Give only one of them")
    names = [name.strip() for name in (*request.tumor_names, request.normal_name) if name is not None]
    if len(set(names)) < len(names):
        raise InputError(f"two samples have one name, among {names}. Give each its own")


def _rows(request: Request) -> list[dict[str, Any]]:
    """A file is named by its sample's position, as in `0.bam`."""
    rows: list[dict[str, Any]] = []
    for number, name in enumerate(request.tumor_names):
        present = {
            "bam": number < request.count("tumor_reads"),
            "vcf": any(request.calls[number : number + 1]),
            "segments": number < request.count("tumor_segments"),
            "hets": number < request.count("tumor_hets"),
        }
        row = {"status": 1, "sample": name, "purity": next(iter(request.tumor_purities[number:]), None)}
        rows.append(row | {column: f"{number}.{column}" for column, is_present in present.items() if is_present})
    if request.normal_name is not None:
        files = {"bam": request.count("normal_reads"), "hets": request.count("normal_hets")}
        row = {"status": 0, "sample": request.normal_name}
        rows.append(row | {column: f"normal.{column}" for column, count in files.items() if count})
    return [row | {"patient": request.patient, "sex": request.sex, "tissue": request.tissue} for row in rows]


def _plan(request: Request, options: Mapping[str, Any]) -> Plan:
    with tempfile.TemporaryDirectory() as folder:
        sheet = Path(folder, "sheet.csv")
        with sheet.open("w", newline="", encoding="utf-8") as stream:
            writer = csv.DictWriter(stream, _COLUMNS, quoting=csv.QUOTE_ALL)
            writer.writeheader()
            writer.writerows(_rows(request))
        try:
            return make_plan(sheet, check_files=False, given=options)
        except InputError as error:
            raise InputError(f"in the workflow's inputs, {error.message}") from error


def route(request: Request, given: Mapping[str, Any]) -> dict[str, Any]:
    """The WDL's struct Route. It is flat, since Cromwell reads an inner object as a map with one type of value."""
    _check(request)
    options = checked_options(given)
    tumor_only = request.normal_name is None and not request.count("tumor_reads")  # and so takes joint-call's options
    plan = _plan(request, {} if tumor_only else options)
    (patient,) = plan.patients
    names = [sample.sample for sample in patient.samples]
    guesses = [(sample.sample, sample.purity) for sample in patient.samples]
    guesses = guesses or [(pair.tumor, pair.purity) for pair in patient.pairs]
    planned = {
        "patient": patient.patient,
        "stem": patient.id,
        "sex": patient.sex,
        "tissue": next((pair.tissue for pair in patient.pairs), None),
        "normal": patient.normal,
        "names": names,
        "purities": [f"{name}={purity}" for name, purity in guesses if purity is not None],
        "pair_stems": [pair.prefix for pair in patient.pairs],
        "pair_tumors": [names.index(pair.tumor) if names else 0 for pair in patient.pairs],
        "joint_segments": None if patient.segments is None else int(Path(patient.segments).stem),
        "warnings": [str(notice) for notice in plan.warnings],
    }
    for stage in ("panel", "pileup", "segment", "estimate-tin", "joint-call"):
        planned[f"{stage.replace('-', '_')}_arguments"] = stage_arguments(stage, options)
    return {key: value for key, value in planned.items() if value is not None}
