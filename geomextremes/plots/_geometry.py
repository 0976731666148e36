"""Curves over the cloud: thresholds, limit sets and return curves."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes

from geomextremes import diagnostics
from geomextremes._averaging import Selectors
from geomextremes._dependence import CURVE_PERIODS
from geomextremes._fit import Fit
from geomextremes._support import Array
from geomextremes.diagnostics import _positions
from geomextremes.plots._canvas import BLUE, GREY, axes, colour, legend, titled
from geomextremes.plots._cloud import record_axes, scatter
from geomextremes.plots._three_dimensions import draw_in_three_dimensions


def threshold(
    fit: Fit,
    *,
    tau: float | Sequence[float] | None = None,
    polar: bool = False,
    units: str = "data",
    ax: Axes | None = None,
) -> Axes:
    """The thresholds over the record. See `diagnostics.threshold`.

    Parameters
    ----------
    polar : bool
        Plot the radius against the angle, which are always those of exponential margins.
    units : {"data", "exponential"}
        The scale of the Cartesian form.
    """
    result, state = diagnostics.threshold(fit, tau=tau), fit._state
    if polar:
        ax = axes(ax, "Threshold", "angle w", "radius r")
        scatter(ax, np.column_stack([state.sample.angle, state.sample.radius]))
    else:
        ax = record_axes(ax, state, "Threshold", units)
    for k, level in enumerate(result["tau"].to_numpy()):
        one = result.isel(tau=k)
        curve = (one["angle"], one["radius"]) if polar else one[units].to_numpy().T
        label = f"τ = {level:g}: {int(one['exceedances']):,} above"
        ax.plot(*curve, color=colour(k), label=label)
    return legend(ax)


def limit_set(
    fit: Fit,
    *,
    columns: Sequence[str | int] | None = None,
    prob: float = 0.95,
    anchor: bool | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """The fitted limit sets over the cloud scaled by log n. See `diagnostics.limit_set`.

    Unanchored, each gauge has its own curve beside the average. Of three columns, the average's
    median is drawn as a surface, on 3-D axes.
    """
    result = diagnostics.limit_set(fit, columns=columns, prob=prob, anchor=anchor, **selectors)
    if "share" in result.coords:
        return draw_in_three_dimensions(ax, fit._state, result)
    pair = _positions(fit._state, columns)
    x, y = (f"{fit.columns[j]} (exponential) / log n" for j in pair)
    ax, sample = axes(ax, titled("Limit set", result), x, y, (5.5, 6)), fit._state.sample.x[:, pair]
    scatter(ax, sample / np.log(len(sample)))
    ax.plot([0, 1, 1], [1, 1, 0], ":", color=GREY, linewidth=1)
    rays = np.column_stack([result["angle"], 1 - result["angle"]])
    gauges = result["gauge"].to_numpy() if result.attrs["models"] == "unanchored" else np.empty(0)
    curves = rays * result[["fitted", "lower", "upper"]].to_dataarray().to_numpy()[..., None]
    _curve_in_band(ax, curves, BLUE, gauges[0] if gauges.size == 1 else "average")
    for k, name in enumerate(gauges if gauges.size > 1 else ()):
        curve = rays.T * result["by_gauge"][k].to_numpy()
        ax.plot(*curve, "--" if k < 6 else ":", color=colour(k + 1), linewidth=1, label=name)
    reach = max(*ax.get_xlim(), *ax.get_ylim())
    ax.set(xlim=(0, reach), ylim=(0, reach), aspect="equal")
    legend(ax, fontsize="x-small" if gauges.size > 1 else "small")
    ax.set_xlim(ax.get_ylim())  # The legend's strip must not narrow the axes.
    return ax


def return_curves(
    fit: Fit,
    periods: float | Sequence[float] = CURVE_PERIODS,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    units: str = "data",
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """Return curves over the record. See `diagnostics.return_curves`.

    Parameters
    ----------
    units : {"data", "exponential"}
    """
    result = diagnostics.return_curves(fit, periods, prob=prob, anchor=anchor, **selectors)
    ax = record_axes(ax, fit._state, titled("One row in T lies beyond", result), units)
    for k, period in enumerate(result["period"].to_numpy()):
        curves = result[units].isel(period=k).to_numpy()
        _curve_in_band(ax, curves, colour(k), f"T = {period:,.10g}")
    return legend(ax)


def _curve_in_band(ax: Axes, curves: Array, color: str, label: str) -> None:
    """`curves` are the fitted, the lower and the upper one, each (angles, 2)."""
    fitted, lower, upper = curves
    ax.fill(*np.vstack([lower, upper[::-1]]).T, color=color, alpha=0.2, linewidth=0)
    ax.plot(*fitted.T, color=color, label=label, zorder=3)
