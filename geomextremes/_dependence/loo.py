"""Leave-one-out log predictive densities of a part, without a draws × observations array.

Three savings make this cheap. Terms that depend on the angle alone are computed on a grid and
interpolated. The rest go in chunks, on thinned draws. And Pareto smoothing, which changes nothing
where the importance ratios hardly vary, is kept for the points whose ratios vary most.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import logsumexp

from geomextremes._dependence.cells import Cells
from geomextremes._dependence.geometric.parts import Draws, Part
from geomextremes._dependence.sample import ExponentialSample
from geomextremes._numerics import NUMPY, gamma
from geomextremes._support import Array, psis

_CHUNK = 200_000
_THINNED = 500
_IMPLIED_DRAWS = 100
_ALWAYS_SMOOTHED = 4
_SMOOTHED_ABOVE_PENALTY = 0.1


class Loo(NamedTuple):
    """Pointwise values. `pareto_k` is NaN at points that needed no smoothing."""

    elpd: Array
    penalty: Array
    pareto_k: Array


def log_likelihood_chunks(draws: Draws, sample: ExponentialSample, rows: Array) -> Iterator[Array]:
    """The exact log-likelihood, (draws, some points) at a time."""
    step = max(_CHUNK // len(draws), 1)
    for start in range(0, rows.size, step):
        yield draws.log_likelihood(sample, rows[start : start + step])


def smoothed_loo(log_likelihood: Array, power: float) -> Loo:
    """ArviZ's PSIS-LOO for (draws, points), where the draws saw the likelihood to `power`."""
    log_likelihood = power * log_likelihood
    by_point = np.ascontiguousarray(log_likelihood.T)
    elpd, penalty = _plain_loo(log_likelihood)
    log_mean, pareto_k = elpd + penalty, np.zeros_like(elpd)
    # No tail can be fitted to ratios whose largest are all the same, and none is needed.
    lowest = np.partition(by_point, 4, axis=1)[:, :5]
    varies = np.ptp(lowest, axis=1) > 1e-10
    if varies.any():
        log_weights, pareto_k[varies] = psis(by_point[varies])
        elpd[varies] = logsumexp(log_weights + by_point[varies], axis=1)
    return Loo(*untempered(elpd, log_mean - elpd, power), pareto_k)


def untempered(elpd: Array, penalty: Array, power: float) -> tuple[Array, Array]:
    """From leaving out one row of a tempered likelihood, to leaving out a cluster of 1 / `power`.

    Reweighting the draws that far would be unstable, so the penalty, which to second order is the
    variance of the log-likelihood, is scaled instead. With `power` 1 nothing changes.
    """
    return (elpd + penalty * (1 - 1 / power) / 2) / power, penalty / power**2


def part_loo(draws: Draws, sample: ExponentialSample, power: float, exact: bool) -> Loo:
    """Leave-one-out values at each of the part's rows."""
    tau, rows = draws.spec.tau, draws.spec.rows(sample)
    logit, above = sample.logit[rows], False if tau is None else sample.exceeds(tau)[rows]
    direct = np.full(rows.size, exact or sample.columns > 2) | above
    # Gauges have a corner at w = 1/2, so each side of it gets a curve of its own.
    sides = [side for side in (~direct & (logit < 0), ~direct & (logit >= 0)) if side.any()]
    grids = [np.flatnonzero(side)[_grid(logit[side])] for side in sides]
    computed = np.concatenate([np.flatnonzero(direct), *grids])
    result = np.full((3, rows.size), np.nan)
    result[:, computed] = _at_rows(draws, sample, rows[computed], power)
    for side, grid in zip(sides, grids, strict=True):
        known = result[:2, grid]
        curve = CubicSpline(logit[grid], known, axis=1)(logit[side]) if grid.size > 1 else known
        result[:2, side] = curve
    return Loo(*result)


def _plain_loo(log_likelihood: Array) -> Array:
    """The elpd and the penalty, (2, points), by importance sampling with no smoothing."""
    centre = log_likelihood.mean(axis=0)
    ratio = np.exp(np.clip(log_likelihood - centre, -700, 700))
    elpd = -np.log((1 / ratio).mean(axis=0))
    return np.stack([centre + elpd, np.log(ratio.mean(axis=0)) - elpd])


def loo_of_points(log_likelihood: Array, power: float) -> Array:
    """The three rows of a `Loo`, for a log-likelihood (draws, points) that is held whole."""
    plain = _plain_loo(power * log_likelihood)
    return _with_worst_smoothed(plain, lambda worst: [log_likelihood[:, worst]], power)


def conditional_loo(
    pairs: Mapping[str, tuple[Part, Part]], cells: Cells, power: float
) -> dict[str, Array]:
    """The elpd and penalty of a row in each cell, under the p(m | t, j) of each geometric model.

    Dividing a posterior by that factor leaves out a row's m, and nothing else of the row.
    """
    t, m, side, _ = cells.centres
    r, w = t + m, np.where(side, m, t) / (t + m)

    def some(part: Part) -> Draws:
        return part.draws(slice(None, None, max(part.size // _IMPLIED_DRAWS, 1)))

    angles = {
        part: some(part).log_density(w) for part in {angular for _, angular in pairs.values()}
    }
    result = {}
    for name, (radial, angular) in pairs.items():
        draws = some(radial)
        along = gamma.log_density(NUMPY, r, draws.gamma_shape, draws.rate(w)) - np.log(r)
        log_shares = cells.log_shares(along + angles[angular])
        elpd, penalty = _plain_loo(power * log_shares)
        result[name] = np.stack(untempered(elpd, penalty, power))
    return result


def _at_rows(draws: Draws, sample: ExponentialSample, rows: Array, power: float) -> Array:
    chunks = log_likelihood_chunks(draws[:: max(len(draws) // _THINNED, 1)], sample, rows)
    plain = np.hstack([_plain_loo(power * chunk) for chunk in chunks])
    return _with_worst_smoothed(
        plain, lambda i: log_likelihood_chunks(draws, sample, rows[i]), power
    )


def _with_worst_smoothed(
    plain: Array, chunks_at: Callable[[Array], Iterable[Array]], power: float
) -> Array:
    elpd, penalty = plain
    result = np.vstack([*untempered(elpd, penalty, power), np.full(elpd.size, np.nan)])
    count = max(_ALWAYS_SMOOTHED, np.count_nonzero(penalty > _SMOOTHED_ABOVE_PENALTY))
    worst = np.argsort(-penalty)[:count]
    result[:, worst] = np.hstack([smoothed_loo(chunk, power) for chunk in chunks_at(worst)])
    return result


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
