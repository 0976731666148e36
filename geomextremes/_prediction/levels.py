"""Return levels: the value that a quantity passes once in so many years."""

from dataclasses import dataclass, replace

import numpy as np

from geomextremes._margins import Margin
from geomextremes._prediction.changing import NODES, ChangingPredictor, Placed
from geomextremes._prediction.periods import Estimate, Timing
from geomextremes._prediction.predictor import Predictor
from geomextremes._regions import Bounds, Box, Region, Scale, describe, intersection
from geomextremes._support import Array

_KNOTS = 24
_RAYS = 48
#: The probabilities of a row among which that of a return period's events is sought.
_RARITIES = np.geomspace(0.1, 700, 400)


@dataclass(frozen=True, eq=False)
class Levels:
    """Of some quantity, among the rows in `given`; or among all, if that is None."""

    predictor: Predictor
    indices: Array
    given: Region | None
    events: bool
    per_year: float | None

    @property
    def name(self) -> str:
        raise NotImplementedError

    @property
    def sign(self) -> float:
        """1 if high values are the extreme ones, else -1."""
        return 1.0

    def _curves(self, rarest: float, rng: np.random.Generator) -> tuple[Array, Array]:
        """Ascending knots, and -log P(beyond each and in `given`), as (draw, knot)."""
        raise NotImplementedError

    def _values(self, knots: Array, indices: Array | None) -> Array:
        """The quantity at places among the knots, a row for each draw; or typically, if None."""
        return self.sign * knots

    def _beyond(self, value: float) -> Region:
        raise NotImplementedError

    def timing(self) -> Timing:
        """That of rows."""
        return self.predictor.timing().settled(self.per_year)

    def draws(self, years: Array, rng: np.random.Generator) -> tuple[Array, Timing]:
        """In the quantity's own units, (draw, period); and what a year and an event were taken as.

        A level is infinitely mild in a draw under which no level comes so often.
        """
        timing = self.timing()
        rarest = np.log(max(years.max() * timing.per_year, len(self.predictor.sample.x)))
        knots, rarity = np.broadcast_arrays(*self._curves(rarest, rng))
        if self.events:
            # Storms are counted in the region of the rarest level, and in those that it shrinks to.
            level = np.interp(rarest, np.median(rarity, axis=0), np.median(knots, axis=0))
            region = self._beyond(float(self._values(np.array(level), None)))
            timing = self.predictor.timing(region).settled(self.per_year)
        wanted = rarities(timing, years, self.indices.size)
        shape = len(wanted), knots.shape[-1]
        curves = zip(wanted, *(np.broadcast_to(x, shape) for x in (rarity, knots)), strict=True)
        x = np.array([np.interp(at, curve, y, left=np.nan) for at, curve, y in curves])
        levels = self._values(np.nan_to_num(x), self.indices)
        return np.where(np.isnan(x), -self.sign * np.inf, levels), timing

    def estimates(self, years: Array, rng: np.random.Generator) -> list[Estimate]:
        draws, timing = self.draws(years, rng)
        columns, what = self.predictor.record.columns, "event" if self.events else "row"
        among = "" if self.given is None else f" with {describe(self.given, columns)}"
        among += self.predictor.words
        levels = []
        for period, each in zip(years, draws.T, strict=True):
            template = f"{{}} is the {period:g}-year level of {self.name}, by {what}s{among}"
            levels.append(Estimate.of(each, template, timing))
            if not np.isfinite(levels[-1]):
                raise ValueError(
                    f"There is no {period:g}-year level: {what}s{among} do not come that often, "
                    f"however mild their {self.name}. Ask for a longer period."
                )
        return levels


@dataclass(frozen=True, eq=False)
class ColumnLevels(Levels):
    """Each draw is solved on its exponential scale, and taken through that draw of the margin."""

    column: int

    @property
    def _margin(self) -> Margin:
        return self.predictor.scale.margins[self.column]

    @property
    def name(self) -> str:
        return self._margin.column

    @property
    def sign(self) -> float:
        return self._margin.sign

    def _values(self, knots: Array, indices: Array | None) -> Array:
        used = indices if self.predictor.scale.uncertain and self._margin.draws else None
        return self._margin.from_exponential(knots, used, rounded=indices is None)

    def _beyond(self, value: float | None) -> Region:
        sides: list[Bounds] = [(None, None)] * self.predictor.sample.columns
        if value is not None:
            sides[self.column] = (value, None) if self.sign > 0 else (None, value)
        return Box(*sides) if self.given is None else intersection(Box(*sides), self.given)

    def _curves(self, rarest: float, rng: np.random.Generator) -> tuple[Array, Array]:
        if self.given is None:
            return np.array([0, 700.0]), np.array([[0, 700.0]])
        margin, scale = self._margin, self.predictor.scale
        # With this column's margin held still, one value is the same level in every draw.
        still = {name: np.full_like(x, margin.estimate[name]) for name, x in margin.draws.items()}
        margins = [replace(x, draws=still) if x is margin else x for x in scale.margins]
        predictor = replace(self.predictor, scale=Scale(margins, scale.uncertain))
        values = margin.from_exponential(np.linspace(0, rarest + 0.5, _KNOTS)[1:])
        knots, index = np.unique(margin.to_exponential(values), return_index=True)
        return np.append(0, knots), self._among_given(predictor, values[index], rng)

    def _among_given(self, predictor: Predictor, values: Array, rng: np.random.Generator) -> Array:
        """The rarity of `given`, and then of its part beyond each value."""
        assert self.given is not None
        regions = [self._beyond(x) for x in (None, *values.tolist())]
        found = np.array([predictor.estimate(x, "ray", _RAYS, rng)[0] for x in regions]).T
        predictor.check_search(regions[0], found[:, 0].mean())
        return np.maximum.accumulate(-np.log(np.maximum(found, 1e-300)), axis=1)


@dataclass(frozen=True, eq=False)
class _ChangingLevels(ColumnLevels):
    """With covariates no one exponential scale serves, so the knots are values of the column."""

    predictor: ChangingPredictor

    def _values(self, knots: Array, indices: Array | None) -> Array:
        return self.sign * knots

    def _curves(self, rarest: float, rng: np.random.Generator) -> tuple[Array, Array]:
        def margin_of(placed: Placed) -> tuple[Margin, Array]:
            margin = placed.scale.margins[self.column]
            return replace(margin, readings=replace(margin.readings, resolution=0.0)), np.arange(
                placed.shares.size
            )

        def beyond_a_rare_level(pilot: Placed) -> Array:
            margin, indices = margin_of(pilot)
            levels = self.sign * margin.from_exponential(
                np.full((indices.size, 1), rarest), indices
            )
            level = np.quantile(levels.reshape(-1, pilot.nodes), 0.8, axis=1).repeat(pilot.nodes)
            return np.exp(-margin.to_exponential(self.sign * level[:, None], indices))

        placed = replace(self.predictor, batches=[]).placed(beyond_a_rare_level, 2 * NODES)
        (margin, indices), shape = margin_of(placed), (self.indices.size, placed.nodes, -1)
        x = np.tile(np.linspace(1e-3, rarest + 0.5, _KNOTS), (indices.size, 1))
        each = (self.sign * margin.from_exponential(x, indices)).reshape(shape)
        knots = np.sort(np.hstack([each.min(axis=1)[:, :4], np.median(each, 1), each.max(axis=1)]))
        if self.given is not None:
            values = np.unique(np.quantile(knots, np.sin(np.linspace(0, 1.55, _KNOTS))))
            rarity = self._among_given(self.predictor, self.sign * values[1:], rng)
            return values, rarity
        hazards = margin.to_exponential(self.sign * knots.repeat(placed.nodes, axis=0), indices)
        beyond = (np.exp(-hazards) * placed.shares[:, None]).reshape(shape).sum(axis=1)
        return knots, -np.log(np.maximum(beyond, 1e-300))


def column_levels(
    predictor: Predictor,
    indices: Array,
    column: int,
    given: Region | None,
    events: bool,
    per_year: float | None,
) -> Levels:
    options = given, events, per_year, column
    if isinstance(predictor, ChangingPredictor):
        return _ChangingLevels(predictor, indices, *options)
    return ColumnLevels(predictor, indices, *options)


def rarities(timing: Timing, years: Array, draws: int) -> Array:
    """-log of the probability of a row whose events come once in `years`, (draw, period)."""
    if timing.storms is None:
        return np.tile(np.log(years * timing.per_year), (draws, 1))
    periods = -np.log(timing.rates(np.tile(np.exp(-_RARITIES), (draws, 1))) + 1e-300)
    # Among common rows storms run together, and their number falls again.
    periods = np.minimum.accumulate(periods[:, ::-1], axis=1)[:, ::-1]
    return np.array([np.interp(np.log(years), x, _RARITIES, left=-1) for x in periods])
