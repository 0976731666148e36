"""The radial and angular log densities, each written once for NumPy and PyTensor.

In NumPy, parameters carry a leading axis of draws and an axis of length one for the points: a
scalar is (draws, 1) and a vector (draws, 1, size). The result is (draws, points).
"""

from collections.abc import Mapping
from typing import Any

from geomextremes._models.gauges import Gauge
from geomextremes._numerics import gamma
from geomextremes._support import Tensor

RADIAL = ("censored", "truncated")
ANGULAR = ("star", "mixture")


def censored(xp: Any, r: Tensor, shape: Tensor, rate: Tensor, threshold: Tensor) -> Tensor:
    """The Gamma density above the threshold, and the cdf at the threshold for any r below it."""
    above = r > threshold
    below = gamma.log_tail(xp, shape, rate * threshold, xp.where(above, 0.0, gamma.CDF))
    return xp.where(above, gamma.log_density(xp, r, shape, rate), below)


def truncated(xp: Any, r: Tensor, shape: Tensor, rate: Tensor, threshold: Tensor) -> Tensor:
    """The Gamma density given that r exceeds the threshold."""
    survival = gamma.log_tail(xp, shape, rate * threshold, gamma.SURVIVAL)
    return gamma.log_density(xp, r, shape, rate) - survival


def star(xp: Any, w: Tensor, gauge: Gauge, parameters: Mapping[str, Tensor]) -> Tensor:
    """g(w)^-2 / (2 area): the angle of a point that is uniform on the gauge's limit set."""
    rate = gauge.formula(xp, w, 1 - w, **parameters)
    return -2 * xp.log(rate) - xp.log(2 * gauge.area(xp, **parameters))


def mixture(xp: Any, w: Tensor, log_weight: Tensor, mean: Tensor, precision: Tensor) -> Tensor:
    """Σ p_k Beta(w; μ_k τ_k, (1 - μ_k) τ_k), with means μ and precisions τ."""
    a, b = mean * precision, (1 - mean) * precision
    offset = log_weight + xp.gammaln(precision) - xp.gammaln(a) - xp.gammaln(b)
    # Components go first: NumPy is several times slower over a short last axis.
    offset, a, b = (xp.moveaxis(xp.atleast_2d(value), -1, 0) for value in (offset, a, b))
    terms = offset + (a - 1) * xp.log(w) + (b - 1) * xp.log1p(-w)
    top = terms.max(axis=0)
    return top + xp.log(xp.exp(terms - top).sum(axis=0))
