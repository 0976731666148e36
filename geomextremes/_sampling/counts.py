"""The data of the conditional models at one threshold, and the PyMC models that NUTS runs on them.

A kernel with one parameter is tabulated along that parameter and interpolated, so that all such
kernels share one compiled sampler. Any other kernel is compiled from its formula.

The correction can mimic a change in the kernel, so their posterior is a narrow, curved ridge. NUTS
samples the correction's coefficients plus the part of the kernel that they can mimic. That shear
keeps volumes, and straightens the ridge.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from geomextremes._models import CELLS, TERMS, Cells, Kernel, by_strip, correction_terms
from geomextremes._numerics import MultinomialSum
from geomextremes._nuts import new_table
from geomextremes._sampling.conditional import kernel_values
from geomextremes._sampling.kernel_priors import KernelPrior, declare_kernel
from geomextremes._support import Array, Priors, Tensor

#: The kernel's rows of a table follow the counts, the widths, the correction's terms and the shear.
_FIRST = 2 + 2 * TERMS
#: The knots reach this far from the mode, on the unconstrained scale.
_REACH = 25.0
#: Catmull and Rom's cubic: the weights of four knots, as polynomials in the fraction between two.
_CUBIC = np.array([[0, -1, 2, -1], [2, 0, -5, 3], [0, 1, 4, -3], [0, 0, -1, 1]]) / 2


class Knots(NamedTuple):
    """Values of a kernel's parameter, which crowd within `sd` of the `centre`."""

    centre: float
    sd: float
    number: int


class Counts:
    """The cells' counts multiplied by `power`, with what every kernel shares."""

    def __init__(self, cells: Cells, power: float) -> None:
        self.cells, self.power, self.counts = cells, power, power * cells.counts
        self.terms = correction_terms(cells.centres)

    @cached_property
    def totals(self) -> Array:
        """For each cell, the count of its strip."""
        return by_strip(self.counts).sum(axis=1).repeat(CELLS)

    def table(self, size: float, shear: Array, rows: Array) -> Array:
        """The data of `formula_model`, where `rows` are the kernel's features."""
        return np.vstack([self.counts, self.cells.log_width, size * self.terms, shear, rows])

    def tabulated(
        self, size: float, shear: Array, kernel: Kernel, prior: KernelPrior, knots: Knots
    ) -> Array:
        """The data of `tabulated_model`. A last column has the knots, and the log prior at each."""
        span = np.arcsinh(_REACH / knots.sd)
        places = np.linspace(-span, span, knots.number)
        log_prior, variables = prior((knots.centre + knots.sd * np.sinh(places))[:, None])
        values = kernel_values(kernel, kernel.features(self.cells.centres), variables)
        # The cubic would ring beside values that are astronomically low.
        rows = np.maximum(self.cells.log_shares(values), -1e3) - self.cells.log_width
        last = np.r_[*knots[:2], np.zeros(_FIRST - 2), np.maximum(log_prior, -1e4)]
        return np.column_stack([self.table(size, shear, rows), last])


def formula_model(kernel: Kernel, priors: Priors) -> pm.Model:
    """Every size of correction and every threshold share it."""
    with pm.Model(model=None) as model:
        table, variables = new_table(), declare_kernel(kernel, priors)
        _observe(kernel.formula(pt, table[_FIRST:], **variables), table)
    return model


def tabulated_model() -> pm.Model:
    with pm.Model(model=None) as model:
        table = new_table()
        centre, sd, count = table[0, -1], table[1, -1], table.shape[0] - _FIRST
        along = pt.arcsinh((pm.Flat("parameter") - centre) / sd) / pt.arcsinh(_REACH / sd)
        place = (along + 1) * (count - 1) / 2
        knot = pt.clip(pt.floor(place), 1, count - 3).astype("int64")
        u = place - knot
        values: Tensor = sum(
            (a + u * (b + u * (c + u * d))) * table[_FIRST + knot - 1 + k]
            for k, (a, b, c, d) in enumerate(_CUBIC)
        )
        pm.Potential("log_prior", pt.where((u >= 0) & (u <= 1), values[-1], -np.inf))
        _observe(values, table)
    return model


def _observe(logits: Tensor, table: Tensor) -> None:
    sheared = pm.Flat("sheared", shape=TERMS)
    pm.Potential("counts_and_correction", MultinomialSum(CELLS)(logits, sheared, table)[0].sum())
