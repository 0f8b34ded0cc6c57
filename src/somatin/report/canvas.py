"""The look that all figures share, and their conversion to SVG."""

import base64
import io
import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

# Without a writable home matplotlib falls back to a temporary cache, which is all that we need, and says so at length.
_matplotlib_log = logging.getLogger("matplotlib")
_level = _matplotlib_log.level
_matplotlib_log.setLevel(logging.ERROR)
try:
    import matplotlib
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
finally:
    _matplotlib_log.setLevel(_level)

__all__ = ["Axes", "Figure", "Line2D"]

# Okabe and Ito's colours. Classes of points also differ in shape, and curves in dashes, for printing in grey.
BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"
INK, GREY, PALE = "#1c2430", "#a9b0b8", "#f1f3f5"
SERIES = ((BLUE, "o"), (ORANGE, "^"), (GREEN, "s"), (PURPLE, "D"), (SKY, "v"), (VERMILION, "P"))

FULL_WIDTH = 9.0  # inches; the page scales figures to its own width
_MOST_VECTOR_POINTS = 300
_RASTER_DPI = 170
_SHARP_PANELS = 16  # about 5 MB of them for a genome

_STYLE: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    "font.size": 8.5,
    "text.color": INK,
    "text.parse_math": False,
    "axes.labelcolor": INK,
    "axes.edgecolor": "#6b7480",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.titlepad": 5,
    "axes.formatter.useoffset": False,
    "xtick.color": "#4a5461",
    "ytick.color": "#4a5461",
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.frameon": False,
    "legend.handletextpad": 0.4,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1.2,
    "legend.borderaxespad": 0,
    "svg.fonttype": "none",
    "svg.hashsalt": "somatin",
}


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    source: str  # a data URL
    wide: bool


@contextmanager
def house_style(n_panels: int) -> Iterator[None]:
    """Draw with our settings alone, whatever the user's matplotlibrc says.

    Bitmaps grow coarser when there are many panels of points, which keeps the page within its size.
    """
    with matplotlib.rc_context(), warnings.catch_warnings():
        # Text stays text in the SVG, so the browser's fonts draw what matplotlib's lacks.
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        matplotlib.rcParams["savefig.dpi"] = round(_RASTER_DPI * (_SHARP_PANELS / max(n_panels, _SHARP_PANELS)) ** 0.6)
        yield


def add_axes(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Axes placed in inches from the top left. A layout engine would draw each figure twice."""
    across, down = figure.get_size_inches()
    return figure.add_axes((left / across, 1 - (top + height) / down, width / across, height / down))


def dots(axes: Axes, x: ArrayLike, y: ArrayLike, color: str, *, size: float, marker: str = "o", **style: Any) -> None:
    """Points of one class. A crowd becomes a bitmap, so that the page's size does not grow with the data."""
    crowd = np.size(x) > _MOST_VECTOR_POINTS
    axes.plot(x, y, linestyle="", marker=marker, color=color, markersize=size, mew=0, rasterized=crowd, **style)


def dot_size(count: int) -> float:
    """The diameter at which `count` points across the page neither vanish nor merge."""
    return float(np.clip(16 / max(count, 1) ** 0.25, 1.2, 4.5))


def dot_key(label: str, color: str, marker: str = "o") -> Line2D:
    return Line2D([], [], linestyle="", marker=marker, color=color, markersize=6, mew=0, label=label)


def line_key(label: str, color: str, **style: Any) -> Line2D:
    return Line2D([], [], color=color, label=label, **style)


def add_key(figure: Figure, entries: Sequence[Line2D], *, columns: int, left: float = 0.6) -> None:
    """A legend along the top of the figure, clear of the data."""
    corner = (left / figure.get_figwidth(), 1)
    figure.legend(handles=entries, loc="upper left", bbox_to_anchor=corner, ncols=columns, handlelength=1.7)


def short(name: str, limit: int = 30) -> str:
    """A user's name, fit for a label. Its middle goes, because names tend to differ at their ends."""
    name = "".join(character if character.isprintable() else " " for character in name)
    return name if len(name) <= limit else f"{name[: limit // 2]}…{name[1 - limit // 2 :]}"


def picture(figure: Figure, title: str, caption: str) -> Picture:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode("ascii")
    return Picture(title, caption, source, wide=figure.get_figwidth() >= FULL_WIDTH)
