"""The angles against their densities."""

from typing import Unpack

import numpy as np
from matplotlib.axes import Axes

from geomextremes import diagnostics
from geomextremes._averaging import Selectors
from geomextremes._fit import Fit, select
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
)


def angular_density(
    fit: Fit,
    *,
    bins: int = 40,
    prob: float = 0.95,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """Angular densities over the histogram of the angles. See `diagnostics.angular_density`.

    Unless `angular` is given, each kind of density that the fit holds has its own curve.
    """
    state, selection = select(fit, selectors, geometric=True)
    apart = selectors.get("angular") is None
    results = {
        " and ".join(kinds): diagnostics.angular_density(
            fit, bins=bins, prob=prob, **selectors | {"angular": kinds}
        )
        for kinds in (
            [(kind,) for kind in state.plan.angular[::-1]] if apart else [selection.angular]
        )
    }
    ax, peaks = axes(ax, "Angular density", "angle w", "density"), []
    for k, (name, result) in enumerate(results.items()):
        if k == 0:
            histogram(ax, result["observed"], 1 / bins)
        fitted_curve(ax, result["angle"], result, name, colour(k))
        # A density may soar at the ends, which must not set the scale.
        peaks += [result["observed"].max(), result["fitted"].sel(angle=slice(0.02, 0.98)).max()]
    return legend(set_top(ax, 1.2 * max(peaks)))


def extreme_angles(
    fit: Fit,
    *,
    quantile: float = 0.95,
    bins: int = 10,
    prob: float = 0.95,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """The angles of the extremes over all the angles. See `diagnostics.extreme_angles`."""
    result = diagnostics.extreme_angles(fit, quantile=quantile, bins=bins, prob=prob, **selectors)
    ax, edges = (
        axes(ax, "Angles of the extremes", "angle w", "density"),
        np.linspace(0, 1, bins + 1),
    )
    low, high = result["chance_lower"].to_numpy(), result["chance_upper"].to_numpy()
    ax.stairs(high, edges, baseline=low, fill=True, color=PALE, label=chance_label(prob))
    ax.stairs(result["expected"], edges, baseline=None, color=INK, label="all rows")
    ax.vlines(result["bin"], result["lower"], result["upper"], color=BLUE)
    label = f"above the {100 * quantile:g}% radius"
    ax.plot(result["bin"], result["observed"], "o", color=BLUE, markersize=4, label=label)
    return legend(set_top(ax, 1.25 * max(high.max(), result["upper"].max())))
