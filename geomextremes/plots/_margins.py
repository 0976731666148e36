"""Each column against its margin."""

from matplotlib.axes import Axes

from geomextremes import diagnostics
from geomextremes._fit import Fit
from geomextremes.plots._canvas import (
    INK,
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
