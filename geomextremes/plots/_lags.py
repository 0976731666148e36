"""How one column's extremes follow another's in time."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from geomextremes import diagnostics
from geomextremes._fit import Fit
from geomextremes.plots._canvas import GREY, INK, axes, chance_band, colour, legend, set_top


def extremogram(
    fit: Fit,
    lags: int | None = None,
    *,
    level: float = 0.95,
    columns: Sequence[str | int] | None = None,
    prob: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """The record's cross-extremogram, with a curve for each pair. See `diagnostics.extremogram`."""
    result = diagnostics.extremogram(fit, lags, level=level, columns=columns, prob=prob)
    pairs = result if "pair" in result.dims else result.expand_dims("pair")
    x, unit = (result["days"], "days") if "days" in result.coords else (result["lag"], "rows")
    title, y = f"Extremogram above the {level:g} quantile", "chance that the second is extreme too"
    ax = axes(ax, title, f"{unit} after the first is extreme", y)
    widest = pairs.min("pair").assign(chance_upper=pairs["chance_upper"].max("pair"))
    chance_band(ax, x, widest, prob)
    ax.plot(x, pairs["expected"].mean("pair"), color=INK, linewidth=1, label="expected")
    # Beyond the palette, colours come round again with another line.
    for k, name in enumerate(pairs["pair"].to_numpy()):
        style = ("-", "--")[k // 6] + "o" * (x.size <= 41)
        ax.plot(x, pairs["observed"][k], style, color=colour(k % 6), markersize=3, label=name)
    top = float(pairs[["observed", "chance_upper"]].to_dataarray().max())
    ax.vlines(0, 0, top, color=GREY, linewidth=0.5)
    ax.locator_params("x", integer=True)
    return legend(set_top(ax, top))
