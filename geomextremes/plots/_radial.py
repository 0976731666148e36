"""The radii against their fitted laws."""

from collections.abc import Sequence
from typing import Unpack

from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from geomextremes import diagnostics
from geomextremes._averaging import Selectors
from geomextremes._dependence import COUNT_PERIODS
from geomextremes._fit import Fit
from geomextremes.copulas import Copula
from geomextremes.plots._canvas import (
    GREY,
    against_expected,
    axes,
    legend,
    plain_log_ticks,
    qq,
    titled,
)
from geomextremes.plots._pens import names_of, pen_for


def radial_pp(
    fit: Fit,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """The PP plot of the radii above the threshold. See `diagnostics.radial_pp`."""
    result = diagnostics.radial_pp(fit, prob=prob, anchor=anchor, **selectors)
    pen = pen_for(ax, "observed", names_of(selectors, anchor), color, label)
    title = f"Radial PP above τ = {result.attrs['tau']:g}"
    ax = axes(ax, titled(title, result), "empirical probability", "fitted probability")
    return legend(against_expected(ax, result["expected"], result, prob, "-", pen))


def radial_qq(
    fit: Fit,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """The QQ plot of the radii above the threshold. See `diagnostics.radial_qq`."""
    result = diagnostics.radial_qq(fit, prob=prob, anchor=anchor, **selectors)
    pen = pen_for(ax, "observed", names_of(selectors, anchor), color, label)
    title = titled(f"Radial QQ above τ = {result.attrs['tau']:g}", result)
    return qq(axes(ax, title, "exponential quantile", "residual"), result, prob, pen)


def return_exceedances(
    fit: Fit,
    periods: float | Sequence[float] = COUNT_PERIODS,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    color: ColorType | None = None,
    label: str | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """Observed and expected rows beyond the return curves. See `diagnostics.return_exceedances`."""
    result = diagnostics.return_exceedances(fit, periods, prob=prob, anchor=anchor, **selectors)
    pen = pen_for(ax, "observed", names_of(selectors, anchor), color, label)
    ax = axes(ax, titled("Beyond the return curves", result), "return period (rows)", "rows")
    ax.set_xscale("log")
    # Linear below one, so that a count of zero has a place.
    ax.set_yscale("symlog", linthresh=1, linscale=0.3)
    plain_log_ticks(ax.xaxis)
    ax.yaxis.set_major_formatter("{x:,.10g}")
    against_expected(ax, result["period"], result, prob, pen=pen)
    ax.set_ylim(bottom=max(ax.get_ylim()[0], -0.1), auto=None)
    return legend(ax)


def gamma_ratio(
    copula: Copula,
    *,
    tau: float = 0.95,
    color: ColorType | None = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The true radial cdf over its Gamma approximation. See `diagnostics.gamma_ratio`.

    Draw several copulas on the same axes to compare them.
    """
    ratio = diagnostics.gamma_ratio(copula, tau=tau)
    pen = pen_for(ax, f"{copula.label}, τ = {tau:g}", [], color, label)
    ax = axes(ax, "Radial cdf at the threshold", "angle w", "true / Gamma")
    if not pen.place:
        ax.axhline(1, color=GREY, linestyle=":", linewidth=1)
    pen.sign(*ax.plot(ratio["angle"], ratio, color=pen.color))
    return legend(ax)
