"""A conditional model: which one it is, and what sampling it gave."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geomextremes._dependence.conditional.kernels.base import Kernel
from geomextremes._dependence.geometric.parts import Posterior
from geomextremes._dependence.parameters import CORRECTION
from geomextremes._numerics import NUMPY
from geomextremes._support import Array

#: Where a kernel fails or overflows, it is taken to be this far from zero.
_LARGEST = 1e8


class ConditionalSpec(NamedTuple):
    """A kernel with one size of correction, above one threshold."""

    kernel: Kernel
    size: float
    tau: float

    @property
    def label(self) -> str:
        """The model's name, such as "logistic-conditional-0.5"."""
        return f"{self.kernel.name}-conditional-{self.size!r}"

    @property
    def name(self) -> str:
        return f"{self.label}-{self.tau!r}"

    def log_density(self, variables: dict[str, Array], features: Array, terms: Array) -> Array:
        """At the points with these features and terms, (draw, point), up to a function of t and j.

        `variables` are (draw, ...).
        """
        return kernel_values(self.kernel, features, variables) + (
            self.size * variables[CORRECTION] @ terms
        )


@dataclass(frozen=True, eq=False)
class ConditionalPart(Posterior):
    """A sampled conditional model. Its `elpd` and `penalty` are those of a row in each cell."""

    spec: ConditionalSpec

    def draws(self, index: Array | slice = slice(None)) -> dict[str, Array]:
        """Variables (draw, ...), counting chain after chain."""
        return {name: x.reshape(-1, *x.shape[2:])[index] for name, x in self.variables.items()}


def kernel_values(kernel: Kernel, features: Array, variables: dict[str, Array]) -> Array:
    """The kernel under each draw of `variables`, (draw, point), always finite."""
    with np.errstate(all="ignore"):
        arguments = {name: variables[name][:, None] for name in kernel.priors}
        values = np.fmin(np.fmax(kernel.formula(NUMPY, features, **arguments), -_LARGEST), _LARGEST)
    return np.broadcast_to(values, (len(next(iter(variables.values()))), features.shape[1]))
