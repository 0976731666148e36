"""PSIS-LOO of a radial or an angular part, without a draws × observations array.

Terms that depend on the angle alone are computed on a grid and interpolated. The rest go in
chunks. Most points get a weighted sample of the draws.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtri

from geomextremes._dependence.geometric.parts import Draws
from geomextremes._dependence.loo import Loo, Thinned, leave_one_out
from geomextremes._dependence.sample import ExponentialSample
from geomextremes._support import Array

_CHUNK = 60_000
#: For each parameter up to a limit, the sample has so many draws, or more if they give few terms.
_DRAWS, _TERMS, _MOST_PARAMETERS = 60, 25_000, 8
_DRAWS_A_CONTROL = 6


def part_loo(draws: Draws, sample: ExponentialSample, power: float, exact: bool) -> Loo:
    """At each of the part's rows."""
    tau, rows = draws.spec.tau, draws.spec.rows(sample)
    logit, above = sample.logit[rows], False if tau is None else sample.exceeds(tau)[rows]
    direct = np.full(rows.size, exact) | above
    # Gauges have a corner at w = 1/2, so each side of it gets a curve of its own.
    sides = [side for side in (~direct & (logit < 0), ~direct & (logit >= 0)) if side.any()]
    grids = [np.flatnonzero(side)[_grid(logit[side])] for side in sides]
    computed = np.concatenate([np.flatnonzero(direct), *grids])

    def chunks(some: Draws, points: Array) -> Iterator[Array]:
        step, wanted = max(_CHUNK // len(some), 1), rows[computed[points]]
        return (
            some.log_likelihood(sample, wanted[k : k + step]) for k in range(0, wanted.size, step)
        )

    result = np.full((3, rows.size), np.nan)
    picked, weights = _weighted_sample(draws, computed.size)
    thinned = Thinned(chunks(draws[picked], np.arange(computed.size)), weights)
    result[:, computed] = leave_one_out(
        partial(chunks, draws), computed.size, power, thinned=thinned
    )
    for side, grid in zip(sides, grids, strict=True):
        known = result[:2, grid]
        curve = CubicSpline(logit[grid], known, axis=1)(logit[side]) if grid.size > 1 else known
        result[:2, side] = curve
    return Loo(*result)


def _weighted_sample(draws: Draws, points: int) -> tuple[Array, Array]:
    """Some draws, and weights that give their normal scores about the moments that all draws have.

    Those are control variates. A point's log-likelihood is nearly linear in the parameters, so its
    elpd depends on little else.
    """
    values = np.hstack([x.reshape(len(draws), -1) for x in draws.values.values()])
    values = values[:, np.ptp(values, axis=0) > 0][:, :_MOST_PARAMETERS]
    count = max(values.shape[1], 1) * max(_TERMS // points, _DRAWS)
    picked = np.linspace(0, len(draws) - 1, min(count, len(draws))).astype(int)
    z = ndtri((values.argsort(axis=0).argsort(axis=0) + 0.5) / len(draws))
    first, second = np.triu_indices(z.shape[1])
    controls = np.hstack([z, z[:, first] * z[:, second], z**3, z**4])
    controls = controls[:, : picked.size // _DRAWS_A_CONTROL]
    controls = ((controls - controls.mean(axis=0)) / controls.std(axis=0))[picked]
    gap = controls.mean(axis=0)
    shift = np.linalg.lstsq((controls - gap).T, gap, rcond=1e-3)[0]
    weights = np.maximum(1 / picked.size - shift, 0)
    return picked, weights / weights.sum()


def _grid(logit: Array) -> Array:
    """The indices of the points to interpolate between, in order of angle."""
    distinct, index = np.unique(logit, return_index=True)
    size = int(6 * distinct.size ** (1 / 3)) + 2
    # Even in rank, where the points are; even in angle, where they are sparse; and the outermost.
    picks = np.r_[
        np.linspace(0, distinct.size - 1, size).astype(int),
        distinct.searchsorted(np.linspace(distinct[0], distinct[-1], size // 3)[:-1]),
        np.arange(-4, 4) % distinct.size,
    ]
    picks = np.unique(picks)
    # Nearly equal knots would let the spline amplify the small steps that smoothing leaves.
    return index[picks[np.diff(distinct[picks], prepend=-np.inf) > 1e-6]]
