"""The evidence for one pair's TiN."""

import numpy as np
import pandas as pd

from somatin.formats.results import PairResults
from somatin.formats.results_summaries import Estimate, TinSummary
from somatin.genome import Floats
from somatin.report import canvas
from somatin.report.canvas import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, Axes, Figure, Picture
from somatin.report.tracks import GenomeAxis, Track
from somatin.report.wording import counted, percent

# Drawn in this order, so that the calls lie over the crowd of rejected ones.
_OUTCOMES = {
    "rejected": ("Rejected", GREY, "o"),
    "kept": ("Kept", BLUE, "o"),
    "rescued": ("Rescued", ORANGE, "^"),
    "normal_own": ("The normal's own", PURPLE, "D"),
}
_CLUSTERS = ((GREEN, "s"), (SKY, "v"), (VERMILION, "P"))
_OWN_IMBALANCE = ("normal_own", "opposite_allele")
_MOST_REJECTED = 20_000


def allele_fraction(alt: pd.Series, ref: pd.Series) -> pd.Series:
    return alt / (alt + ref).where(lambda depth: depth > 0)


def _half_figure() -> tuple[Figure, Axes]:
    figure = Figure(figsize=(canvas.FULL_WIDTH / 2, 4.0))
    return figure, canvas.add_axes(figure, 0.62, 0.75, 3.7, 2.78)


def _candidates(candidates: pd.DataFrame, tin: TinSummary | None) -> Picture:
    figure, axes = _half_figure()
    tumor = allele_fraction(candidates["tumor_alt"], candidates["tumor_ref"])
    normal = allele_fraction(candidates["normal_alt"], candidates["normal_ref"])
    key = {}
    for outcome, (label, color, marker) in _OUTCOMES.items():
        rows = np.flatnonzero(candidates["outcome"] == outcome)
        if len(rows):
            key[outcome] = canvas.dot_key(f"{label} ({len(rows):,})", color, marker)
            rows = rows[:: 1 + len(rows) // _MOST_REJECTED]
            size = canvas.dot_size(len(rows)) + (0 if outcome == "rejected" else 0.6)
            canvas.dots(axes, tumor.iloc[rows], normal.iloc[rows], color, size=size, marker=marker, alpha=0.8)
    entries = [key[outcome] for outcome in ("kept", "rescued", "rejected", "normal_own") if outcome in key]
    caption = "Each point is a candidate mutation. Inherited variants lie near 0.5 or 1 in the normal."
    if tin and tin.overall:
        axes.plot([0, 1], [0, tin.overall.tin], color=INK, linestyle="--", linewidth=1.1)
        entries.append(canvas.line_key(f"Expected at TiN {percent(tin.overall.tin)}", INK, linestyle="--"))
        caption += " Real mutations scatter about the dashed line, which rises with contamination."
    axes.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    axes.set(xlabel="Allele fraction in the tumor", ylabel="Allele fraction in the normal")
    canvas.add_key(figure, entries, columns=2, left=0.2)
    return canvas.picture(figure, "Mutations seen in the normal", caption)


def _curves(tin: TinSummary) -> list[tuple[str, Floats, dict[str, object]]]:
    sources: list[tuple[str, Estimate | None, dict[str, object]]] = [
        ("All evidence", tin.overall, {"color": INK, "linewidth": 2.0}),
        ("Mutations", tin.snv, {"color": ORANGE, "linestyle": "--"}),
    ]
    clusters = tin.clusters if len(tin.clusters) > 1 else (tin.ascna or next(iter(tin.clusters), None),)
    for cluster, (color, _), dashes in zip(clusters, _CLUSTERS, ("-.", ":", (0, (6, 2))), strict=False):
        several = len(clusters) > 1 and cluster and cluster.n_segments
        label = counted(several, "segment") if several else "Segments"
        sources.append((label, cluster, {"color": color, "linestyle": dashes}))
    return [
        (f"{label}: {percent(estimate.tin)}", np.nan_to_num(estimate.density / np.nanmax(estimate.density)), style)
        for label, estimate, style in sources
        if estimate and estimate.density is not None and (estimate.density > 0).any()
    ]


def _posterior(tin: TinSummary) -> Picture | None:
    curves = _curves(tin)
    if tin.grid is None or not curves:
        return None
    figure, axes = _half_figure()
    grid = 100 * tin.grid
    for _, height, style in curves:
        axes.plot(grid, height, **style)  # type: ignore[arg-type]
    entries = [canvas.line_key(label, **style) for label, _, style in curves]  # type: ignore[arg-type]
    if tin.overall and tin.overall.ci:
        axes.axvspan(100 * tin.overall.ci[0], 100 * tin.overall.ci[1], color="#e3e6ea", linewidth=0, zorder=0)
    supported = grid[np.max([height for _, height, _ in curves], axis=0) > 0.005]
    margin = max(np.ptp(supported) * 0.15, 1.0)
    axes.set(xlim=(max(supported.min() - margin, 0), min(supported.max() + margin, 100)), ylim=(0, 1.05))
    axes.set(xlabel="Tumor in normal (%)", ylabel="Posterior, scaled to its peak", yticks=[0, 0.5, 1])
    axes.locator_params(axis="x", nbins=6)
    canvas.add_key(figure, entries, columns=2, left=0.2)
    caption = "A narrow curve is a precise estimate."
    if len(curves) > 2:
        caption += " Mutations and copy-number segments are separate evidence, so their curves should lie close."
    if tin.overall and tin.overall.ci:
        caption += " The grey band is the 95% interval."
    return canvas.picture(figure, "How sure the estimate is", caption)


def _draw_hets(axis: GenomeAxis, panels: list[Axes], hets: pd.DataFrame) -> list[canvas.Line2D]:
    groups = (
        ("Not used", GREY, ~hets["used"] | (hets["phase"] == 0)),
        ("Allele ahead in the tumor", BLUE, hets["used"] & (hets["phase"] > 0)),
        ("Allele behind", ORANGE, hets["used"] & (hets["phase"] < 0)),
    )
    x, size = axis.place(hets), canvas.dot_size(len(hets))
    for axes, column in zip(panels, ("tumor_fraction", "normal_fraction"), strict=False):
        for _, color, rows in groups:
            canvas.dots(axes, x[rows], hets[column][rows], color, size=size, alpha=0.65)
        axes.axhline(0.5, color=INK, linewidth=0.5)
        axes.set(ylim=(-0.02, 1.02), yticks=[0, 0.5, 1])
    return [canvas.dot_key(label, color) for label, color, rows in (*groups[1:], groups[0]) if rows.any()]


def _draw_segments(axis: GenomeAxis, axes: Axes, shown: pd.DataFrame, tin: TinSummary | None) -> list[canvas.Line2D]:
    used, own = shown[shown["used"]], shown[~shown["used"]]
    clusters = [rows for _, rows in used.groupby("cluster", dropna=False)]
    key = []
    for rows, (color, marker) in zip(clusters, _CLUSTERS * len(clusters), strict=False):
        axis.bars(axes, rows, 100 * rows["tin"], color)
        axes.vlines(axis.middle(rows), 100 * rows["ci_low"], 100 * rows["ci_high"], color=color, linewidth=0.7)
        if len(clusters) > 1:
            canvas.dots(axes, axis.middle(rows), 100 * rows["tin"], color, size=4, marker=marker)
        label = f"{counted(len(rows), 'segment')} used"
        key.append(canvas.line_key(label, color, linewidth=2, marker=marker if len(clusters) > 1 else ""))
    top = float(np.clip(np.nanmax([5, *(125 * used["tin"]), *(100 * used["ci_high"]).quantile([0.8])]), 5, 102))
    if tin and tin.overall:
        top = min(max(top, 150 * tin.overall.tin), 102)
        axes.axhline(100 * tin.overall.tin, color=INK, linestyle="--", linewidth=0.9)
        key.append(canvas.line_key("The pair's TiN", INK, linestyle="--"))
    if len(own):
        starts, ends = axis.ends(own)
        spans = list(zip(starts, ends - starts, strict=True))
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), fc=PURPLE, alpha=0.4, lw=0)
        key.append(canvas.line_key("The normal's own imbalance, left out", PURPLE, linewidth=7, alpha=0.4))
    axes.set_ylim(-0.04 * top, top)
    axes.locator_params(axis="y", nbins=4)
    return key


def _genome(pair: PairResults) -> Picture | None:
    tin, hets, segments = pair.summary, pair.hets, pair.segments
    shown = segments[segments["used"] | segments["status"].isin(_OWN_IMBALANCE)]
    tracks, caption = [], []
    if len(hets):
        tumor, normal = (f" {canvas.short(tin.tumor)}", f" {canvas.short(tin.normal)}") if tin else ("", "")
        tracks += [Track("Allele fraction", 1.15, f"Tumor{tumor}"), Track("Allele fraction", 1.15, f"Normal{normal}")]
        caption.append(
            "Each point is an inherited heterozygous SNP. Where the tumor has gained or lost one parent's copy, the "
            "colours part. In a clean normal they stay mixed; in a contaminated one they part in the same direction."
        )
    if len(shown):
        tracks.append(Track("TiN (%)", 0.8, "TiN from each segment"))
        caption.append("Each segment that was used has its own estimate, with a 95% interval.")
    if not tracks:
        return None
    axis = GenomeAxis([hets, segments])
    figure, panels = axis.figure(tracks, key_rows=2)
    key = _draw_hets(axis, panels, hets) if len(hets) else []
    key += _draw_segments(axis, panels[-1], shown, tin) if len(shown) else []
    canvas.add_key(figure, key, columns=3 if len(key) <= 6 else 4)
    return canvas.picture(figure, "The tumor's imbalance seen in the normal", " ".join(caption))


def tin_pictures(pair: PairResults) -> list[Picture]:
    """The figures that the pair's files allow."""
    pictures = (
        _candidates(pair.candidates, pair.summary) if len(pair.candidates) else None,
        _posterior(pair.summary) if pair.summary else None,
        _genome(pair),
    )
    return [picture for picture in pictures if picture]
