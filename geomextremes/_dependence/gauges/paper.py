"""The six parametric gauges of Lawler and Shaby. M = max(x1, x2) and m = min(x1, x2)."""

from types import MappingProxyType
from typing import Any

from geomextremes._dependence.gauges import multivariate
from geomextremes._dependence.gauges.base import Gauge
from geomextremes._support import UNIFORM, Prior, Tensor

_THETA = MappingProxyType({"theta": UNIFORM})


class _Paper(Gauge):
    def for_columns(self, columns: int) -> Gauge | None:
        if columns == 2 or type(self) not in map(type, MEMBERS):
            return super().for_columns(columns)
        return next(
            (each(columns) for each in multivariate.MEMBERS if each.name == self.name), None
        )


class Gaussian(_Paper):
    """(x1 + x2 - 2θ√(x1 x2)) / (1 - θ²). Asymptotically independent."""

    name = "gaussian"
    priors = _THETA

    def formula(self, xp: Any, x1: Tensor, x2: Tensor, theta: Tensor) -> Tensor:
        return (x1 + x2 - 2 * theta * xp.sqrt(x1 * x2)) / (1 - theta**2)

    def area(self, xp: Any, theta: Tensor) -> Tensor:
        return (1 - theta**2 + theta * xp.sqrt(1 - theta**2) * xp.arccos(-theta)) / 2


class InvertedLogistic(_Paper):
    """(x1^(1/θ) + x2^(1/θ))^θ. Asymptotically independent."""

    name = "inverted_logistic"
    priors = _THETA

    def formula(self, xp: Any, x1: Tensor, x2: Tensor, theta: Tensor) -> Tensor:
        # With M taken out, nothing underflows at small θ.
        larger = xp.maximum(x1, x2)
        log_ratio = xp.log(xp.maximum(xp.minimum(x1, x2) / larger, 1e-300))
        return larger * xp.exp(theta * xp.log1p(xp.exp(log_ratio / theta)))

    def area(self, xp: Any, theta: Tensor) -> Tensor:
        return xp.exp(2 * xp.gammaln(1 + theta) - xp.gammaln(1 + 2 * theta))


class Rectangular(Gauge):
    """max((M - m) / θ, (x1 + x2) / (2 - θ)). Asymptotically independent."""

    name = "rectangular"
    priors = _THETA

    def formula(self, xp: Any, x1: Tensor, x2: Tensor, theta: Tensor) -> Tensor:
        return xp.maximum(xp.abs(x1 - x2) / theta, (x1 + x2) / (2 - theta))

    def area(self, xp: Any, theta: Tensor) -> Tensor:
        return 2 * theta - 1.5 * theta**2


class Logistic(_Paper):
    """m + (M - m) / θ. Asymptotically dependent."""

    name = "logistic"
    priors = _THETA

    def formula(self, xp: Any, x1: Tensor, x2: Tensor, theta: Tensor) -> Tensor:
        return xp.minimum(x1, x2) + xp.abs(x1 - x2) / theta

    def area(self, xp: Any, theta: Tensor) -> Tensor:
        return theta


class AsymmetricLogistic(_Paper):
    """min(x1 + x2, m + (M - m) / θ). Asymptotically dependent."""

    name = "asymmetric_logistic"
    priors = _THETA

    def formula(self, xp: Any, x1: Tensor, x2: Tensor, theta: Tensor) -> Tensor:
        return xp.minimum(x1 + x2, Logistic().formula(xp, x1, x2, theta))

    def area(self, xp: Any, theta: Tensor) -> Tensor:
        return 1 / (2 - theta)


class Dirichlet(_Paper):
    """(1 + θ1 + θ2) M - θ1 x1 - θ2 x2. Asymptotically dependent, and may be lopsided."""

    name = "dirichlet"
    priors = MappingProxyType(
        {
            "theta1": Prior("HalfStudentT", nu=4, sigma=4),
            "theta2": Prior("HalfStudentT", nu=4, sigma=2),
        }
    )

    def formula(self, xp: Any, x1: Tensor, x2: Tensor, theta1: Tensor, theta2: Tensor) -> Tensor:
        larger = xp.maximum(x1, x2)
        return larger + theta1 * (larger - x1) + theta2 * (larger - x2)

    def area(self, xp: Any, theta1: Tensor, theta2: Tensor) -> Tensor:
        return (1 / (1 + theta1) + 1 / (1 + theta2)) / 2


MEMBERS = (
    Gaussian(),
    InvertedLogistic(),
    Rectangular(),
    Logistic(),
    AsymmetricLogistic(),
    Dirichlet(),
)
