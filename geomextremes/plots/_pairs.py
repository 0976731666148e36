"""A grid of axes with a panel for each pair of columns."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, TypeAlias

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import NDArray

from geomextremes.plots._canvas import legend

#: A square array of `Axes`, as from `plt.subplots`.
Grid: TypeAlias = NDArray[np.object_]

#: In inches.
PANEL = 3.6


def grid_for(ax: Axes | Grid | None, shown: Sequence[int]) -> Grid:
    """The user's grid or that of a new figure, with the axes above its diagonal turned off."""
    size = len(shown) - 1
    if ax is None:
        inches = 1 + PANEL * size
        _, ax = plt.subplots(size, size, figsize=(inches, inches), layout="constrained")
    grid = np.asarray(ax, dtype=object)
    if grid.shape != (size, size) or not all(isinstance(x, Axes) for x in grid.flat):
        raise TypeError(
            f"The pairs of {size + 1} columns need ax to be a grid, as from plt.subplots({size}, "
            f"{size}). To draw on one Axes, choose two as columns."
        )
    for unused in grid[np.triu_indices(size, 1)]:
        unused.set_axis_off()
    return grid


def panels(grid: Grid, shown: Sequence[int]) -> dict[tuple[int, ...], Axes]:
    """By pair: its first column goes by the grid's columns, and its second by the rows."""
    return {(shown[i], shown[j]): grid[j - 1, i] for i, j in combinations(range(len(shown)), 2)}


def keyed(grid: Grid, title: str, entries: Mapping[str, Artist], **style: Any) -> Grid:
    """Put the title and the legend in the grid's empty corner."""
    key = legend(grid[0, -1], entries, loc="center", fontsize="medium", **style).get_legend()
    assert key is not None
    key.set_title(title)
    key.get_title().set(size="large")
    return grid
