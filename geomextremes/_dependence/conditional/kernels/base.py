"""What a kernel provides, and the kernel of a gauge."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

from geomextremes._dependence.cells import Points
from geomextremes._dependence.conditional.correction import CORRECTION, TERMS
from geomextremes._dependence.gauges import GAUGES, Gauge
from geomextremes._dependence.gauges.checks import check_formula
from geomextremes._dependence.parameters import Parameters, indexed
from geomextremes._support import Array, Prior, Priors, Tensor


class Kernel:
    """A family of log densities of (x1, x2), each known up to any function of t and the side.

    `name`, `priors` and `coords` are as for a `Gauge`.
    """

    name: str
    priors: Mapping[str, Prior | float]
    coords: Mapping[str, Sequence[Any]] = MappingProxyType({})
    #: The terms of the covariates on which it depends.
    terms: tuple[str, ...] = ()

    @property
    def stationary(self) -> "Kernel":
        """The kernel without its covariate effects."""
        return self

    @property
    def parameters(self) -> Parameters:
        correction = {CORRECTION: ("correction_term", list(range(TERMS)))}
        return Parameters(self.stationary.name, self.priors, {**indexed(self.coords), **correction})

    def check(self, overrides: Priors) -> None:
        """Refuse a formula of the user's that cannot work under these priors."""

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

    def check(self, overrides: Priors) -> None:
        if overrides or GAUGES.get(self.name) is not self.gauge:
            check_formula(self.gauge, self.parameters.chosen(overrides))

    def features(self, points: Points) -> Array:
        return points.x

    def formula(self, xp: Any, features: Tensor, **parameters: Tensor) -> Tensor:
        return -self.gauge.formula(xp, features[0], features[1], **parameters)
