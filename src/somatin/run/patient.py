"""One patient through the stages that the plan chose."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from somatin.errors import InputError
from somatin.formats.sheet.rows import is_url
from somatin.joint import JointOptions, joint_call
from somatin.pileup import check_inputs, pileup
from somatin.report import report
from somatin.run.plan import PatientPlan
from somatin.run.progress import Bar
from somatin.run.settings import Resources, chosen, optional_path
from somatin.segment import segment
from somatin.tin import estimate_tin


def _pileup_inputs(plan: PatientPlan, resources: Resources) -> dict[str, Any]:
    if resources.fasta is None:
        raise InputError("reads need the reference that they were aligned to. Give --fasta", plan.samples[0].reads)
    return {
        "reads": [Path(sample.reads) for sample in plan.samples],
        "indexes": [optional_path(sample.index) for sample in plan.samples],
        **vars(resources),
    }


def check_patient(plan: PatientPlan, resources: Resources) -> None:
    """Raise now what the patient's reads, indexes and reference files would raise later."""
    files = [file for sample in plan.samples for file in (sample.reads, sample.index)] + [*plan.force_sites]
    files += [file for pair in plan.pairs for file in (*pair.calls, pair.segments, pair.tumor_hets, pair.normal_hets)]
    for file in files:
        if file and is_url(file):
            raise InputError("`somatin run` reads local files only. Download it, or use the Nextflow pipeline", file)
    if plan.samples:
        check_inputs(**_pileup_inputs(plan, resources))


def count_steps(plan: PatientPlan) -> int:
    return 3 * bool(plan.samples) + len(plan.pairs) + 1


def run_patient(
    plan: PatientPlan, folder: Path, resources: Resources, options: Mapping[str, Any], threads: int, bar: Bar
) -> Path:
    """Write the patient's results in `folder`. Returns the summary that the cohort table is made from."""
    prefix, sites, segments = folder / plan.id, None, None
    results: list[Path] = []
    if plan.samples:
        with bar.step("pileup"):
            counted = pileup(
                **_pileup_inputs(plan, resources),
                **chosen(options, "min_base_quality", "min_mapping_quality"),
                names=[sample.sample for sample in plan.samples],
                force_sites=[Path(file) for file in plan.force_sites],
                threads=threads,
                progress=bar.within_step,
                prefix=prefix,
            )
        with bar.step("segment"):
            alpha = {"alpha": options["segment_alpha"]} if "segment_alpha" in options else {}
            segmented = segment(sites=counted.sites, depth=counted.depth, normal=plan.normal, prefix=prefix, **alpha)
        sites, segments = counted.sites, segmented.table
        results += [segmented.table, segmented.ratios]

    estimates = []
    for pair in plan.pairs:
        with bar.step("estimate-tin"):
            estimated = estimate_tin(
                calls=[Path(file) for file in pair.calls],
                sites=sites if pair.use_sites else None,
                segments=optional_path(pair.segments) or (segments if pair.use_sites else None),
                tumor_hets=optional_path(pair.tumor_hets),
                normal_hets=optional_path(pair.normal_hets),
                tumor=pair.tumor,
                normal=pair.normal,
                population=resources.population,
                hotspots=resources.hotspots,
                tissue=pair.tissue,
                sex=plan.sex,
                purity=pair.purity,
                prefix=folder / pair.prefix,
            )
        results += [estimated.summary_path, estimated.segments_path, estimated.candidates_path, estimated.hets_path]
        results += [estimated.normal_own_path, *estimated.rescued_paths]
        if pair.use_sites:
            estimates.append(estimated.summary_path)

    if plan.samples:
        with bar.step("joint-call"):
            results += joint_call(
                sites=counted.sites,
                depth=counted.depth,
                segments=segments,
                normal=plan.normal,
                sex=plan.sex,
                purities={sample.sample: sample.purity for sample in plan.samples if sample.purity is not None},
                tin=estimates,
                options=JointOptions(**chosen(options, "somatic_threshold", "germline_threshold", "pass_threshold")),
                prefix=prefix,
            ).files
    with bar.step("report"):
        return report(results, prefix=prefix, patient=plan.patient).summary
