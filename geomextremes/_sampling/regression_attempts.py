"""Sample one mixture of regressions, on the scale that its Laplace fit makes nearly standard."""

from dataclasses import replace
from math import ceil

import numpy as np
from scipy.special import logsumexp

from geomextremes._models import COEFFICIENT, Regressions
from geomextremes._numerics import regression_posterior, score_features
from geomextremes._nuts import Compiled, Run, convergence, sample
from geomextremes._sampling.attempts import diverges, harder
from geomextremes._sampling.conditional import ConditionalPart
from geomextremes._sampling.loo import loo_of_points, untempered
from geomextremes._sampling.part import LEAST_ESS, WORST_R_HAT, Health
from geomextremes._sampling.regression_modes import RegressionCandidate
from geomextremes._support import Array, Settings, compat

_CHAINS, _LEAST_DRAWS, _STARTS = 2, 240, 16
_MONITORED_AT = 7.0
_MOST_MOVED = 12


def fit_regression(candidate: RegressionCandidate, run: Run, settings: Settings) -> ConditionalPart:
    """Sample, check the result, and try harder if the check fails."""
    model, (mode, factor, *_), share = candidate
    compiled = Compiled.by_hand(model.spec.label, regression_posterior, mode.size)
    run = replace(
        run,
        chains=_CHAINS,
        draws=ceil(max(run.chains * run.draws * share / 4, _LEAST_DRAWS) / _CHAINS),
        tune=max(run.tune // 4, 60),
        max_depth=5,
        adaptation="diag",
        starts=0.5 * np.random.default_rng(run.seed).standard_normal((_STARTS, mode.size)),
    )
    for attempt in range(settings.retries + 1):
        trace = sample(compiled, candidate.table(), run)
        coefficients = mode + trace.positions @ factor.T
        r_hat, ess = convergence(_monitored(model.kernel, coefficients))
        diverged, unmixed = diverges(trace), r_hat > WORST_R_HAT or ess < LEAST_ESS
        if attempt == settings.retries or not (diverged or unmixed):
            break
        run = replace(harder(run, diverged, False), draws=run.draws * (2 if unmixed else 1))

    elpd, penalty, pareto_k = _loo(candidate, np.concatenate(trace.positions))
    divergences = int(trace.statistics["diverging"].sum())
    health = Health(r_hat, ess, divergences, float(np.nanmax(pareto_k)), 0.0)
    variables = {COEFFICIENT: coefficients}
    return ConditionalPart(variables, trace.statistics, elpd, penalty, health, model.spec)


def _monitored(kernel: Regressions, coefficients: Array) -> Array:
    """Each column's mean score on each side, far out. Components may swap; these do not."""
    own = kernel.split(flat := np.concatenate(coefficients))[0]
    laws = own, kernel.tied, 0.0, score_features(np.array(_MONITORED_AT))
    weights = kernel.shares(flat, _MONITORED_AT)[..., None]
    return (weights * kernel.normals(*laws)[0]).sum(axis=2).reshape(*coefficients.shape[:2], -1)


def _loo(candidate: RegressionCandidate, positions: Array) -> Array:
    """As `loo_of_cells`: a row that sways the posterior has the draws moved for it."""
    model, (mode, factor, mean, precision, *_), _ = candidate

    def evaluate(positions: Array) -> tuple[Array, Array]:
        values = np.array([model.at(x)[0] for x in mode + positions @ factor.T])
        return values, model.power * values.sum(axis=1) - (positions - mean) ** 2 @ precision / 2

    values, height = evaluate(positions)
    loo = loo_of_points(values, model.power)
    worst = np.argsort(-np.nan_to_num(loo[2]))[:_MOST_MOVED]
    for row in worst[loo[2, worst] > compat.GOOD_K].tolist():
        within = logsumexp(model.power * values[:, row], b=1 / len(values))
        some = mode + positions[:: -(-len(positions) // _STARTS)] @ factor.T
        slope = np.mean([model.at(x, slice(row, row + 1))[1].ravel() for x in some], axis=0)
        there, moved = evaluate(positions - slope @ factor)
        own = model.power * there[:, row]
        log_weights, pareto_k = compat.psis((height + own - moved)[None])
        if pareto_k[0] < loo[2, row]:
            elpd = logsumexp(log_weights[0] + own)
            loo[:, row] = *untempered(elpd, within - elpd, model.power), pareto_k[0]
    return loo
