"""A fit's models in the forms that ArviZ works with."""

from dataclasses import replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geomextremes._averaging import MAX_ROWS, METHODS, Selection
from geomextremes._dependence import Model, loo_of
from geomextremes._fit import health
from geomextremes._fit.state import FitState
from geomextremes._support import check_name, compat


def one_model(
    state: FitState, gauge: Any, radial: Any, angular: Any, model: str | None, tau: float | None
) -> Model:
    """The one model that the arguments name, at the highest threshold that has it."""
    geometric = model is None and bool(state.plan.geometric.gauges)
    selection = state.plan.select(gauge, radial, angular, tau, geometric=geometric)
    members = state.members(selection)
    if model is not None:
        if gauge is radial is angular is None:
            selections = [replace(x, tau=selection.tau) for x in health.selections(state)]
        else:
            selections = [selection]
        held = (state.members(x.at(level)) for level in selection.tau[::-1] for x in selections)
        members = {name: x for each in held for name, x in each.items()}
        return members[check_name("model in this fit", model, members)]
    if len(members) > 1:
        raise ValueError(
            f"This needs one model, but the selectors leave: {', '.join(members)}. Or give any "
            "label of fit.weights() as model."
        )
    return next(iter(members.values()))


def inference_data(model: Model, log_likelihood: bool) -> Any:
    observed, coords = model.observed(), model.parts[0].coords
    # Sums are what the sampler would have recorded for independent parts as one model.
    statistics = {
        name: (tuple(coords), reduce(add, (part.statistics[name] for part in model.parts)))
        for name in ("diverging", "energy", "lp", "n_steps")
    }
    groups = model.posterior() | {
        "sample_stats": xr.Dataset(statistics, coords),
        "observed_data": observed.to_dataset(),
    }
    if log_likelihood:
        values = np.hstack(list(model.log_likelihood())).reshape(*map(len, coords.values()), -1)
        coords = coords | {"observation": observed["observation"].to_numpy()}
        groups["log_likelihood"] = xr.DataArray(values, coords).to_dataset(name=observed.name)
    return compat.inference_data(groups)


def loo(model: Model) -> Any:
    """PSIS-LOO of one model on its exact likelihood, with every row smoothed."""
    chunks = (loo_of(x, model.power, smoothed=x.shape[1]) for x in model.log_likelihood())
    elpd, penalty, k = np.hstack(list(chunks))
    return compat.elpd_data(elpd, penalty.sum(), model.parts[0].size, k)


def compare(state: FitState, selection: Selection) -> pd.DataFrame:
    """ArviZ's table at the selection's highest threshold, with the weights that the fit uses."""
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
