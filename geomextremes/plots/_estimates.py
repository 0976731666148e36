"""How a probability moves with the modelling choices."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from geomextremes import diagnostics
from geomextremes._averaging import Selectors
from geomextremes._dependence import Gauge
from geomextremes._fit import Fit
from geomextremes._regions import RegionLike, Regions
from geomextremes.plots._canvas import BLUE, axes, colour, credible_band, legend, name_rows


def probability_table(
    fit: Fit,
    regions: Regions,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    gauge: str | Gauge | Sequence[str | Gauge] | None = None,
    radial: str | Sequence[str] | None = None,
    angular: str | Sequence[str] | None = None,
    tau: float | Sequence[float] | None = None,
    weights: str | Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Medians and intervals under each modelling choice. See `diagnostics.probability_table`."""
    crossed = {"radial": radial, "angular": angular, "weights": weights}
    table = diagnostics.probability_table(
        fit, regions, prob=prob, anchor=anchor, gauge=gauge, tau=tau, **crossed
    )
    names, choices = table.index.unique("region"), table.index.droplevel("region").unique()
    title = f"Medians and {100 * prob:g}% intervals"
    ax, entries = axes(ax, title, "probability", "", (8, 2 + 0.4 * len(choices))), {}
    for k, name in enumerate(names):
        part = table.xs(name, level="region")
        rows = np.arange(len(part)) + 0.6 * ((k + 0.5) / len(names) - 0.5)
        ax.hlines(rows, part["lower"], part["upper"], color=colour(k))
        (entries[name],) = ax.plot(part["median"], rows, "osD^v"[k % 5], color=colour(k), ms=4)
    name_rows(ax, (", ".join(dict.fromkeys(choice)) for choice in choices))
    _decades(ax, "x", table)
    return legend(ax, entries, loc="upper left", bbox_to_anchor=(1, 1))


def threshold_stability(
    fit: Fit,
    region: RegionLike,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    cores: int | None = None,
    progressbar: bool = True,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """A region's probability against the threshold. See `diagnostics.threshold_stability`."""
    table = diagnostics.threshold_stability(
        fit, region, prob=prob, anchor=anchor, cores=cores, progressbar=progressbar, **selectors
    )
    ax = axes(ax, "Threshold stability", "threshold τ", "probability")
    credible_band(ax, table.index, table)
    ax.vlines(table.index, table["lower"], table["upper"], color=BLUE, linewidth=1)
    ax.plot(table.index, table["median"], "o-", color=BLUE)
    _decades(ax, "y", table)
    return ax


def _decades(ax: Axes, axis: str, table: pd.DataFrame) -> None:
    """Give the probabilities a scale of whole powers of ten, unless all of them are zero."""
    values = table[["lower", "median", "upper"]].to_numpy()
    if values.any():
        powers = np.log10(values[values > 0])
        high = np.floor(powers.max()) + 1
        # An interval that reaches almost to zero must not squeeze the medians together.
        least = np.log10(table["median"][table["median"] > 0].to_numpy()).min(initial=high) - 4
        low = np.floor(max(powers.min(), least))
        ax.set(**{f"{axis}scale": "log", f"{axis}lim": (10**low, 10**high)})
        ax.tick_params(which="minor", labelbottom=False, labelleft=False)
