"""How good the Gamma law of the radius is for a copula that is known."""

import numpy as np
import xarray as xr
from scipy.optimize import brentq
from scipy.special import expit, gammainc, logsumexp

from geomextremes._dependence import check_level, threshold_radius
from geomextremes._numerics import gauss_legendre
from geomextremes._support import Array
from geomextremes.copulas import Copula


def gamma_ratio(copula: Copula, *, tau: float = 0.95) -> xr.DataArray:
    """The true cdf of the radius at the threshold, over that of Gamma(2, rate g(w)).

    The censored likelihood uses this cdf for every row below the threshold, so it is biased at
    angles where the ratio is far from 1.

    Parameters
    ----------
    copula : Copula
        One of `geomextremes.copulas`, whose true gauge is g.
    tau : float
        The threshold is this quantile of max(x1, x2) under the copula.

    Returns
    -------
    xarray.DataArray
        The ratio at each `angle`. The threshold's `level` is an attribute.
    """
    if not isinstance(copula, Copula):
        raise TypeError(
            "gamma_ratio needs a known copula, such as gx.copulas.Logistic(0.5), not a "
            f"{type(copula).__name__}."
        )
    check_level("tau", tau)
    w = np.linspace(0, 1, 201)[1:-1]
    rate = copula.gauge(w, 1 - w)
    # P(max > u) lies between exp(-u) and twice that.
    least = -np.log1p(-tau)
    level = brentq(
        lambda u: copula.probability((0, u), (0, u)) - tau, least / 2, least + 1, xtol=1e-8
    )
    start = threshold_radius(level, w)

    def log_mass(low: float, high: float) -> Array:
        """Of each ray, from exp(low) to exp(high) times the threshold. dx = r² d(log r) dw."""
        nodes, weights = (x[:, None] for x in gauss_legendre(200))
        r = start * np.exp(low + (high - low) * nodes)
        terms = copula.log_density(r * w, r * (1 - w)) + np.log(r**2 * weights * (high - low))
        return logsumexp(terms, axis=0)

    true = expit(log_mass(-30, 0) - log_mass(0, np.log1p(40 / level)))
    attributes = {"copula": copula.label, "level": level}
    return xr.DataArray(
        true / gammainc(2, rate * start), {"angle": w}, name="ratio", attrs=attributes
    )
