"""The data of the conditional models at one threshold, and what NUTS runs on them.

A kernel with one parameter is tabulated along that parameter and interpolated, so that all such
kernels share one compiled sampler. Any other kernel is compiled from its formula.

The correction can mimic a change in the kernel, so their posterior is a narrow, curved ridge. NUTS
samples the correction's coefficients plus the part of the kernel that they can mimic. That shear
keeps volumes, and straightens the ridge.
"""

from functools import cached_property

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import logsumexp

from geomextremes._dependence.cells import CELLS, Cells, Points, by_strip
from geomextremes._dependence.conditional.correction import TERMS, correction_terms
from geomextremes._dependence.conditional.density import kernel_values
from geomextremes._dependence.conditional.kernels.base import Kernel
from geomextremes._dependence.conditional.kernels.nonstationary import NonstationaryKernel
from geomextremes._dependence.unconstrained import UnconstrainedPrior, declare_free
from geomextremes._numerics import Knots, MultinomialSum, tabulate
from geomextremes._nuts import new_table
from geomextremes._support import Array, Priors
from geomextremes._time import Cycles, score_inflation

#: The kernel's rows of a table follow the counts, the widths, the correction's terms and the shear.
_FIRST = 2 + 2 * TERMS
#: Serial dependence is measured in this many directions: those that the data say most about.
_DIRECTIONS = 6


class Counts:
    """The cells' counts multiplied by `power`, with what every kernel shares.

    The cells may be `Cells.grouped` into several `groups`.
    """

    def __init__(self, cells: Cells, power: float, groups: int = 1) -> None:
        self.cells, self.power, self.counts = cells, power, power * cells.counts
        self.terms, self.groups = correction_terms(cells.centres), groups

    @cached_property
    def totals(self) -> Array:
        """For each cell, the count of its strip."""
        return by_strip(self.counts).sum(axis=1).repeat(CELLS)

    def inflation(self, rows: int, cycles: Cycles) -> float:
        """How many of so many rows say as much about p(m | t, j) as one independent row would.

        That is far fewer than for the count of exceedances: t may stay high while m wanders.
        """
        scores = centred(self.terms, self.counts / self.totals)
        variances, directions = np.linalg.eigh((scores * self.counts) @ scores.T)
        leading: Array = directions[:, variances > 1e-9][:, -_DIRECTIONS:].T @ scores
        series = np.zeros((len(leading), rows))
        series[:, self.cells.rows] = leading[:, self.cells.cell]
        return score_inflation(series, cycles)

    def table(self, size: float, shear: Array, rows: Array) -> Array:
        """The data of `formula_model`, where `rows` are the kernel's features."""
        return np.vstack([self.counts, self.cells.log_width, size * self.terms, shear, rows])

    def tabulated(
        self, size: float, shear: Array, kernel: Kernel, prior: UnconstrainedPrior, knots: Knots
    ) -> Array:
        """The data of `tabulated_posterior`."""
        counts, centres = self.counts.reshape(self.groups, -1), self.cells.centres
        one, design, spread = slice(counts.shape[1]), np.empty((1, 0)), 1.0
        if isinstance(kernel, NonstationaryKernel):
            assert centres.design is not None
            design, spread, kernel = centres.design[:: one.stop], kernel.spread, kernel.kernel
        log_prior, variables = prior(np.pad(knots.values[:, None], [(0, 0), (0, design.shape[1])]))
        features = kernel.features(Points(*(x[one] for x in centres[:3])))
        values = kernel_values(kernel, features, variables)
        logits = by_strip(values + self.cells.log_width[one])
        # The cubic would ring beside values that are astronomically low.
        logits = np.maximum(logits - logsumexp(logits, axis=-1, keepdims=True), -1e3)
        logits = logits.reshape(values.shape)
        shear = shear.reshape(TERMS, self.groups, -1).sum(axis=1)
        shifts = (logits - self.cells.log_width[one]) @ shear.T
        at_knots = logits, shifts, np.maximum(log_prior, -1e4)
        return tabulate(knots, *at_knots, size * self.terms[:, one], counts, design, spread, CELLS)


def centred(slopes: Array, shares: Array) -> Array:
    """The scores of the cells: slopes of the log density, less their mean within each strip."""
    strips = by_strip(slopes)
    means = np.einsum("psc,sc->ps", strips, by_strip(shares))
    return (strips - means[..., None]).reshape(slopes.shape)


def formula_model(kernel: Kernel, priors: Priors) -> pm.Model:
    """Every size of correction and every threshold share it."""
    with pm.Model(model=None) as model:
        table, variables = new_table(), declare_free(kernel.parameters, priors)
        logits = kernel.formula(pt, table[_FIRST:], **variables)
        sheared = pm.Flat("sheared", shape=TERMS)
        pm.Potential("log_posterior", MultinomialSum(CELLS)(logits, sheared, table)[0].sum())
    return model
