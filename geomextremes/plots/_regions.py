"""Regions of risk, over the record."""

from collections.abc import Iterable
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from geomextremes import diagnostics
from geomextremes._averaging import Selectors
from geomextremes._fit import Fit, FitState, state_of
from geomextremes._regions import Both, Box, Region, Regions, Union, named
from geomextremes._support import Array
from geomextremes.plots._canvas import colour, legend
from geomextremes.plots._cloud import as_recorded, own_units, points, record_axes

_GRID = 400


def risk_regions(
    fit: Fit,
    regions: Regions,
    *,
    prob: float = 0.95,
    anchor: bool | None = None,
    units: str = "data",
    ax: Axes | None = None,
    **selectors: Unpack[Selectors],
) -> Axes:
    """Regions over the record, with their probabilities. See `diagnostics.risk_regions`.

    Parameters
    ----------
    units : {"data", "exponential"}
        The scale of the picture. The regions are always given in the data's own units.
    """
    state_of(fit).check_two("The plot of risk_regions")
    by_name = named(regions)
    table = diagnostics.risk_regions(fit, by_name, prob=prob, anchor=anchor, **selectors)
    if fit._state.effects and not own_units(units):
        raise ValueError(
            'With covariates a region moves on the exponential scale: use units="data".'
        )
    state = as_recorded(fit._state)
    shapes = {name: state.predictor([]).oriented(region) for name, region in by_name.items()}
    ax, entries = record_axes(ax, state, "Risk regions", units), {}
    lines = [_grid_line(state, shapes.values(), j, units) for j in (0, 1)]
    values = lines if units == "data" else _in_own_units(state, lines)
    for k, (name, region) in enumerate(shapes.items()):
        inside, fill = region.contains(*np.meshgrid(*values)), to_rgba(colour(k), 0.25)
        ax.contourf(*lines, inside, [0.5, 1.5], colors=[fill])
        if inside.any() and not inside.all():
            ax.contour(*lines, inside, [0.5], colors=colour(k), linewidths=1)
        label = "{}: {median:.2g} ({lower:.2g} to {upper:.2g})".format(name, **table.loc[name])
        entries[label] = Patch(facecolor=fill, edgecolor=colour(k))
    # Below the axes, since any corner of them may hold a region.
    return legend(ax, entries, loc="upper center", bbox_to_anchor=(0.5, -0.12))


def _grid_line(state: FitState, regions: Iterable[Region], j: int, units: str) -> Array:
    """Values of column j that span the record and reach into every region."""
    marks = np.array([x for region in regions for x in _landmarks(state, region)[j]])
    marks = marks if units == "data" else state.margins[j].to_exponential(marks)
    marks = marks[np.isfinite(marks)]
    shown = np.append(points(state, units)[:, j], marks)
    room = 0.08 * np.ptp(shown)
    line = np.linspace(shown.min() - room if units == "data" else 0, shown.max() + room, _GRID)
    # Points on both sides of each bound keep corners sharp, and a thin box in view.
    return np.union1d(
        line, np.clip(marks[:, None] + room * np.array([-1e-4, 1e-4]), *line[[0, -1]])
    )


def _landmarks(state: FitState, region: Region) -> list[list[float]]:
    """For each column, the bounds of a region's boxes, or a function's least extreme point."""
    if isinstance(region, Both | Union):
        first, second = _landmarks(state, region.first), _landmarks(state, region.second)
        return [a + b for a, b in zip(first, second, strict=True)]
    if isinstance(region, Box):
        return [[x for x in side if x is not None] for side in (region.x1, region.x2)]
    x = np.meshgrid(*[np.geomspace(0.01, 100, _GRID)] * 2)
    values = _in_own_units(state, x)
    distance = np.where(region.contains(*values), np.hypot(*x), np.inf)
    return [[v.flat[distance.argmin()]] if distance.min() < np.inf else [] for v in values]


def _in_own_units(state: FitState, x: Iterable[Array]) -> list[Array]:
    return [margin.from_exponential(v) for margin, v in zip(state.margins, x, strict=True)]
