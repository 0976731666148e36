"""A kernel whose one parameter depends on the covariates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geomextremes._dependence.cells import Points
from geomextremes._dependence.conditional.kernels.base import Kernel
from geomextremes._support import Array, Prior, Tensor

SLOPE = "dependence_slope"


@dataclass(frozen=True, repr=False)
class NonstationaryKernel(Kernel):
    """On the scale that takes the parameter's `bounds` to infinity, it is linear in the `terms`.

    A bound is None where there is none. The slopes have normal priors with the sd `spread`.
    """

    kernel: Kernel
    terms: tuple[str, ...] = field()
    bounds: tuple[float | None, float | None]
    spread: float

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"moving_{self.kernel.name}"

    @property
    def priors(self) -> Mapping[str, Prior | float]:  # type: ignore[override]
        return {**self.kernel.priors, SLOPE: Prior("Normal", mu=0, sigma=self.spread)}

    @property
    def coords(self) -> Mapping[str, Sequence[Any]]:  # type: ignore[override]
        return {SLOPE: self.terms}

    @property
    def stationary(self) -> Kernel:
        return self.kernel

    def features(self, points: Points) -> Array:
        return np.vstack([self.kernel.features(points), np.asarray(points.design).T])

    def formula(self, xp: Any, features: Tensor, **parameters: Tensor) -> Tensor:
        slope, count = parameters.pop(SLOPE), len(self.terms)
        shift = sum(slope[..., k] * features[k - count] for k in range(count))
        return self.kernel.formula(xp, features[:-count], **self.moved(xp, parameters, shift))

    def moved(self, xp: Any, parameters: Mapping[str, Tensor], shift: Tensor) -> dict[str, Tensor]:
        """The kernel's own parameter, after a `shift` on its unbounded scale."""
        (name,), (low, high) = self.kernel.priors, self.bounds
        value, factor = parameters[name], xp.exp(shift)
        if low is not None and high is not None:
            odds = (value - low) / (high - value) * factor
            return {name: low + (high - low) * odds / (1 + odds)}
        bound = high if low is None else low
        return {name: value + shift if bound is None else bound + (value - bound) * factor}
