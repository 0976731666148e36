"""Return curves: at each angle, the radius that one row in T exceeds."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
import xarray as xr
from scipy.special import gammainccinv

from geomextremes._averaging import Selectors
from geomextremes._fit import Fit, select
from geomextremes._models import COUNT_PERIODS, CURVE_PERIODS
from geomextremes._sampling import Draws
from geomextremes._support import Array, several
from geomextremes.diagnostics._chance import count_band
from geomextremes.diagnostics._geometry import ANGLES, cartesian
from geomextremes.diagnostics._posterior import band, over_radial_draws


def return_curves(
    fit: Fit,
    periods: float | Sequence[float] = CURVE_PERIODS,
    *,
    prob: float = 0.95,
    **selectors: Unpack[Selectors],
) -> xr.Dataset:
    """The curves that one row in T lies beyond: the 1 - 1/T quantile of the radius at each angle.

    Parameters
    ----------
    fit : Fit
    periods : float or list of float
        Return periods T, in rows.
    prob : float
    **selectors
        See `Fit`.

    Returns
    -------
    xarray.Dataset
        By `period`, `angle` and `curve` ("fitted", "lower" or "upper"): the `radius`, and the
        coordinates by `column`, as `exponential` and in the units of the `data`. The margins are
        held at their estimates.
    """
    state, selection = select(fit, selectors, geometric=True)
    period = _checked(periods)

    def radii(draws: Draws) -> Array:
        return gammainccinv(draws.gamma_shape, 1 / period)[..., None] / draws.rate(ANGLES)[:, None]

    curves = band(("period", "angle"), over_radial_draws(state, selection, radii), prob)
    radius = xr.Dataset(curves, {"period": period, "angle": ANGLES}).to_dataarray("curve")
    return xr.Dataset({"radius": radius, **cartesian(state, radius)})


def return_exceedances(
    fit: Fit,
    periods: float | Sequence[float] = COUNT_PERIODS,
    *,
    prob: float = 0.95,
    **selectors: Unpack[Selectors],
) -> xr.Dataset:
    """How many rows lie beyond each return curve, against the n / T that should.

    Parameters
    ----------
    fit : Fit
    periods : float or list of float
        Return periods T, in rows; by default 10, 20, ..., 1,000.
    prob : float
    **selectors
        See `Fit`.

    Returns
    -------
    xarray.Dataset
        Along `period`: `expected` with its chance band, and `observed` with its credible band.
    """
    state, selection = select(fit, selectors, geometric=True)
    period, r, w = _checked(periods), state.cloud.radius, state.cloud.angle

    def counts(draws: Draws) -> Array:
        pairs = zip(
            np.sort(r * draws.rate(w)), gammainccinv(draws.gamma_shape, 1 / period), strict=True
        )
        return np.array([r.size - scaled.searchsorted(limits) for scaled, limits in pairs])

    variables = {
        "expected": ("period", r.size / period),
        **band("period", over_radial_draws(state, selection, counts, r.size), prob),
        **count_band("period", r.size, 1 / period, state.clustering.inflation, prob),
    }
    return xr.Dataset(variables, {"period": period}).rename(fitted="observed")


def _checked(periods: Any) -> Array:
    values = np.array(several("periods", periods))
    if values.dtype.kind not in "iuf" or not ((values > 1) & (values < np.inf)).all():
        raise ValueError(f"Return periods are numbers of rows, each above 1; not {periods!r}.")
    return np.unique(values)
