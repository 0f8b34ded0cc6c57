"""An analysis as the tables and the summary that estimate-tin writes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from somatin.tin.analysis import Analysis
from somatin.tin.dilution import GRID
from somatin.tin.estimate import tumor_cell_fraction
from somatin.tin.notices import own_imbalance_contigs
from somatin.tin.posterior import Curve

_MOST_HETS = 15_000
_COUNTS = ("tumor_ref", "tumor_alt", "normal_ref", "normal_alt")
_CANDIDATE_COLUMNS = (
    "chrom",
    "pos",
    "ref",
    "alt",
    "source",
    *_COUNTS,
    "pop_af",
    "hotspot",
    "p_somatic",
    "outcome",
    "reason",
)


def segment_table(analysis: Analysis) -> pd.DataFrame:
    genome, results = analysis.genome, analysis.segments
    spans, fit = genome.segments.spans, genome.imbalance
    measured = fit.n_hets >= 3
    columns = {
        "chrom": spans.chrom,
        "start": spans.start + 1,
        "end": spans.end,
        "n_hets": fit.n_hets,
        "copy_ratio": genome.dilution.ratio.round(4),
        "tumor_minor_fraction": np.where(measured, 0.5 - fit.tumor, genome.segments.minor_fraction[:, 0]).round(4),
        "normal_minor_fraction": np.where(measured, 0.5 - fit.normal, np.nan).round(4),
        "tin": results.tin.round(4),
        "ci_low": (results.tin - 1.96 * results.error).round(4),
        "ci_high": (results.tin + 1.96 * results.error).round(4),
        "cluster": pd.Series(results.level + 1, dtype="Int64").where(results.level >= 0),
        "used": results.level >= 0,
        "status": results.status,
    }
    return pd.DataFrame(columns)


def het_table(analysis: Analysis) -> pd.DataFrame:
    genome = analysis.genome
    rows = slice(None, None, len(genome.hets) // _MOST_HETS + 1)
    hets, segment = genome.hets.take(rows), genome.het_segment[rows]
    imbalanced = np.append(np.isfinite(analysis.segments.tin), False)[segment]
    columns = {
        "chrom": hets.loci.chrom,
        "pos": hets.loci.pos,
        "tumor_fraction": hets.tumor_fraction.round(3),
        "normal_fraction": hets.normal_fraction.round(3),
        "phase": np.where(hets.tumor_fraction > expit(genome.imbalance.noise.reference_bias), 1, -1) * imbalanced,
        "used": np.append(analysis.segments.level >= 0, False)[segment],
    }
    return pd.DataFrame(columns)[(hets.tumor_depth > 0) & (hets.normal_depth > 0)]


def candidate_table(analysis: Analysis, sources: Sequence[str]) -> pd.DataFrame:
    """Every row of every source. `sources` names the call sets."""
    frames = []
    for judged, source in zip(analysis.judged, [*sources, "sites"], strict=False):
        candidates, verdicts, loci = judged.candidates, judged.verdicts, judged.candidates.loci
        values = [loci.chrom, loci.pos, loci.ref, loci.alt, np.full(len(loci), source, dtype=object)]
        values += [getattr(candidates, name) for name in _COUNTS]
        values += [
            candidates.pop_af,
            candidates.hotspot,
            verdicts.p_somatic.round(4),
            verdicts.outcome,
            verdicts.reason,
        ]
        frames.append(pd.DataFrame(dict(zip(_CANDIDATE_COLUMNS, values, strict=True))))
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=list(_CANDIDATE_COLUMNS))


def distinct(candidates: pd.DataFrame, outcome: str) -> pd.DataFrame:
    """The variants with an outcome, each once however many callers wrote it."""
    return candidates[candidates["outcome"] == outcome].drop_duplicates(["chrom", "pos", "ref", "alt"])


def _rounded(tin: float, resolution: int) -> float:
    return round(tin * (resolution - 1)) / (resolution - 1)


def _interval(ci: tuple[float, float], resolution: int) -> list[float]:
    """Rounded outward."""
    steps = resolution - 1
    return [np.floor(ci[0] * steps + 1e-6) / steps, max(np.ceil(ci[1] * steps - 1e-6), 1) / steps]


def _source(curve: Curve | None, resolution: int) -> dict[str, Any] | None:
    return None if curve is None else {"tin": _rounded(curve.tin, resolution), "ci": _interval(curve.ci, resolution)}


def _density(curve: Curve | None) -> np.ndarray | None:
    return None if curve is None else curve.density.round(4)


def summary(
    analysis: Analysis, candidates: pd.DataFrame, resolution: int, purity: float | None, ploidy: float | None
) -> dict[str, Any]:
    """The results in `P.tin.json`."""
    estimate, noise = analysis.estimate, analysis.genome.imbalance.noise
    called = candidates.iloc[: sum(len(judged.candidates) for judged in analysis.calls)]
    rescued, main = distinct(called, "rescued"), estimate.levels[0]
    snv, ascna = _source(estimate.snv, resolution), _source(estimate.ascna, resolution)
    cells = (
        tumor_cell_fraction(estimate.tin, purity, ploidy) if estimate.tin is not None and purity and ploidy else None
    )
    reasons = (called if analysis.calls else candidates)["reason"]
    return {
        "status": estimate.status,
        "reason": estimate.reason,
        "tin": None if estimate.tin is None else _rounded(estimate.tin, resolution),
        "ci": _interval(estimate.ci, resolution),
        "p_contaminated": estimate.p_contaminated,
        "detection_limit": estimate.detection_limit and round(estimate.detection_limit, 3),
        "pattern": estimate.pattern,
        "tumor_cell_fraction": cells,
        "snv": snv and {**snv, "n_mutations": main.n_mutations, "source": analysis.snv_source},
        "ascna": ascna and {**ascna, "n_segments": main.n_segments},
        "levels": [
            {
                **(_source(level.curve, resolution) or {}),
                "n_segments": level.n_segments,
                "n_mutations": level.n_mutations,
            }
            for level in estimate.levels
            if estimate.status != "undetermined"
        ],
        "n_passed_before": len(distinct(called, "kept")),
        "n_passed_after": len(distinct(called.replace({"outcome": {"rescued": "kept"}}), "kept")),
        "n_rescued": len(rescued),
        "expected_false_rescues": round(float((1 - rescued["p_somatic"]).sum()), 2),
        "n_somatic_in_sites_only": None
        if analysis.own is None
        else int((analysis.own.verdicts.outcome == "kept").sum()),
        "normal_own_variants": len(distinct(candidates, "normal_own")),
        "normal_own_imbalance": own_imbalance_contigs(analysis.genome, analysis.segments),
        "filters": {str(rule): int(count) for rule, count in reasons[reasons != ""].value_counts().items()},
        "noise": {
            "n_hets": len(analysis.genome.hets),
            "het_fraction": round(expit(noise.reference_bias), 3),
            "shared_bias_sd": round(noise.shared_variance**0.5, 3),
            "overdispersion": round(noise.overdispersion, 5),
            "error_rate": round(analysis.error_rate, 5),
        },
        "posterior": {
            "grid": GRID,
            "joint": _density(estimate.joint),
            "snv": _density(estimate.snv),
            "ascna": _density(estimate.ascna),
            "clusters": [
                {**source, "n_segments": level.n_segments, "density": _density(level.segments_curve)}
                for level in estimate.levels
                if level.n_segments and (source := _source(level.segments_curve, resolution))
            ],
        },
    }
