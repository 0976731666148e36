"""The angles against their densities."""

from functools import partial
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from geomextremes import diagnostics
from geomextremes._averaging import Selectors
from geomextremes._fit import Fit, state_of
from geomextremes.plots._canvas import (
    INK,
    PALE,
    UNDER,
    axes,
    chance_label,
    fitted_curve,
    gauge_curve,
    histogram,
    legend,
    set_top,
    titled,
)
from geomextremes.plots._pens import check_color, names_of, pen_for


def angular_density(
    fit: Fit,
    *,
    bins: int = 40,
    prob: float = 0.95,
    anchor: bool | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """Angular densities over the histogram of the angles. See `diagnostics.angular_density`.

    Of unanchored models, each kind of density has its own curve, unless `angular`, `color` or
    `label` is given.
    """
    numbers = partial(diagnostics.angular_density, fit, bins=bins, prob=prob, anchor=anchor)
    result, plan = numbers(**selectors), state_of(fit).plan
    title = f"Angles above τ = {result.tau:g}" if "tau" in result.attrs else "Angular density"
    title, results = titled(title, result), {"model": result}
    if result.attrs["models"] == "unanchored" and selectors.get("model") is None:
        chosen = plan.select(angular=selectors.get("angular")).angular
        results = {" + ".join(chosen): result}
        if selectors.get("angular") is None and color is None and label is None:
            others = (kind for kind in plan.choices.angular if kind not in chosen)
            results |= {kind: numbers(**selectors | {"angular": kind}) for kind in others}
    # A density may soar at the ends, which must not set the scale.
    peaks = (x["upper"].sel(angle=slice(0.02, 0.98)).max() for x in results.values())
    top = float(max(result["observed"].max(), *peaks))
    check_color(color)
    ax = axes(ax, title, "angle w", "density")
    histogram(ax, result["observed"], 1 / bins)
    for name, result in results.items():
        pen = pen_for(ax, name, names_of(selectors, anchor), color, label)
        pen.sign(fitted_curve(ax, result["angle"], result.clip(max=1.08 * top), "", pen.color))
    return legend(set_top(ax, top))


def extreme_angles(
    fit: Fit,
    *,
    quantile: float = 0.95,
    bins: int = 10,
    prob: float = 0.95,
    anchor: bool | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """The angles of the extremes over all the angles. See `diagnostics.extreme_angles`.

    Unanchored, each gauge has its own curve beside the average, as in the paper; but not if this is
    given a `color` or a `label`, or drawn over another model.
    """
    result = diagnostics.extreme_angles(
        fit, quantile=quantile, bins=bins, prob=prob, anchor=anchor, **selectors
    )
    usual = f"above the {100 * quantile:g}% radius"
    gauges = list(result["by_gauge"]) if "by_gauge" in result else []
    alone = color is None and label is None and len(gauges) > 1
    pen = pen_for(ax, usual, names_of(selectors, anchor), color, label, plain=alone)
    ax = axes(ax, titled("Angles of the extremes", result), "angle w", "density")
    edges = np.linspace(0, 1, bins + 1)
    low, high = result["chance_lower"].to_numpy(), result["chance_upper"].to_numpy()
    ax.stairs(
        high, edges, baseline=low, fill=True, color=PALE, label=chance_label(prob), zorder=UNDER
    )
    ax.stairs(result["expected"], edges, baseline=None, color=INK, label="all rows")
    x, top = result["bin"] + pen.aside / bins, max(high.max(), result["upper"].max())
    ax.vlines(x, result["lower"], result["upper"], color=pen.color, zorder=3)
    pen.sign(*ax.plot(x, result["observed"], "o", color=pen.color, markersize=4, zorder=3))
    for k, one in enumerate(gauges if alone and not pen.place else ()):
        gauge_curve(ax, one["angle"], one, k, one["gauge"].item())
        top = max(top, float(one.fillna(0).max()))
    return legend(set_top(ax, top), fontsize="x-small" if alone else "small")
