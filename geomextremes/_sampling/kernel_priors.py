"""A kernel's prior on the sampler's unconstrained scale, for use without compiling."""

from dataclasses import dataclass

import numpy as np
import pymc as pm

from geomextremes._models import CONDITIONAL, Kernel, chosen, declare_part
from geomextremes._nuts import Interpreted, flattened, made_once
from geomextremes._support import Array, Priors, Tensor

_LOG_PRIOR = "log prior"


@dataclass(frozen=True)
class KernelPrior:
    """`start` is the position at the prior's centre."""

    start: Array
    function: Interpreted

    @classmethod
    def of(cls, kernel: Kernel, overrides: Priors) -> "KernelPrior":
        def make() -> KernelPrior:
            with pm.Model(model=None) as model:
                declare_kernel(kernel, overrides)
            position, start, log_prior, variables = flattened(model)
            return cls(start, Interpreted(position, {_LOG_PRIOR: log_prior, **variables}))

        return made_once(("prior", chosen(CONDITIONAL, kernel, overrides), kernel.coords), make)

    def __call__(self, positions: Array) -> tuple[Array, dict[str, Array]]:
        """The log density of positions (..., size), always finite, and the parameters there."""
        with np.errstate(all="ignore"):
            variables = self.function(positions)
        return np.fmax(variables.pop(_LOG_PRIOR), -1e12), variables


def declare_kernel(kernel: Kernel, overrides: Priors) -> dict[str, Tensor]:
    """Add the kernel's parameters to the model on the context stack; at least one is free."""
    variables = declare_part(CONDITIONAL, kernel, overrides)
    if not pm.modelcontext(None).free_RVs:
        pm.Normal("kernel_placeholder")
    return variables
