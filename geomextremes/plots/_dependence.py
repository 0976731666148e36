"""The strength of the dependence in the tail."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter
from matplotlib.typing import ColorType
from scipy.special import logit

from geomextremes import diagnostics
from geomextremes._averaging import Selectors
from geomextremes._fit import Fit
from geomextremes.plots._canvas import (
    GREY,
    INK,
    LITERAL,
    Pen,
    axes,
    chance_band,
    fitted_curve,
    legend,
    set_top,
    titled,
)
from geomextremes.plots._pens import names_of, pen_for


def chi(
    fit: Fit,
    levels: float | Sequence[float] | None = None,
    *,
    columns: Sequence[str | int] | None = None,
    prob: float = 0.95,
    anchor: bool | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """χ(u) of the model and of the record. See `diagnostics.chi`.

    Of more than two columns, each subset has a strip of the axes, across which u rises.
    """
    result = diagnostics.chi(fit, levels, columns=columns, prob=prob, anchor=anchor, **selectors)
    pen = pen_for(ax, "model", names_of(selectors, anchor), color, label)
    if "subset" in result.dims:
        return _by_subset(ax, result, prob, pen)
    ax, u = axes(ax, titled("Tail dependence", result), "quantile level u", "χ(u)"), result["level"]
    chance_band(ax, u, result, prob)
    pen.sign(fitted_curve(ax, u, result, "", pen.color))
    ax.plot(u, result["observed"], "o", color=INK, markersize=4, label="record", clip_on=False)
    ax.set_xscale("logit")
    ax.xaxis.set_major_formatter(_level_label)
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_ylim(0, max(1, 1.05 * ax.dataLim.y1))
    return legend(ax)


def _by_subset(ax: Axes | None, result: xr.Dataset, prob: float, pen: Pen) -> Axes:
    u, count = result["level"].to_numpy(), result.sizes["subset"]
    across = f"u = {u[0]:.10g}"
    if u.size > 1:
        across = "in each strip, u rises from {} to {}".format(*map(_rounded, u[[0, -1]]))
        place = np.interp(logit(u), logit(u[[0, -1]]), (-0.42, 0.42))
    else:
        # The bands of a single level need some width.
        result, place = result.isel(level=[0, 0, 0]), np.array([-0.2, 0, 0.2])
        result["observed"] = result["observed"].where(place == 0)
    ax = axes(ax, titled("Tail dependence", result), across, "χ(u)", (max(9, 0.65 * count), 5))
    for k in range(count):
        one, x = result.isel(subset=k), k + place
        chance_band(ax, x, one, prob)
        curve = fitted_curve(ax, x, one, pen.label, pen.color)
        ax.plot(x, one["observed"], "o", color=INK, markersize=3, label="record", clip_on=False)
    pen.sign(curve)
    names = ["\n".join(result["column"].to_numpy()[x]) for x in result["member"].to_numpy()]
    ax.set_xticks(range(count), names, fontsize="small", **LITERAL)
    ax.tick_params(axis="x", length=0)
    top = min(float(result[["upper", "observed", "chance_upper"]].to_dataarray().max()), 1)
    ax.vlines(np.arange(1, count) - 0.5, 0, top, color=GREY, linewidth=0.5)
    ax.set_xlim(-0.5, count - 0.5)
    return legend(set_top(ax, max(top, 0.01)))


def eta(
    fit: Fit,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """The posterior of the coefficient of tail dependence. See `diagnostics.eta`."""
    result = diagnostics.eta(fit, prob=prob, anchor=anchor, **selectors)
    draws = result["draws"].to_numpy()
    median, lower, upper = (float(result[name]) for name in ("fitted", "lower", "upper"))
    pen = pen_for(ax, "posterior", names_of(selectors, anchor), color, label)
    ax = axes(ax, titled("Coefficient η", result), "η", "share of the posterior")
    # The last bin is centred on 1, where asymptotic dependence puts a point mass.
    edges = np.arange(np.floor(100 * min(draws.min(), 0.5)) - 0.5, 101) / 100
    interval = f"{100 * prob:g}% interval, {lower:.2f} to {upper:.2f}"
    shares = np.histogram(draws, edges)[0] / draws.size
    top = 1.05 * shares.max()
    pen.sign(ax.stairs(shares, edges, fill=True, color=pen.color, alpha=0.75, linewidth=0))
    ax.fill_between([lower, upper], top, color=pen.color, alpha=0.15, linewidth=0, label=interval)
    ink = pen.color if pen.place else INK
    ax.vlines(median, 0, top, color=ink, linewidth=1, label=f"median {median:.2f}")
    return legend(ax)


def _rounded(u: float) -> str:
    """To two digits of 1 - u."""
    return np.format_float_positional(u, 1 - int(np.floor(np.log10(1 - u))))


def _level_label(u: float, position: float) -> str:
    """A long row of nines is hard to count, and runs into its neighbours."""
    # The locator may offer a tick, out of view, that has rounded to 1.
    return f"{u:g}" if not 0.99995 <= u < 1 else f"$1{{-}}10^{{{np.log10(1 - u):.0f}}}$"
