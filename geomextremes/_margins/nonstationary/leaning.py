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

#: The rows on which a `Shear` sees the curve. Any would give the same posterior.
KNOTS = 128
_LOCATION, _LOG_SCALE, _CENTRE = map(
    list(BODY.predictors).index, ("location", "log_scale", "centre")
)


class Shear(NamedTuple):
    """A change of variables that straightens the ridge. It keeps volumes, so has no Jacobian.

    The coefficients in which the centre is linear take up its departure from its tangent at the
    mode. `columns`, `tangent` and `projection` are (coefficient, knot).
    """

    mode: Tensor
    columns: Tensor
    tangent: Tensor
    projection: Tensor

    @classmethod
    def of(cls, few: RegressionPosterior, mode: Array, rng: np.random.Generator) -> "Shear":
        knots = np.resize(rng.permutation(few.y.size), KNOTS)
        tangent = _centre_slopes(few, mode)[:, knots]
        predictors = few.predictors(mode)
        precisions = few.weights * np.exp(-2 * body_law(np, *predictors)[1])
        weighted = tangent * precisions[knots] * few.y.size / KNOTS
        precision = weighted @ tangent.T + np.diag(few.scales**-2.0)
        projection = np.zeros_like(tangent)
        # The intercept goes first, so it allows for what the slopes will do.
        for owners in [_CENTRE, _LOCATION], [_LOCATION]:
            moved = few.masks[owners].any(axis=0)
            projection[moved] = np.linalg.solve(precision[np.ix_(moved, moved)], weighted[moved])
        return cls(mode, few.columns[:, knots], tangent, projection)

    def coefficients(self, xp: Any, position: Tensor, masks: Tensor) -> Tensor:
        """Neither of the two steps depends on what it moves."""

        def centres(coefficients: Tensor) -> Tensor:
            stacked = (masks * coefficients) @ self.columns
            return body_law(xp, *(stacked[k] for k in range(len(BODY.predictors))))[0]

        offset, origin = position - self.mode, centres(self.mode)
        held = offset * (1 - masks[_CENTRE])
        curve = centres(self.mode + held) - origin - held @ self.tangent
        position = position - masks[_CENTRE] * (self.projection @ curve)
        curve = centres(position) - origin - offset @ self.tangent
        return position - masks[_LOCATION] * (self.projection @ curve)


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
