"""A part's prior on the sampler's unconstrained scale, for use without compiling."""

from dataclasses import dataclass

import numpy as np
import pymc as pm

from geomextremes._dependence.parameters import Parameters
from geomextremes._nuts import Interpreted, flattened, made_once
from geomextremes._support import Array, Priors, Tensor

_LOG_PRIOR = "log prior"
#: What a log density is taken to be where it fails or underflows.
LOWEST = -1e12


@dataclass(frozen=True)
class UnconstrainedPrior:
    """`start` is the position at the prior's centre."""

    start: Array
    function: Interpreted

    @classmethod
    def of(cls, parameters: Parameters, overrides: Priors) -> "UnconstrainedPrior":
        """Of the variables that `declare_free` would add."""

        def make() -> UnconstrainedPrior:
            with pm.Model(model=None) as model:
                declare_free(parameters, overrides)
            position, start, log_prior, variables = flattened(model)
            return cls(start, Interpreted(position, {_LOG_PRIOR: log_prior, **variables}))

        return made_once(("prior", parameters.chosen(overrides), parameters.vectors), make)

    def __call__(self, positions: Array) -> tuple[Array, dict[str, Array]]:
        """The log density of positions (..., size), always finite, and the parameters there."""
        with np.errstate(all="ignore"):
            variables = self.function(positions)
        return np.fmax(variables.pop(_LOG_PRIOR), LOWEST), variables

    def constrain(self, positions: Array) -> dict[str, Array]:
        return self(positions)[1]


def declare_free(parameters: Parameters, overrides: Priors) -> dict[str, Tensor]:
    """Add them to the model on the context stack. If all are fixed, NUTS gets another to move."""
    variables = parameters.declare(overrides)
    if not pm.modelcontext(None).free_RVs:
        pm.Normal("free_placeholder")
    return variables
