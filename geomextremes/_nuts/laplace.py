"""Laplace approximations at the modes of a log density that has no gradient to offer."""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np

from geomextremes._nuts.modes import Modes
from geomextremes._support import Array

#: From positions (point, size) to finite values.
LogDensity: TypeAlias = Callable[[Array], Array]

_OFFSETS = (-3.0, -1.2, 1.2, 3.0)
_ITERATIONS = 30
_FRACTIONS = np.array([0, 0.02, 0.1, 0.4, 1, 2])
_LONGEST_STEP, _WIDEST = 1.5, 3.0
#: Newton's method stops when it expects to gain less than this.
_SETTLED = 0.05


def starts_around(centre: Array) -> Array:
    """The centre, and a few positions on each axis through it."""
    offsets = np.multiply.outer(_OFFSETS, np.eye(centre.size)).reshape(-1, centre.size)
    return centre + np.vstack([0 * centre, offsets])


def laplace_modes(log_density: LogDensity, starts: Array, negligible: float = 10.0) -> Modes:
    """By Newton's method from all the `starts` at once; the largest mode comes first.

    Differences are taken over about a standard deviation, so that corners do not mislead them. A
    mode with less than exp(-`negligible`) of the largest one's mass is left out.
    """
    x, widths = starts, np.full(starts.shape, 0.05)
    for _ in range(_ITERATIONS):
        heights, slopes, covariances = _quadratics(log_density, x, widths)
        kept = _distinct(x, heights, covariances)
        x, heights, slopes, covariances = x[kept], heights[kept], slopes[kept], covariances[kept]
        steps = (covariances @ slopes[..., None])[..., 0]
        gains = (slopes * steps).sum(axis=1) / 2
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        tried = x[:, None] + _FRACTIONS[:, None] * steps[:, None]
        there = log_density(np.concatenate(tried)).reshape(len(x), -1)
        x = tried[np.arange(len(x)), there.argmax(axis=1)]
        before = widths[kept]
        widths = np.diagonal(np.linalg.inv(covariances), axis1=1, axis2=2) ** -0.5
        widths = np.sqrt(widths * before).clip(widths / 2, 2 * widths)
        arrived = (gains < _SETTLED) | (there.max(axis=1) < heights + _SETTLED / 5)
        if (arrived & (np.abs(np.log(widths / before)) < 0.5).all(axis=1)).all():
            break
    modes = Modes(x, np.linalg.cholesky(covariances))
    masses = there.max(axis=1) + modes.log_volumes
    order = np.argsort(-masses)[: np.count_nonzero(masses > masses.max() - negligible)]
    return Modes(x[order], modes.factors[order])


@cache
def _stencil(size: int) -> tuple[Array, Array]:
    """Points around 0, and the matrix that takes values there to a quadratic's coefficients."""
    unit, (i, j) = np.eye(size), np.triu_indices(size, 1)
    ahead = np.vstack([unit, unit[i] + unit[j]])
    points = np.vstack([np.zeros(size), ahead, -ahead])
    squares = (points[:, :, None] * points[:, None]).reshape(len(points), -1) / 2
    return points, np.linalg.pinv(np.column_stack([np.ones(len(points)), points, squares])).T


def _quadratics(log_density: LogDensity, x: Array, widths: Array) -> tuple[Array, Array, Array]:
    """At each position: the height, the slope, and the inverse of the curvature's magnitude."""
    size = x.shape[1]
    points, solution = _stencil(size)
    values = log_density(np.concatenate(x[:, None] + points * widths[:, None])).reshape(len(x), -1)
    coefficients = (values - values[:, :1]) @ solution
    curvature = coefficients[:, 1 + size :].reshape(-1, size, size)
    precisions, axes = np.linalg.eigh(curvature / widths[:, None] / widths[..., None])
    precisions = np.abs(precisions).clip(_WIDEST**-2, 1e10)
    covariances = (axes / precisions[:, None]) @ axes.swapaxes(1, 2)
    return values[:, 0], coefficients[:, 1 : 1 + size] / widths, covariances


def _distinct(x: Array, heights: Array, covariances: Array) -> Array:
    """Which positions are not within two standard deviations of a higher one, and it of them."""
    near = np.linalg.norm(Modes(x, np.linalg.cholesky(covariances)).standardised(x), axis=-1) < 2
    rank = np.argsort(np.argsort(-heights))
    return ~(near & near.T & (rank[:, None] < rank)).any(axis=0)
