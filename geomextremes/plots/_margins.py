"""Each column against its margin."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from geomextremes import diagnostics
from geomextremes._fit import Fit
from geomextremes.plots._canvas import (
    BLUE,
    INK,
    LITERAL,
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
    ax: Axes | Sequence[Axes] | None = None,
) -> Any:
    """Level and shape against the threshold, with its weight. See `diagnostics.margin_stability`.

    The longest intervals are cut short, or they would flatten all the rest.

    Parameters
    ----------
    ax : Axes, or two of them, optional
        For the level and for the shape; both are returned. One gets the level alone.
    """
    table = diagnostics.margin_stability(
        fit, column, years=years, events=events, per_year=per_year, prob=prob
    )
    if ax is None:
        ax = plt.subplots(2, figsize=(6.5, 6), sharex=True, layout="constrained")[1]
    panels = np.array(ax, dtype=object).ravel()
    if panels.size not in (1, 2):
        raise TypeError("ax must be one Matplotlib Axes, or two: for the level and for the shape.")
    name, x, weighted = table.attrs["column"], table.index, table[table["weight"] > 0]
    shown = {
        f"{table.attrs['subject']} of {name}": table.columns[2:5],
        "shape ξ": table.columns[5:],
    }
    for panel, (y, (middle, *ends)) in zip(panels, shown.items(), strict=False):
        axes(panel, "", "", y)
        low, high = table[ends].to_numpy().T
        reach = 3 * np.quantile(high - low, 0.3)
        within = table[middle].min() - reach, table[middle].max() + reach
        panel.vlines(x, low.clip(*within), high.clip(*within), color=BLUE, alpha=0.4)
        panel.plot(x, table[middle], ".-", color=BLUE, linewidth=1, label="each threshold alone")
        size = 15 + 300 * weighted["weight"]
        panel.scatter(weighted.index, weighted[middle], size, RED, zorder=3, label="its weight")
    for threshold, row in weighted.iterrows():
        text = f"{row['weight']:.0%}" if row["weight"] >= 0.005 else "<1%"
        place: dict[str, Any] = {"xytext": (0, 9), "textcoords": "offset points", "ha": "center"}
        panel.annotate(text, (threshold, row[middle]), color=RED, fontsize="small", **place)
    panel.set_xlabel(f"threshold of {label(fit._state, name)}", **LITERAL)
    top = panels[0]
    top.set_title("Threshold stability")
    top.axhline(table.attrs["level"], color=INK, linewidth=1, linestyle="--", label="the fit")
    legend(top)
    return top if isinstance(ax, Axes) else panels
