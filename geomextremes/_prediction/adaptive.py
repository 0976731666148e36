"""The importance sampler for more than two columns: weighted points, drawn inside the region.

A region is a union of terms, each a box that functions may cut further. A stratum is a term, a side
and a component of the model. In it t is drawn within the box, and the model draws the other
coordinates within theirs. A pilot shares the points among the strata, and tilts each one's draws.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np

from geomextremes._dependence import DrawBatch, PointBatch, Slice
from geomextremes._numerics import Proposal, both_tails, even_points
from geomextremes._regions import Both, Box, Complement, Region, Scale, Union
from geomextremes._support import Array

_AT_ONCE = 2**15
_FARTHEST = 700.0
_PILOT_DRAWS, _PILOT_POINTS, _ROUNDS = 32, 128, 3
#: A function is sought with this many times the pilot's points, up to so many times over.
_SEEKING, _TRIES, _ENOUGH_FOUND = 4, 24, 10
_WIDE = 0.08
#: Other draws favour other strata, so the pilot's preferences are raised to this power.
_FLATTENED = 0.5
#: `samples` are raised, up to so many times, if the pilot's relative variance is above this.
_MOST_RAISED, _USUAL_VARIANCE = 12, 1.5
_ROUGH_POINTS = 32


class WeightedSample(NamedTuple):
    """Points `x` (column, draw, point), and their `mass` (draw, point, 1).

    A draw's mass sums to its estimate. Its even and its odd points are independent samples.
    """

    x: Array
    mass: Array

    @property
    def distinct(self) -> bool:
        return True

    def estimate(self) -> tuple[Array, Array]:
        even, odd = (self.mass[:, k::2].sum(axis=(1, 2)) for k in (0, 1))
        return even + odd, (even - odd) ** 2

    def points(self, batch: DrawBatch, index: tuple[Array, ...], rng: np.random.Generator) -> Array:
        return self.x[:, index[0], index[1]]


class _Plan(NamedTuple):
    """How much each stratum is favoured, its `proposal`, and a point's relative `variance`.

    `around` holds all that the pilot found of a function's region.
    """

    favour: Array
    proposal: Proposal
    variance: float = 0.0
    around: Box | None = None

    @property
    def raised(self) -> int:
        return int(np.clip(self.variance / _USUAL_VARIANCE, 1, _MOST_RAISED))


class _Sample(NamedTuple):
    x: Array
    mass: Array
    stratum: Array
    normal: Array


@dataclass(frozen=True, eq=False)
class AdaptiveImportanceSampler:
    """`found` gains, for each batch, how many of the pilot's points lay in a function's region."""

    region: Region
    scale: Scale
    found: list[int] = field(default_factory=list)
    points_an_event = 40

    def search_error(
        self, batches: Sequence[DrawBatch], weights: Callable[[Array], Array], probability: float
    ) -> tuple[float, list[Region]]:
        """Nothing is traced, but a function may be true at too few points to go by."""
        return 0.0, [self.region] * (min(filter(None, self.found), default=0) < _ENOUGH_FOUND)

    @property
    def searching(self) -> bool:
        """Whether points that are drawn within its boxes can miss the region."""
        return not all(isinstance(leaf, Box) for term in _terms(self.region) for leaf in term)

    def sample(
        self, batch: DrawBatch, level: float, count: int, rng: np.random.Generator
    ) -> WeightedSample:
        own, plan = self._prepared(cast(PointBatch, batch), level, rng)
        count *= plan.raised
        step, parts = max(_AT_ONCE // count, 1), []
        for start in range(0, batch.indices.size, step):
            some = cast(PointBatch, batch[start : start + step])
            parts.append(own._sample(some, level, plan, _uniforms(self._size, some, count, rng)))
        x, mass = np.hstack([each.x for each in parts]), np.vstack([each.mass for each in parts])
        return WeightedSample(x, mass[..., None])

    def rough(self, batch: DrawBatch) -> Array:
        """Each draw's mass from the same few uniforms, so that it changes smoothly between them."""
        rng, whole = np.random.default_rng(0), cast(PointBatch, batch)
        own, plan = self._prepared(whole, batch.level, rng)
        u = _uniforms(self._size, whole[:1], _ROUGH_POINTS * min(plan.raised, 4), rng)
        u = np.broadcast_to(u, (len(u), batch.indices.size, u.shape[-1]))
        return own._sample(whole, batch.level, plan, u).mass.sum(axis=1)

    @property
    def _size(self) -> int:
        return len(self.scale.margins)

    def _prepared(
        self, batch: PointBatch, level: float, rng: np.random.Generator
    ) -> tuple["AdaptiveImportanceSampler", _Plan]:
        """A function that is hard to hit is split into its parts within a box, and outside it."""
        plan = self._planned(batch, level, rng)
        if (box := plan.around) is None or plan.raised == 1:
            return self, plan
        split = AdaptiveImportanceSampler((box | Complement(box)) & self.region, self.scale)
        return min(
            (self, plan), (split, split._planned(batch, level, rng)), key=lambda x: x[1].variance
        )

    def _planned(self, batch: PointBatch, level: float, rng: np.random.Generator) -> _Plan:
        pilot = batch[np.linspace(0, batch.indices.size - 1, _PILOT_DRAWS).astype(int)]
        strata = len(_terms(self.region)) * self._size * batch.components
        points, searching = max(_PILOT_POINTS, strata), self.searching
        plan = _Plan(np.ones(strata), Proposal.plain(strata, self._size, float(searching)))

        def tried(points: int) -> _Sample:
            return self._sample(pilot, level, plan, _uniforms(self._size, pilot, points, rng))

        samples = [tried(points * (_SEEKING if searching else 1))]
        # Once a batch has sought in vain, the others do not try as long.
        for _ in range(searching * (_TRIES if all(self.found) else 1)):
            if sum(np.count_nonzero(x.mass) for x in samples) >= 4 * _ENOUGH_FOUND:
                break
            samples.append(tried(points * _SEEKING))
        sample = _Sample(*(np.concatenate(x, axis=-1) for x in zip(*samples, strict=True)))
        self.found.append(int(np.count_nonzero(sample.mass)))
        if not sample.mass.any():
            return plan
        rough = self._ranges(pilot, level)[-1].repeat(batch.components, axis=1)
        rough = (rough / np.maximum(rough.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0)
        for k in range(_ROUNDS + searching):
            if k:
                samples.append(sample := tried(points * (1 + searching)))
            shares = sample.mass / np.maximum(sample.mass.sum(axis=1, keepdims=True), 1e-300)
            # Early weights are too uneven to go by, so they are flattened.
            proposal = plan.proposal.refitted(
                sample.stratum, sample.normal, shares ** (1 if k else 0.5)
            )
            favour = np.bincount(sample.stratum.ravel(), shares.ravel(), strata) / (rough + 1e-300)
            plan = _Plan(favour**_FLATTENED, replace(proposal, wide=_WIDE * searching))
        variance = np.median(shares.shape[1] * (shares**2).sum(axis=1) - 1)
        around = self._around(samples, pilot.indices) if searching else None
        return plan._replace(variance=variance, around=around)

    def _around(self, samples: list[_Sample], indices: Array) -> Box:
        x, mass = (np.concatenate(each, axis=-1) for each in list(zip(*samples, strict=True))[:2])
        sides = []
        for values in self.scale.from_exponential(x, indices):
            low, near, far, high = np.quantile(
                values[mass > 0], [0, 0.02, 0.98, 1], method="nearest"
            )
            # The region's edge lies a little beyond the outermost point.
            low, high = low - (near - low) / 2, high + (high - far) / 2
            sides.append((low, high) if -np.inf < low < high < np.inf else (None, None))
        return Box(*sides)

    def _ranges(self, batch: DrawBatch, level: float) -> tuple[Array, ...]:
        """Each term's bounds, (draw, term, column); and for each side of each, (draw, term × side),
        the least t and the exponential mass of its range."""
        terms, shape = _terms(self.region), (batch.indices.size, -1)
        low = np.zeros((batch.indices.size, len(terms), self._size))
        high, known = np.full(low.shape, np.inf), dict[Region, Array]()
        for k, box in ((k, x) for k, term in enumerate(terms) for x in term if isinstance(x, Box)):
            if box not in known:
                known[box] = self.scale.bounds(box, batch.indices)[..., 0].transpose(1, 2, 0)
            low[:, k], high[:, k] = (
                np.maximum(low[:, k], known[box][0]),
                np.minimum(high[:, k], known[box][1]),
            )
        low = np.minimum(low, _FARTHEST)
        start = np.broadcast_to(np.maximum(low.max(axis=2, keepdims=True), level), low.shape)
        room = (high > low).all(axis=2, keepdims=True) & (start < _FARTHEST)
        mass = room * np.exp(-start) * -np.expm1(np.minimum(start - high, 0))
        return low, high, start.reshape(shape), mass.reshape(shape)

    def _sample(self, batch: PointBatch, level: float, plan: _Plan, u: Array) -> _Sample:
        low, high, start, rough = self._ranges(batch, level)
        draw, d = np.arange(batch.indices.size)[:, None], self._size
        stratum, chance = _strata(
            rough.repeat(batch.components, axis=1), plan.favour, low.shape[1], u[0]
        )
        normal, ratio = plan.proposal.draw(stratum, u[1:])
        place, component = np.divmod(stratum, batch.components)
        term, side = np.divmod(place, d)

        near, (share, rest) = start[draw, place], both_tails(normal[0])
        far = np.exp(np.minimum(near - high[draw, term, side], 0))
        t = np.minimum(near - np.log(rest + share * far + 1e-300), _FARTHEST)
        # The column whose range is rarest is drawn first, since the later ones adapt to it.
        order = np.argsort(np.exp(-low) - np.exp(-high), axis=2).repeat(d, axis=1)
        order = order[order != np.arange(order.shape[1])[:, None] % d].reshape(len(low), -1, d - 1)
        others = np.moveaxis(order[draw, place], -1, 0)
        least, most = (np.minimum(x[draw, term, others], t) for x in (low, high))
        part = Slice(side, component, t, others, least, most, normal[1:])
        values, weight = batch.draw_others(part)
        x, mass = part.placed(values), weight * ratio * rough[draw, place] / chance / u.shape[-1]
        return _Sample(x, mass * self._counted(x, term, batch.indices), stratum, normal)

    def _counted(self, x: Array, own: Array, indices: Array) -> Array | float:
        """0 for a point that fails its `own` term's functions; else 1 / the terms that hold it."""
        terms = _terms(self.region)
        if len(terms) == 1 and not self.searching:
            return 1.0
        leaves = {id(leaf): leaf for term in terms for leaf in term}
        inside = {key: self.scale.contains(leaf, x, indices) for key, leaf in leaves.items()}
        holding, kept = np.zeros(own.shape), np.zeros(own.shape, dtype=bool)
        for k, term in enumerate(terms):
            # A point was drawn in its own term's boxes, whatever rounding says.
            tests = [inside[id(leaf)] | ((own == k) & isinstance(leaf, Box)) for leaf in term]
            holding += (held := np.all(tests, axis=0))
            kept |= held & (own == k)
        return kept / np.maximum(holding, 1)


def _terms(region: Region) -> list[tuple[Region, ...]]:
    """The region as a union of intersections of boxes and functions."""
    if isinstance(region, Union):
        return _terms(region.first) + _terms(region.second)
    if isinstance(region, Both):
        return [a + b for a in _terms(region.first) for b in _terms(region.second)]
    return [(region,)]


def _uniforms(columns: int, batch: DrawBatch, count: int, rng: np.random.Generator) -> Array:
    """(columns + 2, draw, point): for each draw, two shifted copies of an even set, interleaved."""
    even = even_points(-(-count // 2), columns + 2)[:, None, :, None]
    shifted = (even + rng.random((len(even), batch.indices.size, 1, 2))) % 1
    return shifted.reshape(len(even), batch.indices.size, -1).clip(1e-12, 1 - 1e-12)


def _strata(rough: Array, favour: Array, terms: int, u: Array) -> tuple[Array, Array]:
    """A stratum for each of `u`, and its chance. None with any `rough` mass is left out."""

    def shares(x: Array) -> Array:
        return x / np.maximum(x.sum(axis=-1, keepdims=True), 1e-305)

    # A term that is nothing to the pilot's draws may be all that another draw has.
    by_term = shares(shares(rough.reshape(len(rough), terms, -1)) * favour.reshape(terms, -1))
    chances = shares(shares(rough) * favour) + 0.4 * shares(by_term.reshape(rough.shape))
    chances += 0.2 * shares(1.0 * (rough > 0)) + 1e-12
    chances, draw = shares(chances), np.arange(len(rough))[:, None]
    flat = (np.cumsum(chances, axis=1) + draw).ravel().searchsorted(u + draw)
    stratum = (flat - draw * favour.size).clip(0, favour.size - 1)
    return stratum, chances[draw, stratum]
