"""The likelihood of a mixture of regressions, with its gradient."""

from typing import NamedTuple

import numpy as np

from geomextremes._dependence.data import FitData
from geomextremes._dependence.parts import ConditionalSpec
from geomextremes._dependence.regression.exceedances import exceedances_of
from geomextremes._dependence.regression.mixtures import RegressionMixture
from geomextremes._numerics import regression_sum
from geomextremes._support import Array


class MixtureLikelihood(NamedTuple):
    """A model of some `rows`, as `Exceedances.table` has them, whose likelihood has a `power`."""

    spec: ConditionalSpec[RegressionMixture]
    rows: Array
    power: float

    @classmethod
    def of(cls, spec: ConditionalSpec[RegressionMixture], data: FitData) -> "MixtureLikelihood":
        design = data.design.values if data.design and spec.kernel.terms else None
        rows = exceedances_of(data, spec.tau).table(design)
        return cls(spec, rows, 1 / data.inflations[spec.tau])

    @property
    def kernel(self) -> RegressionMixture:
        return self.spec.kernel

    def at(self, coefficients: Array) -> tuple[Array, Array]:
        """Each row's log density, and the gradient of their sum to the `power`, (side, its own)."""
        dependent, table = self.kernel.dependent, self.rows
        values, by_side = np.empty(len(table)), coefficients.reshape(len(dependent), -1)
        slope = regression_sum(by_side, dependent, table, values)
        return values - dependent.shape[-1] * np.log(2 * np.pi) / 2, self.power * slope

    def pointwise(self, draws: Array) -> Array:
        """From coefficients (draw, coefficient), to log densities (draw, row)."""
        return np.array([self.at(x)[0] for x in draws])
