"""Sample one conditional model, on the scale that its Laplace fit makes nearly standard normal."""

from dataclasses import replace
from math import ceil

import numpy as np

from geomextremes._dependence.cells import by_strip
from geomextremes._dependence.conditional.candidates import Candidate
from geomextremes._dependence.conditional.cell_likelihood import (
    Counts,
    formula_model,
    tabulated_model,
)
from geomextremes._dependence.conditional.cell_loo import evaluate, loo_of_cells
from geomextremes._dependence.conditional.correction import TERMS
from geomextremes._dependence.conditional.kernels.nonstationary import NonstationaryKernel
from geomextremes._dependence.conditional.parts import ConditionalPart, kernel_values
from geomextremes._dependence.geometric.parts import LEAST_ESS, WORST_R_HAT, Health
from geomextremes._dependence.geometric.sampling import diverges, harder
from geomextremes._dependence.parameters import CONDITIONAL, chosen
from geomextremes._numerics import Knots
from geomextremes._nuts import Compiled, Modes, Run, Trace, compile_once, convergence, sample
from geomextremes._support import Array, Settings

_CHAINS = 2
_LEAST_DRAWS = 200
_STARTS = 16
_STEP = 1e-4
_KNOTS = 200
#: How much a tabulated kernel's error in the log posterior may vary over the draws.
_ERROR = 0.08


def sampler_of(candidate: Candidate, settings: Settings) -> Compiled:
    """From this process's memory, from disk, or compiled now."""
    kernel, priors = candidate.spec.kernel, settings.priors
    if _is_tabulated(candidate, settings):
        size = candidate.laplace.mode.size
        return compile_once(size, lambda: tabulated_model(size), "the conditional model")
    recipe = kernel, chosen(CONDITIONAL, kernel, priors)
    return compile_once(recipe, lambda: formula_model(kernel, priors), f"the {kernel.name} kernel")


def fit_conditional(
    candidate: Candidate, model: Compiled, run: Run, settings: Settings
) -> ConditionalPart:
    """Sample, check the result, and try harder if the check fails."""
    data = candidate.data
    run, knots = _preconditioned(run, candidate, data), _KNOTS
    for attempt in range(settings.retries + 1):
        trace = sample(model, _table(candidate, data, knots, settings), run)
        draws = evaluate(
            candidate, data, _sheared(np.concatenate(trace.positions), candidate, data, -1)
        )
        r_hat, ess = convergence(_monitored(trace, draws.log_shares))
        error = float(np.ptp(trace.statistics["lp"].ravel() - draws.log_posterior))
        diverged, unmixed = diverges(trace), r_hat > WORST_R_HAT or ess < LEAST_ESS
        if attempt == settings.retries or not (diverged or unmixed or error > _ERROR):
            break
        knots *= 4 if error > _ERROR else 1
        # No number of draws is promised, so a longer run keeps them all.
        run = replace(harder(run, diverged, False), draws=run.draws * (3 if unmixed else 1))

    elpd, penalty, pareto_k = loo_of_cells(candidate, data, draws)
    divergences = int(trace.statistics["diverging"].sum())
    health = Health(r_hat, ess, divergences, float(np.nanmax(pareto_k)), error)
    variables = {k: x.reshape(_CHAINS, -1, *x.shape[1:]) for k, x in draws.variables.items()}
    return ConditionalPart(variables, trace.statistics, elpd, penalty, health, candidate.spec)


def _table(candidate: Candidate, data: Counts, knots: int, settings: Settings) -> Array:
    (kernel, size, _), prior, (mode, factor, shear, *_), *_ = candidate
    if _is_tabulated(candidate, settings):
        where = Knots(mode[0], np.hypot.reduce(np.append(factor[0], mode[1:-TERMS])), knots)
        return data.tabulated(size, shear, kernel, prior, where)
    return data.table(size, shear, kernel.features(data.cells.centres))


def _sheared(positions: Array, candidate: Candidate, data: Counts, sign: int = 1) -> Array:
    """Positions (draw, size) as the sampler has them; with `sign` -1, the way back."""
    kernel, own = candidate.spec.kernel, positions[:, :-TERMS]
    # The slopes of a kernel that moves play no part in the shear.
    still = own * (np.arange(own.shape[1]) == 0) if isinstance(kernel, NonstationaryKernel) else own
    values = kernel_values(kernel, kernel.features(data.cells.centres), candidate.prior(still)[1])
    return np.hstack([own, positions[:, -TERMS:] + sign * values @ candidate.laplace.shear.T])


def _is_tabulated(candidate: Candidate, settings: Settings) -> bool:
    moves = isinstance(candidate.spec.kernel, NonstationaryKernel)
    return moves or (candidate.prior.start.size == 1 and not settings.exact)


def _preconditioned(run: Run, candidate: Candidate, data: Counts) -> Run:
    """A run with draws in proportion to the model's weight, and little left to tune."""
    mode, factor, *_ = candidate.laplace
    near = _sheared(mode + _STEP * np.vstack([0 * mode, factor.T]), candidate, data)
    mode, factor = near[0], np.linalg.qr((near[1:] - near[0]) / _STEP, "r").T
    factor *= np.sign(factor.diagonal())
    total = max(run.chains * run.draws * max(candidate.share / 2, 0.1), _LEAST_DRAWS)
    normal = np.random.default_rng(run.seed).standard_normal((_STARTS, mode.size))
    return replace(
        run,
        chains=_CHAINS,
        draws=ceil(total / _CHAINS),
        tune=max(run.tune // 6, 40),
        # With longer steps, each draw mirrors the last and their sizes hardly mix.
        target_accept=0.88,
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
