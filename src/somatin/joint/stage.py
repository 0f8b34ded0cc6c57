"""Sites, depth and segments in; calls, copy number, purity and clones out."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from somatin import __version__
from somatin.data import Depth, Segments, Sites
from somatin.errors import Notice, UsageError
from somatin.formats.counts.depth import for_samples_of, read_depth
from somatin.formats.counts.sites import read_sites
from somatin.formats.names import find_sample, match_name
from somatin.formats.output import Outputs
from somatin.formats.reference.annotate import Annotator
from somatin.formats.reference.builds import check_same_build, check_shared_contig
from somatin.formats.results.joint import described, write_joint_vcf
from somatin.formats.results.summaries import read_tin_summary
from somatin.formats.results.summary import save_summary
from somatin.formats.segments import read_segments
from somatin.formats.tables import write_table
from somatin.hotspots import with_driver_regions
from somatin.joint import tables
from somatin.joint.call import call_patient
from somatin.joint.options import JointOptions
from somatin.joint.results import JointCalls
from somatin.model.alleles.filters import MEANINGS
from somatin.model.alleles.mixture import Kind
from somatin.results import JointSummary, TinSummary

log = logging.getLogger(__name__)

_TIN_TOLERANCE = 0.03  # beyond estimate-tin's interval; or this share of its estimate:
_RELATIVE_TIN_TOLERANCE = 0.2
_SURE_GENOTYPE = 0.8


@dataclass(frozen=True)
class JointResult:
    """`calls` is the arrays behind the files; `vcf` and `summary` are `P.joint.vcf.gz` and `P.joint.json`."""

    calls: JointCalls
    vcf: Path
    summary: Path
    files: tuple[Path, ...]  # every output but the indexes
    typed_summary: JointSummary | None = None  # what `summary` holds


def _check_places(sites: Sites, sites_path: Path, others: Mapping[Path | None, Depth | Segments | None]) -> None:
    given = {path: table for path, table in others.items() if path is not None and table is not None}
    check_same_build({sites_path: sites, **given})
    for path, table in given.items():
        check_shared_contig(sites, sites_path, table.spans, path, "Give files of one patient and one genome")


def _tin_notices(calls: JointCalls, estimates: Sequence[TinSummary]) -> list[Notice]:
    """estimate-tin's TiN is the normal's share of tumor DNA over the tumor's, so the same is taken from this fit."""
    dna = {name: sample.tumor_dna for name, sample in zip(calls.sites.samples, calls.samples, strict=True)}
    notices = []
    for estimate in estimates:
        tumor, normal = (dna.get(match_name(name, list(dna)) or "") for name in (estimate.tumor, estimate.normal))
        if estimate.overall is None or not tumor or normal is None:
            continue
        theirs, ours = estimate.overall.tin, min(normal / tumor, 1)
        low, high = estimate.overall.ci or (theirs, theirs)
        if max(low - ours, ours - high) > max(_TIN_TOLERANCE, _RELATIVE_TIN_TOLERANCE * theirs):
            message = (
                f"The joint fit puts the TiN of {estimate.normal} against {estimate.tumor} at {ours:.2f}, and "
                f"estimate-tin at {theirs:.2f}. The normal may hold only some of the tumor's clones; compare the "
                "clones' fractions before you rely on either"
            )
            notices.append(Notice("tin_disagrees", message))
    return notices


def _no_population(sites: Sites, normal: str | None) -> list[Notice]:
    if sites.has_population or (normal is not None and len(sites.samples) > 1):
        return []
    message = (
        "There is no normal and no population, so inherited variants are told from mutations by their reads alone, and "
        "many cannot be. Give --population, such as gnomAD, or run Mutect2 with --germline-resource"
    )
    return [Notice("no_population", message)]


def _with_drivers_as_hotspots(sites: Sites) -> Sites:
    """For the outputs, so that the answer holds a driver region's rare variants whatever their filter."""
    if sites.driver_region is None:
        return sites
    return replace(sites, hotspot_count=with_driver_regions(sites.hotspot_count, sites.pop_af, sites.driver_region))


def _write_germline(path: Path, calls: JointCalls) -> None:
    rows = calls.filters == "germline"
    posterior = calls.classes.posterior[rows]
    columns = {key: values[rows] for key, values in tables.vcf_info(calls).items()}
    info = described({key: columns[key] for key in columns if key not in ("CLONE", "MULTIPLICITY", "PERSISTING")})
    homozygous = posterior[:, Kind.GERMLINE_HOM] / (
        posterior[:, Kind.GERMLINE_HOM] + posterior[:, Kind.GERMLINE_HET]
    ).clip(1e-9)
    sure = [homozygous > _SURE_GENOTYPE, homozygous < 1 - _SURE_GENOTYPE]
    genotypes = np.select(sure, ["1/1", "0/1"], "./1").astype(object)
    filters = np.full(len(genotypes), "PASS", dtype=object)
    write_joint_vcf(path, calls.sites.take(rows), filters, {"PASS": "A confident germline call"}, info, genotypes)


def _describe(calls: JointCalls) -> str:
    return ", ".join(
        f"{name} {'undetermined' if sample.purity is None else f'{sample.purity:.2f}'}"
        + ("" if sample.ploidy is None else f" (ploidy {sample.ploidy:.1f})")
        for name, sample in zip(calls.sites.samples, calls.samples, strict=True)
    )


def joint_call(
    *,
    sites: Path,
    prefix: str | Path,
    depth: Path | None = None,
    segments: Path | None = None,
    normal: str | None = None,
    sex: str | None = None,
    purities: Mapping[str, float] | None = None,
    tin: Sequence[Path] = (),
    population: Sequence[Path] = (),
    hotspots: Path | Sequence[Path] | None = None,
    germline_vcf: bool = False,
    options: JointOptions = JointOptions(),  # noqa: B008
) -> JointResult:
    """Call somatic and germline variants in all of a patient's samples together, with purity, copy number and clones.

    Args:
        sites: allele counts of the samples. Only FORMAT/AD is needed.
        prefix: start of the outputs' paths: `.joint.vcf.gz`, `.joint.json`, `.copy_number.tsv`, `.clones.tsv`,
            `.somatic.tsv` and `.joint_hets.tsv.gz`.
        depth: the samples' depth by target, from `pileup`.
        segments: from `segment` or another tool. By default they are found here.
        normal: the sample that is meant to be normal. Its share of tumor is fitted.
        sex: "XX" or "XY". By default it is inferred.
        purities: guesses by sample, which only break near ties.
        tin: summaries of estimate-tin, to warn if the fit disagrees with them.
        population: VCFs of allele frequencies, which add to those that the sites have.
        hotspots: one or more files of recurrent mutations, or BEDs of driver regions, which add likewise.
        germline_vcf: also write `.germline.vcf.gz`.
        options: thresholds and priors.
    """
    if sex not in (None, "XX", "XY"):
        raise UsageError(f"sex is {sex!r}. Give XX or XY")
    hotspot_files = [Path(hotspots)] if isinstance(hotspots, str | Path) else list(hotspots or ())
    annotator = Annotator(population, hotspot_files, None)
    with Outputs(prefix) as outputs:
        estimates = [read_tin_summary(path) for path in tin]
        site_table = read_sites(sites)
        normal = None if normal is None else find_sample(normal, site_table.samples, sites, "--normal")
        guesses = {find_sample(name, site_table.samples, sites, "--purity"): x for name, x in (purities or {}).items()}
        depth_table = None if depth is None else for_samples_of(read_depth(depth), site_table, depth)
        segment_table = (
            None if segments is None else read_segments(segments, purity=max(guesses.values(), default=None))
        )
        _check_places(site_table, sites, {depth: depth_table, segments: segment_table})
        site_table = annotator.annotate(site_table)

        calls = call_patient(
            site_table, depth_table, segment_table, normal=normal, sex=sex, purities=guesses, options=options
        )
        calls = replace(calls, sites=_with_drivers_as_hotspots(calls.sites))
        lacking = [*annotator.notices(site_table, ()), *_no_population(site_table, normal)]
        calls = replace(calls, notices=(*calls.notices, *lacking, *_tin_notices(calls, estimates)))

        frames = {
            "somatic.tsv": tables.somatic_table(calls),
            "copy_number.tsv": tables.copy_number_table(calls),
            "clones.tsv": tables.clone_table(calls),
            "joint_hets.tsv.gz": tables.het_table(calls),
        }
        for suffix, frame in frames.items():
            write_table(outputs.path(suffix), frame)
        write_joint_vcf(
            outputs.path("joint.vcf.gz"), site_table, calls.filters, MEANINGS, described(tables.vcf_info(calls))
        )
        if germline_vcf:
            _write_germline(outputs.path("germline.vcf.gz"), calls)
        summary = replace(
            tables.summarise(calls, normal),
            version=__version__,
            parameters=vars(options) | {"sex": sex, "purities": guesses},
            inputs={"sites": sites, "depth": depth, "segments": segments, "tin": list(tin)}
            | {"population": list(population), "hotspots": hotspot_files},
        )
        save_summary(outputs.path("joint.json"), summary)
    for notice in calls.notices:
        log.warning("%s", notice)
    log.info("The joint fit passes %d of %d sites. Purity: %s", calls.passed.sum(), len(site_table), _describe(calls))
    suffixes = ["joint.vcf.gz", "joint.json", *frames, *["germline.vcf.gz"] * germline_vcf]
    return JointResult(
        calls, outputs.final("joint.vcf.gz"), outputs.final("joint.json"), tuple(map(outputs.final, suffixes)), summary
    )
