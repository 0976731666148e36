"""Return levels: the value that one column passes once in so many years.

Each draw is solved on its exponential scale, and then taken through that draw of the margin.
"""

from dataclasses import dataclass, replace

import numpy as np

from geomextremes._margins import Margin
from geomextremes._prediction.periods import Estimate, Timing
from geomextremes._prediction.predictor import Predictor
from geomextremes._prediction.regions import Bounds, Box, Region, describe, intersection
from geomextremes._prediction.scale import Scale
from geomextremes._support import Array

_KNOTS = 24
_RAYS = 48
#: The probabilities of a row among which that of a return period's events is sought.
_RARITIES = np.geomspace(0.1, 700, 400)


@dataclass(frozen=True, eq=False)
class ReturnLevels:
    """Of the column with that index, among the rows in `given`; or among all, if that is None."""

    predictor: Predictor
    slots: Array
    column: int
    given: Region | None
    events: bool
    per_year: float | None

    def timing(self) -> Timing:
        """That of rows."""
        return Timing(self.predictor.record.timeline.year).settled(self.per_year)

    def draws(self, years: Array, rng: np.random.Generator) -> tuple[Array, Timing]:
        """In the column's own units, (draw, period); and what a year and an event were taken as.

        A level is infinitely mild in a draw under which no level comes so often.
        """
        timing = self.timing()
        rarest = np.log(max(years.max() * timing.per_year, len(self.predictor.cloud.x)))
        knots, rarity = self._curves(rarest, rng)
        if self.events:
            # Storms are counted in the region of the rarest level, and in those that it shrinks to.
            level = np.array(np.interp(rarest, np.median(rarity, axis=0), knots))
            region = self._beyond(self._margin.from_exponential(level))
            timing = self.predictor.timing(region).settled(self.per_year)
        wanted = _solved(timing, years, self.slots.size)
        curves = zip(wanted, np.broadcast_to(rarity, (len(wanted), knots.size)), strict=True)
        x = np.array([np.interp(each, curve, knots, left=np.nan) for each, curve in curves])
        used = self.slots if self.predictor.scale.uncertain and self._margin.draws else None
        levels = self._margin.from_exponential(np.nan_to_num(x), used, rounded=False)
        return np.where(np.isnan(x), -self._margin.sign * np.inf, levels), timing

    def estimates(self, years: Array, rng: np.random.Generator) -> list[Estimate]:
        draws, timing = self.draws(years, rng)
        columns, what = self.predictor.record.columns, "event" if self.events else "row"
        among = "" if self.given is None else f" with {describe(self.given, columns)}"
        levels = []
        for period, each in zip(years, draws.T, strict=True):
            template = (
                f"{{}} is the {period:g}-year level of {self._margin.column}, by {what}s{among}"
            )
            levels.append(Estimate.of(each, template, timing))
            if not np.isfinite(levels[-1]):
                raise ValueError(
                    f"There is no {period:g}-year level: {what}s{among} do not come that often, "
                    f"however mild their {self._margin.column}. Ask for a longer period."
                )
        return levels

    @property
    def _margin(self) -> Margin:
        return self.predictor.scale.margins[self.column]

    def _beyond(self, value: Array | None) -> Region:
        sides: list[Bounds] = [(None, None)] * 2
        if value is not None:
            sides[self.column] = (
                (float(value), None) if self._margin.sign > 0 else (None, float(value))
            )
        return Box(*sides) if self.given is None else intersection(Box(*sides), self.given)

    def _curves(self, rarest: float, rng: np.random.Generator) -> tuple[Array, Array]:
        """Exponential levels, and -log P(beyond each and in `given`), (draw, level)."""
        if self.given is None:
            return np.array([0, 700.0]), np.array([[0, 700.0]])
        margin, scale = self._margin, self.predictor.scale
        # With this column's margin held still, one value is the same level in every draw.
        still = {name: np.full_like(x, margin.estimate[name]) for name, x in margin.draws.items()}
        margins = [replace(x, draws=still) if x is margin else x for x in scale.margins]
        predictor = replace(self.predictor, scale=Scale(margins, scale.uncertain))
        values = margin.from_exponential(np.linspace(0, rarest + 0.5, _KNOTS)[1:])
        knots, index = np.unique(margin.to_exponential(values), return_index=True)
        regions = map(self._beyond, [None, *values[index]])
        found = np.array([predictor.estimate(x, "ray", _RAYS, rng)[0] for x in regions]).T
        predictor.check_search(self.given, found[:, 0].mean())
        rarity = -np.log(np.maximum(found, 1e-300))
        return np.append(0, knots), np.maximum.accumulate(rarity, axis=1)


def _solved(timing: Timing, years: Array, draws: int) -> Array:
    """-log of the probability of a row whose events come once in `years`, (draw, period)."""
    if timing.storms is None:
        return np.tile(np.log(years * timing.per_year), (draws, 1))
    periods = -np.log(timing.rates(np.tile(np.exp(-_RARITIES), (draws, 1))) + 1e-300)
    # Among common rows storms run together, and their number falls again.
    periods = np.minimum.accumulate(periods[:, ::-1], axis=1)[:, ::-1]
    return np.array([np.interp(np.log(years), x, _RARITIES, left=-1) for x in periods])
