"""Sample one part: compress, run NUTS, check the result, and try harder if the check fails."""

from dataclasses import replace

import numpy as np

from geomextremes._dependence.geometric.compressed_likelihood import Likelihood, table_of_rows
from geomextremes._dependence.geometric.compression import ERROR_RANGE, ERROR_SD, Binning
from geomextremes._dependence.geometric.parts import VOLUME, Draws, Health, Part, PartSpec
from geomextremes._dependence.geometric.pilots import explore, on_modes, pilot
from geomextremes._dependence.loo import part_loo
from geomextremes._dependence.parameters import gauge_arguments
from geomextremes._dependence.sample import ExponentialSample
from geomextremes._numerics import NUMPY
from geomextremes._nuts import Compiled, Run, Trace, convergence, longest_stall, sample
from geomextremes._support import Array, Settings

_CHECKED_DRAWS = 100
_REFINING_DRAWS = 400
# Where a tail is too steep for its step, a chain sticks without diverging, and inflates that tail.
_STALLED = 12
# An R-hat above this is more likely to mean separate modes than slow mixing.
SEPARATE_MODES = 1.1
# Labels switch, so the mixture is judged on its density at these quantiles of the angles.
_MIXTURE_QUANTILES = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)


def fit_part(
    spec: PartSpec,
    model: Compiled,
    points: ExponentialSample,
    run: Run,
    power: float,
    settings: Settings,
) -> Part:
    """Sample the part's posterior, with its likelihood raised to `power`."""
    if points.columns > 2:
        whole = table_of_rows(spec, points, power)
        binning, run = None, run if spec.gauge else _from_best_mode(model, whole, run)
    else:
        likelihood = Likelihood(spec, points, power)
        binning, run = _prepared(likelihood, model, run, settings.exact)
        whole = np.empty(0) if binning else likelihood.exact_table()
    for attempt in range(settings.retries + 1):
        trace = sample(model, binning.table() if binning else whole, run)
        draws = Draws.of(spec, trace.variables, slice(None))
        r_hat, ess = convergence(_monitored(trace, draws, points))
        divergences = int(trace.statistics["diverging"].sum())
        error = binning.error(_some(draws, _CHECKED_DRAWS)) if binning else 0.0
        diverged, unmixed = diverges(trace), _unmixed(model, r_hat, ess, len(draws))
        if attempt == settings.retries or not (diverged or unmixed or error > ERROR_RANGE):
            break
        if binning and error > ERROR_RANGE:
            binning = _finer(binning, draws)
        if spec.gauge and (run.modes is not None or r_hat > SEPARATE_MODES):
            run = on_modes(run, trace)
        run = harder(run, diverged, unmixed)

    variables = dict(trace.variables)
    if spec.kind == "star" and points.columns > 2:
        variables[VOLUME] = _volumes(draws).reshape(trace.positions.shape[:2])
    loo = part_loo(Draws.of(spec, variables, slice(None)), points, power, settings.exact)
    health = Health(r_hat, ess, divergences, float(np.nanmax(loo.pareto_k)), error)
    return Part(variables, trace.statistics, loo.elpd, loo.penalty, health, spec)


def _prepared(
    likelihood: Likelihood, model: Compiled, run: Run, exact: bool
) -> tuple[Binning | None, Run]:
    """The first attempt's bins, if compressing would pay, and its way of sampling."""
    if likelihood.spec.gauge and _flexible(model):
        run = replace(run, target_accept=0.85, max_depth=6, adaptation="draw_diag")
        return explore(likelihood, model, run, exact or likelihood.size <= 300)
    exact = exact or likelihood.size <= 100
    if likelihood.spec.gauge:
        return None if exact else pilot(likelihood, model, run), run
    return None if exact else Binning.for_mixture(likelihood), _for_mixture(run)


def _for_mixture(run: Run) -> Run:
    # Longer trajectories cost more than they gain for the density, which is all that is used.
    return replace(run, target_accept=0.87, max_depth=6, adaptation="draw_diag")


def _from_best_mode(model: Compiled, table: Array, run: Run) -> Run:
    """Dirichlet components cannot pass each other, so all chains begin where a pilot did best."""
    run = _for_mixture(run)
    trace = sample(model, table, replace(run, chains=3, draws=20, tune=120, seed=run.seed + 1))
    return replace(run, starts=trace.positions[trace.statistics["lp"].mean(axis=1).argmax()])


def _volumes(draws: Draws) -> Array:
    (kind, gauge, _, columns), found = draws.spec, []
    assert gauge is not None
    for some in (draws[k : k + 4] for k in range(0, len(draws), 4)):
        volume = gauge.for_angles().volume(
            NUMPY, columns, **gauge_arguments(kind, gauge, some.values)
        )
        found.append(np.broadcast_to(volume, (len(some), 1)))
    return np.concatenate(found)


def _some(draws: Draws, count: int) -> Draws:
    return draws[:: max(len(draws) // count, 1)]


def _finer(binning: Binning, draws: Draws) -> Binning:
    if draws.spec.gauge:
        return binning.refined(_some(draws, _REFINING_DRAWS), ERROR_SD / 2)[0]
    # The mixture's components can move anywhere, so all of its bins must shrink.
    return binning.halved()


def _flexible(model: Compiled) -> bool:
    """Whether the part has more parameters than any of the paper's radial and star parts."""
    return model.start.size > 3


def _unmixed(model: Compiled, r_hat: float, ess: float, draws: int) -> bool:
    """Whether a longer run is called for. R-hat is itself noisy in a short one."""
    slack = 2 if _flexible(model) else 1
    return r_hat > 1 + slack * max(0.02, 15 / draws) or slack * ess < min(0.2 * draws, 400)


def diverges(trace: Trace) -> bool:
    """Whether smaller steps are called for."""
    return bool(trace.statistics["diverging"].mean() > 0.008) or longest_stall(trace) >= _STALLED


def harder(run: Run, diverged: bool, unmixed: bool) -> Run:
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


def _monitored(trace: Trace, draws: Draws, points: ExponentialSample) -> Array:
    """The quantities that convergence is judged on, (chain, draw, quantity)."""
    if draws.spec.kind != "mixture":
        return trace.positions
    w = points.angle[draws.spec.rows(points)]
    some = np.linspace(0, w.shape[0] - 1, len(_MIXTURE_QUANTILES)).astype(int)
    density = draws.log_density(
        np.quantile(w, _MIXTURE_QUANTILES) if points.columns == 2 else w[some]
    )
    return density.reshape(*trace.positions.shape[:2], -1)
