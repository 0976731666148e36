"""A kernel's prior on the sampler's scale, and the prior of covariate effects on that scale."""

import numpy as np

from geomextremes._dependence.conditional.kernels.base import Kernel
from geomextremes._dependence.conditional.kernels.nonstationary import NonstationaryKernel
from geomextremes._dependence.unconstrained import UnconstrainedPrior
from geomextremes._support import Priors

#: The sd of a slope, as a share of that of the parameter's own prior on its unbounded scale.
_SPREAD = 0.2


def kernel_prior(kernel: Kernel, overrides: Priors) -> UnconstrainedPrior:
    return UnconstrainedPrior.of(kernel.parameters, overrides)


def nonstationary_kernel(
    kernel: Kernel, prior: UnconstrainedPrior, terms: tuple[str, ...]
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
