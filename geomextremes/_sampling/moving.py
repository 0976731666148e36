"""Conditional models whose dependence moves with the covariates, as candidates for the screen."""

from collections.abc import Sequence

import numpy as np

from geomextremes._margins import Climate
from geomextremes._models import SIZES, Kernel, MovingKernel
from geomextremes._sampling.counts import Counts
from geomextremes._sampling.kernel_priors import KernelPrior
from geomextremes._sampling.screening import Candidate, candidates
from geomextremes._support import Priors

#: The sd of a slope, as a share of that of the parameter's own prior on its unbounded scale.
_SPREAD = 0.2
#: If moving gains the best kernel this much in score, it is tried on every other too.
_PROMISING = 1.0


def moving_candidates(
    still: Sequence[Candidate], data: Counts, climate: Climate, priors: Priors
) -> list[Candidate]:
    """For those kernels of the `still` models that have one parameter."""
    design, terms = climate.group_design, climate.covariates.terms(1)
    grouped = Counts(data.cells.grouped(climate.group, design), data.power, len(design))
    best: dict[Kernel, Candidate] = {}
    for each in sorted(still, key=lambda x: -x.score):
        if can_move(each.spec.kernel, each.prior):
            best.setdefault(each.spec.kernel, each)
    found: list[Candidate] = []
    for kernel, each in best.items():
        moving = moving_kernel(kernel, each.prior, terms)
        start = np.pad(each.laplace.mode[:1], (0, len(terms)))
        new = candidates(grouped, moving, KernelPrior.of(moving, priors), each.spec.tau, start)
        found += new
        if len(found) == len(SIZES) and max(x.score for x in new) < each.score + _PROMISING:
            break
    return found


def can_move(kernel: Kernel, prior: KernelPrior) -> bool:
    """Whether it has one parameter, which is free."""
    if len(kernel.priors) != 1 or kernel.coords or prior.start.size != 1:
        return False
    return bool(np.ptp(prior(np.array([[-1.0], [1.0]]))[1][next(iter(kernel.priors))]))


def moving_kernel(kernel: Kernel, prior: KernelPrior, terms: tuple[str, ...]) -> MovingKernel:
    """The parameter moves on the scale on which NUTS samples it, within its prior's support."""
    (name,) = kernel.priors
    far, further = (np.sort(prior(np.array([[-x], [x]]))[1][name]) for x in (60.0, 80.0))
    low, high = (
        float(round(x, 15)) if abs(x - y) < 1e-9 else None
        for x, y in zip(far, further, strict=True)
    )
    grid = prior.start + np.linspace(-25, 25, 1001)[:, None]
    log_prior = prior(grid)[0]
    variance = np.cov(grid[:, 0], aweights=np.exp(log_prior - log_prior.max()), ddof=0)
    return MovingKernel(
        kernel, terms, (low, high), float(f"{_SPREAD * np.sqrt(variance) + 0.01:.2g}")
    )
