"""An analysis as the tables and the summary that estimate-tin writes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit

from somatin.genome import Ints
from somatin.model.alleles.hets import counts_of
from somatin.model.counts import evenly
from somatin.results.tin import Density, PairNoise, Posterior, TinEstimate, TinSummary
from somatin.tin.analysis import Analysis, Judged
from somatin.tin.candidates import COUNTS, first_of_each, join
from somatin.tin.dilution import GRID
from somatin.tin.estimate import tumor_cell_fraction
from somatin.tin.notices import own_imbalance_contigs
from somatin.tin.posterior import Curve

Table = dict[str, np.ndarray]

_MOST_HETS = 15_000  # to draw
_MOST_INHERITED = 20_000  # of our own sites that are rejected as germline; a genome has millions
_COUNTS = (*COUNTS, "pop_af", "hotspot")
_VERDICTS = ("p_somatic", "outcome", "reason", "objection", "persisting")


def segment_table(analysis: Analysis) -> Table:
    genome, results = analysis.genome, analysis.segments
    spans, fit = genome.segments.spans, genome.imbalance
    minor = np.where(fit.n_hets[:, None] >= 3, 0.5 - fit.shift, genome.segments.minor_fraction[:, :1] * [1, np.nan])
    return {
        "chrom": spans.chrom,
        "start": spans.start + 1,
        "end": spans.end,
        "n_hets": fit.n_hets,
        "copy_ratio": genome.dilution.ratio.round(4),
        "tumor_minor_fraction": minor[:, 0].round(4),
        "normal_minor_fraction": minor[:, 1].round(4),
        "tin": results.tin.round(4),
        "ci_low": (results.tin - 1.96 * results.error).round(4),
        "ci_high": (results.tin + 1.96 * results.error).round(4),
        "cluster": np.ma.masked_less(results.level + 1, 1),
        "used": results.level >= 0,
        "status": results.status,
    }


def het_table(analysis: Analysis) -> Table:
    genome = analysis.genome
    rows = np.flatnonzero((genome.hets.ref_count + genome.hets.alt_count).all(axis=1))
    rows = rows[evenly(len(rows), _MOST_HETS)]
    hets, segment = genome.hets.take(rows), genome.het_segment[rows]
    (tumor, normal), imbalanced = counts_of(hets).fraction.T, np.append(np.isfinite(analysis.segments.tin), False)
    return {
        "chrom": hets.loci.chrom,
        "pos": hets.loci.pos,
        "tumor_fraction": tumor.round(3),
        "normal_fraction": normal.round(3),
        "phase": np.where(tumor > expit(genome.imbalance.noise.reference_bias), 1, -1) * imbalanced[segment],
        "used": np.append(analysis.segments.level >= 0, False)[segment],
    }


def _candidate_table(judged: Sequence[Judged], sources: Sequence[str], rows: Sequence[Ints]) -> Table:
    tables = []
    for one, source, some in zip(judged, sources, rows, strict=False):
        candidates, verdicts = one.candidates.take(some), one.verdicts.take(some)
        table = {name: getattr(candidates.loci, name) for name in ("chrom", "pos", "ref", "alt")}
        table |= {"source": np.full(len(some), source, dtype=object), **{key: vars(candidates)[key] for key in _COUNTS}}
        tables.append(table | vars(verdicts) | {"p_somatic": verdicts.p_somatic.round(4)})
    names = ("chrom", "pos", "ref", "alt", "source", *_COUNTS, *_VERDICTS)
    return {name: np.concatenate([table[name] for table in tables] or [[]]) for name in names}


def candidate_table(analysis: Analysis, sources: Sequence[str]) -> Table:
    """The rows that were in question, and every hotspot. `sources` names the call sets."""
    rows = []
    for judged in analysis.judged:
        reason = judged.verdicts.reason
        wanted = (reason != "other_filters") & (reason != "population")
        if judged is analysis.own:
            inherited = np.flatnonzero(reason == "germline")
            wanted[inherited], wanted[inherited[evenly(len(inherited), _MOST_INHERITED)]] = False, True
        rows.append(np.flatnonzero(wanted | (judged.candidates.hotspot > 0)))
    return _candidate_table(analysis.judged, [*sources, "sites"], rows)


def _distinct(judged: Sequence[Judged], *outcomes: str) -> list[Ints]:
    """By source, the rows with one of the outcomes; each variant once, however many callers wrote it."""
    rows: list[Ints] = [np.flatnonzero(np.isin(one.verdicts.outcome, outcomes)) for one in judged]
    if len(judged) < 2:
        return rows
    first = first_of_each(join([one.candidates.take(some) for one, some in zip(judged, rows, strict=True)]).loci)
    kept = np.split(np.isin(np.arange(sum(map(len, rows))), first), np.cumsum([len(some) for some in rows]))
    return [some[mask] for some, mask in zip(rows, kept, strict=False)]


def normal_own_table(analysis: Analysis, sources: Sequence[str]) -> Table:
    table = _candidate_table(analysis.judged, [*sources, "sites"], _distinct(analysis.judged, "normal_own"))
    return {name: values for name, values in table.items() if name not in _VERDICTS[1:]}


def _density(curve: Curve | None) -> Density | None:
    return None if curve is None else tuple(curve.density.round(4).tolist())


def summarise(analysis: Analysis, resolution: int, purity: float | None, ploidy: float | None) -> TinSummary:
    """The results in `P.tin.json`. TiN is given on `resolution` even steps, and intervals are rounded outward."""
    estimate, noise, steps = analysis.estimate, analysis.genome.imbalance.noise, resolution - 1

    def interval(low: float, high: float) -> tuple[float, float]:
        return float(np.floor(low * steps + 1e-6) / steps), float(max(np.ceil(high * steps - 1e-6), 1) / steps)

    def rounded(curve: Curve, **more: Any) -> TinEstimate:
        return TinEstimate(round(curve.tin * steps) / steps, interval(*curve.ci), **more)

    def count(judged: Sequence[Judged], *outcomes: str) -> int:
        return sum(map(len, _distinct(judged, *outcomes)))

    calls, main, tin = analysis.calls, estimate.levels[0], estimate.tin
    false = [1 - one.verdicts.p_somatic[rows] for one, rows in zip(calls, _distinct(calls, "rescued"), strict=True)]
    reasons = Counter(reason for one in calls or analysis.judged for reason in one.verdicts.reason.tolist() if reason)
    levels = [rounded(x.curve, n_segments=x.n_segments, n_mutations=x.n_mutations) for x in estimate.levels]
    clusters = tuple(
        replace(rounded(x.segments_curve, n_segments=x.n_segments), density=_density(x.segments_curve))
        for x in estimate.levels
        if x.n_segments and x.segments_curve
    )
    snv, ascna = estimate.snv, estimate.ascna
    return TinSummary(
        status=estimate.status,
        reason=estimate.reason,
        tin=None if tin is None else round(tin * steps) / steps,
        ci=interval(*estimate.ci),
        p_contaminated=estimate.p_contaminated,
        detection_limit=estimate.detection_limit and round(estimate.detection_limit, 3),
        lowest_fraction=analysis.lowest_fraction,
        pattern=estimate.pattern,
        tumor_cell_fraction=tumor_cell_fraction(tin, purity, ploidy) if tin is not None and purity and ploidy else None,
        snv=rounded(snv, n_mutations=main.n_mutations, source=analysis.snv_source) if snv else None,
        ascna=rounded(ascna, n_segments=main.n_segments) if ascna else None,
        levels=() if estimate.status == "undetermined" else tuple(levels),
        n_passed_before=count(calls, "kept"),
        n_passed_after=count(calls, "kept", "rescued"),
        n_rescued=sum(map(len, false)),
        expected_false_rescues=round(float(sum(part.sum() for part in false)), 2),
        n_somatic_in_sites_only=None if analysis.own is None else count([analysis.own], "kept"),
        normal_own_variants=count(analysis.judged, "normal_own"),
        normal_own_imbalance=tuple(own_imbalance_contigs(analysis.genome, analysis.segments)),
        filters=dict(reasons.most_common()),
        noise=PairNoise(
            n_hets=len(analysis.genome.hets),
            het_fraction=round(float(expit(noise.reference_bias)), 3),
            shared_bias_sd=round(noise.shared_variance**0.5, 3),
            overdispersion=round(noise.overdispersion, 5),
            error_rate=round(analysis.error_rate, 6),
        ),
        posterior=Posterior(tuple(GRID.tolist()), _density(estimate.joint), _density(snv), _density(ascna), clusters),
        warnings=analysis.warnings,
    )
