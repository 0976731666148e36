"""A fit's models in the forms that ArviZ works with."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geomextremes._averaging import MAX_ROWS, METHODS, Selection
from geomextremes._fit.state import FitState
from geomextremes._models import dimensions
from geomextremes._sampling import Part, smoothed_loo
from geomextremes._support import Array, compat

_CHUNK = 500
_SAMPLE = ("chain", "draw")
_SHOWN_ANGLES = np.array([0.1, 0.3, 0.5, 0.7, 0.9])


def posterior_dataset(part: Part) -> xr.Dataset:
    """A part's variables, with named dimensions."""
    dims = dimensions(part.spec.kind, part.spec.gauge)
    variables = {
        name: ((*_SAMPLE, *dims.get(name, ())[:1]), values)
        for name, values in part.variables.items()
        if not name.endswith("_placeholder")
    }
    return xr.Dataset(variables, coords=_sample_coords(part) | dict(dims.values()))


def inference_data(state: FitState, selection: Selection, log_likelihood: bool) -> Any:
    """One joint model: its parts are independent, so their draws are joined in order."""
    radial, angular = parts = _one_model(state, selection)
    rows = radial.spec.rows(state.cloud)
    coords = _sample_coords(radial)
    # Sums are what the sampler would have recorded for the two parts as one model.
    statistics = {
        name: (_SAMPLE, radial.statistics[name] + angular.statistics[name])
        for name in ("diverging", "energy", "lp", "n_steps")
    }
    polar = np.column_stack([state.cloud.radius[rows], state.cloud.angle[rows]])
    groups = {
        **_posterior_groups(radial, angular),
        "sample_stats": xr.Dataset(statistics, coords),
        "observed_data": xr.Dataset(
            {"joint": (("observation", "polar"), polar)},
            {"observation": rows, "polar": ["radius", "angle"]},
        ),
    }
    if log_likelihood:
        values = np.hstack([_joint_log_likelihood(state, parts, x) for x in _chunks(rows)])
        values = values.reshape(*radial.statistics["lp"].shape, -1)
        variable = {"joint": ((*_SAMPLE, "observation"), values)}
        groups["log_likelihood"] = xr.Dataset(variable, coords | {"observation": rows})
    return compat.inference_data(groups)


def loo(state: FitState, selection: Selection) -> Any:
    """PSIS-LOO of one joint model on its exact likelihood, a chunk of rows at a time."""
    parts = _one_model(state, selection)
    chunks, power = _chunks(parts[0].spec.rows(state.cloud)), 1 / state.clustering.inflation
    elpd, penalty, k = np.hstack(
        [smoothed_loo(_joint_log_likelihood(state, parts, x), power) for x in chunks]
    )
    return compat.elpd_data(elpd, penalty.sum(), parts[0].size, k)


def compare(state: FitState, selection: Selection) -> pd.DataFrame:
    """ArviZ's table at the selection's highest threshold, with the weights that the fit uses."""
    selection = selection.at(selection.tau[0])
    elpd, penalty = state.pointwise(selection), state.pointwise(selection, "penalty").sum()
    if len(elpd) > MAX_ROWS or state.clustering.inflation > 1:
        elpd = elpd.groupby(state.groups(np.asarray(elpd.index))).sum()
    results = {}
    for name, parts in state.pairs(selection).items():
        worst = np.array([part.health.pareto_k for part in parts])
        results[name] = compat.elpd_data(elpd[name].to_numpy(), penalty[name], parts[0].size, worst)
    # The weights are replaced, so the cheapest method will do for the rest of the table.
    table = compat.compare(results, METHODS["pseudo-bma"])
    return table.assign(weight=state.weights(selection).iloc[:, 0])


def _posterior_groups(radial: Part, angular: Part) -> dict[str, xr.Dataset]:
    """The posterior, where a mixture's density at a few angles stands in for its components.

    Those swap labels, so their traces and R-hats mean nothing, and they are more than ArviZ will
    plot at once. They get a group of their own.
    """
    posterior = xr.merge(map(posterior_dataset, (radial, angular)), compat="no_conflicts")
    if angular.spec.kind != "mixture":
        return {"posterior": posterior}
    vectors = [name for name in dimensions("mixture", None) if name in posterior]
    density = np.exp(angular.draws().log_density(_SHOWN_ANGLES))
    shown = (*_SAMPLE, "angle"), density.reshape(*angular.statistics["lp"].shape, -1)
    rest = posterior.drop_dims(set(posterior[vectors].dims) - set(_SAMPLE))
    return {
        "posterior": rest.assign(angular_density=shown).assign_coords(angle=_SHOWN_ANGLES),
        "mixture_components": posterior[vectors],
    }


def _one_model(state: FitState, selection: Selection) -> tuple[Part, Part]:
    pairs = state.pairs(selection)
    if len(pairs) > 1:
        raise ValueError(f"This needs one model, but the selectors leave: {', '.join(pairs)}.")
    return next(iter(pairs.values()))


def _sample_coords(part: Part) -> dict[str, Any]:
    return {dim: np.arange(n) for dim, n in zip(_SAMPLE, part.statistics["lp"].shape, strict=True)}


def _chunks(rows: Array) -> list[Array]:
    return np.array_split(rows, -(-rows.size // _CHUNK))


def _joint_log_likelihood(state: FitState, parts: tuple[Part, Part], rows: Array) -> Array:
    tau = parts[0].spec.tau
    assert tau is not None
    points = state.cloud.radius[rows], state.cloud.angle[rows], state.cloud.level(tau)
    return parts[0].draws().log_likelihood(*points) + parts[1].draws().log_likelihood(*points)
