"""Sample one conditional model, on the scale that its Laplace fit makes nearly standard normal."""

from dataclasses import replace
from math import ceil

import numpy as np

from geomextremes._models import CONDITIONAL, CORRECTION, TERMS, by_strip, chosen
from geomextremes._nuts import Compiled, Modes, Run, Trace, compile_once, convergence, sample
from geomextremes._sampling.attempts import diverges, harder
from geomextremes._sampling.conditional import ConditionalPart
from geomextremes._sampling.counts import Counts, formula_model, tabulated_model
from geomextremes._sampling.loo import loo_of_points
from geomextremes._sampling.part import LEAST_ESS, WORST_R_HAT, Health
from geomextremes._sampling.screening import Candidate
from geomextremes._support import Array, Settings

_CHAINS = 2
_LEAST_DRAWS = 200
_STARTS = 16


def sampler_of(candidate: Candidate, settings: Settings) -> Compiled:
    """From this process's memory, from disk, or compiled now."""
    kernel, priors = candidate.spec.kernel, settings.priors
    if _is_tabulated(candidate, settings):
        return compile_once((), tabulated_model, "the conditional model")
    recipe = kernel, chosen(CONDITIONAL, kernel, priors)
    return compile_once(recipe, lambda: formula_model(kernel, priors), f"the {kernel.name} kernel")


def fit_conditional(
    candidate: Candidate, model: Compiled, data: Counts, run: Run, settings: Settings
) -> ConditionalPart:
    spec, prior, laplace, _ = candidate
    features, run = spec.kernel.features(data.cells.centres), _preconditioned(run, candidate)
    if _is_tabulated(candidate, settings):
        sd = float(np.linalg.norm(laplace.factor[0]))
        table = data.tabulated(spec.size, spec.kernel, prior, laplace.mode[0], sd)
    else:
        table = data.table(spec.size, features)

    for attempt in range(settings.retries + 1):
        trace = sample(model, table, run)
        log_prior, variables = prior(trace.positions[..., :-TERMS])
        variables[CORRECTION] = trace.positions[..., -TERMS:].copy()
        flat = {name: np.concatenate(x) for name, x in variables.items()}
        log_shares = data.cells.log_shares(spec.log_density(flat, features, data.terms))
        r_hat, ess = convergence(_monitored(trace, log_shares))
        diverged, unmixed = diverges(trace), r_hat > WORST_R_HAT or ess < LEAST_ESS
        if attempt == settings.retries or not (diverged or unmixed):
            break
        run = harder(run, diverged, unmixed)

    exact = log_shares @ data.counts + log_prior.ravel() - (flat[CORRECTION] ** 2).sum(axis=1) / 2
    error = float(np.ptp(trace.statistics["lp"].ravel() - exact))
    seen, loo = data.counts > 0, np.zeros((3, data.counts.size))
    loo[:, seen] = loo_of_points(log_shares[:, seen], data.power)
    divergences = int(trace.statistics["diverging"].sum())
    health = Health(r_hat, ess, divergences, float(np.nanmax(loo[2])), error)
    return ConditionalPart(variables, trace.statistics, loo[0], loo[1], health, spec)


def _is_tabulated(candidate: Candidate, settings: Settings) -> bool:
    return candidate.prior.start.size == 1 and not settings.exact


def _preconditioned(run: Run, candidate: Candidate) -> Run:
    """A run with draws in proportion to the model's weight, and little left to tune."""
    mode, factor, *_ = candidate.laplace
    total = max(run.chains * run.draws * max(candidate.share / 2, 0.1), _LEAST_DRAWS)
    normal = np.random.default_rng(run.seed).standard_normal((_STARTS, mode.size))
    return replace(
        run,
        chains=_CHAINS,
        draws=ceil(total / _CHAINS),
        tune=max(run.tune // 6, 40),
        max_depth=6,
        adaptation="diag",
        starts=mode + normal @ factor.T,
        modes=Modes(mode[None], factor[None]),
    )


def _monitored(trace: Trace, log_shares: Array) -> Array:
    """The kernel's parameters, and the mean place of m in the two highest strips.

    Most of the correction's coefficients keep their prior, so it is judged on what it does.
    """
    shares = by_strip(np.exp(log_shares))[:, -2:]
    places = (shares @ np.arange(shares.shape[-1])).reshape(*trace.positions.shape[:2], -1)
    return np.concatenate([trace.positions[..., :-TERMS], places], axis=-1)
