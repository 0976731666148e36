"""What a family of dependence models is told of a record."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from geomextremes._dependence.sample import ExponentialSample
from geomextremes._margins import CovariateEffects
from geomextremes._support import Array, Memo, Settings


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
    effects: CovariateEffects | None = None

    @cached_property
    def design(self) -> Array:
        """The terms of the covariates on which dependence may depend, (row, term)."""
        return (
            self.effects.covariates.design(1) if self.effects else np.empty((len(self.sample.x), 0))
        )

    @property
    def terms(self) -> tuple[str, ...]:
        return self.effects.covariates.terms(1) if self.effects else ()

    @cached_property
    def typical_design(self) -> Array:
        """Some rows of the design, at which draws stand until they are given a scenario."""
        return np.random.default_rng(0).choice(self.design, 256)
