"""A conditional model of two columns in a PyMC model."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from geomextremes._dependence.cells import CELLS
from geomextremes._dependence.conditional.correction import CORRECTION, correction_terms
from geomextremes._dependence.conditional.density import cells_for
from geomextremes._dependence.conditional.kernels.base import Kernel
from geomextremes._dependence.data import FitData
from geomextremes._dependence.parts import ConditionalSpec
from geomextremes._support import Array, Priors, Tensor


def declare(
    spec: ConditionalSpec[Kernel], data: FitData, overrides: Priors, power: float
) -> list[str]:
    """Add the kernel and the correction, and observe each exceedance's cell within its strip."""
    (kernel, size, _), cells = spec, cells_for(data, spec)
    variables = kernel.parameters.declare(overrides)
    pm.modelcontext(None).add_coord("exceedance", cells.rows)
    correction = pm.Normal(CORRECTION, dims="correction_term")
    logits = kernel.formula(pt, pt.as_tensor(kernel.features(cells.centres)), **variables)
    logits += correction @ (size * correction_terms(cells.centres)) + cells.log_width
    strip, cell = np.divmod(cells.cell, CELLS)
    log_shares = pt.special.log_softmax(logits.reshape((-1, CELLS)), axis=-1)

    def logp(cell: Tensor, log_shares: Tensor) -> Tensor:
        return power * log_shares.reshape((-1,))[strip * CELLS + cell]

    def random(log_shares: Array, rng: Any, size: Any) -> Array:
        each = log_shares.reshape(-1, CELLS)[strip]
        return (each + rng.gumbel(size=each.shape)).argmax(axis=1)

    pm.CustomDist(
        "cell",
        log_shares,
        logp=logp,
        random=random,
        support_point=lambda rv, *_: pt.zeros_like(rv),
        signature="(s,k)->()",
        dtype="int64",
        observed=cell,
        dims="exceedance",
    )
    return [*variables, CORRECTION]
