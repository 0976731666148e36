"""Sample one mixture of regressions, on the scale that its Laplace fit makes nearly standard."""

from dataclasses import replace
from math import ceil

import numpy as np

from geomextremes._dependence.conditional.parts import ConditionalPart
from geomextremes._dependence.geometric.parts import LEAST_ESS, WORST_R_HAT, Health
from geomextremes._dependence.geometric.sampling import SEPARATE_MODES, diverges, harder
from geomextremes._dependence.loo import loo_of_points
from geomextremes._dependence.regression.laplace import RegressionCandidate
from geomextremes._dependence.regression.mixtures import COEFFICIENT, RegressionMixture
from geomextremes._numerics import regression_posterior, score_features
from geomextremes._nuts import Compiled, Run, convergence, sample
from geomextremes._support import Array, Settings

_CHAINS, _LEAST_DRAWS, _STARTS = 2, 240, 16
_MONITORED_AT = 7.0
#: Among hundreds of coefficients a few rows always have a high Pareto k, and their error is far
#: less than the spread of the weights' bootstrap. So a model's k is the one that this share exceed.
_UNSTABLE_SHARE = 0.05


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
        run = harder(run, diverged, False)
        if r_hat > SEPARATE_MODES:
            # A chain has found another arrangement of the components. Both now start in the better.
            run = replace(run, starts=trace.positions[trace.statistics["lp"].mean(axis=1).argmax()])
        if unmixed and (attempt or r_hat <= SEPARATE_MODES):
            run = replace(run, draws=2 * run.draws)

    values = np.array([model.at(x)[0] for x in np.concatenate(coefficients)])
    elpd, penalty, pareto_k = loo_of_points(values, model.power)
    ranked = np.sort(pareto_k[np.isfinite(pareto_k)])[::-1][: int(_UNSTABLE_SHARE * elpd.size) + 1]
    divergences = int(trace.statistics["diverging"].sum())
    health = Health(r_hat, ess, divergences, float(ranked[-1]), 0.0)
    variables = {COEFFICIENT: coefficients}
    return ConditionalPart(variables, trace.statistics, elpd, penalty, health, model.spec)


def _monitored(kernel: RegressionMixture, coefficients: Array) -> Array:
    """Each column's mean score on each side, far out. Components may swap; these do not."""
    own = kernel.split(flat := np.concatenate(coefficients))[0]
    laws = own, kernel.dependent, 0.0, score_features(np.array(_MONITORED_AT))
    weights = kernel.shares(flat, _MONITORED_AT)[..., None]
    return (weights * kernel.normals(*laws)[0]).sum(axis=2).reshape(*coefficients.shape[:2], -1)
