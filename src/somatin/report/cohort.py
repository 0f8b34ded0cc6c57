"""Many patients in one table of headline values, one MAF and one file of segments."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from somatin.errors import InputError
from somatin.formats.names import listed
from somatin.formats.output import Outputs
from somatin.formats.results import maf, next_tools
from somatin.formats.results.headlines import SUFFIX, read_patient, write_cohort
from somatin.formats.results.patient import find_files
from somatin.results import PatientSummary

log = logging.getLogger(__name__)

# Each joined file's columns, and the one that names the sample.
_JOINED = {"cohort.maf": (maf.COLUMNS, maf.SAMPLE), "cohort.seg": (next_tools.SEG_COLUMNS, "ID")}


@dataclass(frozen=True)
class CohortResult:
    """The path of `P.cohort.tsv`, and how many patients it has."""

    table: Path
    n_patients: int
    maf: Path | None = None  # every tumor sample's mutations
    seg: Path | None = None  # every tumor sample's segments


def _sample_ids(patients: Sequence[PatientSummary]) -> list[dict[str, str]]:
    """For each patient, what its tumors are called in the cohort. A name that repeats gets its patient's before it."""
    uses = Counter(sample for summary in patients for sample in summary.mafs)
    taken, ids = {sample for sample, number in uses.items() if number == 1}, []
    for summary in patients:
        own = {}
        for sample in (sample for sample in summary.mafs if uses[sample] > 1):
            stem = f"{summary.patient}_{sample}"
            own[sample] = next(name for name in chain([stem], (f"{stem}_{n}" for n in count(2))) if name not in taken)
            taken.add(own[sample])
        ids.append(own)
    return ids


def _join(outputs: Outputs, suffix: str, parts: Sequence[tuple[Path, Mapping[str, str]]]) -> Path | None:
    """A file that lacked some patients would pass for the whole cohort's, so it has all or is not written."""
    if missing := [path for path, _ in parts if not path.is_file()]:
        message = "No %s is written, because %s is not beside its summary. Keep a patient's files together"
        log.warning(message, outputs.final(suffix).name, missing[0].name)
    if missing or not parts:
        return None
    next_tools.join_tables(outputs.path(suffix), *_JOINED[suffix], parts)
    return outputs.final(suffix)


def cohort(inputs: Sequence[Path], *, prefix: str | Path) -> CohortResult:
    """Write `<prefix>.cohort.tsv`, with a row for each tumor sample, and the cohort's MAF and segments.

    Args:
        inputs: the `P.summary.json` files that `report` wrote, or folders that hold them or a folder for each patient.
            A patient's MAFs and `P.tumors.seg` are found beside its summary.
        prefix: start of the outputs' paths: `.cohort.tsv`, `.cohort.maf` and `.cohort.seg`.
    """
    files = find_files(inputs, lambda path: path.name.endswith(f".{SUFFIX}"))
    if not files:
        raise InputError(f"no .{SUFFIX} files. Run report for each patient first", inputs[0] if inputs else None)
    found = sorted(((read_patient(path), path.parent) for path in files), key=lambda item: item[0].patient)
    patients = [summary for summary, _ in found]
    for name, number in Counter(summary.patient for summary in patients).items():
        if number > 1:
            log.warning("%d reports are of a patient named %s. Tell them apart with report --patient", number, name)
    mafs, segments = [], []
    for (summary, folder), ids in zip(found, _sample_ids(patients), strict=True):
        mafs += [(folder / Path(name).name, ids) for name in summary.mafs.values()]
        segments += [(folder / Path(summary.seg).name, ids)] if summary.seg else []
    if mafs and (
        lacking := [own.patient for own in patients if not own.mafs and any(row.somatic_calls for row in own.rows)]
    ):
        log.warning("The MAF and segments lack %s, reported by an earlier somatin. Run report again", listed(lacking))
    with Outputs(prefix) as outputs:
        write_cohort(outputs.path("cohort.tsv"), patients)
        joined = {
            suffix: _join(outputs, suffix, parts) for suffix, parts in zip(_JOINED, (mafs, segments), strict=True)
        }
    for suffix in (suffix for suffix, path in joined.items() if path is None):
        outputs.final(suffix).unlink(missing_ok=True)  # an earlier run's would contradict the table
    result = CohortResult(outputs.final("cohort.tsv"), len(patients), *joined.values())
    for label, path in (("table", result.table), ("MAF", result.maf), ("segments", result.seg)):
        if path:
            log.info("Cohort %s: %s", label, path)
    return result
