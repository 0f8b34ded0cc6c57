"""The counterpart of Figure 1 in the deTiN paper: estimates against the truth, and sensitivity with false rescues."""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_STYLES = {"somatin": ("#0072B2", "o"), "deTiN": ("#D55E00", "x")}


def _estimates(axes: Axes, runs: pd.DataFrame, top: float) -> None:
    axes.plot([0, top], [0, top], color="0.6", linestyle="--", linewidth=1)
    for method, (color, marker) in _STYLES.items():
        own, many = runs[runs["method"] == method], method == "somatin"
        axes.scatter(own["true_tin"], own["tin"], 12 if many else 36, color, marker=marker, alpha=0.5 if many else 1)
    axes.set(xlim=(-0.04 * top, top), ylim=(-0.04 * top, top))


def draw(runs: pd.DataFrame, path: Path) -> None:
    figure = Figure(figsize=(12, 3.9), layout="constrained")
    estimates, found, false = figure.subplots(1, 3)
    _estimates(estimates, runs, 1)
    inset = estimates.inset_axes((0.6, 0.09, 0.37, 0.37))
    _estimates(inset, runs, 0.12)
    inset.tick_params(labelsize=7)
    estimates.set(title="a  Estimated TiN", ylabel="Estimate")

    totals = runs.groupby(["method", "true_tin"]).sum(numeric_only=True)
    ours = totals.loc["somatin"]
    found.plot(ours["passed"] / (ours["passed"] + ours["lost"]), color="0.4", marker="s", ms=4, label="Caller alone")
    for method in runs["method"].unique():
        (color, marker), own = _STYLES[method], totals.loc[method]
        sensitivity = (own["passed"] + own["true_rescues"]) / (own["passed"] + own["lost"])
        found.plot(sensitivity, color=color, marker=marker, ms=5, label=f"With {method}")
        false.plot(own["false_rescues"] / own["megabases"], color=color, marker=marker, ms=5)
    found.set(title="b  Mutations found", ylabel="Sensitivity", ylim=(-0.03, 1.03))
    false.set(title="c  False rescues", ylabel="Per megabase")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    for axes in (estimates, found, false):
        axes.set_xlabel("Simulated TiN")
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)
