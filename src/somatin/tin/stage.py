"""estimate-tin, from files to files."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from somatin.data import Calls, Segments, Sites
from somatin.errors import InputError, UsageError
from somatin.formats.calls import InfoColumn, calls_name, read_calls, write_rescued
from somatin.formats.counts.hets import read_hets
from somatin.formats.counts.sites import read_sites
from somatin.formats.names import listed, match_name, roles_from_names
from somatin.formats.output import Outputs
from somatin.formats.reference.builds import check_same_build
from somatin.formats.results.summary import plain, write_summary
from somatin.formats.segments import read_segments
from somatin.formats.tables import write_table
from somatin.genome import Floats, Loci
from somatin.tin import tables
from somatin.tin.analysis import Analysis, analyse_pair
from somatin.tin.options import TISSUE_PRIORS, TinOptions
from somatin.tin.pair import CallSet, Pair

log = logging.getLogger(__name__)

Frequencies = Callable[[Loci], Floats]


@dataclass(frozen=True)
class TinResult:
    """`summary` is the results in `P.tin.json`, and `analysis` the arrays behind them."""

    summary: Mapping[str, Any]
    analysis: Analysis
    rescued_paths: tuple[Path, ...]  # one for each calls file
    summary_path: Path
    segments_path: Path
    candidates_path: Path
    hets_path: Path
    normal_own_path: Path


@dataclass(frozen=True)
class _Annotator:
    population: Sequence[Path]
    hotspots: Path | None
    frequencies: Frequencies | None

    def pop_af(self, table: Calls | Sites) -> Floats | None:
        found = [] if self.frequencies is None else [self.frequencies(table.loci)]
        if self.population:
            from somatin.formats.reference.population import lookup_frequencies

            found.append(lookup_frequencies(self.population, table.loci, contig_lengths=table.contig_lengths))
        return np.max(found, axis=0) if found else None

    def hotspot(self, table: Calls | Sites) -> Floats | None:
        if self.hotspots is None:
            return None
        from somatin.formats.reference.population import lookup_hotspots

        return lookup_hotspots(self.hotspots, table.loci, contig_lengths=table.contig_lengths)

    def annotate(self, sites: Sites) -> Sites:
        """Fill in what pileup was not given."""
        if not sites.has_population and (pop_af := self.pop_af(sites)) is not None:
            sites = replace(sites, pop_af=pop_af, has_population=True)
        if not sites.hotspot_count.any() and (hotspot := self.hotspot(sites)) is not None:
            sites = replace(sites, hotspot_count=hotspot)
        return sites


def _names_in_sites(
    samples: Sequence[str], path: Path, given: tuple[str | None, str | None], calls: Sequence[Calls]
) -> tuple[str, str]:
    """The tumor and the normal among `samples`: as given, as the caller named them, or by their own names."""
    if len(samples) < 2:
        raise InputError("has one sample, and TiN needs a tumor and a normal. For a lone tumor, use joint-call", path)
    tumor, normal = (name and match_name(name, samples) for name in given)
    for name, found in zip(given, (tumor, normal), strict=True):
        if name is not None and found is None:
            raise InputError(f"has no sample {name!r}. Choose from {listed(samples)}", path)
    if calls:
        tumor, normal = tumor or match_name(calls[0].tumor, samples), normal or match_name(calls[0].normal, samples)
    others = [name for name in samples if name not in (tumor, normal)]
    if len(others) == 1:
        tumor, normal = tumor or others[0], normal or others[0]
    elif len(samples) == 2 and len(others) == 2:
        tumor, normal = roles_from_names(*samples) or (None, None)
    if tumor is None or normal is None or tumor == normal:
        raise InputError(f"which of {listed(samples)} are the pair is not clear. Give --tumor and --normal", path)
    return tumor, normal


def _check_segment_samples(segments: Segments, path: Path, tumor: str) -> None:
    if len(segments.samples) > 1 and tumor not in segments.samples:
        raise InputError(f"has no sample {tumor!r}. Name the tumor with --tumor, from {listed(segments.samples)}", path)


def _output_names(paths: Sequence[Path]) -> list[str]:
    """Files of one name, from different folders, are numbered from the second."""
    names: list[str] = []
    for path in paths:
        name, copy = calls_name(path), 1
        while name in names:
            copy += 1
            name = f"{calls_name(path)}-{copy}"
        names.append(name)
    return names


def _log_result(summary: Mapping[str, Any], has_calls: bool) -> None:
    pair = f"{summary['normal']} against {summary['tumor']}"
    if summary["status"] == "undetermined":
        log.info("%s: undetermined. %s", pair, summary["reason"])
    elif summary["status"] == "clean":
        log.info("%s: clean; a TiN of %.3f would have shown", pair, summary["detection_limit"])
    else:
        log.info("%s: contaminated, TiN %.3f (95%% interval %.3f to %.3f)", pair, summary["tin"], *summary["ci"])
    if has_calls:
        counts = (summary[name] for name in ("n_passed_before", "n_rescued", "expected_false_rescues"))
        log.info("%d calls had passed; %d rescued, of which %.1f may be false", *counts)


def estimate_tin(
    *,
    prefix: str | Path,
    calls: Sequence[Path] = (),
    sites: Path | None = None,
    segments: Path | None = None,
    tumor_hets: Path | None = None,
    normal_hets: Path | None = None,
    tumor: str | None = None,
    normal: str | None = None,
    population: Sequence[Path] = (),
    frequencies: Frequencies | None = None,
    hotspots: Path | None = None,
    tissue: str | None = None,
    sex: str | None = None,
    purity: float | None = None,
    ploidy: float | None = None,
    rescue_filters: Sequence[str] | str | None = None,
    options: TinOptions = TinOptions(),  # noqa: B008
) -> TinResult:
    """Estimate how much of the tumor sample's DNA is in the normal, and rescue the calls that it cost.

    At least one of `calls`, `sites` and the two het files is needed. With `sites` the estimate comes from them, since
    callers omit sites. `frequencies` gives the population frequency of each of some loci, beside or instead of the
    `population` files. `tissue` is "blood" or "adjacent". `purity` and `ploidy` are the tumor sample's, and turn TiN
    into a share of cells; some segment files need `purity` too.

    Writes `<prefix>.tin.json`, `.tin_segments.tsv`, `.tin_candidates.tsv.gz`, `.tin_hets.tsv.gz`, `.normal_own.tsv`,
    and a `.<name>.rescued.vcf.gz` for each calls file.
    """
    if (tumor_hets is None) != (normal_hets is None):
        raise UsageError("--tumor-hets and --normal-hets go together. Give both")
    if not calls and sites is None and tumor_hets is None:
        raise UsageError("there is nothing to estimate from. Give --calls, --sites, or --tumor-hets and --normal-hets")
    if tumor is not None and tumor == normal:
        raise UsageError(f"the tumor and the normal are both {tumor!r}. Name two samples")
    if tissue is not None and tissue not in TISSUE_PRIORS:
        raise UsageError(f"the tissue is {tissue!r}. Give one of {listed(list(TISSUE_PRIORS))}")
    inputs = {"calls": list(calls), "sites": sites, "segments": segments, "tumor_hets": tumor_hets}
    inputs |= {"normal_hets": normal_hets, "population": list(population), "hotspots": hotspots}
    for given in inputs.values():
        for path in given if isinstance(given, list) else [given] if given else []:
            Path(path).stat()

    with Outputs(prefix) as outputs:
        records = [read_calls(path, tumor=tumor, normal=normal, rescue_filters=rescue_filters) for path in calls]
        own = None if sites is None else read_sites(sites)
        if own is not None and sites is not None:
            tumor, normal = _names_in_sites(own.samples, sites, (tumor, normal), records)
        spans = None if segments is None else read_segments(segments, purity=purity, tumor=tumor)
        tumor = tumor or (records[0].tumor if records else "tumor")
        normal = normal or (records[0].normal if records else "normal")
        if spans is not None and segments is not None:
            _check_segment_samples(spans, segments, tumor)
            purity, ploidy = purity or spans.purity, ploidy or spans.ploidy
        hets = read_hets(tumor_hets, normal_hets, tumor=tumor, normal=normal) if tumor_hets and normal_hets else None
        read = zip([*calls, sites, segments, tumor_hets], [*records, own, spans, hets], strict=True)
        check_same_build({path: table for path, table in read if path is not None})

        annotator = _Annotator(population, hotspots, frequencies)
        call_sets = tuple(CallSet(table, annotator.pop_af(table), annotator.hotspot(table)) for table in records)
        own = None if own is None else annotator.annotate(own)
        analysis = analyse_pair(Pair(tumor, normal, call_sets, own, hets, spans, tissue, sex), options)

        names = _output_names(calls)
        candidates = tables.candidate_table(analysis, names)
        summary = {"tumor": tumor, "normal": normal}
        summary |= tables.summary(analysis, candidates, options.resolution, purity, ploidy)
        frames = {
            "tin_segments.tsv": tables.segment_table(analysis),
            "tin_candidates.tsv.gz": candidates[~candidates["reason"].isin(["other_filters", "population"])],
            "tin_hets.tsv.gz": tables.het_table(analysis),
            "normal_own.tsv": tables.distinct(candidates, "normal_own").drop(columns=["outcome", "reason"]),
        }
        for suffix, frame in frames.items():
            write_table(outputs.path(suffix), frame)
        for name, path, table, judged in zip(names, calls, records, analysis.calls, strict=True):
            meaning = "Probability that the variant is somatic, given the tumor in the normal"
            info = [InfoColumn("TIN_P_SOMATIC", "Float", meaning, judged.verdicts.p_somatic.round(4))]
            write_rescued(
                outputs.path(f"{name}.rescued.vcf.gz"), path, table, judged.verdicts.outcome == "rescued", info
            )
        parameters = {
            "tissue": tissue,
            "sex": sex,
            "purity": purity,
            "ploidy": ploidy,
            "rescue_filters": rescue_filters,
        }
        parameters |= asdict(options)
        write_summary(
            outputs.path("tin.json"), summary, warnings=analysis.warnings, parameters=parameters, inputs=inputs
        )

    _log_result(summary, bool(calls))
    for notice in analysis.warnings:
        log.warning("%s", notice)
    rescued = tuple(outputs.final(f"{name}.rescued.vcf.gz") for name in names)
    written = (outputs.final(suffix) for suffix in ("tin.json", *frames))
    return TinResult(plain(summary), analysis, rescued, *written)
