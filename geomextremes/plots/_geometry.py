"""Curves over the cloud: thresholds, limit sets and return curves."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from geomextremes import diagnostics
from geomextremes._averaging import Selectors
from geomextremes._dependence import CURVE_PERIODS
from geomextremes._fit import Fit
from geomextremes._support import Array
from geomextremes.diagnostics import _positions
from geomextremes.plots._canvas import GREY, Pen, axes, colour, gauge_curve, legend, titled
from geomextremes.plots._cloud import record_axes, scatter
from geomextremes.plots._pens import names_of, pen_for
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
    color: ColorType | None = None,
    label: str | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """The fitted limit sets over the cloud scaled by log n. See `diagnostics.limit_set`.

    Unanchored, each gauge has its own curve beside the average; but not if this is given a `color`
    or a `label`, or drawn over another model. Of three columns, the average's median is drawn as a
    surface, on 3-D axes.
    """
    result = diagnostics.limit_set(fit, columns=columns, prob=prob, anchor=anchor, **selectors)
    gauges = result["gauge"].to_numpy() if result.attrs["models"] == "unanchored" else np.empty(0)
    usual, surface = str(gauges[0]) if gauges.size == 1 else "average", "share" in result.coords
    alone = color is None and label is None and gauges.size > 1 and not surface
    pen = pen_for(ax, usual, names_of(selectors, anchor), color, label, plain=alone)
    if surface:
        return draw_in_three_dimensions(ax, fit._state, result, pen)
    pair = _positions(fit._state, columns)
    x, y = (f"{fit.columns[j]} (exponential) / log n" for j in pair)
    ax, sample = axes(ax, titled("Limit set", result), x, y, (5.5, 6)), fit._state.sample.x[:, pair]
    scatter(ax, sample / np.log(len(sample)))
    ax.plot([0, 1, 1], [1, 1, 0], ":", color=GREY, linewidth=1)
    rays = np.column_stack([result["angle"], 1 - result["angle"]])
    curves = rays * result[["fitted", "lower", "upper"]].to_dataarray().to_numpy()[..., None]
    _curve_in_band(ax, curves, pen)
    for k, name in enumerate(gauges if alone and not pen.place else ()):
        across, up = rays.T * result["by_gauge"][k].to_numpy()
        gauge_curve(ax, across, up, k, str(name))
    reach = 1.05 * max(ax.dataLim.max)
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
    color: ColorType | None = None,
    label: str | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """Return curves over the record. See `diagnostics.return_curves`.

    Each period has its colour. If models are chosen or compared, each has its own dashes instead.

    Parameters
    ----------
    units : {"data", "exponential"}
    """
    result = diagnostics.return_curves(fit, periods, prob=prob, anchor=anchor, **selectors)
    names = names_of(selectors, anchor)
    pen = pen_for(ax, "", names, color, None)
    by_model = names or pen.place or color is not None or label is not None
    names = names if label is None else [str(label)]
    ax = record_axes(ax, fit._state, titled("One row in T lies beyond", result), units)
    for k, period in enumerate(result["period"].to_numpy()):
        curves = result[units].isel(period=k).to_numpy()
        own = pen_for(ax, f"T = {period:,.10g}", names, pen.color if by_model else colour(k), None)
        _curve_in_band(ax, curves, own, ("-", "--", ":", "-.")[k % 4] if by_model else "-")
    return legend(ax)


def _curve_in_band(ax: Axes, curves: Array, pen: Pen, style: str = "-") -> None:
    """`curves` are the fitted, the lower and the upper one, each (angles, 2)."""
    fitted, lower, upper = curves
    ax.fill(*np.vstack([lower, upper[::-1]]).T, color=pen.color, alpha=0.2, linewidth=0)
    pen.sign(*ax.plot(*fitted.T, style, color=pen.color, zorder=3))
