"""Contours whose points are levels of responses: half-planes, and the two kinds of isoline."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy

from geomextremes._contours.weighted import Corners, Response, WeightedPoints, ranking
from geomextremes._prediction import Predictor, Timing, rarities
from geomextremes._regions import Predicate
from geomextremes._support import Array, count, in_threads

#: Tangents all round; then, so many times, so many more where they are most needed.
_FIRST_TANGENTS, _REFINEMENTS, _NEW_TANGENTS = 32, 3, 8
#: A tangent takes a neighbouring corner's models if this share of what lies beyond it is there.
_ELSEWHERE = 0.9
#: Rays across an isoline, and points on a finished curve.
_RAYS, POINTS = 33, 360
#: An "either" curve ends where one column has this share of its probability.
_LEAST_SHARE = 0.01
#: Beyond a contour may lie at most this share of the rows.
_COMMONEST = 0.05


class Traced(NamedTuple):
    """One contour. `at` gives its points (point, 2) at a quantile level of the posterior.

    Points marked `on_record` rest on the record's outermost rows, and those marked `extreme` face
    the fit's own corner. The `corners` share the plane, and the first is that one.
    """

    at: Callable[[float], Array]
    on_record: Array
    extreme: Array
    corners: Sequence[WeightedPoints]
    timing: Timing


@dataclass(frozen=True, eq=False)
class Question:
    """Contours for each of the `years`. `timing` is that of rows, and `own` is the fit's corner."""

    own: Predictor
    corners: Corners
    years: Array
    events: bool
    timing: Timing
    predictive: bool = False

    @property
    def signs(self) -> tuple[float, float]:
        first, second = self.own.scale.margins
        return first.sign, second.sign

    @property
    def rarest(self) -> float:
        return float(np.log(self.years.max() * self.timing.per_year))

    def around(self) -> list[tuple[float, float]]:
        """The four corners, the fit's own first."""
        return list(product(*((sign, -sign) for sign in self.signs)))  # type: ignore[arg-type]

    def rarities(
        self, predictor: Predictor, points: WeightedPoints, response: Response
    ) -> tuple[Array, Timing]:
        """-log of the probability of a row beyond the contour, (draw, period)."""
        timing = self.timing
        if self.events:
            level = np.median(ranking([points], response, _COMMONEST).at(np.array([self.rarest])))
            region = Predicate(lambda *columns: response(*columns) >= level)
            timing = replace(timing, storms=predictor.timing(region).storms)
        found = rarities(timing, self.years, len(points.mass))
        if (short := np.median(found, axis=0) < -np.log(_COMMONEST) - 1e-9).any():
            raise _too_short(self.years[short].max(), "events" if timing.storms else "rows")
        return np.maximum(found, 1), timing


def check_period(years: float, per_year: float) -> None:
    if years * per_year * _COMMONEST < 1 - 1e-9:
        raise _too_short(years, "rows")


def _too_short(years: float, what: str) -> ValueError:
    return ValueError(
        f"A period of {count(years, 'year', 'g')} is too short for a contour of {what}: over "
        f"{_COMMONEST:.0%} of the rows would lie beyond it, so it is not in the tail. Ask for a "
        "longer one."
    )


def _levels(
    points: WeightedPoints, response: Response, rarity: Array, predictive: bool
) -> tuple[Array, Array]:
    """Levels (period, 1 + draw) at rarities (draw, period), and which periods rest on the record.

    The first is that of the curve itself. Either margin's draws can push a level out, so the median
    of those would lie beyond both margins' own medians: it has the typical margins instead.
    A `predictive` curve takes in all the draws.
    """
    found, commonest = [], 1.5 * np.exp(-rarity.min())
    for each in (points,) if predictive else (points, points.typical):
        ranked = ranking([each], response, commonest)
        used, fitted = zip(*map(ranked.trusted, rarity.T), strict=True)
        found.append(np.take_along_axis(ranked.at(rarity).T, np.array(used), axis=1))
    if predictive:
        curve = np.array(list(map(ranked.predictive, rarity.T, used)))
    else:
        curve = np.median(found[1], axis=1)
    return np.column_stack([curve, found[0]]), ~np.array(fitted)


def _at(levels: Array, quantile: float) -> Array:
    """From the levels (1 + draw, response) of one period. A band always holds the curve."""
    if quantile == 0.5:
        return levels[0]
    return (np.minimum if quantile < 0.5 else np.maximum)(
        np.quantile(levels[1:], quantile, axis=0, method="hazen"), levels[0]
    )


def _between(knots: Sequence[Array], place: float) -> Array:
    """Linear between arrays that stand at 0, 1, 2, ..."""
    return np.tensordot(np.maximum(1 - np.abs(place - np.arange(len(knots))), 0), knots, 1)


def halfplanes(question: Question) -> list[Traced]:
    """The intersection of the half-planes, each from the models of the corner that it cuts off.

    A tangent is known by its normal's `place` in eighths of a turn, from the first column's axis.
    """
    rows = question.own.rows
    centre, spread = rows.mean(axis=0), np.ptp(np.quantile(rows, [0.001, 0.999], axis=0), axis=0)
    spread = np.where(spread > 0, spread, np.ptp(question.own.record.values, axis=0))

    def facing(place: float) -> Response:
        return partial(_projected, centre, _normals(place) / spread)

    quarters = [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)]
    own, predictors = quarters.index(question.signs), list(map(question.corners, quarters))
    points = [
        WeightedPoints.of(x, question.rarest, [facing(2 * k + j) for j in range(3)])
        for k, x in enumerate(predictors)
    ]
    timed = [question.rarities(predictors[k // 2], points[k // 2], facing(k)) for k in range(8)]
    wanted = [x[0] for x in (*timed, timed[0])]

    def best_for(place: float) -> WeightedPoints:
        # Under strong dependence, what lies beyond a tangent can all be in a neighbouring corner.
        quarter = int(place // 2)
        shares = points[quarter].share_past_median(facing(place), question.rarest)
        signs = np.where(shares == max(*shares, _ELSEWHERE), -1, 1) * quarters[quarter]
        return (
            points[quarters.index(tuple(signs))] if shares.min() < _ELSEWHERE else points[quarter]
        )

    def tangent_at(place: float, points: WeightedPoints) -> tuple[Array, Array]:
        return _levels(points, facing(place), _between(wanted, place), question.predictive)

    found: dict[float, tuple[Array, Array]] = {}
    new = np.arange(_FIRST_TANGENTS) * 8 / _FIRST_TANGENTS
    for _ in range(_REFINEMENTS + 1):
        found |= zip(new.tolist(), in_threads(tangent_at, new, map(best_for, new)), strict=True)
        places = np.array(sorted(found))
        levels, on_record = (
            np.stack(x, axis=-1) for x in zip(*map(found.__getitem__, places), strict=True)
        )
        new = _coarsest(places, levels[question.years.argmax(), 0])

    # Rays are even where the cloud is round, so that a slender curve has its points spread out.
    turn = np.linspace(0, 2 * np.pi, 2 * POINTS + 1)
    correlation = np.nan_to_num(np.corrcoef(rows.T)[0, 1]).clip(-0.99, 0.99)
    rays = np.column_stack([np.cos(turn), np.cos(turn - np.arccos(correlation))])
    rays[-1] = rays[0]
    approach = np.maximum(rays @ _normals(places), 1e-12)

    def distances(draws: Array, quantile: float) -> Array:
        return np.maximum(_at(draws, quantile), 1e-9) / approach

    def curve(draws: Array, quantile: float) -> Array:
        return centre + spread * rays * distances(draws, quantile).min(axis=1, keepdims=True)

    traced, corners = [], [points[(own + k) % 4].halved([0, 1]) for k in range(4)]
    for draws, marked in zip(levels, on_record, strict=True):
        tangent = distances(draws, 0.5).argmin(axis=1)
        extreme = (places[tangent] - 2 * own) % 8 <= 2
        traced.append(
            Traced(partial(curve, draws), marked[tangent], extreme, corners, timed[2 * own + 1][1])
        )
    return traced


def _normals(places: Array | float) -> Array:
    return np.array([np.cos(places * np.pi / 4), np.sin(places * np.pi / 4)]).round(15)


def _coarsest(places: Array, levels: Array) -> Array:
    """New places, halfway between the tangents whose vertex may stand furthest off the curve.

    That is where two long edges meet, as they do beside a straight stretch.
    """
    gaps = np.diff(places, append=places[0] + 8)
    angles, following = gaps * np.pi / 4, np.roll(levels, -1)
    ahead = (following - levels * np.cos(angles)) / np.sin(angles)
    behind = np.roll((levels - following * np.cos(angles)) / np.sin(angles), 1)
    lengths = np.maximum(ahead + behind, 1e-12)
    heights = angles / (1 / lengths + 1 / np.roll(lengths, -1))
    return (places + gaps / 2)[np.argsort(-heights)[:_NEW_TANGENTS]]


def _projected(centre: Array, normal: Array, first: Array, second: Array) -> Array:
    return (first - centre[0]) * normal[0] + (second - centre[1]) * normal[1]


def isolines(question: Question, both: bool) -> list[Traced]:
    """Along rays from the mild corner of the record: where both, or either, pass so rarely."""
    signs, predictor = np.array(question.signs), question.own
    signed = np.sort(predictor.rows * signs, axis=0)
    rough = signs * np.maximum(np.ptp(signed, axis=0), 1e-300)
    # A little short of the mildest rows, so that a ray along an axis asks nothing of the other.
    origin = signs * signed[0] - 1e-4 * rough
    pilots: list[Response] = [
        partial(_reach, origin, rough * x, both) for x in ([1, 0.3], [1, 1], [0.3, 1])
    ]
    points = WeightedPoints.of(predictor, question.rarest + (0 if both else 2), pilots)
    columns = [ranking([points], partial(_projected, origin, x)) for x in np.diag(signs)]

    def ends(rarity: float, x: Array) -> Array:
        """From the origin to the points with these rarities (point, column) in each margin."""
        grid = np.linspace(0, rarity + 6, 200)
        extents = (np.median(each.at(grid), axis=0).clip(0) for each in columns)
        found = np.column_stack([np.interp(*y) for y in zip(x.T, [grid] * 2, extents, strict=True)])
        return signs * np.maximum(found, 1e-9 * np.abs(rough))

    traced = []
    for k, rarity in enumerate(np.log(question.years * question.timing.per_year)):
        if both:
            angles = np.pi / 2 * np.sin(np.linspace(0, np.pi / 2, _RAYS)) ** 2
            rays = ends(rarity, rarity * np.column_stack([np.cos(angles), np.sin(angles)]))
        else:
            odds = np.linspace(-1, 1, _RAYS) * np.log(1 / _LEAST_SHARE - 1)
            rays = ends(rarity, rarity + np.logaddexp(0, np.outer(odds, [-1, 1])))
        responses: list[Response] = [partial(_reach, origin, ray, both) for ray in rays]
        wanted, timings = zip(
            *(question.rarities(predictor, points, x) for x in responses[:: _RAYS // 2]),
            strict=True,
        )
        along = (_between(wanted, place)[:, k : k + 1] for place in np.linspace(0, 2, _RAYS))
        each = in_threads(
            partial(_levels, points, predictive=question.predictive), responses, along
        )
        (draws,), (marked,) = (np.stack(x, axis=-1) for x in zip(*each, strict=True))
        near = np.linspace(0, _RAYS - 1, POINTS // 2 + 1).round().astype(int)
        curve = partial(_isoline, origin, signs, rays, draws, both)
        traced.append(
            Traced(curve, marked[near], np.ones(near.size, dtype=bool), [points], timings[1])
        )
    return traced


def _reach(origin: Array, ray: Array, both: bool, first: Array, second: Array) -> Array:
    """How many times the `ray` both columns reach from the `origin`, or either does."""
    each = ((y - start) / step for y, start, step in zip((first, second), origin, ray, strict=True))
    return (np.minimum if both else np.maximum)(*each)


def _isoline(
    origin: Array, signs: Array, rays: Array, draws: Array, both: bool, quantile: float
) -> Array:
    reach = signs * rays * _at(draws, quantile)[:, None]
    if not both and quantile != 0.5:
        # The arms run along the axes, nearly as the rays do. A band's arms end with the curve's.
        ends = np.maximum((signs * rays * draws[0, :, None]).max(axis=0), reach[_RAYS // 2])
        reach = np.minimum(reach, ends)
        reach[[0, -1], [0, 1]] = ends
    # As one column grows, the other can only fall. Noise is not let to say otherwise.
    for j, order in enumerate((slice(None, None, -1), slice(None))):
        rising = reach[order, j]
        rising[:] = (np.maximum.accumulate(rising) + np.minimum.accumulate(rising[::-1])[::-1]) / 2
    places = np.linspace(0, _RAYS - 1, POINTS // 2 + 1)
    return origin + signs * scipy.interpolate.PchipInterpolator(np.arange(_RAYS), reach)(places)
