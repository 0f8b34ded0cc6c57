"""One patient through the stages that the plan chose."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from somatin.errors import InputError
from somatin.formats.calls import read_calls
from somatin.formats.counts.hets import read_hets
from somatin.formats.reads.alignments import prepare_fasta
from somatin.formats.reference.builds import check_same_build
from somatin.formats.segments import read_segments
from somatin.formats.sheet import Control
from somatin.formats.urls import require_local
from somatin.joint import JointOptions, joint_call
from somatin.pileup import PileupResult, check_inputs, pileup
from somatin.report import report
from somatin.run.options import for_stage
from somatin.run.plan import Pair, PatientPlan, SampleReads
from somatin.run.progress import Bar
from somatin.run.routes import only_sample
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


def pileup_arguments(plan: PatientPlan, resources: Resources, options: Mapping[str, Any]) -> dict[str, Any]:
    """All that decides what the patient's pileup holds."""
    forced = {"force_sites": [Path(file) for file in plan.force_sites]}
    return _pileup_inputs(plan, resources) | for_stage("pileup", options) | forced


def _check_pair(pair: Pair, lengths: dict[Path, Mapping[str, int]], rescue_filters: str | None) -> None:
    """Read the caller's and the other tools' files as estimate-tin will."""
    names: dict[str, Any] = {"tumor": pair.tumor, "normal": pair.normal}
    read: dict[Any, Any] = {file: read_calls(Path(file), **names, rescue_filters=rescue_filters) for file in pair.calls}
    if pair.segments:
        read[pair.segments] = read_segments(Path(pair.segments), purity=pair.purity, tumor=pair.tumor)
    if pair.tumor_hets and pair.normal_hets:
        read[pair.tumor_hets] = read_hets(Path(pair.tumor_hets), Path(pair.normal_hets), **names)
    check_same_build(read | lengths)


def check_patient(plan: PatientPlan, resources: Resources, options: Mapping[str, Any] | None = None) -> None:
    """Raise now what the patient's files would raise later. Without reads, the first stage does so as soon."""
    require_local((*plan.force_sites, plan.segments))
    for pair in plan.pairs:
        require_local((*pair.calls, pair.segments, pair.tumor_hets, pair.normal_hets))
    if plan.samples:
        inputs = _pileup_inputs(plan, resources)
        check_inputs(**inputs, force_sites=[Path(file) for file in plan.force_sites])
        with prepare_fasta(inputs["fasta"]) as fasta:
            lengths = {fasta.path: fasta.lengths}
        for pair in plan.pairs:
            _check_pair(pair, lengths, (options or {}).get("rescue_filters"))
        if plan.segments:
            check_same_build({plan.segments: read_segments(Path(plan.segments)), **lengths})


def count_steps(plan: PatientPlan) -> int:
    return 3 * bool(plan.samples) + len(plan.pairs) + 1


def _joint_options(options: Mapping[str, Any]) -> dict[str, Any]:
    own = for_stage("joint-call", options)
    return {"germline_vcf": own.pop("germline_vcf", False), "options": JointOptions(**own)}


def _call_tumor_only(
    plan: PatientPlan, sample: str, prefix: Path, resources: Resources, options: Mapping[str, Any]
) -> Sequence[Path]:
    (pair,) = plan.pairs
    return joint_call(
        sites=Path(pair.calls[0]),
        segments=optional_path(pair.segments),
        sex=plan.sex,
        purities={} if pair.purity is None else {sample: pair.purity},
        population=resources.population,
        hotspots=resources.hotspot_files,
        prefix=prefix,
        **_joint_options(options),
    ).files


def _run_stages(
    plan: PatientPlan,
    folder: Path,
    resources: Resources,
    options: Mapping[str, Any],
    counted: PileupResult | None,
    bar: Bar,
) -> Sequence[Path]:
    """Every stage between the pileup and the report. Returns what that is made from."""
    prefix, sites, segments = folder / plan.id, None, None
    results: list[Path] = []
    if counted:
        with bar.step("segment"):
            segmented = segment(
                sites=counted.sites,
                depth=counted.depth,
                normal=plan.normal,
                prefix=prefix,
                **for_stage("segment", options),
            )
        sites, segments = counted.sites, segmented.table
        results += [segmented.table, segmented.ratios, *filter(None, (counted.callable, counted.unassessed))]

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

    if counted:
        with bar.step("joint-call"):
            results += joint_call(
                sites=counted.sites,
                depth=counted.depth,
                segments=optional_path(plan.segments) or segments,
                normal=plan.normal,
                sex=plan.sex,
                purities={sample.sample: sample.purity for sample in plan.samples if sample.purity is not None},
                tin=estimates,
                prefix=prefix,
                **_joint_options(options),
            ).files
    return results


def run_patient(
    plan: PatientPlan,
    folder: Path,
    resources: Resources,
    options: Mapping[str, Any],
    threads: int,
    bar: Bar,
    counted: PileupResult | None = None,
) -> Path:
    """Write the patient's results in `folder`. Returns the summary that the cohort table is made from.

    `counted` is its pileup, if that is done already.
    """
    if plan.samples:
        with bar.step("pileup"):
            arguments = pileup_arguments(plan, resources, options)
            counted = counted or pileup(**arguments, threads=threads, progress=bar.within_step, prefix=folder / plan.id)
    if sample := only_sample(plan):
        with bar.step("joint-call"):
            results = _call_tumor_only(plan, sample, folder / plan.id, resources, options)
    else:
        results = _run_stages(plan, folder, resources, options, counted, bar)
    with bar.step("report"):
        return report(
            results,
            prefix=folder / plan.id,
            patient=plan.patient,
            hotspots=resources.hotspot_files,
            intervals=resources.intervals,
            gtf=resources.gtf,
            fasta=resources.gtf and resources.fasta,
        ).summary
