"""The margins and the chances along the covariates."""

from calendar import month_abbr
from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from geomextremes import diagnostics
from geomextremes._averaging import Selectors
from geomextremes._fit import Fit
from geomextremes._regions import RegionLike
from geomextremes.plots._canvas import (
    INK,
    PALE,
    axes,
    chance_label,
    colour,
    fitted_curve,
    legend,
)
from geomextremes.plots._cloud import scatter
from geomextremes.plots._pens import names_of, pen_for


def moving_quantiles(
    fit: Fit,
    column: str | int = 0,
    by: str | None = None,
    *,
    levels: float | Sequence[float] = (0.5, 0.9, 0.99),
    prob: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """A column and its quantiles along a covariate. See `diagnostics.moving_quantiles`."""
    result = diagnostics.moving_quantiles(fit, column, by, levels=levels, prob=prob)
    ax = axes(ax, "Moving quantiles", result.attrs["by"], result.attrs["column"], (7, 4.5))
    scatter(ax, np.column_stack([result["place"], result["value"]]))
    ax.collections[-1].set(alpha=0.3, sizes=[4])
    for k, level in enumerate(result["level"].to_numpy()):
        fitted_curve(ax, result["covariate"], result.isel(level=k), f"{100 * level:g}%", colour(k))
    return legend(_with_months(ax, 0.5))


def probability_by(
    fit: Fit,
    region: RegionLike,
    by: str | None = None,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """A region's probability by month, year or covariate. See `diagnostics.probability_by`."""
    table = diagnostics.probability_by(fit, region, by, prob=prob, anchor=anchor, **selectors)
    pen = pen_for(ax, "model", names_of(selectors, anchor), color, label)
    ax = axes(ax, "Chance of the region", str(table.index.name), "probability of a row", (7, 4.5))
    x = table.index + pen.aside * np.diff(table.index).min(initial=np.ptp(table.index))
    ax.vlines(x, table["lower"], table["upper"], color=pen.color, alpha=0.5)
    pen.sign(*ax.plot(x, table["median"], "o", color=pen.color, markersize=4))
    if not (seen := table[table["observed"] > 0]).empty:
        ax.plot(seen.index, seen["observed"] / seen["rows"], "x", color=INK, label="record")
    if (empty := table.index[table["observed"] == 0]).size:
        along: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "color": INK, "ms": 4}
        ax.plot(empty, np.full(empty.size, 0.02), "v", label="none on record", **along)
    if (medians := table["median"][table["median"] > 0]).size:
        ax.set_yscale("log")
        # A season in which the region is all but impossible must not squeeze the others.
        ax.set_ylim(bottom=max(ax.get_ylim()[0], medians.min() / 30, medians.max() / 1e5))
    return legend(_with_months(ax))


def structure_left(
    fit: Fit, by: str | None = None, *, prob: float = 0.95, ax: Axes | None = None
) -> Axes:
    """Extremes seen over those expected, bin by bin. See `diagnostics.structure_left`."""
    result = diagnostics.structure_left(fit, by, prob=prob)
    ax = axes(ax, "Structure left", result.attrs["by"], "extremes seen / expected", (7, 4.5))
    bins, entries = result["bin"].to_numpy(), {}
    width = np.diff(bins).min(initial=np.ptp(bins) or 1) / (result.sizes["series"] + 1.5)
    for k, name in enumerate(result["series"].to_numpy()):
        one, x = result.isel(series=k), bins + (k - (result.sizes["series"] - 1) / 2) * width
        low, high = one["chance_lower"], one["chance_upper"]
        bars = ax.bar(x, high - low, 0.9 * width, low, color=PALE)
        (entries[name],) = ax.plot(x, one["observed"], "osD^vPX"[k], color=colour(k), markersize=4)
    ax.axhline(1, color=INK, linewidth=0.8)
    ax.set_ylim(bottom=0)
    return legend(_with_months(ax), entries | {chance_label(prob): bars[0]})


def _with_months(ax: Axes, offset: float = 0.0) -> Axes:
    if ax.get_xlabel() == "month":
        ax.set_xticks(np.arange(1, 13) + offset, month_abbr[1:])
    return ax
