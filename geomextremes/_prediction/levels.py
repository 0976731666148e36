"""Return levels: the value that a quantity passes once in so many years."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from geomextremes._margins import Margin, warn_of_zero
from geomextremes._prediction.layout import Layout
from geomextremes._prediction.periods import Estimate, Level, Timing
from geomextremes._prediction.predictive import predictive_level
from geomextremes._prediction.predictor import NODES, Predictor
from geomextremes._regions import Bounds, Box, Region, describe, intersection
from geomextremes._support import Array

_KNOTS = 24
_RAYS = 48
_REFINEMENTS, _PIECES = 4, 5
_RAREST = 700.0
#: The probabilities of a row among which that of a return period's events is sought.
_RARITIES = np.geomspace(0.1, _RAREST, 400)


class Curves(NamedTuple):
    """Ascending `knots`, and the `rarity` -log P(beyond each and in `given`), as (draw, knot).

    `values` gives the quantity at places (draw, period) among the knots, and `places` is its
    inverse.
    """

    knots: Array
    rarity: Array
    values: Callable[[Array], Array]
    places: Callable[[Array], Array]

    def places_at(self, rarities: Array, left: float | None = None) -> Array:
        return _interpolated(rarities, self.rarity, self.knots, left)


@dataclass(frozen=True, eq=False)
class Levels:
    """Of some quantity, among the rows in `given`; or among all, if that is None."""

    predictor: Predictor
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

    def curves(self, rarest: float, rng: np.random.Generator) -> Curves:
        raise NotImplementedError

    def _beyond(self, value: float) -> Region:
        raise NotImplementedError

    def timing(self) -> Timing:
        """That of rows."""
        return self.predictor.timing().settled(self.per_year)

    def draws(self, years: Array, rng: np.random.Generator) -> tuple[Array, Timing]:
        """In the quantity's own units, (draw, period); and what a year and an event were taken as.

        A level is infinitely mild in a draw under which no level comes so often.
        """
        return self._solved(years, rng)[:2]

    def _solved(self, years: Array, rng: np.random.Generator) -> tuple[Array, Timing, Curves]:
        timing = self.timing()
        rarest = np.log(max(years.max() * timing.per_year, len(self.predictor.sample.x)))
        curves, size = self.curves(rarest, rng), self.predictor.indices.size
        knots, rarity, values, _ = curves
        if self.events:
            # Storms are counted in the region of the rarest level, and in those that it shrinks to.
            level = np.interp(rarest, np.median(rarity, axis=0), np.median(knots, axis=0))
            region = self._beyond(float(np.median(values(np.full((size, 1), level)))))
            timing = self.predictor.timing(region).settled(self.per_year)
        wanted = rarities(timing, years, size)
        x = curves.places_at(wanted, left=np.nan)
        return np.where(np.isnan(x), -self.sign * np.inf, values(np.nan_to_num(x))), timing, curves

    def _predictive(self, draws: Array, years: float, timing: Timing, curves: Curves) -> float:
        def excess(signed: Array) -> Array:
            places = curves.places(np.tile(self.sign * signed, (draws.size, 1)))
            rarity = _interpolated(places, curves.knots, curves.rarity)
            return years * timing.rates(np.exp(-rarity)).mean(axis=0)

        return self.sign * predictive_level(self.sign * draws, excess)

    def check(self, level: Estimate) -> None:
        """Warn of what it rests on."""

    def estimates(self, years: Array, rng: np.random.Generator) -> list[Level]:
        draws, timing, curves = self._solved(years, rng)
        columns, what = self.predictor.record.columns, "event" if self.events else "row"
        among = "" if self.given is None else f" with {describe(self.given, columns)}"
        among += self.predictor.scenarios.suffix
        levels, basis = [], str(timing)
        if self.given is not None:
            basis += (
                "; a joint level: for the value that comes with the region, see quantile(given=)"
            )
        for period, each in zip(years, draws.T, strict=True):
            template = f"{{}} is the {period:g}-year level of {self.name}, by {what}s{among}"
            predictive = self._predictive(each, period, timing, curves)
            levels.append(Level.of(each, template, basis, predictive=predictive))
            if not np.isfinite(levels[-1]):
                raise ValueError(
                    f"There is no {period:g}-year level: {what}s{among} do not come that often, "
                    f"however mild their {self.name}. Ask for a longer period."
                )
        self.check(levels[years.argmax()])
        return levels


@dataclass(frozen=True, eq=False)
class ColumnLevels(Levels):
    """Its knots are the column's own rarities, in which the joint rarity is nearly linear."""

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

    def check(self, level: Estimate) -> None:
        margin = self.predictor.recorded_margins[self.column]
        if margin.may_cross_zero and -np.inf < (low := level.interval()[0]) < 0:
            warn_of_zero(margin, f"this answer's interval reaches below 0, to {low:.3g}")

    def _between(self, near: float, far: float) -> Region:
        """From values that ascend towards the tail."""
        sides: list[Bounds] = [(None, None)] * self.predictor.sample.columns
        sides[self.column] = (near, far) if self.sign > 0 else (-far, -near)
        return Box(*sides) if self.given is None else intersection(Box(*sides), self.given)

    def _beyond(self, value: float) -> Region:
        return self._between(self.sign * value, np.inf)

    def _marginal(self, rarest: float) -> "_Marginal":
        key = "marginal", self.column, rarest
        return self.predictor.kept(key, lambda: _Marginal.of(self.predictor, self.column, rarest))

    def usual_knots(self, rarest: float) -> Array:
        """Values times the sign, spread over all that any draw needs, since each serves all."""
        shares = np.sin(np.linspace(0, 1.55, _KNOTS))
        return np.unique(np.quantile(self._marginal(rarest).knots, shares))[1:]

    def curves(self, rarest: float, rng: np.random.Generator, knots: Array | None = None) -> Curves:
        marginal = self._marginal(rarest)
        if self.given is None:
            whole = np.array([[0, _RAREST]])
            return Curves(whole, whole, marginal.quantiles, marginal.rarities)
        edges, found = self._sliced(self.usual_knots(rarest) if knots is None else knots, rng)
        beyond = np.cumsum(found[::-1], axis=0)[::-1].T
        self.predictor.check_search(self._between(-np.inf, np.inf), beyond[:, 0].mean())
        own = marginal.rarities(np.tile(self.sign * edges, (len(beyond), 1)), rounded=True)
        places = np.pad(np.maximum.accumulate(own, axis=1), [(0, 0), (1, 0)])
        return Curves(places, _rarity(beyond), marginal.quantiles, marginal.rarities)

    def _sliced(self, knots: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Edges on which no reading lies, and the mass (slice, draw) between and beyond them.

        Where the region itself ends in this column, the last two slices are cut finer.
        """
        readings = self.predictor.recorded_margins[self.column].readings

        @cache
        def mass(near: float, far: float) -> Array:
            return self.predictor.estimate(self._between(near, far), "ray", _RAYS, rng)[0]

        for _ in range(_REFINEMENTS + 1):
            edges = np.unique(readings.cut(knots, inclusive=True))
            found = np.array(list(starmap(mass, pairwise([-np.inf, *edges.tolist(), np.inf]))))
            filled = found.any(axis=1)
            (ending,) = np.nonzero(filled & (np.convolve(~filled, np.ones(5))[2:-2] > 0))
            limits = np.r_[min(readings.values[0], edges[0]), edges, edges[-1]]
            knots = np.append(
                knots, np.linspace(limits[ending], limits[ending + 1], _PIECES + 1)[1:-1]
            )
        return edges, found


class _Marginal(NamedTuple):
    """A column's law in each draw: a mixture over scenarios. `knots` ascend towards its tail."""

    layout: Layout
    column: int
    sign: float
    knots: Array

    @classmethod
    def of(cls, predictor: Predictor, column: int, rarest: float) -> "_Marginal":
        sign = predictor.signs[column]

        def beyond_a_rare_level(pilot: Layout) -> Array:
            levels = sign * pilot.quantities(column, np.full((pilot.indices.size, 1), rarest))
            level = np.quantile(pilot.by_draw(levels), 0.8, axis=1, keepdims=True)
            return np.exp(-pilot.exponential(column, sign * pilot.by_index(level)))

        layout = replace(predictor, batches=[]).layout(beyond_a_rare_level, 2 * NODES)
        x = np.tile(np.linspace(1e-3, rarest + 0.5, _KNOTS), (predictor.indices.size, 1))
        each = (unknotted := cls(layout, column, sign, x))._in_each_scenario(x)
        knots = np.hstack([each.min(axis=1)[:, :4], np.median(each, axis=1), each.max(axis=1)])
        return unknotted._replace(knots=np.sort(knots))

    def _in_each_scenario(self, rarities: Array) -> Array:
        """Quantiles times the sign, (draw, scenario, rarity)."""
        values = self.layout.quantities(self.column, self.layout.by_index(rarities))
        return self.sign * values.reshape(len(rarities), self.layout.nodes, -1)

    def rarities(self, values: Array, rounded: bool = False) -> Array:
        """-log of the probability beyond `values` (draw, value)."""
        layout = self.layout
        hazards = layout.exponential(self.column, layout.by_index(values), rounded=rounded)
        beyond = np.exp(-hazards) * layout.shares[:, None]
        return _rarity(beyond.reshape(len(values), layout.nodes, -1).sum(axis=1))

    def quantiles(self, rarities: Array) -> Array:
        """They lie among those of the scenarios, and so are exact if there is one."""
        found = _interpolated(rarities, self.rarities(self.sign * self.knots), self.knots)
        each = self._in_each_scenario(rarities)
        return self.sign * found.clip(each.min(axis=1), each.max(axis=1))


def _rarity(probability: Array) -> Array:
    return -np.log(np.maximum(probability, 1e-300))


def _interpolated(at: Array, x: Array, y: Array, left: float | None = None) -> Array:
    """Draw by draw."""
    if len(x) == len(y) == 1:
        return np.interp(at, x[0], y[0], left=left)
    curves = (np.broadcast_to(each, (len(at), x.shape[-1])) for each in (x, y))
    return np.array([np.interp(a, b, c, left=left) for a, b, c in zip(at, *curves, strict=True)])


def rarities(timing: Timing, years: Array, draws: int) -> Array:
    """-log of the probability of a row whose events come once in `years`, (draw, period)."""
    if timing.storms is None:
        return np.tile(np.log(years * timing.per_year), (draws, 1))
    periods = -np.log(timing.rates(np.tile(np.exp(-_RARITIES), (draws, 1))) + 1e-300)
    # Among common rows storms run together, and their number falls again.
    periods = np.minimum.accumulate(periods[:, ::-1], axis=1)[:, ::-1]
    return np.array([np.interp(np.log(years), x, _RARITIES, left=-1) for x in periods])
