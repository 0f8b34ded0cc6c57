"""Copy number, allele fractions and clones, from segment and joint-call."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from somatin.formats.results.patient import Results
from somatin.report import canvas
from somatin.report.canvas import GREY, INK, SERIES, Axes, Figure, Picture
from somatin.report.tracks import GenomeAxis, Track

Styles = Mapping[str, tuple[str, str]]  # each clone's colour and marker

_NO_CLONE = (INK, "X")
_MOST_COPIES = 8
_MOST_LOG_RATIO = 2.5
_SAMPLES_A_FIGURE = 3  # as many as fit on a printed page


def _styles(results: Results) -> Styles:
    names = dict.fromkeys(results.clones["clone"]) or dict.fromkeys(
        sorted({*results.somatic["clone"], *results.copy_number["clone"]} - {""})
    )
    return {name: SERIES[index % len(SERIES)] for index, name in enumerate(names)}


def _clone_key(styles: Styles, *drawn: pd.Series) -> list[canvas.Line2D]:
    key = [canvas.dot_key(f"Clone {canvas.short(name, 12)}", *style) for name, style in styles.items()]
    placed = all(clones.isin(list(styles)).all() for clones in drawn)
    return key if placed else [*key, canvas.dot_key("No clone", *_NO_CLONE)]


def _draw_mutations(axes: Axes, x: pd.Series, y: pd.Series, clones: pd.Series, styles: Styles) -> None:
    size = min(canvas.dot_size(len(x)) + 0.8, 4.6)
    for name in sorted(set(clones)):
        color, marker = styles.get(name, _NO_CLONE)
        canvas.dots(axes, x[clones == name], y[clones == name], color, size=size, marker=marker, alpha=0.9)


def _draw_copy_number(axis: GenomeAxis, axes: Axes, copy_number: pd.DataFrame, styles: Styles) -> None:
    top = int(np.clip(np.nanmax([0, *copy_number["total_cn"]]), 4, _MOST_COPIES))
    for name, rows in copy_number.groupby("clone"):
        color = styles.get(str(name), _NO_CLONE)[0]
        axis.bars(axes, rows, rows["total_cn"].clip(upper=top) + 0.1, color, width=3.4)
        axis.bars(axes, rows, rows["minor_cn"].clip(upper=top) - 0.1, color, width=1.2)
    ticks = range(0, top + 1, 1 if top < _MOST_COPIES else 2)
    axes.set_yticks(ticks, [f"{tick}+" if tick == _MOST_COPIES else str(tick) for tick in ticks])
    axes.set_ylim(-0.5, top + 0.5)


def _draw_depth(axis: GenomeAxis, axes: Axes, results: Results, sample: str, styles: Styles) -> None:
    limit = float(np.clip(np.nanmax([0, *results.segments["log2_ratio"].abs()]) + 0.3, 1.2, _MOST_LOG_RATIO))
    ratios = results.ratios[results.ratios["sample"] == sample]
    ratios = ratios.iloc[:: 1 + len(ratios) // 15_000]
    canvas.dots(axes, axis.middle(ratios), ratios["log2_ratio"], GREY, size=canvas.dot_size(len(ratios)), alpha=0.6)
    segments = results.segments[results.segments["sample"] == sample]
    clones = np.append(results.copy_number["clone"], "")[axis.holding(results.copy_number, axis.middle(segments))]
    for name, rows in segments.groupby(clones):
        level = rows["log2_ratio"].clip(-0.96 * limit, 0.96 * limit)
        axis.bars(axes, rows, level, styles.get(str(name), _NO_CLONE)[0])
    axes.set(ylim=(-limit, limit), yticks=[-int(limit), 0, int(limit)])


def _draw_fractions(axis: GenomeAxis, axes: Axes, results: Results, sample: str, styles: Styles) -> None:
    hets = results.hets[results.hets["sample"] == sample]
    canvas.dots(axes, axis.place(hets), hets["allele_fraction"], GREY, size=canvas.dot_size(len(hets)), alpha=0.5)
    somatic = results.somatic[results.somatic["sample"] == sample]
    x = pd.Series(axis.place(somatic), index=somatic.index)
    _draw_mutations(axes, x, somatic["allele_fraction"], somatic["clone"], styles)
    axes.set(ylim=(-0.04, 1.04), yticks=[0, 0.5, 1])


def _genome(results: Results, samples: list[str], styles: Styles, *, with_copy_number: bool) -> Picture | None:
    baselines = set(results.segments["baseline"])
    measured = {*results.ratios["sample"].unique(), *results.segments.dropna(subset="log2_ratio")["sample"]}
    counted = {*results.hets["sample"].unique(), *results.somatic["sample"].unique()}
    rows: list[tuple[str, str, Track]] = []
    if with_copy_number and results.copy_number["probability"].notna().any():  # else it was only assumed
        rows.append(("copies", "", Track("Copies", 1.15, "Copy number in the tumor cells")))
    for sample in samples:
        title = canvas.short(sample, 60) + (" (the baseline for depth)" if sample in baselines else "")
        if sample in measured - baselines:
            rows.append(("depth", sample, Track("Log2 depth", 0.8, title)))
            title = ""
        if sample in counted:
            rows.append(("fractions", sample, Track("Allele fraction", 0.95, title)))
    if not rows:
        return None
    axis = GenomeAxis([results.copy_number, results.segments, results.ratios, results.hets, results.somatic])
    key = _clone_key(styles, results.somatic["clone"], results.copy_number["clone"])
    figure, panels = axis.figure([track for _, _, track in rows], key_rows=1 + (len(key) > 7))
    for (kind, sample, _), axes in zip(rows, panels, strict=True):
        if kind == "copies":
            _draw_copy_number(axis, axes, results.copy_number, styles)
        else:
            (_draw_depth if kind == "depth" else _draw_fractions)(axis, axes, results, sample, styles)
    canvas.add_key(figure, key, columns=7)
    against = "".join(f" against {name}" for name in sorted(baselines - {""}))
    captions = {
        "copies": "Copies: the thick line is the total and the thin line the rarer parental copy; 2 and 1 is normal.",
        "depth": f"Log2 depth: the ratio{against}, with a line for each segment.",
        "fractions": "Allele fraction: grey points are inherited heterozygous SNPs, and the rest are mutations.",
    }
    drawn = {kind for kind, _, _ in rows}
    caption = " ".join(text for kind, text in captions.items() if kind in drawn)
    return canvas.picture(figure, "Along the genome" + ("" if with_copy_number else ", continued"), caption)


def _clones(clones: pd.DataFrame, samples: list[str], styles: Styles) -> Picture:
    samples = [sample for sample in samples if sample in set(clones["sample"])]
    labels = [canvas.short(sample, 18) for sample in samples]
    height = max(2.6, 0.25 * len(samples)) if len(samples) > 1 else 0.4 + 0.2 * len(styles)
    figure = Figure(figsize=(canvas.FULL_WIDTH / 2, height + 1.05))
    left = 0.25 + 0.08 * max(map(len, labels))
    axes = canvas.add_axes(figure, left, 0.58, 4.3 - left, height)
    thickness = min(0.8 / len(styles), 0.3 * len(samples) / height)
    for index, (name, (color, marker)) in enumerate(styles.items()):
        share = 100 * clones[clones["clone"] == name].groupby("sample")["fraction"].first().reindex(samples)
        y = np.arange(len(samples)) + (index - (len(styles) - 1) / 2) * thickness
        axes.hlines(y, 0, share, color=color, linewidth=2)
        canvas.dots(axes, share, y, color, size=7, marker=marker, clip_on=False, zorder=3)
    axes.set_yticks(range(len(samples)), labels)
    axes.set(xlim=(0, 100), ylim=(len(samples) - 0.5, -0.5), xlabel="Share of all the sample's cells (%)")
    axes.grid(axis="x", color=canvas.PALE)
    axes.set_axisbelow(True)
    canvas.add_key(figure, _clone_key(styles), columns=4, left=0.2)
    caption = "The cells that carry each clone's changes. A subclone's cells also count in its ancestor's."
    return canvas.picture(figure, "Clones in each sample", caption)


def _between_samples(somatic: pd.DataFrame, normals: set[str], styles: Styles) -> Picture | None:
    """The two tumor samples with the most mutant reads, or the one tumor and the normal."""
    variant = ["chrom", "pos", "ref", "alt", "clone"]
    fractions = somatic.groupby([*variant, "sample"])["allele_fraction"].first().unstack()
    if fractions.shape[1] < 2:
        return None
    across, up = sorted(fractions.columns, key=lambda name: (name in normals, -fractions[name].sum()))[:2]
    figure = Figure(figsize=(canvas.FULL_WIDTH / 2, 3.65))
    axes = canvas.add_axes(figure, 0.62, 0.58, 3.7, 2.6)
    clones = pd.Series(fractions.index.get_level_values("clone"), index=fractions.index)
    _draw_mutations(axes, fractions[across], fractions[up], clones, styles)
    axes.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    axes.set_xlabel(f"Allele fraction in {canvas.short(across)}")
    axes.set_ylabel(f"Allele fraction in {canvas.short(up, 20)}")
    canvas.add_key(figure, _clone_key(styles, clones), columns=4, left=0.2)
    return canvas.picture(figure, "Mutations in two samples", "Mutations of one clone tend to lie along one line.")


def joint_pictures(results: Results) -> list[Picture]:
    """The figures that the files of segment and joint-call allow."""
    styles, samples = _styles(results), results.samples
    pictures = [
        _genome(results, samples[first : first + _SAMPLES_A_FIGURE], styles, with_copy_number=first == 0)
        for first in range(0, max(len(samples), 1), _SAMPLES_A_FIGURE)
    ]
    if len(results.clones):
        pictures.append(_clones(results.clones, samples, styles))
    if len(results.somatic) and styles:
        normals = {name for name, fit in results.joint.samples.items() if fit.is_normal} if results.joint else set()
        pictures.append(_between_samples(results.somatic, normals, styles))
    return [picture for picture in pictures if picture]
