"""Leave-one-out log predictive densities of a part, without a draws × observations array.

Three savings make this cheap. Terms that depend on the angle alone are computed on a grid and
interpolated. The rest go in chunks, on thinned draws. And Pareto smoothing, which changes nothing
where the importance ratios hardly vary, is kept for the points whose ratios vary most.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import expit, logsumexp

from geomextremes._compat import psis
from geomextremes._parts.part import Draws
from geomextremes._polar import Cloud
from geomextremes._typing import Array

_CHUNK = 200_000
_THINNED = 500
_ALWAYS_SMOOTHED = 8
_SMOOTHED_ABOVE_PENALTY = 0.03


class Loo(NamedTuple):
    """Pointwise values. `pareto_k` is NaN at points that needed no smoothing."""

    elpd: Array
    penalty: Array
    pareto_k: Array


def log_likelihood_chunks(draws: Draws, r: Array, w: Array, level: float) -> Iterator[Array]:
    """The exact log-likelihood, (draws, some points) at a time."""
    step = max(_CHUNK // len(draws), 1)
    for start in range(0, r.size, step):
        yield draws.log_likelihood(r[start : start + step], w[start : start + step], level)


def smoothed_loo(log_likelihood: Array) -> Loo:
    """ArviZ's PSIS-LOO for (draws, points)."""
    by_point = np.ascontiguousarray(log_likelihood.T)
    log_mean = logsumexp(by_point, axis=1) - np.log(len(log_likelihood))
    elpd, pareto_k = _plain_loo(log_likelihood)[0], np.zeros_like(log_mean)
    # No tail can be fitted to ratios whose largest are all the same, and none is needed.
    lowest = np.partition(by_point, 4, axis=1)[:, :5]
    varies = np.ptp(lowest, axis=1) > 1e-10
    if varies.any():
        log_weights, pareto_k[varies] = psis(by_point[varies])
        elpd[varies] = logsumexp(log_weights + by_point[varies], axis=1)
    return Loo(elpd, log_mean - elpd, pareto_k)


def part_loo(draws: Draws, cloud: Cloud, exact: bool) -> Loo:
    """Leave-one-out values at each of the part's rows."""
    tau = draws.spec.tau
    rows = draws.spec.rows(cloud)
    level = np.inf if tau is None else cloud.level(tau)
    direct = (cloud.larger[rows] > level) | exact
    result = np.full((3, rows.size), np.nan)
    if direct.any():
        chosen = rows[direct]
        result[:, direct] = _at_points(draws, cloud.radius[chosen], cloud.angle[chosen], level)
    # Gauges have a corner at w = 1/2, so each side of it gets a curve of its own.
    for side in (cloud.logit[rows] < 0, cloud.logit[rows] >= 0):
        if (smooth := side & ~direct).any():
            result[:, smooth] = _along_angles(draws, cloud.logit[rows[smooth]], level)
    return Loo(*result)


def _plain_loo(log_likelihood: Array) -> Array:
    """The elpd and the penalty, (2, points), by importance sampling with no smoothing."""
    centre = log_likelihood.mean(axis=0)
    ratio = np.exp(np.clip(log_likelihood - centre, -700, 700))
    elpd = -np.log((1 / ratio).mean(axis=0))
    return np.stack([centre + elpd, np.log(ratio.mean(axis=0)) - elpd])


def _at_points(draws: Draws, r: Array, w: Array, level: float) -> Array:
    thinned = draws[:: max(len(draws) // _THINNED, 1)]
    plain = np.hstack([_plain_loo(x) for x in log_likelihood_chunks(thinned, r, w, level)])
    result = np.vstack([plain, np.full(r.size, np.nan)])
    count = max(_ALWAYS_SMOOTHED, np.count_nonzero(plain[1] > _SMOOTHED_ABOVE_PENALTY))
    worst = np.argsort(-plain[1])[:count]
    chunks = log_likelihood_chunks(draws, r[worst], w[worst], level)
    result[:, worst] = np.hstack([smoothed_loo(chunk) for chunk in chunks])
    return result


def _along_angles(draws: Draws, logit: Array, level: float) -> Array:
    """`_at_points` for points below the threshold, where only the angle matters."""
    distinct = np.unique(logit)
    size = int(8 * distinct.size ** (1 / 3)) + 2
    # Even in rank, where the points are; even in angle, where they are sparse; and the outermost.
    picks = np.r_[
        np.linspace(0, distinct.size - 1, size).astype(int),
        distinct.searchsorted(np.linspace(distinct[0], distinct[-1], size // 3)[:-1]),
        np.arange(-4, 4) % distinct.size,
    ]
    grid = distinct[np.unique(picks)]
    # Nearly equal knots would let the spline amplify the small steps that smoothing leaves.
    grid = grid[np.diff(grid, prepend=-np.inf) > 1e-6]
    values = _at_points(draws, np.full(grid.size, 1e-300), expit(grid), level)
    if grid.size == 1:
        return np.repeat(values, logit.size, axis=1)
    nearest = np.minimum(grid.searchsorted(logit), grid.size - 1)
    pareto_k = np.where(grid[nearest] == logit, values[2, nearest], np.nan)
    return np.vstack([CubicSpline(grid, values[:2], axis=1)(logit), pareto_k])
