"""estimate-tin, from files to files."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from somatin import __version__
from somatin.errors import UsageError
from somatin.formats.calls import InfoColumn, calls_names, read_calls, write_rescued
from somatin.formats.counts.hets import read_hets
from somatin.formats.counts.sites import read_sites
from somatin.formats.names import find_pair, listed, with_pair_names
from somatin.formats.output import Outputs
from somatin.formats.reference.annotate import Annotator, Frequencies
from somatin.formats.reference.builds import check_same_build
from somatin.formats.results.summary import plain, save_summary
from somatin.formats.segments import read_segments
from somatin.formats.tables import write_table
from somatin.results import TinSummary
from somatin.tin import summarise
from somatin.tin.analysis import Analysis, analyse_pair
from somatin.tin.options import TISSUE_PRIORS, TinOptions
from somatin.tin.pair import CallSet, Pair

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TinResult:
    """`summary` is `P.tin.json` as a dict and `typed_summary` as a value; `analysis` is the arrays behind it."""

    summary: Mapping[str, Any]
    analysis: Analysis
    rescued_paths: tuple[Path, ...]  # one for each calls file
    summary_path: Path
    segments_path: Path
    candidates_path: Path
    hets_path: Path
    normal_own_path: Path
    typed_summary: TinSummary | None = None


def _log_result(summary: TinSummary) -> None:
    pair = f"{summary.normal} against {summary.tumor}"
    if summary.status == "undetermined":
        log.info("%s: undetermined. %s", pair, summary.reason)
    elif summary.status == "clean":
        log.info("%s: clean; a TiN of %.3f would have shown", pair, summary.detection_limit)
    else:
        log.info("%s: contaminated, TiN %.3f (95%% interval %.3f to %.3f)", pair, summary.tin, *summary.ci or ())
    if summary.has_calls:
        counts = (summary.n_passed_before, summary.n_rescued, summary.expected_false_rescues)
        log.info("%d calls had passed; %d rescued, of which %.1f may be false", *counts)
    for notice in summary.warnings:
        log.warning("%s", notice)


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
    hotspots: Path | Sequence[Path] | None = None,
    tissue: str | None = None,
    sex: str | None = None,
    purity: float | None = None,
    ploidy: float | None = None,
    rescue_filters: Sequence[str] | str | None = None,
    options: TinOptions = TinOptions(),  # noqa: B008
) -> TinResult:
    """Estimate how much of the tumor sample's DNA is in the normal, and rescue the calls that it cost.

    At least one of `calls`, `sites` and the two het files is needed.

    Args:
        prefix: start of the outputs' paths: `.tin.json`, `.tin_segments.tsv`, `.tin_candidates.tsv.gz`,
            `.tin_hets.tsv.gz`, `.normal_own.tsv`, and a `.<name>.rescued.vcf.gz` for each calls file.
        calls: callers' VCFs, call-stats or MAFs, with their rejected records.
        sites: allele counts, as from `pileup`. The estimate then comes from them, since callers omit sites.
        segments: the tumor's copy number, from `segment` or another tool. By default it is found from the hets.
        tumor_hets: the tumor's allele counts at germline hets.
        normal_hets: the normal's, at the same sites.
        tumor: the tumor's name. By default, as the files say.
        normal: the normal's name.
        population: VCFs of allele frequencies. They add to the frequencies that the other inputs hold.
        frequencies: a function that gives the frequency of each of some loci, beside or instead of those files.
        hotspots: one or more files of recurrent mutations. They add to the counts in `sites`.
        tissue: "blood" or "adjacent", which sets the prior chance of any TiN.
        sex: "XX" or "XY". By default it is inferred.
        purity: the tumor sample's. Some segment files need it, and with `ploidy` it turns TiN into a share of cells.
        ploidy: the mean copy number of its tumor cells.
        rescue_filters: the caller's filters that mean "seen in the normal", in place of the built-in list.
        options: thresholds and priors.
    """
    if (tumor_hets is None) != (normal_hets is None):
        raise UsageError("--tumor-hets and --normal-hets go together. Give both")
    if not calls and sites is None and tumor_hets is None:
        raise UsageError("there is nothing to estimate from. Give --calls, --sites, or --tumor-hets and --normal-hets")
    if tumor is not None and tumor == normal:
        raise UsageError(f"the tumor and the normal are both {tumor!r}. Name two samples")
    if tissue is not None and tissue not in TISSUE_PRIORS:
        raise UsageError(f"the tissue is {tissue!r}. Give one of {listed(list(TISSUE_PRIORS))}")
    hotspot_files = [Path(hotspots)] if isinstance(hotspots, str | Path) else list(hotspots or ())
    inputs: dict[str, Any] = {"calls": list(calls), "sites": sites, "segments": segments, "tumor_hets": tumor_hets}
    inputs |= {"normal_hets": normal_hets, "population": list(population), "hotspots": hotspots}
    for path in filter(None, [*calls, sites, segments, tumor_hets, normal_hets, *population, *hotspot_files]):
        Path(path).stat()

    with Outputs(prefix) as outputs:
        records = [read_calls(path, tumor=tumor, normal=normal, rescue_filters=rescue_filters) for path in calls]
        own = None if sites is None else read_sites(sites)
        if own is not None and sites is not None:
            tumor, normal = find_pair(
                own.samples, sites, (tumor, normal), (records[0].tumor, records[0].normal) if records else None
            )
        spans = None if segments is None else read_segments(segments, purity=purity, tumor=tumor)
        tumor = tumor or (records[0].tumor if records else "tumor")
        normal = normal or (records[0].normal if records else "normal")
        if spans is not None and segments is not None:
            spans = with_pair_names(spans, segments, tumor, normal)
            purity, ploidy = purity or spans.purity, ploidy or spans.ploidy
        hets = read_hets(tumor_hets, normal_hets, tumor=tumor, normal=normal) if tumor_hets and normal_hets else None
        read = zip([*calls, sites, segments, tumor_hets], [*records, own, spans, hets], strict=True)
        check_same_build({path: table for path, table in read if path is not None})

        annotator = Annotator(population, hotspot_files, frequencies)
        call_sets = tuple(CallSet(table, annotator.pop_af(table), annotator.hotspot(table)) for table in records)
        own = None if own is None else annotator.annotate(own)
        analysis = analyse_pair(Pair(tumor, normal, call_sets, own, hets, spans, tissue, sex), options)

        warnings = dict.fromkeys([*annotator.notices(own, records), *analysis.warnings])
        given = {"tissue": tissue, "sex": sex, "purity": purity, "ploidy": ploidy, "rescue_filters": rescue_filters}
        summary = replace(
            summarise.summarise(analysis, options.resolution, purity, ploidy),
            tumor=tumor,
            normal=normal,
            warnings=tuple(warnings),
            version=__version__,
            parameters=given | asdict(options),
            inputs=inputs,
        )
        names = calls_names(calls)
        tables = {
            "tin_segments.tsv": summarise.segment_table(analysis),
            "tin_candidates.tsv.gz": summarise.candidate_table(analysis, names),
            "tin_hets.tsv.gz": summarise.het_table(analysis),
            "normal_own.tsv": summarise.normal_own_table(analysis, names),
        }
        for suffix, columns in tables.items():
            write_table(outputs.path(suffix), columns)
        for name, path, table, judged in zip(names, calls, records, analysis.calls, strict=True):
            meaning = "Probability that the variant is somatic, given the tumor in the normal"
            info = [InfoColumn("TIN_P_SOMATIC", "Float", meaning, judged.verdicts.p_somatic.round(4))]
            if judged.verdicts.persisting.any():
                meaning = "1 if the normal has far more of the mutation than TiN gives"
                info.append(
                    InfoColumn("TIN_PERSISTING", "Integer", meaning, np.where(judged.verdicts.persisting, 1, np.nan))
                )
            rescued = judged.verdicts.outcome == "rescued"
            write_rescued(outputs.path(f"{name}.rescued.vcf.gz"), path, table, rescued, info)
        save_summary(outputs.path("tin.json"), summary)

    _log_result(summary)
    rescued_paths = tuple(outputs.final(f"{name}.rescued.vcf.gz") for name in names)
    json_path, segments_path, candidates_path, hets_path, own_path = map(outputs.final, ("tin.json", *tables))
    paths = (rescued_paths, json_path, segments_path, candidates_path, hets_path, own_path)
    return TinResult(plain(summary), analysis, *paths, summary)
