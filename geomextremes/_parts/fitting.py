"""Sample one part: compress, run NUTS, check the result, and try harder if the check fails."""

from dataclasses import replace

import numpy as np

from geomextremes._nuts.compiling import Compiled
from geomextremes._nuts.sampling import Run, Trace, best_positions, convergence, sample
from geomextremes._parts.compression import Binning
from geomextremes._parts.loo import part_loo
from geomextremes._parts.part import Draws, Health, Part, Spec
from geomextremes._parts.sums import Likelihood
from geomextremes._polar import Cloud
from geomextremes._settings import Settings
from geomextremes._typing import Array

_PILOT_DRAWS = 64
_CHECKED_DRAWS = 100
_PILOTS = 3
# The error should vary by less than 0.05 over the bulk, which is about six standard deviations.
_ERROR_SD = 0.005
_ERROR_RANGE = 0.04
# Labels switch, so the mixture is judged on its density at these quantiles of the angles.
_MIXTURE_QUANTILES = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)


def fit_part(
    spec: Spec, model: Compiled, cloud: Cloud, run: Run, power: float, settings: Settings
) -> Part:
    """Sample the part's posterior, with its likelihood raised to `power`."""
    likelihood = Likelihood(spec, cloud, power)
    if spec.kind == "mixture":
        # Longer trajectories cost more than they gain for the density, which is all that is used.
        run = replace(run, target_accept=0.87, max_depth=6, adaptation="draw_diag")
    elif _flexible(model):
        run = replace(run, target_accept=0.9, max_depth=6)
    # The odd draw of a flexible gauge has a step, which only the exact likelihood resolves.
    bulk = 0.95 if spec.gauge and _flexible(model) else 1.0
    small = likelihood.size <= (300 if spec.gauge and _flexible(model) else 100)
    binning = None
    if not (settings.exact or small):
        binning, run = _pilot(likelihood, model, run)

    for attempt in range(settings.retries + 1):
        table = binning.table() if binning else likelihood.exact_table()
        trace = sample(model, table, run)
        draws = Draws.of(spec, trace.variables, slice(None))
        r_hat, ess = convergence(_monitored(trace, draws, cloud))
        divergences = int(trace.statistics["diverging"].sum())
        checked = draws[:: max(len(draws) // _CHECKED_DRAWS, 1)]
        error = binning.error(checked, bulk) if binning else 0.0
        diverged = divergences > 0.008 * len(draws)
        unmixed = _unmixed(model, r_hat, ess, len(draws))
        if attempt == settings.retries or not (diverged or unmixed or error > _ERROR_RANGE):
            break
        if binning and error > _ERROR_RANGE:
            # The mixture's components can move anywhere, so all of its bins must shrink.
            binning = binning.refined(checked, _ERROR_SD / 2)[0] if spec.gauge else binning.halved()
        run = _harder(run, diverged, unmixed)

    loo = part_loo(draws, cloud, power, settings.exact)
    health = Health(r_hat, ess, divergences, float(np.nanmax(loo.pareto_k)), error)
    return Part(spec, trace.variables, trace.statistics, loo.elpd, loo.penalty, health)


def _pilot(likelihood: Likelihood, model: Compiled, run: Run) -> tuple[Binning, Run]:
    """Bins that suit the posterior, and where to start, from short chains on coarser bins."""
    # A flexible gauge can put a corner where no draw of the pilot did, so it starts finer. It also
    # has lesser modes that trap a chain, so several chains look for the best.
    bins, chains, spread = (32, 6, 1) if _flexible(model) else (8, 1, 2)
    binning = Binning.initial(likelihood, bins)
    if likelihood.spec.kind == "mixture":
        return binning, run
    length = max(_PILOT_DRAWS // chains, 20)
    short = replace(run, chains=chains, draws=length, tune=80, seed=run.seed + 1, max_depth=5)
    for _ in range(_PILOTS):
        positions = best_positions(sample(model, binning.table(), short))
        # Spread out, so that a few draws reach as far as the long run will.
        centre = positions.mean(axis=0)
        variables = model.constrain((centre + spread * (positions - centre))[None])
        draws = Draws.of(likelihood.spec, variables, slice(None))
        binning, error = binning.refined(draws, _ERROR_SD)
        # A larger error moved the pilot's draws, so the bins were refined in the wrong place.
        if error < 0.5:
            break
    return binning, replace(run, starts=positions if chains > 1 else None)


def _flexible(model: Compiled) -> bool:
    """Whether the part has more parameters than any of the paper's radial and star parts."""
    return model.start.size > 3


def _unmixed(model: Compiled, r_hat: float, ess: float, draws: int) -> bool:
    """Whether a longer run is called for. R-hat is itself noisy in a short one."""
    slack = 2 if _flexible(model) else 1
    return r_hat > 1 + slack * max(0.02, 15 / draws) or slack * ess < min(0.2 * draws, 400)


def _harder(run: Run, diverged: bool, unmixed: bool) -> Run:
    """Smaller steps against divergences; more tuning and thinned, longer chains for mixing."""
    run = replace(run, seed=run.seed + 2)
    if diverged:
        run = replace(
            run, target_accept=1 - (1 - run.target_accept) / 3, max_depth=run.max_depth + 1
        )
    if unmixed:
        # A low-rank mass matrix suits a posterior near to normal, which this one may not be.
        run = replace(run, tune=2 * run.tune, thin=2 * run.thin, adaptation="draw_diag")
    return run


def _monitored(trace: Trace, draws: Draws, cloud: Cloud) -> Array:
    """The quantities that convergence is judged on, (chain, draw, quantity)."""
    if draws.spec.kind != "mixture":
        return trace.positions
    density = draws.log_density(np.quantile(cloud.angle, _MIXTURE_QUANTILES))
    return density.reshape(*trace.positions.shape[:2], -1)
