"""Conditional models whose dependence moves with the covariates, as candidates for the screen."""

from collections.abc import Sequence

import numpy as np

from geomextremes._dependence.conditional.candidates import Candidate, candidates
from geomextremes._dependence.conditional.cell_likelihood import Counts
from geomextremes._dependence.conditional.correction import SIZES
from geomextremes._dependence.conditional.kernel_priors import KernelPrior, nonstationary_kernel
from geomextremes._margins import CovariateEffects
from geomextremes._support import Priors

#: If moving gains the best kernel this much in score, it is tried on every other too.
_PROMISING = 1.0


def nonstationary_candidates(
    still: Sequence[Candidate], data: Counts, effects: CovariateEffects, priors: Priors
) -> list[Candidate]:
    """For those kernels of the `still` models that have one parameter."""
    design, terms = effects.covariates.design(1), effects.covariates.terms(1)
    grouped = Counts(data.cells.grouped(effects.group, design), data.power, effects.group.max() + 1)
    best: dict[str, Candidate] = {}
    for each in sorted(still, key=lambda x: -x.score):
        best.setdefault(each.spec.kernel.name, each)
    found: list[Candidate] = []
    for each in best.values():
        if (moving := nonstationary_kernel(each.spec.kernel, each.prior, terms)) is None:
            continue
        start = np.pad(each.laplace.mode[:1], (0, len(terms)))
        new = candidates(grouped, moving, KernelPrior.of(moving, priors), each.spec.tau, start)
        found += new
        if len(found) == len(SIZES) and max(x.score for x in new) < each.score + _PROMISING:
            break
    return found
