"""Where the weight lies: by model, and by class of dependence."""

from typing import Unpack

import numpy as np
from matplotlib.axes import Axes

from geomextremes import diagnostics
from geomextremes._averaging import Selectors
from geomextremes._fit import Fit, select
from geomextremes.plots._canvas import BLUE, RED, axes, colour, legend, name_rows


def weights(fit: Fit, *, ax: Axes | None = None, **selectors: Unpack[Selectors]) -> Axes:
    """Each model's weight at each threshold. See `diagnostics.weights`."""
    table, (_, selection) = (
        diagnostics.weights(fit, **selectors),
        select(fit, selectors, geometric=True),
    )
    ax, height = axes(ax, "Weights", f"{selection.weights} weight", ""), 0.8 / table.shape[1]
    for k, (tau, values) in enumerate(table.items()):
        rows = np.arange(len(table)) - 0.4 + (k + 0.5) * height
        ax.barh(rows, values, height, color=colour(k), label=f"τ = {tau:g}")
    models = selection.names().values()
    name_rows(ax, selection.gauges if len(selection.angular) == 1 else map(", ".join, models))
    ax.set_xlim(0, 1)
    return legend(ax)


def asymptotic_dependence(
    fit: Fit, *, ax: Axes | None = None, **selectors: Unpack[Selectors]
) -> Axes:
    """The weight on each class of dependence. See `diagnostics.asymptotic_dependence`."""
    table = diagnostics.asymptotic_dependence(fit, **selectors)
    ax, rows = axes(ax, "Asymptotic dependence", "weight", ""), np.arange(len(table))
    starts = table.cumsum(axis=1) - table
    for (name, values), color in zip(table.items(), (RED, BLUE), strict=True):
        ax.barh(rows, values, 0.7, starts[name], color=color, label=f"{name}: {values.sum():.0%}")
    name_rows(ax, table.index)
    ax.set_xlim(0, 1)
    return legend(ax)
