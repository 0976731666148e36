"""Whether the radii above the threshold follow the fitted Gamma laws."""

from typing import Unpack

import numpy as np
import xarray as xr

from geomextremes._averaging import Selectors
from geomextremes._fit import Fit, select
from geomextremes._models import threshold_radius
from geomextremes._numerics import NUMPY, gamma
from geomextremes._sampling import Draws
from geomextremes._support import Array
from geomextremes.diagnostics._chance import exponential_qq, shown_ranks
from geomextremes.diagnostics._posterior import over_radial_draws


def radial_qq(fit: Fit, *, prob: float = 0.95, **selectors: Unpack[Selectors]) -> xr.Dataset:
    """The exceedances' residuals, against the quantiles of the unit exponential law.

    A residual is -log(S(r) / S(r0)), with S the fitted Gamma survival function at the point's
    angle. Of several thresholds the highest is used, since all their models hold above it.

    Parameters
    ----------
    fit : Fit
    prob : float
    **selectors
        See `Fit`.

    Returns
    -------
    xarray.Dataset
        Along `rank`: `expected` with its chance band, and `observed` with its credible band.
    """
    state, selection = select(fit, selectors, geometric=True)
    cloud, tau = state.cloud, selection.tau[0]
    above = cloud.exceeds(tau)
    r, w = cloud.radius[above], cloud.angle[above]
    start, ranks = threshold_radius(cloud.level(tau), w), shown_ranks(r.size)

    def residuals(draws: Draws) -> Array:
        rate = draws.rate(w)
        near, far = (
            gamma.log_tail(NUMPY, draws.gamma_shape, rate * x, gamma.SURVIVAL) for x in (start, r)
        )
        return np.sort(near - far)[:, ranks - 1]

    # A survival function costs about as much as five gauges.
    draws = over_radial_draws(state, selection, residuals, 5 * r.size)
    return exponential_qq(draws, ranks, state.clustering.inflation, prob).assign_attrs(tau=tau)


def radial_pp(fit: Fit, *, prob: float = 0.95, **selectors: Unpack[Selectors]) -> xr.Dataset:
    """The fitted cdf at each exceedance, against i / (n + 1): `radial_qq` on the uniform scale.

    Parameters
    ----------
    fit : Fit
    prob : float
    **selectors
        See `Fit`.

    Returns
    -------
    xarray.Dataset
        The same variables as `radial_qq`.
    """
    return radial_qq(fit, prob=prob, **selectors).map(lambda x: -np.expm1(-x), keep_attrs=True)
