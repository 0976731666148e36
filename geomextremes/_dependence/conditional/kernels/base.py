"""What a kernel provides, and the kernel of a gauge."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from geomextremes._dependence.gauges import Gauge
from geomextremes._support import Array, Prior, Tensor


class Points(NamedTuple):
    """t = max(x1, x2), m = min(x1, x2), and the side j: 0 where x1 is the larger, else 1.

    For a kernel that moves, `design` has the terms of the covariates, (point, term).
    """

    larger: Array
    smaller: Array
    side: Array
    design: Array | None = None

    @property
    def x(self) -> Array:
        """(x1, x2), along the first axis."""
        return np.where(self.side, [self.smaller, self.larger], [self.larger, self.smaller])


class Kernel:
    """A family of log densities of (x1, x2), each known up to any function of t and the side.

    `name`, `priors` and `coords` are as for a `Gauge`.
    """

    name: str
    priors: Mapping[str, Prior | float]
    coords: Mapping[str, Sequence[Any]] = MappingProxyType({})

    def features(self, points: Points) -> Array:
        """What `formula` needs of the points, (feature, point). It is computed once, in NumPy."""
        raise NotImplementedError

    def formula(self, xp: Any, features: Tensor, *args: Any, **parameters: Any) -> Tensor:
        """The log density at each point, for NumPy and PyTensor alike."""
        raise NotImplementedError

    def __repr__(self) -> str:
        priors = ", ".join(f"{name} ~ {prior!r}" for name, prior in self.priors.items())
        return f"<kernel {self.name}: {priors}>"


@dataclass(frozen=True, repr=False)
class GaugeKernel(Kernel):
    """-g(x1, x2), which is what the log density tends to far out."""

    gauge: Gauge

    def __post_init__(self) -> None:
        for name in ("name", "priors", "coords"):
            object.__setattr__(self, name, getattr(self.gauge, name))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.gauge,)  # A gauge's read-only mappings cannot be pickled.

    def features(self, points: Points) -> Array:
        return points.x

    def formula(self, xp: Any, features: Tensor, **parameters: Tensor) -> Tensor:
        return -self.gauge.formula(xp, features[0], features[1], **parameters)
