"""The record as a scatter plot, on which other things are drawn."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from geomextremes._fit import FitState
from geomextremes._support import Array, check_name
from geomextremes.plots._canvas import GREY, axes

_CROWD = 20_000
_CELLS = 250


def own_units(units: str) -> bool:
    return check_name("units", units, ("data", "exponential")) == "data"


def points(state: FitState, units: str) -> Array:
    return state.adjusted if own_units(units) else state.sample.x


def label(state: FitState, column: str, units: str = "data") -> str:
    if not own_units(units):
        return f"{column} (exponential)"
    return f"{column} (under average conditions)" if state.effects else column


def as_recorded(state: FitState) -> FitState:
    """For a picture of the rows themselves, which no covariate has adjusted."""
    return replace(state, effects=None)


def record_axes(
    ax: Any, state: FitState, title: str, units: str, pair: Sequence[int] = (0, 1)
) -> Axes:
    """Axes that show the record, in the units of the "data" or on "exponential" margins."""
    xy = points(state, units)[:, list(pair)]
    x, y = (label(state, state.record.columns[j], units) for j in pair)
    ax = axes(ax, title, x, y, (6, 5.5))
    scatter(ax, xy)
    return ax


def scatter(ax: Axes, xy: Array, color: str = GREY) -> None:
    """Draw points. Of a crowd, those that others would hide are left out; no outlier is."""
    if len(xy) > _CROWD:
        cells = ((xy - xy.min(axis=0)) / np.ptp(xy, axis=0).clip(1e-300) * _CELLS).astype(int)
        xy = xy[np.unique(cells @ [_CELLS + 1, 1], return_index=True)[1]]
    ax.scatter(xy[:, 0], xy[:, 1], s=7, color=color, alpha=0.6, linewidths=0, rasterized=True)
