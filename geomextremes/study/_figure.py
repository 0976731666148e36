"""The study in one picture."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from geomextremes._support import check_name, new_page

_PAPER_CHOICE = "censored mixture pseudo-bma+"
_PANELS = {
    "relative_rmse": "Relative RMSE",
    "log_rmse": "RMSE of log P",
    "coverage": "Coverage of 95% intervals",
}


def score_figure(scores: pd.DataFrame, methods: Sequence[str] | None) -> Figure:
    held = list(scores.index.unique("method"))
    if methods is None:
        methods = [name for name in held if " " not in name or name == _PAPER_CHOICE]
    cells = scores.xs(held[0], level="method")
    y = np.arange(len(cells))
    figure = new_page(11, 1.6 + 0.26 * len(cells))
    axes = figure.subplots(1, 3, sharey=True)
    for ax, (column, title) in zip(axes, _PANELS.items(), strict=True):
        for name, marker in zip(methods, cycle("osD^v")):
            values = scores.xs(check_name("method", name, held), level="method")[column]
            ax.plot(values.reindex(cells.index), y, marker, markersize=5, alpha=0.85, label=name)
        ax.set(title=title, xscale="linear" if column == "coverage" else "log")
        ax.grid(axis="y", color="0.92")
    if cells["best_published"].notna().any():
        axes[0].plot(cells["best_published"], y, "k|", markersize=11, label="best published")
    axes[2].axvline(0.95, color="k", linewidth=0.8)
    axes[0].set_yticks(y, [" ".join(cell) for cell in cells.index])
    axes[0].invert_yaxis()
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure
