"""A patient's headline values in `P.summary.json`, and many patients' in `P.cohort.tsv`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import get_type_hints

import pandas as pd

from somatin.errors import Notice
from somatin.formats.results.summaries import fields_of
from somatin.formats.results.summary import read_summary, write_summary
from somatin.formats.tables import write_table

SUFFIX = "summary.json"


@dataclass(frozen=True)
class Headline:
    """One tumor sample, with its normal if it has one. None means that the value was not run or not determined."""

    tumor: str | None = None
    normal: str | None = None
    status: str | None = None
    tin: float | None = None
    tin_low: float | None = None
    tin_high: float | None = None
    detection_limit: float | None = None
    calls_before: int | None = None
    rescued: int | None = None
    calls_after: int | None = None
    purity: float | None = None
    ploidy: float | None = None
    somatic_calls: int | None = None  # the patient's, over all samples
    warnings: str | None = None  # codes, joined by commas


@dataclass(frozen=True)
class PatientSummary:
    patient: str
    rows: tuple[Headline, ...]


def write_patient(path: Path, summary: PatientSummary, *, warnings: Sequence[Notice], files: Sequence[str]) -> None:
    write_summary(path, asdict(summary), warnings=warnings, parameters={}, inputs={"files": files})


def read_patient(path: Path) -> PatientSummary:
    summary = read_summary(path)
    kinds = get_type_hints(Headline)
    with fields_of(path):
        patient = str(summary["patient"])
        rows = [{name: value for name, value in row.items() if name in kinds} for row in summary["rows"]]
        for row in rows:
            for name, value in row.items():
                if not isinstance(value, kinds[name]) and not (isinstance(value, int) and isinstance(0.0, kinds[name])):
                    raise TypeError(f"{name} is {value!r}")
    return PatientSummary(patient, tuple(Headline(**row) for row in rows))


def write_cohort(path: Path, patients: Sequence[PatientSummary]) -> None:
    rows = [{"patient": summary.patient, **asdict(row)} for summary in patients for row in summary.rows]
    table = pd.DataFrame(rows, columns=["patient", *(field.name for field in fields(Headline))])
    counts = [field.name for field in fields(Headline) if field.type == int | None]
    write_table(path, table.astype(dict.fromkeys(counts, "Int64")))
