"""A kernel's prior on the sampler's unconstrained scale, for use without compiling."""

from dataclasses import dataclass

import numpy as np
import pymc as pm

from geomextremes._dependence.conditional.kernels.base import Kernel
from geomextremes._dependence.conditional.kernels.nonstationary import NonstationaryKernel
from geomextremes._nuts import Interpreted, flattened, made_once
from geomextremes._support import Array, Priors, Tensor

_LOG_PRIOR = "log prior"
#: The sd of a slope, as a share of that of the parameter's own prior on its unbounded scale.
_SPREAD = 0.2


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

        return made_once(("prior", kernel.parameters.chosen(overrides), kernel.coords), make)

    def __call__(self, positions: Array) -> tuple[Array, dict[str, Array]]:
        """The log density of positions (..., size), always finite, and the parameters there."""
        with np.errstate(all="ignore"):
            variables = self.function(positions)
        return np.fmax(variables.pop(_LOG_PRIOR), -1e12), variables


def declare_kernel(kernel: Kernel, overrides: Priors) -> dict[str, Tensor]:
    """Add the kernel's parameters to the model on the context stack; at least one is free."""
    variables = kernel.parameters.declare(overrides)
    if not pm.modelcontext(None).free_RVs:
        pm.Normal("kernel_placeholder")
    return variables


def nonstationary_kernel(
    kernel: Kernel, prior: KernelPrior, terms: tuple[str, ...]
) -> NonstationaryKernel | None:
    """None unless the kernel has one parameter, which is free. It moves as NUTS would move it."""
    if len(kernel.priors) != 1 or kernel.coords:
        return None
    (name,) = kernel.priors
    far, further = (np.sort(prior(np.array([[-x], [x]]))[1][name]) for x in (60.0, 80.0))
    if not np.ptp(far):
        return None
    ends = zip(far.tolist(), further, strict=True)
    low, high = (round(x, 15) if abs(x - y) < 1e-9 else None for x, y in ends)
    grid = prior.start + np.linspace(-25, 25, 1001)[:, None]
    log_prior = prior(grid)[0]
    sd = np.sqrt(np.cov(grid[:, 0], aweights=np.exp(log_prior - log_prior.max()), ddof=0))
    return NonstationaryKernel(kernel, terms, (low, high), float(f"{_SPREAD * sd + 0.001:.2g}"))
