"""The radii against their fitted laws."""

from collections.abc import Sequence
from typing import Unpack

from matplotlib.axes import Axes

from geomextremes import diagnostics
from geomextremes._averaging import Selectors
from geomextremes._dependence import COUNT_PERIODS
from geomextremes._fit import Fit
from geomextremes.copulas import Copula
from geomextremes.plots._canvas import (
    GREY,
    against_expected,
    axes,
    colour,
    legend,
    plain_log_ticks,
    qq,
    titled,
)


def radial_pp(
    fit: Fit,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """The PP plot of the radii above the threshold. See `diagnostics.radial_pp`."""
    result = diagnostics.radial_pp(fit, prob=prob, anchor=anchor, **selectors)
    title = f"Radial PP above τ = {result.attrs['tau']:g}"
    ax = axes(ax, titled(title, result), "empirical probability", "fitted probability")
    return legend(against_expected(ax, result["expected"], result, prob, "-"))


def radial_qq(
    fit: Fit,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """The QQ plot of the radii above the threshold. See `diagnostics.radial_qq`."""
    result = diagnostics.radial_qq(fit, prob=prob, anchor=anchor, **selectors)
    title = titled(f"Radial QQ above τ = {result.attrs['tau']:g}", result)
    return qq(axes(ax, title, "exponential quantile", "residual"), result, prob)


def return_exceedances(
    fit: Fit,
    periods: float | Sequence[float] = COUNT_PERIODS,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """Observed and expected rows beyond the return curves. See `diagnostics.return_exceedances`."""
    result = diagnostics.return_exceedances(fit, periods, prob=prob, anchor=anchor, **selectors)
    ax = axes(ax, titled("Beyond the return curves", result), "return period (rows)", "rows")
    ax.set_xscale("log")
    # Linear below one, so that a count of zero has a place.
    ax.set_yscale("symlog", linthresh=1, linscale=0.3)
    plain_log_ticks(ax.xaxis)
    ax.yaxis.set_major_formatter("{x:,.10g}")
    against_expected(ax, result["period"], result, prob)
    ax.set_ylim(bottom=max(ax.get_ylim()[0], -0.1))
    return legend(ax)


def gamma_ratio(copula: Copula, *, tau: float = 0.95, ax: Axes | None = None) -> Axes:
    """The true radial cdf over its Gamma approximation. See `diagnostics.gamma_ratio`.

    Draw several copulas on the same axes to compare them.
    """
    ratio = diagnostics.gamma_ratio(copula, tau=tau)
    ax = axes(ax, "Radial cdf at the threshold", "angle w", "true / Gamma")
    drawn = len(ax.get_legend_handles_labels()[0])
    if not drawn:
        ax.axhline(1, color=GREY, linestyle=":", linewidth=1)
    ax.plot(ratio["angle"], ratio, color=colour(drawn), label=f"{copula.label}, τ = {tau:g}")
    return legend(ax)
