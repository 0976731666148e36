"""The additive mixtures of Lee and Wadsworth, which pass from one dependence class to the other."""

from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np

from geomextremes._dependence.gauges.base import Gauge
from geomextremes._dependence.gauges.paper import Gaussian, InvertedLogistic, Logistic, Rectangular
from geomextremes._support import UNIFORM, Tensor


class _Additive(Gauge):
    """p g(x; θ) + (1 - p) logistic(x; γ), over its least value on the unit box's edge."""

    priors = MappingProxyType(dict.fromkeys(("p", "theta", "gamma"), UNIFORM))
    independent: ClassVar[Gauge]

    def _lowest(self, xp: Any, slope: Tensor, theta: Tensor) -> Tensor:
        """The q in (0, 1] at which g(1, q; θ) - slope × q is least."""
        raise NotImplementedError

    def formula(
        self, xp: Any, x1: Tensor, x2: Tensor, p: Tensor, theta: Tensor, gamma: Tensor
    ) -> Tensor:
        def total(x1: Tensor, x2: Tensor) -> Tensor:
            dependent = Logistic().formula(xp, x1, x2, gamma)
            return p * self.independent.formula(xp, x1, x2, theta) + (1 - p) * dependent

        # Along the edge x1 = 1 the logistic part is a straight line.
        q = self._lowest(xp, (1 - p) * (1 / gamma - 1) / p, theta)
        return total(x1, x2) / total(1.0, q)


class AdditiveGaussian(_Additive):
    name = "additive_gaussian"
    independent = Gaussian()

    def _lowest(self, xp: Any, slope: Tensor, theta: Tensor) -> Tensor:
        return (theta / xp.maximum(1 - slope * (1 - theta**2), theta)) ** 2


class AdditiveInvertedLogistic(_Additive):
    name = "additive_inverted_logistic"
    independent = InvertedLogistic()

    def _lowest(self, xp: Any, slope: Tensor, theta: Tensor) -> Tensor:
        # The solution of (1 + q^(-1/θ))^(θ - 1) = slope, in logs.
        log_sum = xp.maximum(xp.log(slope) / (theta - 1), np.log(2))
        return xp.exp(-theta * (log_sum + xp.log1p(-xp.exp(-log_sum))))


class AdditiveRectangular(_Additive):
    name = "additive_rectangular"
    independent = Rectangular()

    def _lowest(self, xp: Any, slope: Tensor, theta: Tensor) -> Tensor:
        return xp.where(slope * (2 - theta) > 1, 1.0, 1 - theta)

    def area(self, xp: Any, p: Tensor, theta: Tensor, gamma: Tensor) -> Tensor:
        # Two triangles on each side of the diagonal, from the sum at q = 0, 1 - θ and 1.
        axis = p / theta + (1 - p) / gamma
        corner = p + (1 - p) * (1 - theta + theta / gamma)
        tip = 2 * p / (2 - theta) + 1 - p
        return xp.minimum(corner, tip) ** 2 * ((1 - theta) / axis + theta / tip) / corner
