"""Each column against its margin."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from geomextremes import diagnostics
from geomextremes._fit import Fit
from geomextremes.plots._canvas import (
    BLUE,
    GREY,
    INK,
    RED,
    axes,
    fitted_curve,
    histogram,
    legend,
    plain_log_ticks,
    qq,
)
from geomextremes.plots._cloud import label, own_units


def margin_density(
    fit: Fit, column: str | int = 0, *, bins: int = 40, prob: float = 0.95, ax: Axes | None = None
) -> Axes:
    """A margin's density over its column's histogram. See `diagnostics.margin_density`."""
    result = diagnostics.margin_density(fit, column, bins=bins, prob=prob)
    ax = axes(ax, "Margin", label(fit._state, result.attrs["column"]), "density")
    histogram(ax, result["observed"], result.attrs["width"])
    fitted_curve(ax, result["value"], result, "margin")
    return legend(ax)


def margin_qq(
    fit: Fit,
    column: str | int = 0,
    *,
    prob: float = 0.95,
    units: str = "data",
    ax: Axes | None = None,
) -> Axes:
    """A column's QQ plot. See `diagnostics.margin_qq`.

    Parameters
    ----------
    units : {"data", "exponential"}
    """
    result = diagnostics.margin_qq(fit, column, prob=prob)
    name = label(fit._state, result.attrs["column"], units)
    if own_units(units):
        ax = axes(ax, "Margin QQ", "the margin's quantile", name)
        return qq(ax, result["data"].to_dataset("curve"), prob)
    return qq(axes(ax, "Margin QQ", "exponential quantile", name), result, prob)


def return_levels(
    fit: Fit,
    column: str | int = 0,
    *,
    events: bool = True,
    per_year: float | None = None,
    prob: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """A column's return levels, with the record's storms. See `diagnostics.return_levels`."""
    result = diagnostics.return_levels(fit, column, events=events, per_year=per_year, prob=prob)
    counts = result.attrs["counts"]
    ax = axes(ax, "Return levels", f"years between {counts}", result.attrs["column"])
    fitted_curve(ax, result["years"], result, "model")
    ax.plot(result["period"], result["peak"], ".", color=INK, label=f"{counts} on record")
    ax.set_xscale("log")
    plain_log_ticks(ax.xaxis)
    return legend(ax)


def margin_stability(
    fit: Fit,
    column: str | int = 0,
    *,
    years: float | None = None,
    events: bool | None = None,
    per_year: float | None = None,
    prob: float = 0.95,
    ax: Sequence[Axes] | None = None,
) -> NDArray[np.object_]:
    """Level and shape against the threshold, with its weight. See `diagnostics.margin_stability`.

    Parameters
    ----------
    ax : two Matplotlib Axes, optional
    """
    table = diagnostics.margin_stability(
        fit, column, years=years, events=events, per_year=per_year, prob=prob
    )
    panels = (
        plt.subplots(2, figsize=(6.5, 6), sharex=True, layout="constrained")[1]
        if ax is None
        else ax
    )
    if np.shape(panels) != (2,):  # type: ignore[arg-type]
        raise TypeError("ax must be two Matplotlib Axes: for the level, and for the shape.")
    name, x, weighted = table.attrs["column"], table.index, table[table["weight"] > 0]
    top = axes(panels[0], "Threshold stability", "", f"{table.attrs['subject']} of {name}")
    bottom = axes(panels[1], "", f"threshold of {label(fit._state, name)}", "shape ξ")
    for panel, (middle, *ends) in ((top, table.columns[2:5]), (bottom, table.columns[5:])):
        panel.vlines(x, *table[ends].to_numpy().T, color=BLUE, alpha=0.4)
        panel.plot(x, table[middle], ".-", color=BLUE, linewidth=1, label="each threshold alone")
        size = 15 + 300 * weighted["weight"]
        panel.scatter(weighted.index, weighted[middle], size, RED, zorder=3, label="its weight")
    for threshold, row in weighted.iterrows():
        text = f"{row['weight']:.0%}" if row["weight"] >= 0.005 else "<1%"
        place: dict[str, Any] = {"xytext": (0, 9), "textcoords": "offset points", "ha": "center"}
        bottom.annotate(text, (threshold, row["xi"]), color=RED, fontsize="small", **place)
    top.axhline(table.attrs["level"], color=INK, linewidth=1, linestyle="--", label="the fit")
    bottom.axhline(0, color=GREY, linewidth=0.5)
    # The shortest tails' intervals would flatten all the rest.
    reach = 3 * (table["upper"] - table["lower"]).quantile(0.3)
    low, high = np.clip(
        top.get_ylim(), table["median"].min() - reach, table["median"].max() + reach
    )
    top.set_ylim(low, high)
    legend(top)
    return np.array([top, bottom], dtype=object)
