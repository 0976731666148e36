"""Quadrature rules: for an integral over angles, and for a sum over data."""

from functools import cache
from itertools import permutations
from math import factorial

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


def even_points(count: int, dimensions: int) -> Array:
    """(dimension, point) in the unit cube. The first coordinate ascends, and any run is even."""
    steps = np.append(1 / count, np.sqrt([2, 3, 5, 7, 11, 13, 17])[: dimensions - 1] % 1)
    return np.outer(steps, np.arange(count) + 0.5) % 1


@cache
def simplex_rule(columns: int) -> tuple[Array, Array]:
    """Some thousands of nodes (column, node) on the simplex, with weights for dw1 ... dw(d-1).

    Gauges have corners where two columns are equal, so each order of the columns has its own nodes.
    They crowd towards the directions in which some columns are equal and the rest are zero.
    """
    from scipy.stats import qmc

    orders = np.array(list(permutations(range(columns))))
    u = qmc.Sobol(columns - 1, rng=0).random_base2(11).T
    u = u[:, : u.shape[1] // len(orders) * len(orders)]
    # The gaps between the ranked coordinates sum to 1. One takes all but `away`; the rest share it.
    away = rest = u[0] ** 1.5
    others = []
    for k, turn in enumerate(u[1:], 2):
        others.append(rest * (1 - turn ** (1 / (columns - k))))
        rest = rest - others[-1]
    gaps = np.hstack([np.roll([1 - away, *others, rest], k, axis=0) for k in range(columns)])
    density = ((1 - gaps) ** (2 / 3 - columns + 1)).sum(axis=0)
    order = np.tile(orders.repeat(u.shape[1] // len(orders), axis=0).T, columns)
    x = np.take_along_axis(np.cumsum(gaps, axis=0), order, axis=0).clip(1e-12)
    weights = 1 / density / x.sum(axis=0) ** columns
    return x / x.sum(axis=0), weights / weights.sum() / factorial(columns - 1)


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
