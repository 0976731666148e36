"""What the plots share: colours, axes, literal text, and bands."""

from collections.abc import Iterable, Mapping
from typing import Any, SupportsFloat

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

#: Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
_PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, RED = _PALETTE[:2]
INK, GREY, PALE = "0.15", "0.6", "0.87"

#: Names come from the user's data, so neither mathtext nor TeX may read them.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def colour(k: int) -> str:
    return _PALETTE[k % len(_PALETTE)]


def axes(ax: Axes | None, title: str, x: str, y: str, size: tuple[float, float] = (6, 4.5)) -> Axes:
    """The user's axes, or those of a new figure, with their labels."""
    if ax is None:
        _, ax = plt.subplots(figsize=size, layout="constrained")
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax must be one Matplotlib Axes, not a {type(ax).__name__}.")
    ax.set_title(title, **LITERAL)
    ax.set_xlabel(x, **LITERAL)
    ax.set_ylabel(y, **LITERAL)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def legend(ax: Axes, entries: Mapping[str, Artist] | None = None, **placement: Any) -> Axes:
    """Add a legend, by default of everything that has a label."""
    if entries is None:
        handles, labels = ax.get_legend_handles_labels()
        entries = dict(zip(labels, handles, strict=True))
    style: dict[str, Any] = {"loc": "best", "fontsize": "small", "edgecolor": "none"} | placement
    # The names go in afterwards, since Matplotlib drops any that starts with an underscore.
    box = ax.legend(list(entries.values()), ["?"] * len(entries), **style)
    for text, name in zip(box.get_texts(), entries, strict=True):
        text.set(text=name, **LITERAL)
    return ax


def name_rows(ax: Axes, names: Iterable[str]) -> None:
    """Label the rows 0, 1, ... of a chart, from the top down."""
    labels = list(names)
    ax.set_yticks(range(len(labels)), labels, **LITERAL)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)


def plain_log_ticks(axis: Any) -> None:
    """Label a logarithmic axis 1, 3, 10, ..., in place of powers of ten."""
    axis.set_major_locator(LogLocator(subs=(1, 3)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_formatter(NullFormatter())


def credible_band(ax: Axes, x: Any, result: Any, color: str = BLUE) -> None:
    ax.fill_between(x, result["lower"], result["upper"], color=color, alpha=0.25, linewidth=0)


def fitted_curve(ax: Axes, x: Any, result: xr.Dataset, label: str, color: str = BLUE) -> None:
    credible_band(ax, x, result, color)
    ax.plot(x, result["fitted"], color=color, label=label)


def chance_band(ax: Axes, x: Any, result: xr.Dataset, prob: float) -> None:
    limits = result["chance_lower"], result["chance_upper"]
    ax.fill_between(x, *limits, color=PALE, linewidth=0, label=chance_label(prob))


def chance_label(prob: float) -> str:
    return f"{100 * prob:g}% by chance"


def histogram(ax: Axes, heights: xr.DataArray, width: float) -> None:
    """Bars of the record, centred on the coordinate of `heights`."""
    middles = heights[heights.dims[0]]
    ax.bar(middles, heights, width, color=PALE, edgecolor="white", linewidth=0.5, label="record")


def against_expected(ax: Axes, x: Any, result: xr.Dataset, prob: float, style: str = ".") -> Axes:
    """What was observed, over the line and the band in which a right model would put it."""
    chance_band(ax, x, result, prob)
    ax.plot(x, result["expected"], color=INK, linewidth=1, label="expected")
    credible_band(ax, x, result)
    ax.plot(x, result["observed"], style, color=BLUE, markersize=4, label="observed")
    return legend(ax)


def exponential_qq(ax: Axes, result: xr.Dataset, prob: float) -> Axes:
    against_expected(ax, result["expected"], result, prob)
    # Near a margin's end point the credible band is boundless, and would flatten all the rest.
    return set_top(ax, np.max(result[["observed", "chance_upper"]].to_dataarray().to_numpy()))


def set_top(ax: Axes, highest: SupportsFloat) -> Axes:
    """Show from zero to a little above `highest`."""
    ax.set_ylim(0, 1.08 * float(highest))
    return ax
