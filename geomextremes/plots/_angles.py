"""The angles against their densities."""

from functools import partial
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes

from geomextremes import diagnostics
from geomextremes._averaging import Selectors
from geomextremes._fit import Fit, state_of
from geomextremes.plots._canvas import (
    BLUE,
    INK,
    PALE,
    axes,
    chance_label,
    colour,
    fitted_curve,
    histogram,
    legend,
    set_top,
    titled,
)


def angular_density(
    fit: Fit,
    *,
    bins: int = 40,
    prob: float = 0.95,
    anchor: bool | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """Angular densities over the histogram of the angles. See `diagnostics.angular_density`.

    Of unanchored models, each kind of density has its own curve, unless `angular` is given.
    """
    numbers = partial(diagnostics.angular_density, fit, bins=bins, prob=prob, anchor=anchor)
    result, plan = numbers(**selectors), state_of(fit).plan
    title = f"Angles above τ = {result.tau:g}" if "tau" in result.attrs else "Angular density"
    title, results = titled(title, result), {"model": result}
    if result.attrs["models"] == "unanchored" and selectors.get("model") is None:
        chosen = plan.select(angular=selectors.get("angular")).angular
        results = {" and ".join(chosen): result}
        if selectors.get("angular") is None:
            others = (kind for kind in plan.choices.angular if kind not in chosen)
            results |= {kind: numbers(**selectors | {"angular": kind}) for kind in others}
    # A density may soar at the ends, which must not set the scale.
    peaks = (x["upper"].sel(angle=slice(0.02, 0.98)).max() for x in results.values())
    top = float(max(result["observed"].max(), *peaks))
    ax = axes(ax, title, "angle w", "density")
    for k, (name, result) in enumerate(results.items()):
        if k == 0:
            histogram(ax, result["observed"], 1 / bins)
        fitted_curve(ax, result["angle"], result.clip(max=1.08 * top), name, colour(k))
    return legend(set_top(ax, top))


def extreme_angles(
    fit: Fit,
    *,
    quantile: float = 0.95,
    bins: int = 10,
    prob: float = 0.95,
    anchor: bool | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """The angles of the extremes over all the angles. See `diagnostics.extreme_angles`."""
    result = diagnostics.extreme_angles(
        fit, quantile=quantile, bins=bins, prob=prob, anchor=anchor, **selectors
    )
    ax = axes(ax, titled("Angles of the extremes", result), "angle w", "density")
    edges = np.linspace(0, 1, bins + 1)
    low, high = result["chance_lower"].to_numpy(), result["chance_upper"].to_numpy()
    ax.stairs(high, edges, baseline=low, fill=True, color=PALE, label=chance_label(prob))
    ax.stairs(result["expected"], edges, baseline=None, color=INK, label="all rows")
    ax.vlines(result["bin"], result["lower"], result["upper"], color=BLUE)
    label = f"above the {100 * quantile:g}% radius"
    ax.plot(result["bin"], result["observed"], "o", color=BLUE, markersize=4, label=label)
    return legend(set_top(ax, max(high.max(), result["upper"].max())))
