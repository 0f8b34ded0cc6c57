"""A patient's headline values in `P.summary.json`, and many patients' in `P.cohort.tsv`."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path

import pandas as pd

from somatin.formats.results.summary import load_summary
from somatin.formats.tables import write_table
from somatin.results.patient import Headline, PatientSummary

SUFFIX = "summary.json"


def read_patient(path: Path) -> PatientSummary:
    return load_summary(path, PatientSummary)


def write_cohort(path: Path, patients: Sequence[PatientSummary]) -> None:
    rows = [{"patient": summary.patient, **asdict(row)} for summary in patients for row in summary.rows]
    leading = ["patient", "tumor", "normal", "somatic_calls"]
    table = pd.DataFrame(rows, columns=list(dict.fromkeys([*leading, *(field.name for field in fields(Headline))])))
    counts = [field.name for field in fields(Headline) if field.type == int | None]
    write_table(path, table.astype(dict.fromkeys(counts, "Int64")))
