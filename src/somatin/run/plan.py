"""What a run will do. `somatin run`, the Nextflow pipeline and the WDL all follow this plan."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from somatin.errors import InputError, Notice, UsageError
from somatin.formats.names import listed
from somatin.formats.sheet import Control, Places, read_controls, read_sheet
from somatin.pileup.options import FEWEST_PATIENTS
from somatin.run.routes import Pair, PatientPlan, SampleReads, only_sample, plan_patients
from somatin.run.unused import unused_cells, unused_options

__all__ = ["FORMAT_VERSION", "Pair", "PatientPlan", "Plan", "SampleReads", "make_plan"]

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Plan:
    patients: tuple[PatientPlan, ...]
    options: Mapping[str, Any]  # what a lumosVar file sets
    warnings: tuple[Notice, ...]
    format_version: int = FORMAT_VERSION
    controls: tuple[Control, ...] = ()  # to build a panel from
    places: Mapping[str, Places] = field(default_factory=dict)  # of unchecked paths that may lead nowhere


def require_cohort(patients: Sequence[PatientPlan], sheet: Path) -> None:
    """Raise unless enough patients have reads to be each other's controls."""
    if (count := sum(bool(patient.samples) for patient in patients)) < FEWEST_PATIENTS:
        problem = f"a cohort needs {FEWEST_PATIENTS} patients with usable reads to be its own controls, and this has"
        raise InputError(f"{problem} {count}. Add patients of this assay, or give --controls or --panel instead", sheet)


def make_plan(
    sheet: Path,
    *,
    base: Path | str | None = None,
    check_files: bool = True,
    variantcalled: Path | None = None,
    variantcalled_base: Path | str | None = None,
    controls: Sequence[Path | str] = (),
    controls_base: Path | str | None = None,
    given: Collection[str] = (),
    cohort_controls: bool = False,
) -> Plan:
    """Read a sample sheet or a lumosVar file, and choose what to run for each patient.

    `given` names the run's other options, so that the plan can warn of those that it has no use for. Each `base` is
    where a list's relative paths start, if that is not its own folder.
    """
    if controls and "panel" in given:
        raise UsageError("--controls builds a panel, and --panel names one. Give only one of them")
    if cohort_controls and (controls or "panel" in given):
        raise UsageError("--cohort-controls takes the place of --controls and --panel. Give only one of them")
    contents = read_sheet(
        sheet, base=base, check_files=check_files, variantcalled=variantcalled, variantcalled_base=variantcalled_base
    )
    patients = plan_patients(contents.samples, sheet)
    if cohort_controls:
        require_cohort(patients, sheet)
    unmatched, places = read_controls(controls, base=controls_base, check_files=check_files)
    warnings = [*contents.notices, *unused_cells(contents.samples, patients)]
    tumor_only = {patient.id for patient in patients if only_sample(patient)} if check_files else None
    warnings += unused_options([*given, *["controls"] * bool(controls)], patients, tumor_only)
    files = {control.reads for control in unmatched}
    if own := [row.sample for row in contents.samples if row.reads in files]:
        message = f"The reads of {listed(own)} are also a control, so tumor in them will pass for noise"
        warnings.append(Notice("control_is_patient", f"{message}. Take controls from other people"))
    needed = unmatched if any(patient.samples for patient in patients) else ()
    return Plan(patients, contents.options, tuple(warnings), controls=needed, places={**contents.places, **places})
