"""One table of many patients' headline values."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from somatin.errors import InputError
from somatin.formats.output import Outputs
from somatin.formats.results.headlines import SUFFIX, read_patient, write_cohort
from somatin.formats.results.patient import find_files

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CohortResult:
    """The path of `P.cohort.tsv`, and how many patients it has."""

    table: Path
    n_patients: int


def cohort(inputs: Sequence[Path], *, prefix: str | Path) -> CohortResult:
    """Write `<prefix>.cohort.tsv`, with a row for each tumor sample, in order of the patients' names.

    Args:
        inputs: the `P.summary.json` files that `report` wrote, or folders that hold them or a folder for each patient.
        prefix: start of the output's path.
    """
    files = find_files(inputs, lambda path: path.name.endswith(f".{SUFFIX}"))
    if not files:
        raise InputError(f"no .{SUFFIX} files. Run report for each patient first", inputs[0] if inputs else None)
    patients = sorted(map(read_patient, files), key=lambda summary: summary.patient)
    for name, count in Counter(summary.patient for summary in patients).items():
        if count > 1:
            log.warning("%d reports are of a patient named %s. Tell them apart with report --patient", count, name)
    with Outputs(prefix) as outputs:
        write_cohort(outputs.path("cohort.tsv"), patients)
    result = CohortResult(outputs.final("cohort.tsv"), len(patients))
    log.info("Cohort table: %s", result.table)
    return result
