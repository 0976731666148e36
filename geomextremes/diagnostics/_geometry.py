"""Curves around the origin: the threshold and the limit set."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import xarray as xr

from geomextremes._averaging import Selectors
from geomextremes._fit import Fit, FitState, select
from geomextremes._models import threshold_radius
from geomextremes.diagnostics._average import Average
from geomextremes.diagnostics._limits import RADII, boundary_of
from geomextremes.diagnostics._posterior import band, stride

#: Crowded at the axes, where a gauge may be steep, and with a point on its corner at 1/2.
ANGLES = np.clip(np.sin(np.linspace(0, np.pi / 2, 201)) ** 2, 1e-6, 1 - 1e-6).round(12)


def threshold(fit: Fit, *, tau: float | Sequence[float] | None = None) -> xr.Dataset:
    """The threshold r0(w) = u / max(w, 1 - w), above which the models hold.

    Parameters
    ----------
    fit : Fit
    tau : float or list of float, optional
        By default, all that the fit holds.

    Returns
    -------
    xarray.Dataset
        For each `tau`: its `level` u, its number of `exceedances`, the `radius` at each `angle`,
        and the curve's coordinates by `column`, as `exponential` and in the units of the `data`.
    """
    state, selection = select(fit, {"tau": tau})
    levels = np.array([state.cloud.level(tau) for tau in selection.tau])
    result = xr.Dataset(
        {
            "level": ("tau", levels),
            "exceedances": ("tau", [state.cloud.exceeds(tau).sum() for tau in selection.tau]),
            "radius": (("tau", "angle"), np.outer(levels, threshold_radius(1, ANGLES))),
        },
        {"tau": list(selection.tau), "angle": ANGLES},
    )
    return result.assign(cartesian(state, result["radius"]))


def limit_set(
    fit: Fit, *, prob: float = 0.95, anchor: bool | None = None, **selectors: Unpack[Selectors]
) -> xr.Dataset:
    """The boundary of the limit set {g <= 1}, which the cloud scaled by log n comes to fill.

    For an anchored average it is measured: the contour at which the density is 1 / n, scaled by
    log n = 40.

    Parameters
    ----------
    fit : Fit
    prob : float
    anchor : bool, optional
        See `geomextremes.diagnostics`.
    **selectors
        See `Fit`.

    Returns
    -------
    xarray.Dataset
        The boundary's radius 1 / g(w) at each `angle`: `fitted`, `lower` and `upper` for the
        average, and `by_gauge`, the median of each gauge's geometric model as it was fitted, at
        the highest threshold.
    """
    state, selection, anchor = average = Average.inspected(fit, selectors, anchor)
    batches = average.batches(RADII * ANGLES.size)
    radii = np.vstack([boundary_of(batch, ANGLES, anchor) for batch in batches])
    # The lowest threshold may have conditional models alone.
    pairs = state.pairs(selection.at(max(selection.tau[0], state.plan.tau[-1])))
    parts = dict.fromkeys(radial for radial, _ in pairs.values())
    kept = slice(None, None, stride(state))
    by_gauge = [np.median(1 / part.draws(kept).rate(ANGLES), axis=0) for part in parts]
    return xr.Dataset(
        {**band("angle", radii, prob), "by_gauge": (("gauge", "angle"), by_gauge)},
        {"angle": ANGLES, "gauge": list(selection.gauges)},
        average.attrs,
    )


def cartesian(state: FitState, radius: xr.DataArray) -> dict[str, xr.DataArray]:
    """A curve's coordinates, on exponential margins and through the margins' estimates."""
    shares = xr.concat([radius["angle"], 1 - radius["angle"]], "column")
    x = (radius * shares.assign_coords(column=list(state.record.columns))).transpose(..., "column")
    # Curves stop where the record does, since a margin may have no end on its mild side.
    within = np.maximum(x.to_numpy(), state.cloud.x.min(axis=0))
    values = [
        margin.from_exponential(within[..., j], rounded=False)
        for j, margin in enumerate(state.margins)
    ]
    return {"exponential": x, "data": x.copy(data=np.stack(values, axis=-1))}
