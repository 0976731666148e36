"""Whether the angular density fits, and whether it also serves for the extremes."""

from typing import Unpack

import numpy as np
import xarray as xr
from scipy.special import gammainccinv

from geomextremes._averaging import Selectors
from geomextremes._fit import Fit, select
from geomextremes._models import check_level
from geomextremes._sampling import Draws
from geomextremes._support import Array, check_count
from geomextremes.diagnostics._chance import count_band
from geomextremes.diagnostics._geometry import ANGLES
from geomextremes.diagnostics._posterior import band, over_radial_draws, thinned


def angular_density(
    fit: Fit, *, bins: int = 40, prob: float = 0.95, **selectors: Unpack[Selectors]
) -> xr.Dataset:
    """The fitted density of the angle w = x1 / (x1 + x2), and the histogram of all the angles.

    Parameters
    ----------
    fit : Fit
    bins : int
    prob : float
    **selectors
        See `Fit`.

    Returns
    -------
    xarray.Dataset
        `fitted`, `lower` and `upper` along `angle`, and `observed` along `bin`, its middle.
    """
    state, selection = select(fit, selectors, geometric=True)
    # A Beta density may be infinite at the very ends.
    w = ANGLES[2:-2]
    draws = np.vstack([batch.angular.log_density(w) for batch in thinned(state, selection)])
    middles, shares = _histogram(state.cloud.angle, bins)
    return xr.Dataset(
        {**band("angle", np.exp(draws), prob), "observed": ("bin", shares * bins)},
        {"angle": w, "bin": middles},
    )


def extreme_angles(
    fit: Fit,
    *,
    quantile: float = 0.95,
    bins: int = 10,
    prob: float = 0.95,
    **selectors: Unpack[Selectors],
) -> xr.Dataset:
    """The angles of the rows above a fitted radial quantile, against all the angles.

    One angular density, fitted to every row, is used for the extremes. That is sound if the two
    histograms agree.

    Parameters
    ----------
    fit : Fit
    quantile : float
        The level of the quantile of the radius, given the angle.
    bins : int
    prob : float
    **selectors
        See `Fit`.

    Returns
    -------
    xarray.Dataset
        Densities along `bin`, its middle: `expected`, of all the angles, with its chance band, and
        `observed`, of those above the quantile, with its credible band.
    """
    state, selection = select(fit, selectors, geometric=True)
    check_level("quantile", quantile)
    r, w = state.cloud.radius, state.cloud.angle
    middles, shares = _histogram(w, bins)

    def counts(draws: Draws) -> Array:
        above = r * draws.rate(w) > gammainccinv(draws.gamma_shape, 1 - quantile)
        return np.array([np.histogram(w[rows], bins, (0, 1))[0] for rows in above])

    draws = over_radial_draws(state, selection, counts, r.size)
    totals = np.maximum(draws.sum(axis=1, keepdims=True), 1)
    total = np.median(totals).round()
    variables = {
        "expected": ("bin", shares * bins),
        **band("bin", draws / totals * bins, prob),
        **count_band("bin", total, shares, state.clustering.inflation, prob, total / bins),
    }
    return xr.Dataset(variables, {"bin": middles}).rename(fitted="observed")


def _histogram(w: Array, bins: int) -> tuple[Array, Array]:
    """The middle of each bin, and its share of the angles."""
    counts, _ = np.histogram(w, check_count("bins", bins, 2), (0, 1))
    return (np.arange(bins) + 0.5) / bins, counts / w.size
