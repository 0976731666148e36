"""Pictures that lie inside the page. Pyplot never hears of them, so they need no display."""

import io
from base64 import b64encode
from collections.abc import Callable
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from geomextremes._report.markup import Html, printable, tag

#: In inches, for half the page's width and for all of it.
HALF, WHOLE = (4.4, 3.5), (8.4, 3.0)
#: The browser sets the text, so that it has a font for any script.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "report", "font.size": 9}
_DOTS_AN_INCH = 130


def close_up(ax: Axes, sideways: bool = False) -> None:
    """Let a band run off the axes, if it would flatten the curves and the record."""
    points = np.vstack([np.asarray(x.get_xydata()) for x in ax.lines])
    if sideways:
        points = np.vstack([points, np.asarray(ax.collections[0].get_offsets())])
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    least, most = low - (high - low) / 2, high + (high - low)
    ax.set_ylim(*np.clip(ax.get_ylim(), least[1], most[1]))
    if sideways:
        ax.set_xlim(*np.clip(ax.get_xlim(), least[0], most[0]))


def picture(
    draw: Callable[[Any], object],
    caption: str,
    size: tuple[float, float] = HALF,
    grid: tuple[int, int] = (1, 1),
) -> Html:
    """What `draw` puts on a `grid` of axes. As an image, an SVG can neither run nor fetch."""
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(size, layout="constrained")
        FigureCanvasAgg(figure)
        draw(figure.subplots(*grid))
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(svg := io.StringIO(), format="svg", dpi=_DOTS_AN_INCH, metadata=blank)
    content = b64encode(printable(svg.getvalue()).encode()).decode()
    image = tag("img", src=Html(f"data:image/svg+xml;base64,{content}"), alt=caption)
    width = "half" if size[0] <= HALF[0] else "whole"
    return tag("figure", image, tag("figcaption", caption), class_=width)
