"""How a probability moves with the modelling choices."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox
from matplotlib.typing import ColorType

from geomextremes import diagnostics
from geomextremes._averaging import Selectors
from geomextremes._dependence import Gauge
from geomextremes._fit import Fit
from geomextremes._regions import RegionLike, Regions
from geomextremes.plots._canvas import GREY, LITERAL, axes, colour, credible_band, legend, name_rows
from geomextremes.plots._pens import names_of, pen_for


def probability_table(
    fit: Fit,
    regions: Regions,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    gauge: str | Gauge | Sequence[str | Gauge] | None = None,
    radial: str | Sequence[str] | None = None,
    angular: str | Sequence[str] | None = None,
    tau: float | Sequence[float] | None = None,
    weights: str | Sequence[str] | None = None,
    layout: str = "long",
    ax: Axes | None = None,
) -> Axes:
    """Medians and intervals under each modelling choice. See `diagnostics.probability_table`.

    With layout="paper", the picture is of that table itself.
    """
    crossed = {"radial": radial, "angular": angular, "weights": weights}
    table = diagnostics.probability_table(
        fit, regions, prob=prob, anchor=anchor, gauge=gauge, tau=tau, layout=layout, **crossed
    )
    if layout == "paper":
        return _written_out(ax, table)
    names, choices = table.index.unique("region"), table.index.droplevel("region").unique()
    title = f"Medians and {100 * prob:g}% intervals"
    ax, entries = axes(ax, title, "probability", "", (8, 2 + 0.4 * len(choices))), {}
    for k, name in enumerate(names):
        part = table.xs(name, level="region")
        rows = np.arange(len(part)) + 0.6 * ((k + 0.5) / len(names) - 0.5)
        ax.hlines(rows, part["lower"], part["upper"], color=colour(k))
        (entries[name],) = ax.plot(part["median"], rows, "osD^v"[k % 5], color=colour(k), ms=4)
    name_rows(ax, (", ".join(dict.fromkeys(choice)) for choice in choices))
    _decades(ax, "x", table)
    return legend(ax, entries, loc="upper left", bbox_to_anchor=(1, 1))


def threshold_stability(
    fit: Fit,
    region: RegionLike,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    cores: int | None = None,
    progressbar: bool = True,
    color: ColorType | None = None,
    label: str | None = None,
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """A region's probability against the threshold. See `diagnostics.threshold_stability`."""
    table = diagnostics.threshold_stability(
        fit, region, prob=prob, anchor=anchor, cores=cores, progressbar=progressbar, **selectors
    )
    names = names_of(selectors | {"tau": None}, anchor)
    pen = pen_for(ax, "median", names, color, label)
    ax = axes(ax, "Threshold stability", "threshold τ", "probability")
    credible_band(ax, table.index, table, pen.color)
    ax.vlines(table.index, table["lower"], table["upper"], color=pen.color, linewidth=1)
    pen.sign(*ax.plot(table.index, table["median"], "o-", color=pen.color))
    low, high = ax.get_ylim()
    _decades(ax, "y", table)
    if pen.place and low > 0:
        ax.set_ylim(min(low, ax.get_ylim()[0]), max(high, ax.get_ylim()[1]))
    return legend(ax)


def _written_out(ax: Axes | None, table: pd.DataFrame) -> Axes:
    flat = table.reset_index()
    for name, repeated in {x: flat.duplicated(["region", x]) for x in ("region", "radial")}.items():
        flat[name] = flat[name].mask(repeated, "")
    size = 3.5 + 1.9 * table.shape[1], 0.8 + 0.28 * len(table)
    ax = axes(ax, str(table.columns.name), "", "", size)
    ax.set_axis_off()
    rows = [list(map(str, row)) for row in (flat.columns, *flat.to_numpy())]
    drawn = ax.table(rows, cellLoc="center", bbox=Bbox.unit())
    drawn.auto_set_column_width(range(flat.shape[1]))
    for (row, _), cell in drawn.get_celld().items():
        cell.visible_edges = "T" if rows[row][0] else ""
        cell.set_edgecolor(GREY)
        cell.set_text_props(weight="normal" if row else "bold", **LITERAL)
    return ax


def _decades(ax: Axes, axis: str, table: pd.DataFrame) -> None:
    """Give the probabilities a scale of whole powers of ten, unless all of them are zero."""
    values = table[["lower", "median", "upper"]].to_numpy()
    if values.any():
        powers = np.log10(values[values > 0])
        high = np.floor(powers.max()) + 1
        # An interval that reaches almost to zero must not squeeze the medians together.
        least = np.log10(table["median"][table["median"] > 0].to_numpy()).min(initial=high) - 4
        low = np.floor(max(powers.min(), least))
        ax.set(**{f"{axis}scale": "log", f"{axis}lim": (10**low, 10**high)})
        ax.tick_params(which="minor", labelbottom=False, labelleft=False)
