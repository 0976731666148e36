"""What the plots share: colours, axes, literal text, and bands."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, SupportsFloat
from weakref import WeakKeyDictionary

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

#: Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, RED = PALETTE[:2]
INK, GREY, PALE = "0.15", "0.6", "0.87"

#: Names come from the user's data, so neither mathtext nor TeX may read them.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
#: The artists that stand for a model, each with its colour.
MODELS: WeakKeyDictionary[Artist, Any] = WeakKeyDictionary()
#: The record and its chance bands lie under every model, whichever was drawn first.
UNDER = 0.9


class Pen(NamedTuple):
    """`place` counts the models that were on the axes before this one."""

    color: Any
    label: str
    place: int

    @property
    def aside(self) -> float:
        """How far to shift its points, in bins, so that those of earlier models still show."""
        return 0.12 * (-1) ** (self.place + 1) * ((self.place % 8 + 1) // 2)

    def sign(self, artist: Artist) -> None:
        """Make this the artist that stands for the model, in the legend and to later plots."""
        artist.set_label(self.label)
        MODELS[artist] = self.color


_OBSERVED = Pen(BLUE, "observed", 0)


def colour(k: int) -> str:
    return PALETTE[k % len(PALETTE)]


def models_on(ax: Axes) -> list[Artist]:
    return [artist for artist in ax.get_children() if artist in MODELS]


def axes(ax: Axes | None, title: str, x: str, y: str, size: tuple[float, float] = (6, 4.5)) -> Axes:
    """The user's axes, or those of a new figure, with their labels."""
    if ax is None:
        _, ax = plt.subplots(figsize=size, layout="constrained")
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax must be one Matplotlib Axes, not a {type(ax).__name__}.")
    # A title keeps only what holds for all the models under it.
    for note in (r" \(unanchored\)", r" above τ = [\d.]+") if models_on(ax) else ():
        if re.findall(note, title) != re.findall(note, ax.get_title()):
            title = re.sub(note, "", title)
    ax.set_title(title, **LITERAL)
    ax.set_xlabel(x, **LITERAL)
    ax.set_ylabel(y, **LITERAL)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def titled(title: str, result: Any) -> str:
    """The title, with a note if a diagnostic's `result` is of the models as they were fitted."""
    return f"{title} (unanchored)" if result.attrs["models"] == "unanchored" else title


def legend(ax: Axes, entries: Mapping[str, Artist] | None = None, **placement: Any) -> Axes:
    """Add a legend, by default of everything that has a label. Call it once the limits are set.

    Which corner is empty depends on the tails and the data, and there may be none. So unless it is
    given a `loc`, the legend gets a strip of its own above all that is shown.
    """
    if entries is None:
        handles, labels = ax.get_legend_handles_labels()
        entries = dict(zip(labels, handles, strict=True))
        entries |= {str(artist.get_label()): artist for artist in models_on(ax)}
    if "loc" in placement:
        _legend(ax, entries, placement)
        return ax
    ax.apply_aspect()
    compact = {"loc": "upper center", "columnspacing": 1, "handlelength": 1.4, "borderaxespad": 0}
    for rows in range(1, len(entries) + 1):
        style = compact | {"ncols": -(-len(entries) // rows)} | placement
        extent = _legend(ax, entries, style).get_window_extent()
        if extent.width <= ax.bbox.width:
            break
    # With some to spare, since the figure's layout may yet shrink the axes.
    share = min(1.2 * extent.height / ax.bbox.height, 0.5)
    scale = ax.yaxis.get_transform()
    low, high = scale.transform(np.array(ax.get_ylim()))
    top = scale.inverted().transform(np.array([low + (high - low) / (1 - share)]))
    ax.set_ylim(ax.get_ylim()[0], top[0], auto=None)
    return ax


def _legend(ax: Axes, entries: Mapping[str, Artist], style: dict[str, Any]) -> Legend:
    style = {"fontsize": "small", "edgecolor": "none"} | style
    # The names go in afterwards, since Matplotlib drops any that starts with an underscore.
    box = ax.legend(list(entries.values()), ["?"] * len(entries), **style)
    for text, name in zip(box.get_texts(), entries, strict=True):
        text.set(text=name, **LITERAL)
    return box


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


def credible_band(ax: Axes, x: Any, result: Any, color: Any = BLUE) -> None:
    ax.fill_between(x, result["lower"], result["upper"], color=color, alpha=0.25, linewidth=0)


def fitted_curve(ax: Axes, x: Any, result: xr.Dataset, label: str, color: Any = BLUE) -> Line2D:
    credible_band(ax, x, result, color)
    return ax.plot(x, result["fitted"], color=color, label=label)[0]


def gauge_curve(ax: Axes, x: Any, y: Any, k: int, name: str) -> None:
    """That of gauge `k`, beside an average that has the first colour."""
    ax.plot(x, y, "--" if k < 6 else ":", color=colour(k + 1), linewidth=1, label=name)


def chance_band(ax: Axes, x: Any, result: xr.Dataset, prob: float) -> None:
    limits = result["chance_lower"], result["chance_upper"]
    ax.fill_between(x, *limits, color=PALE, linewidth=0, label=chance_label(prob), zorder=UNDER)


def chance_label(prob: float) -> str:
    return f"{100 * prob:g}% by chance"


def histogram(ax: Axes, heights: xr.DataArray, width: float) -> None:
    """Bars of the record, centred on the coordinate of `heights`."""
    middles = heights[heights.dims[0]]
    style: dict[str, Any] = {"color": PALE, "edgecolor": "white", "linewidth": 0.5, "zorder": UNDER}
    ax.bar(middles, heights, width, label="record", **style)


def against_expected(
    ax: Axes, x: Any, result: xr.Dataset, prob: float, style: str = ".", pen: Pen = _OBSERVED
) -> Axes:
    """What was observed, over the line and the band in which a right model would put it."""
    chance_band(ax, x, result, prob)
    ax.plot(x, result["expected"], color=INK, linewidth=1, label="expected")
    credible_band(ax, x, result, pen.color)
    pen.sign(*ax.plot(x, result["observed"], style, color=pen.color, markersize=4))
    return ax


def qq(ax: Axes, result: xr.Dataset, prob: float, pen: Pen = _OBSERVED) -> Axes:
    shown = result[["observed", "chance_lower", "chance_upper"]].to_dataarray().to_numpy()
    # Near a margin's end point the credible band is boundless, and would flatten all the rest.
    within = {name: result[name].clip(shown.min(), shown.max()) for name in ("lower", "upper")}
    return legend(against_expected(ax, result["expected"], result.assign(within), prob, pen=pen))


def set_top(ax: Axes, highest: SupportsFloat) -> Axes:
    """Show from zero to a little above `highest`, and all that earlier models put on the axes."""
    if len(models_on(ax)) > 1:
        highest = max(float(highest), ax.dataLim.y1 / 1.08)
    ax.set_ylim(0, 1.08 * float(highest))
    return ax
