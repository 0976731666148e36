"""A fit's models in the forms that ArviZ works with."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geomextremes._averaging import MAX_ROWS, METHODS, Selection
from geomextremes._dependence import (
    CELLS,
    COEFFICIENT,
    CONDITIONAL,
    ConditionalPart,
    Gauge,
    Kernel,
    Part,
    Posterior,
    RegressionMixture,
    correction_terms,
    dimensions,
    shares_of,
    smoothed_loo,
)
from geomextremes._fit import health
from geomextremes._fit.state import FitState
from geomextremes._support import Array, check_name, compat

_CHUNK = 500
_SAMPLE = ("chain", "draw")
_SHOWN_ANGLES = np.array([0.1, 0.3, 0.5, 0.7, 0.9])


def posterior_dataset(
    part: Posterior, kind: str, family: Gauge | Kernel | None, columns: int
) -> xr.Dataset:
    """A part's variables, with named dimensions."""
    dims = dimensions(kind, family, columns)
    variables = {
        name: ((*_SAMPLE, *dims.get(name, ())[:1]), values)
        for name, values in part.variables.items()
        if not name.endswith("_placeholder")
    }
    return xr.Dataset(variables, coords=_sample_coords(part) | dict(dims.values()))


def one_model(
    state: FitState, gauge: Any, radial: Any, angular: Any, model: str | None, tau: float | None
) -> tuple[Any, ...]:
    """The parts of the one model that the arguments name, at the highest threshold that has it."""
    geometric = model is None and bool(state.plan.gauges)
    selection = state.plan.select(gauge, radial, angular, tau, geometric=geometric)
    members = state.members(selection)
    if model is not None:
        if gauge is radial is angular is None:
            selections = [replace(x, tau=selection.tau) for x in health.selections(state)]
        else:
            selections = [selection]
        held = (state.members(x.at(level)) for level in selection.tau[::-1] for x in selections)
        members = {name: parts for each in held for name, parts in each.items()}
        return members[check_name("model in this fit", model, members)]
    if len(members) > 1:
        raise ValueError(
            f"This needs one model, but the selectors leave: {', '.join(members)}. Or give any "
            "label of fit.weights() as model."
        )
    return next(iter(members.values()))


def inference_data(state: FitState, parts: tuple[Any, ...], log_likelihood: bool) -> Any:
    """One model. A geometric one's parts are independent, so their draws are joined in order."""
    rows, coords, d = _rows(state, parts), _sample_coords(parts[0]), state.sample.columns
    # Sums are what the sampler would have recorded for two parts as one model.
    statistics = {
        name: (_SAMPLE, reduce(add, (part.statistics[name] for part in parts)))
        for name in ("diverging", "energy", "lp", "n_steps")
    }
    if isinstance(parts[0], ConditionalPart):
        kernel, _, tau = parts[0].spec
        posterior, cells = (
            {"posterior": posterior_dataset(parts[0], CONDITIONAL, kernel, d)},
            state.cells(tau),
        )
        if d == 2:
            name, observed = "cell", xr.DataArray(cells.cell % CELLS, {"observation": rows})
        else:
            name, observed = (
                "score",
                xr.DataArray(cells.scores, {"observation": rows, "other": np.arange(1, d)}),
            )
    else:
        name, posterior, r = "joint", _posterior_groups(state, *parts), state.sample.radius[rows]
        angles = ["angle"] if d == 2 else [f"angle {j}" for j in range(1, d)]
        polar = np.column_stack([r, *shares_of(state.sample.angle[rows])[:-1]])
        observed = xr.DataArray(polar, {"observation": rows, "polar": ["radius", *angles]})
    groups = {
        **posterior,
        "sample_stats": xr.Dataset(statistics, coords),
        "observed_data": observed.to_dataset(name=name),
    }
    if log_likelihood:
        values = np.hstack(list(_log_likelihood(state, parts)))
        values = values.reshape(*parts[0].statistics["lp"].shape, -1)
        variable = {name: ((*_SAMPLE, "observation"), values)}
        groups["log_likelihood"] = xr.Dataset(variable, coords | {"observation": rows})
    return compat.inference_data(groups)


def loo(state: FitState, parts: tuple[Any, ...]) -> Any:
    """PSIS-LOO of one model on its exact likelihood, a chunk of rows at a time."""
    conditional = isinstance(parts[0], ConditionalPart)
    inflation = state.inflations[parts[0].spec.tau] if conditional else state.clustering.inflation
    elpd, penalty, k = np.hstack(
        [smoothed_loo(x, 1 / inflation) for x in _log_likelihood(state, parts)]
    )
    return compat.elpd_data(elpd, penalty.sum(), parts[0].size, k)


def compare(state: FitState, selection: Selection) -> pd.DataFrame:
    """ArviZ's table at the selection's highest threshold, with the weights that the fit uses."""
    selection = selection.at(selection.tau[0])
    elpd, penalty = state.pointwise(selection)
    if len(elpd) > MAX_ROWS or state.serial(selection).inflation > 1:
        elpd = elpd.groupby(state.groups(selection, np.asarray(elpd.index))).sum()
    results = {}
    for name, parts in state.members(selection).items():
        worst = np.array([part.health.pareto_k for part in parts])
        results[name] = compat.elpd_data(
            elpd[name].to_numpy(), penalty[name].sum(), parts[0].size, worst
        )
    # The weights are replaced, so the cheapest method will do for the rest of the table.
    table = compat.compare(results, METHODS["pseudo-bma"])
    return table.assign(weight=state.weights(selection).iloc[:, 0])


def _posterior_groups(state: FitState, radial: Part, angular: Part) -> dict[str, xr.Dataset]:
    """The posterior, where a mixture's density at a few angles stands in for its components.

    Those swap labels, so their traces and R-hats mean nothing, and they are more than ArviZ will
    plot at once. They get a group of their own.
    """
    posterior = xr.merge(
        [posterior_dataset(x, *x.spec[:2], x.spec.columns) for x in (radial, angular)],
        compat="no_conflicts",
    )
    if angular.spec.kind != "mixture":
        return {"posterior": posterior}
    vectors = [
        name for name in dimensions("mixture", None, angular.spec.columns) if name in posterior
    ]
    w = labels = _SHOWN_ANGLES
    if state.sample.columns > 2:  # Then they are those of some rows, and labelled by row.
        w = state.sample.angle[labels := (_SHOWN_ANGLES * len(state.sample.x)).astype(int)]
    density = np.exp(angular.draws().log_density(w))
    shown = (*_SAMPLE, "angle"), density.reshape(*angular.statistics["lp"].shape, -1)
    rest = posterior.drop_dims(set(posterior[vectors].dims) - set(_SAMPLE))
    return {
        "posterior": rest.assign(angular_density=shown).assign_coords(angle=labels),
        "mixture_components": posterior[vectors],
    }


def _sample_coords(part: Posterior) -> dict[str, Any]:
    return {dim: np.arange(n) for dim, n in zip(_SAMPLE, part.statistics["lp"].shape, strict=True)}


def _rows(state: FitState, parts: tuple[Any, ...]) -> Array:
    spec = parts[0].spec
    return (
        state.cells(spec.tau).rows
        if isinstance(parts[0], ConditionalPart)
        else spec.rows(state.sample)
    )


def _log_likelihood(state: FitState, parts: tuple[Any, ...]) -> Iterator[Array]:
    """(draws, some of the model's rows) at a time."""
    spec, rows, sample = parts[0].spec, _rows(state, parts), state.sample
    chunks = -(-rows.size // _CHUNK)
    if isinstance(parts[0], ConditionalPart) and isinstance(spec.kernel, RegressionMixture):
        from geomextremes._dependence import MixtureLikelihood

        design = state.record.covariates.design(1) if spec.kernel.terms else None
        model = MixtureLikelihood(spec, state.cells(spec.tau).table(design), 1.0)
        yield np.array([model.at(x)[0] for x in parts[0].draws()[COEFFICIENT]])
        return
    if isinstance(parts[0], ConditionalPart):
        cells = state.cells(spec.tau, spec.kernel)
        grid = spec.kernel.features(cells.centres), correction_terms(cells.centres)
        log_shares = cells.log_shares(spec.log_density(parts[0].draws(), *grid))
        yield from (log_shares[:, some] for some in np.array_split(cells.cell, chunks))
        return
    for some in np.array_split(rows, chunks):
        yield np.add(*(part.draws().log_likelihood(sample, some) for part in parts))
