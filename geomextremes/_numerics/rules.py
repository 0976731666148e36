"""Quadrature rules: for an integral over angles, and for a sum over data."""

from functools import cache

import numpy as np

from geomextremes._support import Array


@cache
def gauss_legendre(points: int) -> tuple[Array, Array]:
    """Nodes and weights on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2


@cache
def angle_rule(per_side: int) -> tuple[Array, Array]:
    """Ascending nodes and weights on (0, 1), crowded at 0, 1/2 and 1.

    Those are the places where gauges have corners and angular densities have peaks.
    """
    s, weights = gauss_legendre(2)
    cells = per_side // 2
    s, weights = ((np.arange(cells)[:, None] + s) / cells).ravel(), np.tile(weights / cells, cells)
    w, weights = np.sin(np.pi * s / 2) ** 2 / 2, weights * np.pi * np.sin(np.pi * s) / 4
    return np.concatenate([w, 1 - w[::-1]]), np.concatenate([weights, weights[::-1]])


def two_point_rule(points: Array, weights: Array, starts: Array) -> tuple[Array, Array]:
    """Replace each bin of weighted points by two nodes with the same moments up to the third.

    `points` ascend, and bin k begins at index ``starts[k]``. Both results are (bins, 2). The nodes
    lie within their bin, and a bin of one or two points is reproduced exactly.
    """
    sizes = np.diff(starts, append=points.size)
    mass = np.add.reduceat(weights, starts)
    mean = np.add.reduceat(weights * points, starts) / mass
    centred = points - np.repeat(mean, sizes)
    squares = weights * centred**2
    variance = np.where(sizes > 1, np.add.reduceat(squares, starts) / mass, 0)
    spread = variance > 0
    lean = np.add.reduceat(squares * centred, starts) / mass / np.where(spread, 2 * variance, 1)
    half_gap = np.sqrt(lean**2 + variance)
    left = np.where(spread, (1 + lean / np.where(spread, half_gap, 1)) / 2, 1)
    nodes = (mean + lean)[:, None] + half_gap[:, None] * [-1, 1]
    return nodes, mass[:, None] * np.column_stack([left, 1 - left])
