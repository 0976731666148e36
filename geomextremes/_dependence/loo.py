"""Pointwise leave-one-out scores, by Pareto-smoothed importance sampling (PSIS-LOO).

Smoothing changes nothing where the importance ratios hardly vary, so to save time it is kept for
the points whose ratios vary most.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from geomextremes._support import Array, psis

_ALWAYS_SMOOTHED = 4
_SMOOTHED_ABOVE_PENALTY = 0.1


class Loo(NamedTuple):
    """Pointwise values. `pareto_k` is NaN at points that needed no smoothing."""

    elpd: Array
    penalty: Array
    pareto_k: Array


class Thinned(NamedTuple):
    """Chunks (draws, points) of a log-likelihood at some of the draws, and those draws' weights."""

    chunks: Iterable[Array]
    weights: Array | None = None


def untempered(elpd: Array, penalty: Array, power: float) -> tuple[Array, Array]:
    """From leaving out one row of a tempered likelihood, to leaving out a cluster of 1 / `power`.

    Reweighting the draws that far would be unstable, so the penalty, which to second order is the
    variance of the log-likelihood, is scaled instead. With `power` 1 nothing changes.
    """
    return (elpd + penalty * (1 - 1 / power) / 2) / power, penalty / power**2


def leave_one_out(
    log_likelihood: Callable[[Array], Iterable[Array]],
    points: int,
    power: float,
    smoothed: int = _ALWAYS_SMOOTHED,
    thinned: Thinned | None = None,
) -> Loo:
    """Of so many points, under draws that saw the likelihood raised to `power`.

    `log_likelihood` gives (draws, some) of the points that it is asked for, a chunk at a time. The
    points that need it are smoothed, and at least so many; none if `smoothed` is 0. The others may
    go by `thinned` draws.
    """
    chunks, weights = thinned or Thinned(log_likelihood(np.arange(points)))
    result = np.hstack([_unsmoothed(power * chunk, weights) for chunk in chunks])
    if smoothed:
        count = max(smoothed, np.count_nonzero(result[1] > _SMOOTHED_ABOVE_PENALTY))
        worst = np.argsort(-result[1])[:count]
        result[:, worst] = np.hstack([_smoothed(power * x) for x in log_likelihood(worst)])
    return Loo(*untempered(result[0], result[1], power), result[2])


def loo_of(log_likelihood: Array, power: float, smoothed: int = _ALWAYS_SMOOTHED) -> Loo:
    """The same for a log-likelihood (draws, points) that is held whole."""
    return leave_one_out(lambda x: [log_likelihood[:, x]], log_likelihood.shape[1], power, smoothed)


def _unsmoothed(log_likelihood: Array, weights: Array | None = None) -> Array:
    weights = np.full(len(log_likelihood), 1 / len(log_likelihood)) if weights is None else weights
    centre = weights @ log_likelihood
    ratio = log_likelihood - centre
    within = np.log(weights @ np.exp(ratio.clip(-700, 700, out=ratio), out=ratio))
    elpd = -np.log(weights @ np.reciprocal(ratio, out=ratio))
    return np.stack([centre + elpd, within - elpd, np.full(elpd.size, np.nan)])


def _smoothed(log_likelihood: Array) -> Array:
    by_point = np.ascontiguousarray(log_likelihood.T)
    elpd, penalty, _ = _unsmoothed(log_likelihood)
    log_mean, pareto_k = elpd + penalty, np.zeros_like(elpd)
    # No tail can be fitted to ratios whose largest are all the same, and none is needed.
    varies = np.ptp(np.partition(by_point, 4, axis=1)[:, :5], axis=1) > 1e-10
    if varies.any():
        log_weights, pareto_k[varies] = psis(by_point[varies])
        elpd[varies] = logsumexp(log_weights + by_point[varies], axis=1)
    return np.stack([elpd, log_mean - elpd, pareto_k])
