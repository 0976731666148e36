"""Each draw as weighted points in the data's own units, on which any quantity can be ranked.

That gives the level which a response passes with a given probability, for many responses at little
cost. Contours are such levels.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from geomextremes._dependence import slopes_at
from geomextremes._margins import median_margin
from geomextremes._prediction import Layout, Predictor, predictive_level
from geomextremes._support import Array

Response: TypeAlias = Callable[[Array, Array], Array]
#: From the extreme end of each column, 1 or -1, to the models of that corner.
Corners: TypeAlias = Callable[[tuple[float, float]], Predictor]

_RAYS, _RADII = 80, 40
_PILOT_RAYS, _PILOT_RADII = 8, 20
#: Points reach this far past the rarest level in question, on the exponential scale.
_HEADROOM = 7.0
_GOLDEN = (np.sqrt(5) - 1) / 2
#: The record can speak for itself of a region that it should have this many rows in.
_ENOUGH_ROWS = 10
#: A threshold is low enough for a region if it is so in this share of its draws.
_CLEAR = 0.8
_RANKS = 96
_GLANCED = 8


class Ranking(NamedTuple):
    """A response's `values` (draw, point), descending, and the probability `beyond` each.

    Below a draw's threshold, where the `rows` of the record stand in for the model, the response
    reaches up to that draw's `ceiling`. `threshold` numbers the distinct ones.
    """

    values: Array
    beyond: Array
    ceiling: Array
    threshold: Array
    rows: int

    def at(self, rarities: Array) -> Array:
        """The levels passed with probability exp(-rarity), (draw, rarity)."""
        wanted = np.broadcast_to(np.exp(-rarities), (len(self.values), np.shape(rarities)[-1]))
        return np.array(list(map(np.interp, wanted, self.beyond, self.values)))

    def predictive(self, rarity: Array, used: Array) -> float:
        """The level that the `used` draws pass, on average, as often as each has it at `rarity`."""

        def excess(levels: Array) -> Array:
            beyond = [np.interp(-levels, descent[k], self.beyond[k], left=0) for k in used]
            return np.exp(rarity) @ beyond / used.size

        descent = -self.values
        return predictive_level(self.at(rarity[:, None])[used, 0], excess)

    def trusted(self, rarity: Array) -> tuple[Array, bool]:
        """For each draw, one to use in its place; and whether the level then rests on a model.

        A rare region that reaches below a threshold has no rows there to speak for it, so the draws
        of lower thresholds take over.
        """
        draws, levels = np.arange(len(self.values)), self.at(rarity.reshape(-1, 1))[:, 0]
        clear = (levels >= self.ceiling) | (np.exp(-rarity) * self.rows >= _ENOUGH_ROWS)
        # Whole thresholds are judged. To pick single draws would be to pick the most severe.
        shares = np.bincount(self.threshold, clear) / np.bincount(self.threshold)
        (used,) = np.nonzero((shares >= min(_CLEAR, shares.max()))[self.threshold])
        return used[draws * used.size // draws.size], bool(shares.max() >= 0.5)


@dataclass(frozen=True, eq=False)
class WeightedPoints:
    """One corner's model, as `values` (column, draw, point) with their `mass`.

    `x` has the same points on the exponential scale. The record's `rows` count below a draw's
    threshold. Only what lies on this corner's side of the median of the `split` columns counts.
    """

    predictor: Predictor
    layout: Layout
    rarest: float
    x: Array
    mass: Array
    split: tuple[int, ...] = ()

    @classmethod
    def of(
        cls, predictor: Predictor, rarest: float, responses: Sequence[Response]
    ) -> "WeightedPoints":
        """Fine enough down to the probability exp(-rarest), of `responses` and their like."""

        def rare(points: WeightedPoints) -> Array:
            levels = (ranking([points], x).at(np.array([rarest - 1])) for x in responses)
            pairs = zip(responses, levels, strict=True)
            return np.sum([evaluated(x, *points.values) >= level for x, level in pairs], axis=0)

        return cls._focused(predictor, rarest, rare)

    def on_record(self, inside: Response) -> "WeightedPoints":
        """Under the record's own covariates, in the scenarios that matter to a region."""
        if (recorded := self.predictor.on_record) is self.predictor:
            return self
        return self._focused(recorded, self.rarest, lambda x: inside(*x.values)).halved(self.split)

    @classmethod
    def _focused(
        cls, predictor: Predictor, rarest: float, focus: Callable[["WeightedPoints"], Array]
    ) -> "WeightedPoints":
        """`focus` says how much each point of a pilot matters."""

        def importance(pilot: Layout) -> Array:
            points = cls._laid(predictor, pilot, rarest, _PILOT_RAYS, _PILOT_RADII, False)
            return (points.mass * focus(points)).reshape(pilot.shares.size, -1).sum(
                axis=1
            ) / pilot.shares

        layout = predictor.layout(importance)
        return cls._laid(
            predictor, layout, rarest, 2 * max(_RAYS // layout.nodes // 2, 4), _RADII, True
        )

    @classmethod
    def _laid(
        cls,
        predictor: Predictor,
        layout: Layout,
        rarest: float,
        rays: int,
        radii: int,
        stagger: bool,
    ) -> "WeightedPoints":
        level, size = layout.levels, layout.shares.size
        turn = (np.arange(size)[:, None] * stagger * _GOLDEN + 0.5) % 1
        slope, width = np.tile(slopes_at((np.arange(rays // 2) + turn) / (rays // 2)), 2)
        longer, first = 1 / (1 + slope), np.arange(rays) < rays // 2
        w = np.where(first, longer, 1 - longer).clip(1e-12, 1 - 1e-12)

        # Each ray is cut at other places, so that together they leave no steps.
        shift = (np.arange(rays) * np.sqrt(2) + 3 * turn) % 1
        marks = np.maximum(np.arange(radii + 1) - shift[..., None], 0) / radii
        low, high = (
            np.sqrt(level[..., None]),
            np.sqrt(np.maximum(rarest, level[..., None]) + _HEADROOM),
        )
        t = (low + (high - low) * marks) ** 2
        start, end = t[..., :-1] / longer[..., None], t[..., 1:] / longer[..., None]
        r = (start + end) / 2
        end[..., -1] = np.inf
        mass = layout.gathered(
            lambda batch, *rays: batch.weight * batch.ray_mass(*rays), w, start, end
        )
        mass *= (layout.shares[:, None] * width * longer**2 / (rays // 2))[..., None]

        x = np.array([r * w[..., None], r * (1 - w[..., None])]).reshape(
            2, size // layout.nodes, -1
        )
        return cls(predictor, layout, rarest, x, layout.by_draw(mass))

    @property
    def rows(self) -> Array:
        return self.predictor.rows

    def _own_units(self, x: Array) -> Array:
        layout, by_index = self.layout, x.reshape(2, self.layout.shares.size, -1)
        return np.array([layout.by_draw(own_units(layout, j, y)) for j, y in enumerate(by_index)])

    @cached_property
    def values(self) -> Array:
        return self._own_units(self.x)

    @cached_property
    def square(self) -> Array:
        """Values from all over the square below the threshold."""
        grid = np.reshape(np.meshgrid(*[np.linspace(0.02, 1, 5)] * 2), (2, 1, -1))
        return self._own_units(self.layout.levels * grid)

    @cached_property
    def typical(self) -> "WeightedPoints":
        """The same draws of the dependence, with each margin at the median of its draws."""
        scale = replace(
            self.layout.scale, margins=list(map(median_margin, self.layout.scale.margins))
        )
        return replace(self, layout=replace(self.layout, scale=scale))

    def halved(self, columns: Sequence[int]) -> "WeightedPoints":
        """With those columns `split`."""
        mass = self.mass * (self.x[list(columns)] > np.log(2)).all(axis=0)
        return replace(self, mass=mass, split=tuple(columns))

    @cached_property
    def below(self) -> tuple[list[Array], Array]:
        """The rows below each distinct threshold, and the index of each draw's among those."""
        levels, index = np.unique(self.layout.levels[:: self.layout.nodes, 0], return_inverse=True)
        sample = self.layout.sample
        kept = (sample.x[:, list(self.split)] > np.log(2)).all(axis=1)
        return [kept & (sample.larger <= u) for u in levels], index

    def share_past_median(self, response: Response, rarity: float) -> Array:
        """Where the response is so rare: the share on the mild side of each column's median."""
        some = slice(None, None, -(-len(self.mass) // _GLANCED))
        order = _descending(evaluated(response, *self.typical.values[:, some]))[1]
        mass = np.take_along_axis(self.mass[some], order, axis=1)
        mass = np.diff(np.minimum(np.cumsum(mass, axis=1), np.exp(-rarity)), prepend=0)
        mild = np.take_along_axis(self.x[:, some], order[None], axis=2) < np.log(2)
        return (mass * mild).sum(axis=(1, 2)) / max(mass.sum(), 1e-300)

    def probability(self, inside: Response) -> Array:
        """Of a region, under each draw."""
        seen, (below, index) = inside(*self.rows.T), self.below
        shares = np.array([np.mean(seen & rows) for rows in below])
        return (self.mass * inside(*self.values)).sum(axis=1) + shares[index]


def own_units(layout: Layout, column: int, x: Array) -> Array:
    """Unrounded. A column that is never negative on record is not made so."""
    values = layout.quantities(column, x)
    return np.maximum(values, 0) if layout.scale.margins[column].never_negative else values


def evaluated(response: Response, first: Array, second: Array) -> Array:
    """Always finite. Where a response is not a number, it is as low as can be."""
    with np.errstate(all="ignore"):
        return np.fmin(np.fmax(response(first, second), -1e300), 1e300)


def ranking(
    corners: Sequence[WeightedPoints], response: Response, commonest: float = 1.0
) -> Ranking:
    """Over corners that share the plane between them, as far as the probability `commonest`."""
    values, masses, total = [], [], len(corners[0].rows)
    for points in corners:
        on_record, (below, index) = evaluated(response, *points.rows.T), points.below
        rest = max(total - int(commonest * total) - 2, 0)
        top = np.argpartition(on_record, rest)[rest:]
        ranked = np.array([_thinned(on_record[top[rows[top]]]) for rows in below])[index]
        values += [evaluated(response, *points.values), ranked[:, 0]]
        masses += [points.mass, ranked[:, 1] / total]
    value, order = _descending(np.hstack(values))
    mass = np.hstack(masses).ravel()[order + order.shape[1] * np.arange(len(order))[:, None]]
    ceiling = np.max([evaluated(response, *x.square).max(axis=1) for x in corners], axis=0)
    return Ranking(value, np.cumsum(mass, axis=1) - mass / 2, ceiling, corners[0].below[1], total)


def _descending(values: Array) -> tuple[Array, Array]:
    """Each row sorted, and the order. Sorting is several times quicker than finding an order, so
    each value carries its place in its last few bits. They change it by under 1e-10 of itself."""
    places, bits = np.arange(values.shape[1]), (-values).view(np.int64)
    mask = (1 << places.size.bit_length()) - 1
    bits &= ~mask
    bits |= places
    bits.view(float).sort(axis=1)
    return -bits.view(float), bits & mask


def _thinned(values: Array) -> Array:
    """Some of the values, closest among the largest, and how many each stands for."""
    if not values.size:
        return np.array([[-1e300], [0.0]]).repeat(_RANKS, axis=1)
    edges = np.geomspace(1, values.size + 1, _RANKS + 1).round().astype(int) - 1
    middles = np.minimum((edges[1:] + edges[:-1]) // 2, values.size - 1)
    return np.array([np.sort(values)[::-1][middles], np.diff(edges)])
