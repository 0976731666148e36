"""What a family of dependence models is told of a record."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from geomextremes._dependence.sample import ExponentialSample
from geomextremes._support import Array, Memo, Settings
from geomextremes._time import NO_CYCLES, Cycles


class DesignMatrix(NamedTuple):
    """The `terms` of the covariates, their `values` (row, term), and groups of like rows."""

    terms: tuple[str, ...]
    values: Array
    group: Array


@dataclass(frozen=True, eq=False)
class FitData(Memo):
    """The sample on exponential margins, with its covariates and its serial dependence.

    A likelihood gets a magnitude adjustment: it is raised to one over an inflation. That is
    `inflation` for whole rows, and by threshold `inflations` for a row given its largest column.
    """

    sample: ExponentialSample
    settings: Settings
    inflation: float = 1.0
    inflations: Mapping[float, float] = field(default_factory=dict)
    cycles: Cycles = NO_CYCLES
    design: DesignMatrix | None = None

    @property
    def terms(self) -> tuple[str, ...]:
        return self.design.terms if self.design else ()

    def typical_design(self, rows: int) -> Array:
        """So many rows of it, at which draws stand until they are given a scenario."""
        assert self.design is not None
        some = np.random.default_rng(0).choice(self.design.values, 256)
        return np.resize(some, (rows, len(self.terms)))
