"""The radial and angular log densities, each written once for NumPy and PyTensor.

In NumPy, parameters carry a leading axis of draws and an axis of length one for the points: a
scalar is (draws, 1) and a vector (draws, 1, size). The result is (draws, points). An angle `w`
has each column's share of the radius.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from geomextremes._dependence.gauges import Gauge
from geomextremes._numerics import NUMPY, gamma
from geomextremes._support import Tensor

RADIAL = ("censored", "truncated")
ANGULAR = ("star", "mixture")
COMPONENTS = 10


def censored(xp: Any, r: Tensor, shape: Tensor, rate: Tensor, threshold: Tensor) -> Tensor:
    """The Gamma density above the threshold, and the cdf at the threshold for any r below it."""
    above, density = r > threshold, gamma.log_density(xp, r, shape, rate)
    if xp is NUMPY and above.all():
        return density
    below = gamma.log_tail(xp, shape, rate * threshold, xp.where(above, 0.0, gamma.CDF))
    return xp.where(above, density, below)


def truncated(xp: Any, r: Tensor, shape: Tensor, rate: Tensor, threshold: Tensor) -> Tensor:
    """The Gamma density given that r exceeds the threshold."""
    survival = gamma.log_tail(xp, shape, rate * threshold, gamma.SURVIVAL)
    return gamma.log_density(xp, r, shape, rate) - survival


def star(
    xp: Any,
    w: Sequence[Tensor],
    gauge: Gauge,
    parameters: Mapping[str, Tensor],
    volume: Tensor = None,
) -> Tensor:
    """g(w)^-d / (d volume): the angle of a point that is uniform on the gauge's limit set."""
    rate, d = gauge.formula(xp, *w, **parameters), len(w)
    volume = gauge.volume(xp, d, **parameters) if volume is None else volume
    return -d * xp.log(rate) - xp.log(d * volume)


def mixture(
    xp: Any, w: Sequence[Tensor], log_weight: Tensor, mean: Tensor, precision: Tensor
) -> Tensor:
    """Σ p_k Dirichlet(w; μ_k τ_k), with means μ and precisions τ.

    With two columns these are Beta densities, and `mean` is that of w1. With more it has every
    component's mean for the first column, then for the second, and so on.
    """
    means = [mean, 1 - mean]
    if len(w) > 2:
        means = [mean[..., j * COMPONENTS : (j + 1) * COMPONENTS] for j in range(len(w))]

    def first(value: Tensor) -> Tensor:
        # Components go first: NumPy is several times slower over a short last axis.
        return xp.moveaxis(xp.atleast_2d(value), -1, 0)

    offset = log_weight + xp.gammaln(precision)
    for each in means:
        offset = offset - xp.gammaln(each * precision)
    terms = first(offset)
    for each, share in zip(means, w, strict=True):
        terms = terms + (first(each * precision) - 1) * xp.log(share)
    top = terms.max(axis=0)
    return top + xp.log(xp.exp(terms - top).sum(axis=0))
