"""Every patient of a sample sheet, one after another."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from somatin.errors import InputError
from somatin.pileup import PileupResult
from somatin.pileup.cohort.stage import cohort_controls
from somatin.pileup.controls import build_panel
from somatin.report import cohort
from somatin.run.counted import kept_pileup, with_controls
from somatin.run.options import checked_options, for_stage
from somatin.run.patient import check_patient, count_steps, pileup_arguments, reads_inputs, run_patient
from somatin.run.plan import PatientPlan, make_plan, require_cohort
from somatin.run.progress import Bar, each_warning_once, progress_display
from somatin.run.routes import KEPT_COUNTS
from somatin.run.settings import Resources

log = logging.getLogger(__name__)

_WHERE_TO_START = (
    "In each %s, start at .report.html. Give the next tool a tumor's .pass.vcf.gz or .maf; the page lists the rest"
)


def _count_cohort(
    patients: Sequence[PatientPlan],
    sheet: Path,
    outdir: Path,
    resources: Resources,
    options: Mapping[str, Any],
    threads: int,
    bar: Bar,
    give_up: Callable[[PatientPlan, InputError], None],
) -> dict[str, PileupResult]:
    """By its id, the pileup of each patient that has reads, with the others as its controls."""
    require_cohort(patients, sheet)
    plain = {}
    for patient in patients:
        with bar.step(f"pileup of {patient.patient}"):
            try:
                arguments, prefix = pileup_arguments(patient, resources, options), outdir / KEPT_COUNTS / patient.id
                plain[patient.id] = kept_pileup(arguments, prefix, threads=threads, progress=bar.within_step)
            except InputError as error:
                give_up(patient, error)
    with bar.step("controls"):
        sites, depth = [own.sites for own in plain.values()], [own.depth for own in plain.values()]
        judged = cohort_controls(sites=sites, depth=depth, names=list(plain), outdir=outdir, progress=bar.within_step)
    return {counts.patient: with_controls(plain[counts.patient], counts) for counts in judged.counts}


def run(
    sheet: Path,
    *,
    outdir: Path,
    resources: Resources | None = None,
    variantcalled: Path | None = None,
    threads: int | None = None,
    keep_going: bool = False,
    options: Mapping[str, Any] | None = None,
) -> Path:
    """Write each patient's results in `outdir/<patient>/`, and return the path of the cohort table.

    All patients' files are checked before any is run. With `keep_going`, a patient whose input is bad does not stop
    the others, and the error at the end names each such patient. `options` are those of `run.options.OPTIONS`, by
    name. They, `resources` and `threads` take the place of what a lumosVar file sets.
    """
    resources, options = resources or Resources(), checked_options(options or {})
    given = [*options, *(name for name in ("fasta", "panel", "gtf") if getattr(resources, name))]
    plan = make_plan(
        sheet,
        variantcalled=variantcalled,
        controls=resources.controls,
        given=given,
        cohort_controls=resources.cohort_controls,
    )
    resources, options = resources.or_from(plan.options), {**plan.options, **options}
    resources.check()
    threads = threads or plan.options.get("threads", 1)
    failed: list[str] = []

    def give_up(patient: PatientPlan, error: InputError) -> None:
        if not keep_going:
            raise error
        log.warning("Patient %s failed: %s", patient.patient, error)
        failed.append(patient.patient)

    for patient in plan.patients:
        try:
            check_patient(patient, resources, options)
        except InputError as error:
            give_up(patient, error)
    for notice in plan.warnings:
        log.warning("%s", notice)

    summaries = []
    with progress_display() as progress:
        patients = [patient for patient in plan.patients if patient.patient not in failed]
        if plan.controls and any(patient.samples for patient in patients):
            bar = Bar(progress, "controls", 1)
            with bar.step("panel"):
                built = build_panel(
                    **reads_inputs(plan.controls, resources),
                    **for_stage("panel", options),
                    threads=threads,
                    progress=bar.within_step,
                    prefix=outdir / "somatin",
                )
            bar.close()
            resources = replace(resources, panel=built.panel)
        counted: dict[str, PileupResult] = {}
        if resources.cohort_controls:
            with_reads = [patient for patient in patients if patient.samples]
            bar = Bar(progress, "cohort", len(with_reads) + 1)
            counted = _count_cohort(with_reads, sheet, outdir, resources, options, threads, bar, give_up)
            bar.close()
            patients = [patient for patient in patients if patient.patient not in failed]
        overall = Bar(progress, "all patients", len(patients))
        for number, patient in enumerate(patients, 1):
            log.info("Patient %s (%d of %d)", patient.patient, number, len(patients))
            bar = Bar(progress, patient.patient, count_steps(patient))
            with overall.step(f"{number} of {len(patients)}"), each_warning_once():
                try:
                    folder, own = outdir / patient.id, counted.get(patient.id)
                    summaries.append(run_patient(patient, folder, resources, options, threads, bar, own))
                except InputError as error:
                    give_up(patient, error)
            bar.close()
    if summaries:
        table = cohort(summaries, prefix=outdir / "somatin").table
        log.info(_WHERE_TO_START, outdir / "<patient>")
    if failed:
        raise InputError(f"these patients failed: {', '.join(failed)}. Mend the faults above and run them again", sheet)
    return table
