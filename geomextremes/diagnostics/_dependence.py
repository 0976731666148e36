"""The strength of the dependence in the tail, and its class."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack, cast

import numpy as np
import pandas as pd
import xarray as xr

from geomextremes._averaging import Selectors
from geomextremes._fit import Fit, FitState, select
from geomextremes._margins import ExponentialLaw, Margin, Readings
from geomextremes._prediction import Box
from geomextremes._sampling import Draws, Part
from geomextremes._support import Array, several
from geomextremes.diagnostics._chance import count_band
from geomextremes.diagnostics._posterior import band, over_radial_draws, stride

_LEVELS = 12
_RAYS = 32
#: The data's χ(u) is given only where each column has this many rows above its u quantile.
_FEWEST_ROWS = 5


def chi(
    fit: Fit,
    levels: float | Sequence[float] | None = None,
    *,
    prob: float = 0.95,
    anchor: bool = True,
    **selectors: Unpack[Selectors],
) -> xr.Dataset:
    """χ(u), the chance that both columns exceed their u quantiles over 1 - u: model and data.

    Parameters
    ----------
    fit : Fit
    levels : float or list of float, optional
        The values of u. By default they run from the lowest threshold to 1 - 1 / n.
    prob : float
    anchor : bool
        See `Fit.probability`.
    **selectors
        See `Fit`.

    Returns
    -------
    xarray.Dataset
        Along `level`: `fitted` with its credible band, and `observed`, from the ranks, with its
        chance band. The last three are NaN where fewer than five rows lie above the quantile.
    """
    state, selection = select(fit, selectors, geometric=True)
    x, rows = state.cloud.x, len(state.cloud.x)
    if levels is None:
        u = 1 - np.geomspace(np.exp(-state.cloud.level(selection.tau[-1])), 1 / rows, _LEVELS)
    else:
        u = _checked(levels)
    batches = state.draw_batches(selection, anchor, step=stride(state))
    predictor, rng = _on_exponential_margins(state).predictor(batches), state.rng("chi")
    corners = (Box((t, None), (t, None)) for t in -np.log1p(-u))
    joint = np.column_stack([predictor.estimate(box, "ray", _RAYS, rng)[0] for box in corners])
    model = xr.Dataset(band("level", joint / (1 - u), prob), {"level": u})

    trials = np.maximum(np.round(rows * (1 - u)), 1).astype(int)
    limits = np.sort(x, axis=0)[rows - trials]
    counts = np.array([np.count_nonzero((x[:, 0] >= a) & (x[:, 1] >= b)) for a, b in limits])
    inflation = state.clustering.inflation
    chance = count_band("level", trials, model["fitted"].to_numpy(), inflation, prob, trials)
    data = xr.Dataset({"observed": ("level", counts / trials), **chance})
    return model.assign(data.where(xr.DataArray(trials >= _FEWEST_ROWS, dims="level")))


def eta(fit: Fit, *, prob: float = 0.95, **selectors: Unpack[Selectors]) -> xr.Dataset:
    """The posterior of η, the coefficient of tail dependence: 1 / min g(x) over x >= (1, 1).

    Independence has η = 1/2, and asymptotic dependence has η = 1.

    Parameters
    ----------
    fit : Fit
    prob : float
    **selectors
        See `Fit`.

    Returns
    -------
    xarray.Dataset
        The `draws`, and the numbers `fitted`, `lower` and `upper`.
    """
    draws = over_radial_draws(*select(fit, selectors, geometric=True), _eta)
    return xr.Dataset({"draws": ("draw", draws), **band((), draws, prob)})


def asymptotic_dependence(fit: Fit, **selectors: Unpack[Selectors]) -> pd.DataFrame:
    """The weight on asymptotic dependence: the share of the average's draws with g(1, 1) = 1.

    Parameters
    ----------
    fit : Fit
    **selectors
        See `Fit`.

    Returns
    -------
    pandas.DataFrame
        Each gauge's weight, split into `dependent` and `independent`, since some gauges can be
        either. ``.sum()`` gives the weights of the two classes.
    """
    state, selection = select(fit, selectors, geometric=True)
    classes = ["dependent", "independent"]
    table = pd.DataFrame(0.0, pd.Index(selection.gauges, name="gauge"), classes)
    for model in state.models(selection):
        radial, weight = cast(Part, model.parts[0]), model.weight
        assert radial.spec.gauge is not None
        share = np.mean(2 * radial.draws().rate(np.array([0.5])) < 1 + 1e-9)
        table.loc[radial.spec.gauge.name] += weight * np.array([share, 1 - share])
    return table


def _eta(draws: Draws) -> Array:
    """The largest min(x1, x2) on the limit set's boundary, on ever finer grids of angles."""
    best, offsets = np.full((len(draws), 1), 0.5), np.linspace(-0.5, 0.5, 201)
    for scale in (1, 1e-2, 1e-4):
        w = np.clip(best + scale * offsets, 1e-9, 1 - 1e-9)
        smaller = np.minimum(w, 1 - w) / draws.rate(w)
        best = np.take_along_axis(w, smaller.argmax(axis=1, keepdims=True), axis=1)
    return np.minimum(smaller.max(axis=1), 1)


def _on_exponential_margins(state: FitState) -> FitState:
    """The same fit with the cloud as its record, so that a box can be given on that scale."""
    unrounded = Readings(np.empty(0), np.empty(0), 0.0)
    margin = Margin("x", 1.0, unrounded, ExponentialLaw(), {}, {})
    record = replace(state.record, values=state.cloud.x)
    return replace(state, record=record, margins=(margin, margin))


def _checked(levels: Any) -> Array:
    u = np.array(several("levels", levels))
    if u.dtype.kind != "f" or not ((u > 0) & (u < 1)).all():
        raise ValueError(f"levels must be quantile levels between 0 and 1, not {levels!r}.")
    return np.unique(u)
