"""Kernels of extreme-value copulas, and of those copulas turned over.

With a stable tail dependence function l(u, v), where u and v are minus the logs of the margins'
cdfs, the copula's density is exp(u + v - l) (l_u l_v - l_uv). Turned over, u and v are x1 and x2.
"""

from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np

from geomextremes._dependence.cells import Points
from geomextremes._dependence.conditional.kernels.base import Kernel
from geomextremes._support import UNIFORM, Array, Prior, Tensor

_SHARE = Prior("Beta", alpha=2, beta=1)


class _ExtremeValue(Kernel):
    inverted: ClassVar[bool] = False

    def features(self, points: Points) -> Array:
        """u, v, their logs, and what is left of the log density."""
        both = points.x if self.inverted else -np.log1p(-np.exp(-points.x))
        return np.vstack([both, np.log(both), both.sum(axis=0) - points.smaller])

    def tail(self, xp: Any, features: Tensor, *args: Any, **parameters: Any) -> tuple[Any, Any]:
        """l, and l_u l_v - l_uv."""
        raise NotImplementedError

    def formula(self, xp: Any, features: Tensor, **parameters: Tensor) -> Tensor:
        value, derivatives = self.tail(xp, features, **parameters)
        return features[4] - value + xp.log(derivatives + 1e-300)


class LogisticCopula(_ExtremeValue):
    """l = (u^(1/θ) + v^(1/θ))^θ."""

    name = "logistic_copula"
    priors = MappingProxyType({"copula_theta": UNIFORM})

    def tail(
        self,
        xp: Any,
        features: Tensor,
        copula_theta: Tensor,
        copula_share1: Tensor = 1.0,
        copula_share2: Tensor = 1.0,
    ) -> tuple[Tensor, Tensor]:
        theta, a, b = copula_theta, copula_share1, copula_share2
        first, second = features[2] + xp.log(a), features[3] + xp.log(b)
        rest = xp.log1p(xp.exp(-xp.abs(first - second) / theta))
        log_joint = xp.maximum(first, second) + theta * rest
        joint, power = xp.exp(log_joint), 1 / theta - 1
        by_u, by_v = (
            a * xp.exp(power * (first - log_joint)),
            b * xp.exp(power * (second - log_joint)),
        )
        derivatives = (1 - a + by_u) * (1 - b + by_v) + power * by_u * by_v / joint
        return (1 - a) * features[0] + (1 - b) * features[1] + joint, derivatives


class InvertedLogisticCopula(LogisticCopula):
    name = "inverted_logistic_copula"
    inverted = True


class AsymmetricLogisticCopula(LogisticCopula):
    """Only the shares a of u and b of v are logistic, and the rest is independent."""

    name = "asymmetric_logistic_copula"
    priors = MappingProxyType(
        {"copula_theta": UNIFORM, "copula_share1": _SHARE, "copula_share2": _SHARE}
    )


class HuslerReissCopula(_ExtremeValue):
    """l = u Φ(1/λ + λ log(u / v) / 2) + v Φ(1/λ - λ log(u / v) / 2)."""

    name = "husler_reiss_copula"
    priors = MappingProxyType({"copula_lambda": Prior("LogNormal", mu=0, sigma=1)})

    def tail(self, xp: Any, features: Tensor, copula_lambda: Tensor) -> tuple[Tensor, Tensor]:
        shift = copula_lambda * (features[2] - features[3]) / 2
        first, second = 1 / copula_lambda + shift, 1 / copula_lambda - shift
        by_u, by_v = (xp.erfc(-z / 2**0.5) / 2 for z in (first, second))
        cross = xp.exp(-(first**2) / 2 - features[3]) * copula_lambda / (8 * np.pi) ** 0.5
        return features[0] * by_u + features[1] * by_v, by_u * by_v + cross
