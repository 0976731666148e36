"""A conditional model's exact posterior density, and its leave-one-out scores."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from geomextremes._dependence.conditional.candidates import Candidate
from geomextremes._dependence.conditional.cell_likelihood import Counts
from geomextremes._dependence.conditional.correction import TERMS
from geomextremes._dependence.loo import loo_of_points, untempered
from geomextremes._dependence.parameters import CORRECTION
from geomextremes._support import Array, compat

_STEP = 1e-4


class Evaluated(NamedTuple):
    """A model at some positions. Each array has a row for each."""

    positions: Array
    variables: Mapping[str, Array]
    log_shares: Array
    log_posterior: Array


def evaluate(candidate: Candidate, data: Counts, positions: Array) -> Evaluated:
    log_prior, variables = candidate.prior(positions[:, :-TERMS])
    correction = variables[CORRECTION] = positions[:, -TERMS:].copy()
    features = candidate.spec.kernel.features(data.cells.centres)
    log_shares = data.cells.log_shares(candidate.spec.log_density(variables, features, data.terms))
    log_posterior = log_shares @ data.counts + log_prior - (correction**2).sum(axis=1) / 2
    return Evaluated(positions, variables, log_shares, log_posterior)


def loo_of_cells(candidate: Candidate, data: Counts, draws: Evaluated) -> Array:
    """The elpd, penalty and Pareto k of one row in each cell; zeros for an empty cell."""
    seen, loo = data.counts > 0, np.zeros((3, data.counts.size))
    loo[:, seen] = loo_of_points(draws.log_shares[:, seen], data.power)
    for cell in np.flatnonzero(loo[2] > compat.GOOD_K).tolist():
        if (moved := _after_moving(candidate, data, draws, cell))[2] < loo[2, cell]:
            loo[:, cell] = moved
    return loo


def _after_moving(candidate: Candidate, data: Counts, draws: Evaluated, cell: int) -> Array:
    """For a row that sways the posterior: move the draws to where they would be without it.

    This is moment matching, with the move taken from one step of Newton's method.
    """
    mode, factor, *_ = candidate.laplace
    near = evaluate(candidate, data, mode + _STEP * np.vstack([0 * mode, factor.T]))
    slope = data.power * (near.log_shares[1:, cell] - near.log_shares[0, cell]) / _STEP
    moved = evaluate(candidate, data, draws.positions - factor @ slope)
    own = data.power * moved.log_shares[:, cell]
    log_weights, pareto_k = compat.psis((draws.log_posterior + own - moved.log_posterior)[None])
    elpd = logsumexp(log_weights[0] + own)
    within = logsumexp(data.power * draws.log_shares[:, cell], b=1 / own.size)
    return np.array([*untempered(elpd, within - elpd, data.power), pareto_k[0]])
