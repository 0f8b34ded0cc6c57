"""Panels stacked over one genome axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from somatin.genome import Floats, Ints, contig_key, contig_order
from somatin.report.canvas import FULL_WIDTH, PALE, Axes, Figure, add_axes, short

_LEFT, _RIGHT, _KEY, _TITLE, _GAP, _FOOT = 0.7, 0.1, 0.25, 0.24, 0.14, 0.36  # inches
_WIDTH = FULL_WIDTH - _LEFT - _RIGHT
_CHARACTER_WIDTH = 0.066


@dataclass(frozen=True)
class Track:
    label: str
    height: float  # inches
    title: str = ""


class GenomeAxis:
    """Lays end to end the stretch of each contig that the tables cover. Tables have `pos`, or `start` and `end`."""

    def __init__(self, tables: Sequence[pd.DataFrame]) -> None:
        places = pd.concat(
            table.groupby("chrom", sort=False)[column].agg(["min", "max"])
            for table in tables
            for column in ("pos", "start", "end")
            if column in table
        )
        extent = places.groupby(contig_key).agg({"min": "min", "max": "max"}).loc[contig_order(places.index)]
        covered = (extent["max"] - extent["min"] + 1).to_numpy(dtype=float)
        margin = max(covered.sum() * min(0.002, 0.05 / len(covered)), 1)
        self._names = list(extent.index)
        self._edges = np.concatenate([[0], np.cumsum(covered + 2 * margin)])
        # A lone contig keeps its own coordinates, which then label the axis.
        if len(self._names) == 1:
            self._edges += extent["min"].iloc[0] - margin
        self._offset = dict(zip(self._names, self._edges[:-1] + margin - extent["min"], strict=True))

    def place(self, table: pd.DataFrame, column: str = "pos") -> Floats:
        codes, names = pd.factorize(table["chrom"])
        offsets = np.array([self._offset[contig_key(name)] for name in names], dtype=float)
        return offsets[codes] + table[column].to_numpy(dtype=float)

    def middle(self, table: pd.DataFrame) -> Floats:
        return (self.place(table, "start") + self.place(table, "end")) / 2

    def holding(self, segments: pd.DataFrame, x: Floats) -> Ints:
        """The row of `segments` that holds each place on the axis, or -1."""
        starts, ends = self.place(segments, "start"), self.place(segments, "end")
        order = np.argsort(starts, kind="stable")
        rows = np.append(order, -1)[np.searchsorted(starts[order], x, side="right") - 1]
        return np.where(x <= np.append(ends, np.inf)[rows], rows, -1)

    def ends(self, table: pd.DataFrame) -> tuple[Floats, Floats]:
        """Where each segment starts and ends. A focal one is widened until it can be seen."""
        middle = self.middle(table)
        half = np.maximum((table["end"] - table["start"]).to_numpy(dtype=float), np.ptp(self._edges) / 700) / 2
        return middle - half, middle + half

    def bars(self, axes: Axes, table: pd.DataFrame, level: Any, color: str, width: float = 2.0) -> None:
        """A level line over each segment."""
        starts, ends = self.ends(table)
        x = np.column_stack([starts, ends, np.full(len(table), np.nan)]).ravel()
        y = np.repeat(np.broadcast_to(np.asarray(level, dtype=float), len(table)), 3)
        axes.plot(x, y, color=color, linewidth=width, solid_capstyle="butt", rasterized=len(table) > 2000, zorder=3)

    def figure(self, tracks: Sequence[Track], key_rows: int = 1) -> tuple[Figure, list[Axes]]:
        """An empty panel for each track, below room for a key."""
        top = _KEY * key_rows
        needed = sum(track.height + _GAP + _TITLE * bool(track.title) for track in tracks)
        figure = Figure(figsize=(FULL_WIDTH, top + needed + _FOOT))
        shaded = list(zip(self._edges[1:-1:2], np.diff(self._edges)[1::2], strict=True))
        panels = []
        for track in tracks:
            top += _TITLE * bool(track.title)
            axes = add_axes(figure, _LEFT, top, _WIDTH, track.height)
            top += track.height + _GAP
            bands = axes.broken_barh(shaded, (0, 1), transform=axes.get_xaxis_transform(), fc=PALE, lw=0, zorder=0)
            bands.set_rasterized(len(shaded) > 100)
            axes.set_xlim(self._edges[0], self._edges[-1])
            axes.set_title(track.title)
            axes.set_ylabel(track.label)
            axes.yaxis.set_label_coords(-0.056, 0.5)
            axes.xaxis.set_visible(False)
            panels.append(axes)
        self._label(panels[-1])
        return figure, panels

    def _label(self, axes: Axes) -> None:
        if len(self._names) == 1:
            axes.xaxis.set_visible(True)
            axes.xaxis.set_major_formatter(lambda position, _: f"{position:,.0f}")
            axes.locator_params(axis="x", nbins=6, prune="upper")
            axes.set_xlabel(f"Position on chromosome {short(self._names[0])}")
            return
        height = axes.get_position().height * axes.figure.bbox.height / axes.figure.dpi
        free_from = -np.inf
        for name, middle in zip(self._names, (self._edges[:-1] + self._edges[1:]) / 2 / self._edges[-1], strict=True):
            label = short(name, 12)
            half = (len(label) * _CHARACTER_WIDTH + 0.035) / 2 / _WIDTH
            if middle - half >= free_from and middle + half <= 1 + _RIGHT / _WIDTH:
                axes.text(middle, -0.17 / height, label, transform=axes.transAxes, ha="center", fontsize=7.5)
                free_from = middle + half
        axes.text(0.5, -0.38 / height, "Chromosome", transform=axes.transAxes, ha="center")
