"""The map of rows seen against rows expected."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from geomextremes import diagnostics
from geomextremes._averaging import Selectors
from geomextremes._fit import Fit, FitState
from geomextremes._support import Array
from geomextremes.diagnostics import _positions
from geomextremes.plots._canvas import BLUE, INK, PALE, RED, legend, titled
from geomextremes.plots._cloud import own_units, record_axes
from geomextremes.plots._pairs import Grid, grid_for, keyed, panels

TITLE = "Rows seen / mean expected"
#: By verdict, from -2 to 2.
_FILLS = {
    "far too few": to_rgba(BLUE, 0.75),
    "few": to_rgba(BLUE, 0.2),
    "as expected": to_rgba(PALE, 0.5),
    "many": to_rgba(RED, 0.2),
    "far too many": to_rgba(RED, 0.75),
}
#: An empty cell that expects fewer rows than this tests nothing, and is left blank.
_FEWEST_ROWS = 0.5
#: In points: the size of the numbers, and the width of a digit.
_FONT, _DIGIT = 7, 4.2


def count_map(
    fit: Fit,
    *,
    columns: Sequence[str | int] | None = None,
    bins: int = 10,
    prob: float = 0.95,
    anchor: bool | None = None,
    units: str = "data",
    ax: Axes | Grid | None = None,
    **selectors: Unpack[Selectors],
) -> Axes | Grid:
    """The rows seen over the rows expected in each cell. See `diagnostics.count_map`.

    A pale colour marks a cell outside its chance band, as a few will be under a right model. A
    strong one marks a cell that contradicts the model.

    Parameters
    ----------
    units : {"data", "exponential"}
    ax : Axes or array of Axes, optional
        For more than two columns, a grid as in `simulation`.
    """
    own_units(units)  # A mistake should not leave an empty figure open.
    result = diagnostics.count_map(
        fit, columns=columns, bins=bins, prob=prob, anchor=anchor, **selectors
    )
    state = fit._state
    shown, title = _positions(state, columns), titled(TITLE, result)
    if len(shown) == 2:
        ax = legend(draw_map(ax, state, title, shown, result, units), key(), handlelength=1)
        write_counts(ax, result, units)
        return ax
    grid = grid_for(ax, shown)
    for k, (pair, panel) in enumerate(panels(grid, shown).items()):
        one = result.isel(pair=k)
        write_counts(draw_map(panel, state, "", pair, one, units), one, units)
    return keyed(grid, title, key(), handlelength=1)


def key() -> dict[str, Patch]:
    return {name: Patch(facecolor=fill) for name, fill in _FILLS.items()}


def draw_map(
    ax: Axes | Grid | None,
    state: FitState,
    title: str,
    pair: Sequence[int],
    result: xr.Dataset,
    units: str,
) -> Axes:
    """The coloured cells of one pair."""
    ax = record_axes(ax, state, title, units, pair)
    ax.collections[-1].set(alpha=0.25, sizes=[3])
    (x, y, shown), seen = _cells(result, units), result["observed"]
    side = 1 * (seen > result["chance_upper"]) - 1 * (seen < result["chance_lower"])
    fills = np.array(list(_FILLS.values()))[2 + side * (1 + result["contradicted"])]
    fills[~shown] = 0
    fills = fills[: x.size - 1, : y.size - 1]
    ax.pcolormesh(x, y, fills.swapaxes(0, 1), edgecolors="white", linewidth=0.5)
    return ax


def _cells(result: xr.Dataset, units: str) -> tuple[Array, Array, Array]:
    """The edges along each column, without their padding, and which cells are shown."""
    x, y = (result[f"{units}_{j}"].dropna(f"edge_{j}").to_numpy() for j in (1, 2))
    return x, y, ((result["observed"] > 0) | (result["expected"] >= _FEWEST_ROWS)).to_numpy()


def write_counts(ax: Axes, result: xr.Dataset, units: str) -> None:
    """In each cell that has room for them, so call it once the limits are set."""
    x, y, shown = _cells(result, units)
    points = np.abs(np.divide(ax.bbox.size, ax.viewLim.size)) * 72 / ax.figure.dpi
    seen, expected = (result[name].to_numpy() for name in ("observed", "expected"))
    for i, j in np.argwhere(shown):
        mean = expected[i, j]
        pair = f"{seen[i, j]:.0f}", f"{mean:.{0 if mean >= 10 else 1 if mean >= 0.1 else 2}f}"
        width, height = np.abs([x[i + 1] - x[i], y[j + 1] - y[j]]) * points
        for lines in (["/".join(pair)], [pair[0], f"/{pair[1]}"]):
            if height >= _FONT * len(lines) and width >= _DIGIT * max(map(len, lines)):
                place = x[i : i + 2].mean(), y[j : j + 2].mean()
                text = ax.text(*place, "\n".join(lines), size=_FONT, color=INK, linespacing=1)
                text.set(ha="center", va="center", in_layout=False)
                break
