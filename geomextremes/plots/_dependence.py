"""The strength of the dependence in the tail."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from geomextremes import diagnostics
from geomextremes._averaging import Selectors
from geomextremes._fit import Fit
from geomextremes.plots._canvas import BLUE, INK, axes, chance_band, fitted_curve, legend, titled


def chi(
    fit: Fit,
    levels: float | Sequence[float] | None = None,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """χ(u) of the model and of the record. See `diagnostics.chi`."""
    result = diagnostics.chi(fit, levels, prob=prob, anchor=anchor, **selectors)
    ax, u = axes(ax, titled("Tail dependence", result), "quantile level u", "χ(u)"), result["level"]
    chance_band(ax, u, result, prob)
    fitted_curve(ax, u, result, "model")
    ax.plot(u, result["observed"], "o", color=INK, markersize=4, label="record", clip_on=False)
    ax.set_xscale("logit")
    ax.xaxis.set_major_formatter(_level_label)
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_ylim(0, max(1, ax.get_ylim()[1]))
    return legend(ax)


def eta(
    fit: Fit,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """The posterior of the coefficient of tail dependence. See `diagnostics.eta`."""
    result = diagnostics.eta(fit, prob=prob, anchor=anchor, **selectors)
    draws = result["draws"].to_numpy()
    median, lower, upper = (float(result[name]) for name in ("fitted", "lower", "upper"))
    ax = axes(ax, titled("Coefficient η", result), "η", "share of the posterior")
    # The last bin is centred on 1, where asymptotic dependence puts a point mass.
    edges = np.arange(np.floor(100 * min(draws.min(), 0.5)) - 0.5, 101) / 100
    label = f"{100 * prob:g}% interval, {lower:.2f} to {upper:.2f}"
    shares = np.histogram(draws, edges)[0] / draws.size
    top = 1.05 * shares.max()
    ax.fill_between([lower, upper], top, color=BLUE, alpha=0.15, linewidth=0, label=label)
    ax.stairs(shares, edges, fill=True, color=BLUE)
    ax.vlines(median, 0, top, color=INK, linewidth=1, label=f"median {median:.2f}")
    return legend(ax)


def _level_label(u: float, position: float) -> str:
    """A long row of nines is hard to count, and runs into its neighbours."""
    # The locator may offer a tick, out of view, that has rounded to 1.
    return f"{u:g}" if not 0.99995 <= u < 1 else f"$1{{-}}10^{{{np.log10(1 - u):.0f}}}$"
