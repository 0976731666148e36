"""The long-term level of a response: any function of the two columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from geomextremes._contours.weighted import (
    Corners,
    Response,
    WeightedPoints,
    evaluated,
    ranking,
)
from geomextremes._margins import warn_of_zero
from geomextremes._prediction import Curves, Levels
from geomextremes._regions import Predicate, Region, in_column_order, intersection
from geomextremes._support import Array, DataWarning, warn

_KNOTS = 80
#: Curves go so far past the rarest level, since a predictive one is rarer still in mild draws.
_PAST = np.arange(0.75, 5, 0.25)
#: On the exponential scale, the mild tenth and the mildest hundredth of a column.
_MILD, _MILDEST = 0.1, 0.01


def checked_response(function: Response, rows: Array, columns: Sequence[str]) -> Response:
    """One that takes arrays of any shape. It must give a finite number for each of the `rows`."""
    expected = (
        "A response takes two arrays, one for each column, and returns an array of numbers of the "
        "same length, as `lambda hs, tz: hs**2 / tz` does."
    )
    if not callable(function):
        raise TypeError(f"{expected} This is {function!r}.")
    function = in_column_order(function, columns)

    def response(first: Array, second: Array) -> Array:
        try:
            values = np.asarray(function(first.flatten(), second.flatten()))
        except (TypeError, ValueError) as error:
            raise TypeError(f"{expected} This one failed: {error}") from error
        if values.dtype.kind not in "iuf" or values.shape != (first.size,):
            raise TypeError(f"{expected} This one gave {values.dtype} of shape {values.shape}.")
        return values.reshape(first.shape).astype(float)

    with np.errstate(all="ignore"):
        found = response(*rows.T)
    if (faulty := np.isnan(found) | (found == np.inf)).any():
        raise ValueError(
            f"The response is {found[faulty][0]} at {tuple(rows[faulty][0].tolist())}."
        )
    return response


@dataclass(frozen=True, eq=False)
class ResponseLevels(Levels):
    response: Response
    corners: Corners

    @property
    def name(self) -> str:
        return "the response"

    def _beyond(self, value: float) -> Region:
        region = Predicate(lambda *columns: evaluated(self.response, *columns) >= value)
        return region if self.given is None else intersection(region, self.given)

    def _counted(self, first: Array, second: Array) -> Array:
        values = self.response(first, second)
        return (
            values
            if self.given is None
            else np.where(self.given.contains(first, second), values, -np.inf)
        )

    def curves(self, rarest: float, rng: np.random.Generator) -> Curves:
        split = [j for j in (0, 1) if self._needs_both_tails(j)]
        ends = (
            [sign, -sign] if j in split else [sign] for j, sign in enumerate(self.predictor.signs)
        )
        predictors = (self.corners((a, b)) if split else self.predictor for a, b in product(*ends))
        points = [WeightedPoints.of(x, rarest, [self._counted]).halved(split) for x in predictors]
        ranked, rarities = (
            ranking(points, self._counted),
            np.append(np.linspace(0.05, rarest + 0.5, _KNOTS), rarest + _PAST),
        )
        used, fitted = ranked.trusted(np.full(self.predictor.indices.size, rarest))
        if not fitted:
            warn(
                "The response is largest where neither column is extreme, and no model was fitted "
                "there. Its level cannot go much past the record's largest, so it is too low.",
                DataWarning,
            )
        self._warn_if_held(points, ranked.at(np.array([rarest])), rarest)
        knots = ranked.at(rarities)[used]
        # Nothing outside `given` has a level, so the curve begins where that is used up.
        real = knots > -1e200
        lowest = np.where(real, knots, np.inf).min(axis=1, keepdims=True, initial=1e200)
        commonest = np.where(real, rarities, np.inf).min(axis=1, keepdims=True, initial=1e3)
        curves = np.where(real, knots, lowest), np.where(real, rarities, commonest)
        return Curves(*curves, lambda x: np.where(x > 1e200, np.inf, x), np.asarray)

    def _warn_if_held(self, points: Sequence[WeightedPoints], levels: Array, rarest: float) -> None:
        """Where most of what reaches the level lies on the floor, in draws within its interval."""
        for j in (0, 1):
            for corner in (x for x in points if x.layout.scale.margins[j].may_cross_zero):
                margin, values = corner.layout.scale.margins[j], corner.values
                # A response is ranked to ten digits.
                reach = evaluated(self._counted, *values) >= levels - 1e-9 * np.abs(levels)
                held = (corner.mass * (reach & (values[j] == 0))).sum(axis=1) * np.exp(rarest)
                if np.mean(held > 0.5) > 0.025:
                    warn_of_zero(
                        margin, "it was held at 0 for this response's level, not let below 0"
                    )
                    break

    def _needs_both_tails(self, column: int) -> bool:
        """Whether the response grows large towards the end of the column that was not fitted."""
        rows, x = self.predictor.rows, self.predictor.sample.x[:, column]
        step = np.zeros(2)
        step[column] = -self.predictor.scale.margins[column].sign * rows[:, column].std() / 4
        here, further = (evaluated(self._counted, *(rows + k * step).T) for k in (0, 1))
        top = np.argsort(-here)[: max(len(rows) // 200, 20)]
        leaning = np.mean((x[top] < _MILD) & (further[top] > here[top])) > 0.1
        return bool(leaning or ((x < _MILDEST) & (further > here.max())).any())
