"""One patient through the stages that the plan chose."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from somatin.errors import InputError
from somatin.formats.sheet import Control
from somatin.formats.sheet.rows import is_url
from somatin.joint import JointOptions, joint_call
from somatin.pileup import check_inputs, pileup
from somatin.report import report
from somatin.run.options import for_stage
from somatin.run.plan import PatientPlan, SampleReads
from somatin.run.progress import Bar
from somatin.run.settings import Resources, optional_path
from somatin.segment import segment
from somatin.tin import TinOptions, estimate_tin


def reads_inputs(samples: Sequence[SampleReads | Control], resources: Resources) -> dict[str, Any]:
    """The arguments that pileup and panel share."""
    if resources.fasta is None:
        raise InputError("reads need the reference that they were aligned to. Give --fasta", samples[0].reads)
    require_local(file for sample in samples for file in (sample.reads, sample.index))
    return {
        "reads": [Path(sample.reads) for sample in samples],
        "indexes": [optional_path(sample.index) for sample in samples],
        "fasta": resources.fasta,
        "intervals": resources.intervals,
        "population": resources.population,
    }


def _pileup_inputs(plan: PatientPlan, resources: Resources) -> dict[str, Any]:
    own = {"names": [sample.sample for sample in plan.samples], "hotspots": resources.hotspot_files}
    return reads_inputs(plan.samples, resources) | own | {"panel": resources.panel}


def require_local(files: Iterable[str | None]) -> None:
    for file in files:
        if file and is_url(file):
            raise InputError("`somatin run` reads local files only. Download it, or use the Nextflow pipeline", file)


def check_patient(plan: PatientPlan, resources: Resources) -> None:
    """Raise now what the patient's reads, indexes and reference files would raise later."""
    require_local((*plan.force_sites, plan.segments))
    for pair in plan.pairs:
        require_local((*pair.calls, pair.segments, pair.tumor_hets, pair.normal_hets))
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
                **for_stage("pileup", options),
                force_sites=[Path(file) for file in plan.force_sites],
                threads=threads,
                progress=bar.within_step,
                prefix=prefix,
            )
        with bar.step("segment"):
            segmented = segment(
                sites=counted.sites,
                depth=counted.depth,
                normal=plan.normal,
                prefix=prefix,
                **for_stage("segment", options),
            )
        sites, segments = counted.sites, segmented.table
        results += [segmented.table, segmented.ratios]

    estimates = []
    tin_options = for_stage("estimate-tin", options)
    rescue_filters = tin_options.pop("rescue_filters", None)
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
                hotspots=resources.hotspot_files or None,
                tissue=pair.tissue,
                sex=plan.sex,
                purity=pair.purity,
                rescue_filters=rescue_filters,
                options=TinOptions(**tin_options),
                prefix=folder / pair.prefix,
            )
        results += [estimated.summary_path, estimated.segments_path, estimated.candidates_path, estimated.hets_path]
        results += [estimated.normal_own_path, *estimated.rescued_paths]
        if pair.use_sites:
            estimates.append(estimated.summary_path)

    if plan.samples:
        joint_options = for_stage("joint-call", options)
        germline_vcf = joint_options.pop("germline_vcf", False)
        with bar.step("joint-call"):
            results += joint_call(
                sites=counted.sites,
                depth=counted.depth,
                segments=optional_path(plan.segments) or segments,
                normal=plan.normal,
                sex=plan.sex,
                purities={sample.sample: sample.purity for sample in plan.samples if sample.purity is not None},
                tin=estimates,
                germline_vcf=germline_vcf,
                options=JointOptions(**joint_options),
                prefix=prefix,
            ).files
    with bar.step("report"):
        genes: dict[str, Any] = {
            "hotspots": resources.hotspot_files,
            "intervals": resources.intervals,
            "gtf": resources.gtf,
        }
        return report(results, prefix=prefix, patient=plan.patient, **genes).summary
