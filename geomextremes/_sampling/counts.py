"""The data of the conditional models at one threshold, and the PyMC models that NUTS runs on them.

A kernel with one parameter is tabulated along that parameter and interpolated, so that all such
kernels share one compiled sampler. Any other kernel is compiled from its formula.
"""

from functools import cached_property

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from geomextremes._models import CELLS, CORRECTION, TERMS, Cells, Kernel, by_strip, correction_terms
from geomextremes._numerics import MultinomialSum
from geomextremes._nuts import new_table
from geomextremes._sampling.conditional import kernel_values
from geomextremes._sampling.kernel_priors import KernelPrior, declare_kernel
from geomextremes._support import Array, Priors, Tensor

#: The kernel's rows of a table follow the counts, the widths and the correction's terms.
_FIRST = 2 + TERMS
_KNOTS = 160
#: The knots reach this far from the mode, on the unconstrained scale.
_REACH = 25.0
#: Catmull and Rom's cubic: the weights of four knots, as polynomials in the fraction between two.
_CUBIC = np.array([[0, -1, 2, -1], [2, 0, -5, 3], [0, 1, 4, -3], [0, 0, -1, 1]]) / 2


class Counts:
    """The cells' counts multiplied by `power`, with what every kernel shares."""

    def __init__(self, cells: Cells, power: float) -> None:
        self.cells, self.power, self.counts = cells, power, power * cells.counts
        self.terms = correction_terms(cells.centres)

    @cached_property
    def totals(self) -> Array:
        """For each cell, the count of its strip."""
        return by_strip(self.counts).sum(axis=1).repeat(CELLS)

    def table(self, size: float, rows: Array) -> Array:
        """The data of `formula_model`, where `rows` are the kernel's features."""
        return np.vstack([self.counts, self.cells.log_width, size * self.terms, rows])

    def tabulated(
        self, size: float, kernel: Kernel, prior: KernelPrior, mode: float, sd: float
    ) -> Array:
        """The data of `tabulated_model`, with knots that crowd within `sd` of the `mode`.

        A last column has where the knots are, and the log prior at each.
        """
        span = np.arcsinh(_REACH / sd)
        knots, step = np.linspace(-span, span, _KNOTS, retstep=True)
        log_prior, variables = prior((mode + sd * np.sinh(knots))[:, None])
        values = kernel_values(kernel, kernel.features(self.cells.centres), variables)
        # The cubic would ring beside values that are astronomically low.
        rows = np.maximum(self.cells.log_shares(values), -1e3) - self.cells.log_width
        last = np.r_[mode, sd, step, np.zeros(_FIRST - 3), np.maximum(log_prior, -1e4)]
        return np.column_stack([self.table(size, rows), last])


def formula_model(kernel: Kernel, priors: Priors) -> pm.Model:
    """Every size of correction and every threshold share it."""
    with pm.Model(model=None) as model:
        table, variables = new_table(), declare_kernel(kernel, priors)
        _observe(kernel.formula(pt, table[_FIRST:], **variables), table)
    return model


def tabulated_model() -> pm.Model:
    with pm.Model(model=None) as model:
        table = new_table()
        mode, sd, step = (table[i, -1] for i in range(3))
        place = pt.arcsinh((pm.Flat("parameter") - mode) / sd) / step + (_KNOTS - 1) / 2
        knot = pt.clip(pt.floor(place), 1, _KNOTS - 3).astype("int64")
        u = place - knot
        values: Tensor = sum(
            (a + u * (b + u * (c + u * d))) * table[_FIRST + knot - 1 + k]
            for k, (a, b, c, d) in enumerate(_CUBIC)
        )
        pm.Potential("log_prior", pt.where((u >= 0) & (u <= 1), values[-1], -np.inf))
        _observe(values, table)
    return model


def _observe(logits: Tensor, table: Tensor) -> None:
    correction = pm.Normal(CORRECTION, shape=TERMS)
    pm.Potential("log_likelihood", MultinomialSum(CELLS)(logits, correction, table)[0].sum())
