"""The mass that draws of any family give to the cells of a grid on the exponential scale."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geomextremes._dependence import threshold_radius
from geomextremes._numerics import angle_rule
from geomextremes._support import Array


def cell_masses(batch: Any, edges: Sequence[Array], rays: int) -> Array:
    """Above the batch's threshold, (draws, cells of x1, cells of x2).

    `edges` are where the cells of each column begin. The last has no end.
    """
    w, weights = angle_rule(rays // 2)
    shares = w[:, None], 1 - w[:, None]
    crossings = [x / share for x, share in zip(edges, shares, strict=True)]
    # From one crossing to the next, a ray stays in one cell.
    start = np.sort(np.hstack(crossings))
    end = np.pad(start[:, 1:], [(0, 0), (0, 1)], constant_values=np.inf)
    i, j = ((r[:, None] <= start[..., None]).sum(axis=-1) - 1 for r in crossings)
    start = np.maximum(start, threshold_radius(batch.level, shares[0]))
    inside = (i >= 0) & (j >= 0) & (end > start)

    shape = (batch.indices.size, *start.shape)
    pieces = (np.broadcast_to(r, shape) for r in (start, np.where(inside, end, 0)))
    mass = batch.ray_mass(np.broadcast_to(w, shape[:2]), *pieces) * weights[:, None]
    cells = np.zeros((edges[0].size, edges[1].size, batch.indices.size))
    np.add.at(cells, (i[inside], j[inside]), mass[:, inside].T)
    return np.moveaxis(cells, -1, 0)
