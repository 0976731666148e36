"""A fit's models in the forms that ArviZ works with."""

from functools import reduce
from itertools import chain
from operator import add
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geomextremes._averaging import MAX_ROWS, METHODS, Selection
from geomextremes._dependence import STATISTICS, Model
from geomextremes._fit.state import FitState
from geomextremes._support import Priors, compat

_PRIOR_DRAWS = 500


def one_model(
    state: FitState, gauge: Any, radial: Any, angular: Any, model: str | None, tau: float | None
) -> Model:
    """The one model that the arguments name, at the highest threshold that has it."""
    state.check_joint("A posterior for ArviZ")
    geometric = model is None and bool(state.plan.choices.gauges)
    members = state.members(
        state.select(model, geometric, gauge=gauge, radial=radial, angular=angular, tau=tau)
    )
    if len(members) > 1:
        raise ValueError(
            f"This needs one model, but the selectors leave: {', '.join(members)}. Or give any "
            "label of fit.weights() as model."
        )
    return next(iter(members.values()))


def inference_data(
    state: FitState, model: Model, log_likelihood: bool, prior: bool, posterior_predictive: bool
) -> Any:
    coords = model.parts[0].coords
    # Sums are what the sampler would have recorded for independent parts as one model.
    statistics = {
        name: (tuple(coords), reduce(add, (part.statistics[name] for part in model.parts)))
        for name in STATISTICS
        if name in model.parts[0].statistics
    }
    groups = model.posterior() | {
        "sample_stats": xr.Dataset(statistics, coords),
        "observed_data": model.observed().to_dataset(),
    }
    if log_likelihood:
        groups["log_likelihood"] = model.log_likelihood_group()
    if prior:
        groups["prior"] = _prior(state, model)
    if posterior_predictive:
        from geomextremes._dependence import simulated

        variables = {name: x for part in model.parts for name, x in part.variables.items()}
        found = simulated(
            _rebuilt(state, model, {}), variables, state.settings.seed_for("predictive")
        )
        # The observations that were simulated are under the factory's names, and on its dimensions.
        groups |= found
    return compat.inference_data(groups)


def pymc_model(state: FitState, model: Model) -> Any:
    """The one whose posterior it is."""
    if model.plain is model:
        return _rebuilt(state, model, state.settings.priors)
    if (own := state._cache.get(("sampled by hand", model.label))) is None:
        raise ValueError(
            f"{model.label!r} was sampled by hand. A saved or a pickled fit keeps its draws, but "
            "not your model or its priors."
        )
    return own


def _rebuilt(state: FitState, model: Model, priors: Priors) -> Any:
    from geomextremes._dependence import build

    (part, *_), plain = model.parts, model.plain
    family = next(x for x in state.plan.families if x.name == part.family)
    family = family if plain is model else part.spec.recipe.family
    return build(
        family.narrowed(plain.choices), [x.spec for x in plain.parts], model.tau, plain.data, priors
    )


def _prior(state: FitState, model: Model) -> xr.Dataset:
    """With the variables of the posterior. A `pm.Potential` plays no part in it."""
    import pymc as pm

    from geomextremes._dependence import built_from

    own = pymc_model(state, model)
    recipe, data, _ = built_from(own, model.label)
    names, seed = list(chain(*recipe.names)), state.settings.seed_for("prior")
    draws = pm.draw([own[name] for name in names], _PRIOR_DRAWS, seed, mode="FAST_COMPILE")
    variables = {name: x[None] for name, x in zip(names, draws, strict=True)}
    statistics = {"diverging": np.zeros((1, _PRIOR_DRAWS), dtype=bool)}
    return recipe.model(data, variables, statistics).posterior()["posterior"]


def loo(model: Model) -> Any:
    """PSIS-LOO of one model on its exact likelihood, with every row smoothed."""
    elpd, penalty, k = model.loo(smooth_all=True)
    return compat.elpd_data(elpd, penalty.sum(), model.parts[0].size, k)


def compare(state: FitState, selection: Selection) -> pd.DataFrame:
    """ArviZ's table at the selection's highest threshold, with the weights that the fit uses."""
    state.check_joint("A comparison of models")
    selection = selection.at(selection.tau[0])
    elpd, penalty = state.pointwise(selection)
    if len(elpd) > MAX_ROWS or state.serial(selection).inflation > 1:
        elpd = elpd.groupby(state.groups(selection, np.asarray(elpd.index))).sum()
    results = {}
    for name, model in state.members(selection).items():
        worst = np.array([part.health.pareto_k for part in model.parts])
        results[name] = compat.elpd_data(
            elpd[name].to_numpy(), penalty[name].sum(), model.parts[0].size, worst
        )
    # The weights are replaced, so the cheapest method will do for the rest of the table.
    table = compat.compare(results, METHODS["pseudo-bma"])
    return table.assign(weight=state.weights(selection).iloc[:, 0])
