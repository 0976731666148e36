"""The log density of a conditional model, and the cells on which it is fitted."""

import numpy as np

from geomextremes._dependence.cells import Cells, by_strip, cells_of
from geomextremes._dependence.conditional.correction import CORRECTION
from geomextremes._dependence.conditional.kernels.base import Kernel
from geomextremes._dependence.data import FitData
from geomextremes._dependence.parts import ConditionalSpec
from geomextremes._numerics import NUMPY
from geomextremes._support import Array

#: Where a kernel fails or overflows, it is taken to be this far from zero.
_LARGEST = 1e8


def corrected_kernel(
    spec: ConditionalSpec[Kernel], variables: dict[str, Array], features: Array, terms: Array
) -> Array:
    """At the points with these features and terms, (draw, point), up to a function of t and j.

    `variables` are (draw, ...).
    """
    return (
        kernel_values(spec.kernel, features, variables) + spec.size * variables[CORRECTION] @ terms
    )


def kernel_values(kernel: Kernel, features: Array, variables: dict[str, Array]) -> Array:
    """The kernel under each draw of `variables`, (draw, point), always finite."""
    with np.errstate(all="ignore"):
        arguments = {name: variables[name][:, None] for name in kernel.priors}
        values = np.fmin(np.fmax(kernel.formula(NUMPY, features, **arguments), -_LARGEST), _LARGEST)
    return np.broadcast_to(values, (len(next(iter(variables.values()))), features.shape[1]))


def cells_for(data: FitData, spec: ConditionalSpec[Kernel]) -> Cells:
    """A kernel with covariate effects has a copy of the cells for each group of like rows."""
    cells, design = cells_of(data, spec.tau), data.design
    if not (design and spec.kernel.terms):
        return cells
    return data.kept(("grouped", spec.tau), lambda: cells.grouped(design.group, design.values))


def mean_places(log_shares: Array) -> Array:
    """Of m among the cells of the two highest strips, (draw, strip).

    Most of the correction's coefficients keep their prior, so chains are judged on what it does.
    """
    shares = by_strip(np.exp(log_shares))[:, -2:]
    return shares @ np.arange(shares.shape[-1])
