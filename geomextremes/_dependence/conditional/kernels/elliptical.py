"""Kernels on normal or Student scores, and Frank's. All can express negative dependence."""

from types import MappingProxyType
from typing import Any

import numpy as np
from scipy.special import ndtri_exp, stdtrit

from geomextremes._dependence.cells import Points
from geomextremes._dependence.conditional.kernels.base import Kernel
from geomextremes._support import Array, Prior, Tensor

_CORRELATION = MappingProxyType({"copula_rho": Prior("Uniform", lower=-1, upper=1)})
_DEGREES = 4
#: The regression is centred on this normal score, which is about that of a typical exceedance.
_CENTRE = 1.5


def _normal_scores(points: Points) -> list[Array]:
    """The scores of t and m, and the log of the derivative of the second."""
    larger, smaller = -ndtri_exp(-points.larger), -ndtri_exp(-points.smaller)
    return [larger, smaller, smaller**2 / 2 - points.smaller]


class GaussianCopula(Kernel):
    """The smaller normal score is normal, with mean ρ times the larger and variance 1 - ρ²."""

    name = "gaussian_copula"
    priors = _CORRELATION

    def features(self, points: Points) -> Array:
        return np.stack(_normal_scores(points))

    def formula(self, xp: Any, features: Tensor, copula_rho: Tensor) -> Tensor:
        residual = features[1] - copula_rho * features[0]
        return features[2] - residual**2 / (2 * (1 - copula_rho**2))


class StudentCopula(Kernel):
    """Student's copula with four degrees of freedom."""

    name = "student_copula"
    priors = _CORRELATION

    def features(self, points: Points) -> Array:
        larger, smaller = (-stdtrit(_DEGREES, np.exp(-x)) for x in points[:2])
        jacobian = (_DEGREES + 1) / 2 * np.log1p(smaller**2 / _DEGREES) - points.smaller
        return np.stack([larger, smaller, jacobian])

    def formula(self, xp: Any, features: Tensor, copula_rho: Tensor) -> Tensor:
        residual = features[1] - copula_rho * features[0]
        spread = (1 - copula_rho**2) * (_DEGREES + features[0] ** 2)
        return features[2] - (_DEGREES + 2) / 2 * xp.log1p(residual**2 / spread)


class FrankCopula(Kernel):
    """Frank's copula, whose tails are as good as independent however strong its body is."""

    name = "frank_copula"
    priors = MappingProxyType({"copula_strength": Prior("Normal", mu=3, sigma=5)})

    def features(self, points: Points) -> Array:
        return np.stack([np.exp(-points.larger), np.exp(-points.smaller), points.smaller])

    def formula(self, xp: Any, features: Tensor, copula_strength: Tensor) -> Tensor:
        u, v = features[0], features[1]
        # The formula is 0 / 0 at independence itself.
        a = xp.where(xp.abs(copula_strength) < 1e-8, 1e-8, copula_strength)
        # Two terms of one sign, where the usual form cancels.
        root = xp.exp(-a * u) * xp.expm1(-a * v) + xp.exp(-a * v) * xp.expm1(-a * (1 - v))
        return -a * v - xp.log(root**2) - features[2]


class NormalRegression(Kernel):
    """A skewed regression of the smaller normal score on the larger.

    The standardised residual has Jones and Pewsey's sinh-arcsinh law. Each of the five coefficients
    is `regression_shared` plus `regression_contrast` where x1 is the larger, and else minus it.
    """

    name = "regression"
    priors = MappingProxyType(
        {
            "regression_shared": Prior(
                "Normal", mu=[0.75, 0.5, -0.2, 0, 0], sigma=[0.6, 0.4, 0.4, 0.2, 0.3]
            ),
            "regression_contrast": Prior("Normal", mu=0, sigma=[0.3, 0.25, 0.3, 0.15, 0.25]),
        }
    )
    coords = MappingProxyType(dict.fromkeys(priors, ("level", "slope", "spread", "growth", "skew")))

    def features(self, points: Points) -> Array:
        larger, smaller, jacobian = _normal_scores(points)
        return np.stack([larger - _CENTRE, smaller, jacobian, 1.0 - 2 * points.side])

    def formula(
        self, xp: Any, features: Tensor, regression_shared: Tensor, regression_contrast: Tensor
    ) -> Tensor:
        larger, smaller, jacobian, sign = (features[i] for i in range(4))
        level, slope, spread, growth, skew = (
            regression_shared[..., i] + sign * regression_contrast[..., i] for i in range(5)
        )
        residual = (smaller - level - slope * larger) * xp.exp(-spread - growth * larger)
        # cosh and sinh of (arcsinh(residual) - skew), by the formulas for a difference.
        root, lean = xp.sqrt(1 + residual**2), xp.exp(-skew)
        even, odd = (lean + 1 / lean) / 2, (lean - 1 / lean) / 2
        normal = residual * even + root * odd
        return xp.log(even + residual / root * odd) - normal**2 / 2 + jacobian
