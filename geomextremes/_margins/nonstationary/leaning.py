"""What NUTS needs because the lean makes a column's centre a curved function of the coefficients.

The location's slopes can undo nearly all that the lean does, so however long the record, the lean
is free to wander along a narrow ridge.
"""

from typing import Any, NamedTuple

import numpy as np

from geomextremes._margins.nonstationary.regression_posterior import (
    RegressionPosterior,
    derivatives,
)
from geomextremes._margins.nonstationary.regressions import BODY, body_law
from geomextremes._support import Array, Tensor

_LOCATION, _LOG_SCALE, _LEAN, _CENTRE = map(
    list(BODY.predictors).index, ("location", "log_scale", "lean", "centre")
)


class Shear(NamedTuple):
    """A change of variables that straightens the ridge. It keeps volumes, so has no Jacobian."""

    origin: Tensor
    axis: Tensor
    matrix: Tensor

    @classmethod
    def of(cls, few: RegressionPosterior, mode: Array, precision: Array) -> "Shear":
        """The further the lean goes, the more the location must follow the log scale."""
        axis, moved = few.masks[_LEAN], few.masks[[_LOCATION, _CENTRE]].any(axis=0)
        ridge = np.linalg.solve(precision, axis)
        # Along the ridge only the coefficients in which the centre is linear may take a long step.
        ridge *= (moved + axis) / (ridge @ axis)
        slopes = _centre_slopes(few, mode)
        change = (_centre_slopes(few, mode + ridge) - slopes) * few.masks[_LOG_SCALE, :, None]
        information = few.scores(mode)[_LOCATION] ** 2 / few.weights
        matrix = np.zeros_like(precision)
        matrix[moved] = -np.linalg.solve(
            precision[np.ix_(moved, moved)], (slopes[moved] * information) @ change.T
        )
        return cls(mode, axis, matrix)

    def coefficients(self, position: Tensor) -> Tensor:
        offset = position - self.origin
        return position + (self.axis * offset).sum() * (self.matrix * offset).sum(axis=1)


class ControlVariate(NamedTuple):
    """It makes a row's noise count once, however many rows it stands for in a subsample.

    Raking cancels that noise only at the mode. What is left grows with the record,
    and the lean would run off to fit it. `scores` are added to those of the rows' `centres`.
    """

    centres: Tensor
    scores: Tensor

    @classmethod
    def of(
        cls, few: RegressionPosterior, whole: RegressionPosterior, mode: Array
    ) -> "ControlVariate":
        noise = few.scores(mode)[_LOCATION] * (1 - whole.weights / few.weights)
        # Less its regression on the slopes, so that the first order stays as it was raked.
        roots = np.sqrt(few.weights)
        slopes = (_centre_slopes(few, mode) * roots).T
        linear = slopes @ np.linalg.lstsq(slopes, noise / roots, 1e-9)[0] * roots
        return cls(_centres(few.predictors(mode)), linear - noise)

    def log_factors(self, xp: Any, *predictors: Tensor) -> Tensor:
        """Bounded, so that the posterior stays proper."""
        change = body_law(xp, *predictors)[0] - self.centres
        return self.scores * change / xp.sqrt(1 + change**2)


def slopes_and_twists(posterior: RegressionPosterior, mode: Array) -> Array:
    """The rows' `slopes`, and what a unit of lean adds to those in the log scale's coefficients."""
    scores, log_scale = posterior.scores(mode), posterior.predictors(mode)[_LOG_SCALE]
    columns = posterior.columns[posterior.masks[_LOG_SCALE] > 0]
    twists = scores[_LOCATION] * np.expm1(log_scale) * columns
    return np.vstack([posterior.by_coefficient(scores), twists])


def _centres(predictors: Array) -> Array:
    return body_law(np, *predictors)[0]


def _centre_slopes(few: RegressionPosterior, coefficients: Array) -> Array:
    """(coefficient, row)."""
    return few.by_coefficient(derivatives(_centres, few.predictors(coefficients)))
