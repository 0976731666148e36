"""Choose the conditional models that are worth sampling at one threshold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from geomextremes._dependence.cells import Cells
from geomextremes._dependence.conditional.cell_likelihood import Counts
from geomextremes._dependence.conditional.correction import SIZES
from geomextremes._dependence.conditional.kernel_priors import KernelPrior
from geomextremes._dependence.conditional.kernels.base import Kernel
from geomextremes._dependence.conditional.laplace import Laplace, Scoring, centred
from geomextremes._dependence.conditional.parts import ConditionalSpec
from geomextremes._dependence.regression.exceedances import Exceedances
from geomextremes._dependence.sample import ExponentialSample
from geomextremes._support import Array
from geomextremes._time import NO_CYCLES, Cycles, score_inflation

_MOST = 8
_LEAST_SHARE = 0.01
#: Serial dependence is measured in this many directions: those that the data say most about.
_DIRECTIONS = 6


class Candidate(NamedTuple):
    """A model to sample, and about the `share` of its threshold's weight that it will get."""

    spec: ConditionalSpec
    prior: KernelPrior
    laplace: Laplace
    data: Counts
    share: float = 0.0

    @property
    def score(self) -> float:
        """About what the default weights go by."""
        return self.laplace.elpd - self.laplace.penalty


def candidates(
    data: Counts, kernel: Kernel, prior: KernelPrior, tau: float, start: Array | None = None
) -> list[Candidate]:
    """The kernel with each size of correction."""
    fits = zip(SIZES, Scoring(data, kernel, prior).fits(SIZES, start), strict=True)
    return [Candidate(ConditionalSpec(kernel, size, tau), prior, fit, data) for size, fit in fits]


def screen(every: Sequence[Candidate]) -> list[Candidate]:
    """The models that lead under the default weights, and the one that leads without a penalty."""
    elpd, penalty = np.array([(x.laplace.elpd, x.laplace.penalty) for x in every]).T
    # Halving stands in for the bootstrap of pseudo-BMA+, which spreads the weights as much.
    shares = softmax((elpd - penalty) / 2)
    leaders = [k for k in np.argsort(-shares)[:_MOST] if shares[k] > _LEAST_SHARE]
    kept = list(dict.fromkeys([*leaders, elpd.argmax()]))
    return [every[k]._replace(share=shares[k] / shares[kept].sum()) for k in kept]


def conditional_inflation(
    sample: ExponentialSample, cells: Cells | Exceedances, cycles: Cycles = NO_CYCLES
) -> float:
    """How many rows say as much about p(m | t, j) as one independent row would.

    That is far fewer than for the count of exceedances: t may stay high for days while m wanders.
    """
    if isinstance(cells, Exceedances):
        return score_inflation(_moments(sample, cells), cycles)
    data = Counts(cells, 1.0)
    scores = centred(data.terms, data.counts / data.totals)
    variances, directions = np.linalg.eigh((scores * data.counts) @ scores.T)
    leading: Array = directions[:, variances > 1e-9][:, -_DIRECTIONS:].T @ scores
    series = np.zeros((len(leading), len(sample.x)))
    series[:, cells.rows] = leading[:, cells.cell]
    return score_inflation(series, cycles)


def _moments(sample: ExponentialSample, data: Exceedances) -> Array:
    """Each column's residual from a regression on each side, and its square: (series, row)."""
    series = np.zeros((2, sample.columns, len(sample.x)))
    for side in np.unique(data.side):
        here, others = data.side == side, np.arange(sample.columns) != side
        design = np.vander(data.features[0, here], 2)
        rest = data.scores[here] - design @ np.linalg.lstsq(design, data.scores[here])[0]
        series[np.ix_([0, 1], others, data.rows[here])] = rest.T, (rest**2 - rest.var(axis=0)).T
    return series[np.abs(series).max(axis=2) > 1e-9]
