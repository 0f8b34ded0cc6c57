"""The evidence for one pair's TiN."""

from typing import Any

import numpy as np
import pandas as pd

from somatin.formats.results.patient import OUTCOMES, PairResults
from somatin.genome import Floats
from somatin.report import canvas
from somatin.report.canvas import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, Axes, Figure, Picture
from somatin.report.tracks import GenomeAxis, Track
from somatin.report.wording import counted, interval, percent
from somatin.results.tin import TinEstimate, TinSummary

# Drawn in this order, so that the calls lie over the crowd of rejected ones.
_OUTCOMES = {
    "rejected": ("Rejected", GREY, "o"),
    "in_reads": ("Found in the reads", GREEN, "s"),
    "rescued": ("Rescued", ORANGE, "^"),
    "kept": ("Kept", BLUE, "o"),
    "normal_own": ("The normal's own", PURPLE, "D"),
}
_CLUSTERS = ((GREEN, "s"), (SKY, "v"), (VERMILION, "P"))
_OWN_IMBALANCE = ("normal_own", "opposite_allele")
_MOST_POINTS = 20_000  # of one outcome
_LAYERS = 5
_OWN_COLOR = "#e8c4d8"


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
            rows = rows[:: 1 + len(rows) // _MOST_POINTS]
            size = canvas.dot_size(len(rows)) + (0 if outcome == "rejected" else 0.6)
            canvas.dots(axes, tumor.iloc[rows], normal.iloc[rows], color, size=size, marker=marker, alpha=0.8)
    entries = [key[outcome] for outcome in OUTCOMES if outcome in key]
    caption = "Each point is a candidate mutation. Inherited variants lie near 0.5 in the normal."
    # Homozygous variants, at the very top, would only squeeze the calls against the axis.
    top = float(np.clip(np.nanmax([0, *normal[candidates["outcome"] != "rejected"]]) + 0.05, 0.7, 1.02))
    if tin and tin.overall:
        axes.plot([0, 1], [0, tin.overall.tin], color=INK, linestyle="--", linewidth=1.1)
        entries.append(canvas.line_key(f"Expected at TiN {percent(tin.overall.tin)}", INK, linestyle="--"))
        caption += " Real mutations scatter about the dashed line, which rises with contamination."
        for level in tin.further_levels:
            axes.plot([0, 1], [0, level], color=INK, linestyle=":", linewidth=1.1)
            entries.append(canvas.line_key(f"At a further level, {percent(level)}", INK, linestyle=":"))
    if above := int((normal > top).sum()):
        caption += f" Not shown: {counted(above, 'rejected candidate')} above the top."
    axes.set(xlim=(-0.02, 1.02), ylim=(-0.02, top))
    axes.set(xlabel="Allele fraction in the tumor", ylabel="Allele fraction in the normal")
    canvas.add_key(figure, entries, columns=2, left=0.2)
    return canvas.picture(figure, "Mutations seen in the normal", caption)


def _curves(tin: TinSummary) -> list[tuple[str, Floats, dict[str, Any]]]:
    snv, ascna = tin.sources
    sources: list[tuple[str, TinEstimate | None, dict[str, Any]]] = [
        ("All evidence", tin.overall, {"color": INK, "linewidth": 2.0}),
        ("Mutations", snv, {"color": ORANGE, "linestyle": "--"}),
    ]
    levels = tin.posterior.clusters
    clusters = levels if len(levels) > 1 else (ascna or next(iter(levels), None),)
    for cluster, (color, _), dashes in zip(clusters, _CLUSTERS, ("-.", ":", (0, (6, 2))), strict=False):
        several = len(clusters) > 1 and cluster and cluster.n_segments
        label = counted(several, "segment") if several else "Segments"
        sources.append((label, cluster, {"color": color, "linestyle": dashes}))
    return [
        (
            f"{label}: {percent(estimate.tin) if tin.overall else interval(estimate)}",
            np.array(estimate.density) / max(estimate.density),
            style,
        )
        for label, estimate, style in sources
        if estimate and estimate.density and max(estimate.density) > 0
    ]


def _posterior(tin: TinSummary) -> Picture | None:
    curves = _curves(tin)
    if not tin.posterior.grid or not curves:
        return None
    figure, axes = _half_figure()
    grid = 100 * np.array(tin.posterior.grid)
    for _, height, style in curves:
        axes.plot(grid, height, **style)
    entries = [canvas.line_key(label, **style) for label, _, style in curves]
    if tin.overall and tin.overall.ci:
        axes.axvspan(100 * tin.overall.ci[0], 100 * tin.overall.ci[1], color="#e3e6ea", linewidth=0, zorder=0)
    supported = grid[np.max([height for _, height, _ in curves], axis=0) > 0.005]
    margin = max(np.ptp(supported) * 0.15, 1.0)
    axes.set(xlim=(max(supported.min() - margin, 0), min(supported.max() + margin, 100)), ylim=(0, 1.05))
    axes.set(xlabel="Tumor in normal (%)", ylabel="Posterior, scaled to its peak", yticks=[0, 0.5, 1])
    axes.locator_params(axis="x", nbins=6)
    canvas.add_key(figure, entries, columns=2 if tin.overall else 1, left=0.2)
    caption = "A narrow curve is a precise estimate." if tin.overall else "This evidence is not enough for an estimate."
    if len(curves) > 2:
        caption += " Mutations and copy-number segments are separate evidence, so their curves should lie close."
    if tin.overall and tin.overall.ci:
        caption += " The grey band is the 95% interval."
    return canvas.picture(figure, "How sure the estimate is", caption)


def _draw_medians(axis: GenomeAxis, axes: Axes, hets: pd.DataFrame, segments: pd.DataFrame, color: str) -> None:
    """Lines that show a shift too small to see in the points."""
    levels = hets["normal_fraction"].groupby(axis.holding(segments, axis.place(hets))).agg(["median", "size"])
    levels = levels[(levels["size"] >= 25) & (levels.index >= 0)]
    rows = segments.iloc[levels.index]
    axis.bars(axes, rows, levels["median"], "white", width=2.6)
    axis.bars(axes, rows, levels["median"], color, width=1.4)


def _draw_hets(axis: GenomeAxis, panels: list[Axes], hets: pd.DataFrame, used: pd.DataFrame) -> list[canvas.Line2D]:
    ahead, behind = (hets[hets["used"] & (hets["phase"] == phase)] for phase in (1, -1))
    unused = hets.drop(index=ahead.index.union(behind.index))
    size, layers = canvas.dot_size(len(hets)), _LAYERS if len(hets) > 5000 else 1
    for axes, column in zip(panels, ("tumor_fraction", "normal_fraction"), strict=False):
        canvas.dots(axes, axis.place(unused), unused[column], GREY, size=size, alpha=0.6)
        for layer in range(layers):  # in turns, or the second colour would bury the first
            for rows, color in ((behind.iloc[layer::layers], ORANGE), (ahead.iloc[layer::layers], BLUE)):
                canvas.dots(axes, axis.place(rows), rows[column], color, size=size, alpha=0.6)
        axes.set(ylim=(-0.02, 1.02), yticks=[0, 0.5, 1])
    if len(ahead) and (hets["normal_fraction"] - 0.5).abs().quantile(0.98) < 0.3:
        panels[1].set(ylim=(0.17, 0.83), yticks=[0.25, 0.5, 0.75])
    _draw_medians(axis, panels[1], ahead, used, "#003f63")
    _draw_medians(axis, panels[1], behind, used, "#9c5a00")
    groups = (
        ("Commoner in the tumor", BLUE, ahead),
        ("Rarer in the tumor", ORANGE, behind),
        ("Not used", GREY, unused),
    )
    return [canvas.dot_key(label, color) for label, color, rows in groups if len(rows)]


def _draw_segments(axis: GenomeAxis, axes: Axes, shown: pd.DataFrame, tin: TinSummary | None) -> list[canvas.Line2D]:
    used, own = shown[shown["used"]], shown[~shown["used"]]
    level = 100 * tin.overall.tin if tin and tin.overall else 0
    reach = [5, 1.5 * level, 125 * used["tin"].quantile(0.95), 100 * used["ci_high"].quantile(0.7)]
    top = min(float(np.nanmax(reach)), 102)
    clusters = [rows for _, rows in used.groupby("cluster", dropna=False)]
    key = []
    for rows, (color, marker) in zip(clusters, _CLUSTERS * len(clusters), strict=False):
        estimate = (100 * rows["tin"]).clip(0, 0.98 * top)
        axis.bars(axes, rows, estimate, color)
        axes.vlines(axis.middle(rows), 100 * rows["ci_low"], 100 * rows["ci_high"], color=color, lw=0.6, alpha=0.5)
        if len(clusters) > 1:
            canvas.dots(axes, axis.middle(rows), estimate, color, size=4, marker=marker)
        label = f"{counted(len(rows), 'segment')} used"
        key.append(canvas.line_key(label, color, linewidth=2, marker=marker if len(clusters) > 1 else ""))
    if tin and tin.overall:
        axes.axhline(level, color=INK, linestyle="--", linewidth=0.9)
        key.append(canvas.line_key("The pair's TiN", INK, linestyle="--"))
    if len(own):
        starts, ends = axis.ends(own)
        spans = list(zip(starts, ends - starts, strict=True))
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), fc=_OWN_COLOR, lw=0)
        key.append(
            canvas.line_key("The normal's own imbalance, left out", _OWN_COLOR, linewidth=7, solid_capstyle="butt")
        )
    axes.set_ylim(-0.04 * top, top)
    axes.locator_params(axis="y", nbins=4)
    return key


def _genome(pair: PairResults) -> Picture | None:
    tin, hets, segments = pair.summary, pair.hets, pair.segments
    shown = segments[segments["used"] | segments["status"].isin(_OWN_IMBALANCE)]
    tracks, caption = [], []
    if len(hets):
        tumor, normal = (f": {canvas.short(tin.tumor, 60)}", f": {canvas.short(tin.normal, 60)}") if tin else ("", "")
        tracks += [Track("Allele fraction", 1.15, f"Tumor{tumor}"), Track("Allele fraction", 1.15, f"Normal{normal}")]
        caption.append(
            "Each point is an inherited heterozygous SNP. Where the tumor has gained or lost one parent's copy, the "
            "colours part. In a clean normal they stay mixed; in a contaminated one they part in the same direction. "
            "Lines mark each colour's median in a segment."
        )
    if len(shown):
        tracks.append(Track("TiN (%)", 0.8, "TiN from each segment"))
        caption.append("Each segment's own estimate has a 95% interval; one beyond the panel is drawn at its edge.")
    elif len(segments):
        caption.append("Here no segment could be used.")
    if not tracks:
        return None
    axis = GenomeAxis([hets, segments])
    figure, panels = axis.figure(tracks, key_rows=2)
    key = _draw_hets(axis, panels, hets, segments[segments["used"]]) if len(hets) else []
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
