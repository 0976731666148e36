"""The integrator for one column, where a region is a few intervals and its probability is exact."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from geomextremes._regions import Region, Scale, boxes_in, functions_in
from geomextremes._support import Array

#: A function is tried at these rarities, and at every reading.
_RARITIES = np.append(np.geomspace(1e-12, 0.01, 200), np.linspace(0.01, 100, 10_000))
_BISECTIONS = 80


class Intervals(NamedTuple):
    """Where each starts and ends on the exponential scale, (draws, 1, pieces)."""

    start: Array
    end: Array

    @property
    def mass(self) -> Array:
        return np.exp(-self.start) - np.exp(-self.end)

    @property
    def distinct(self) -> bool:
        return False

    def estimate(self) -> tuple[Array, Array]:
        return self.mass.sum(axis=(1, 2)), np.zeros(len(self.start))

    def points(self, batch: Any, index: tuple[Array, ...], rng: np.random.Generator) -> Array:
        start, end = self.start[index], self.end[index]
        return (start - np.log1p(rng.random(start.size) * np.expm1(start - end)))[None]


@dataclass(frozen=True, eq=False)
class IntervalIntegrator:
    """The region is cut into intervals in the column's own units, which serve all `indices`."""

    region: Region
    scale: Scale
    indices: Array
    points_an_event = 0

    @property
    def searching(self) -> bool:
        return bool(functions_in(self.region))

    @cached_property
    def _tried(self) -> Array:
        """Values that ascend towards the tail."""
        (margin,), (widest,) = self.scale.margins, self.scale.widest(self.indices).margins
        sign, readings = margin.sign, margin.readings.values
        bounds = np.array([x for box in boxes_in(self.region) for x in box.sides[0]], dtype=float)
        tried = [
            readings,
            *(np.nextafter(sign * bounds, x) for x in (-np.inf, sign * bounds, np.inf)),
        ]
        if functions_in(self.region):
            tried += [sign * x.from_exponential(_RARITIES) for x in (margin, widest)]
            # Covariates can carry the column past the mild end of its readings.
            tried.append(readings[0] - np.linspace(0, np.ptp(readings), 200))
        values = np.unique(np.concatenate(tried))
        return values[np.isfinite(values)]

    def _reading(self, values: Array) -> Array:
        (margin,) = self.scale.margins
        return margin.sign * margin.readings.rounded(values)

    @cached_property
    def _edges(self) -> tuple[bool, Array]:
        """Whether the mildest values are inside, and the first reading after each change."""
        # A step further at each end, since a bound may be rounded back over itself.
        step = self.scale.margins[0].readings.resolution
        tried = np.r_[self._tried[0] - step, self._tried, self._tried[-1] + step]
        inside = self.region.contains(self._reading(tried))
        (changes,) = np.nonzero(np.diff(inside))
        before, after = tried[changes], tried[changes + 1]
        for _ in range(_BISECTIONS * bool(changes.size)):
            middle = before + (after - before) / 2
            same = self.region.contains(self._reading(middle)) == inside[changes]
            before, after = np.where(same, middle, before), np.where(same, after, middle)
        return bool(inside[0]), self._reading(after)

    def sample(self, batch: Any, level: float, count: int, rng: Any) -> Intervals:
        (mildest, edges), draws = self._edges, batch.indices.size
        x = self.scale.margins[0].to_exponential(edges, self.scale.used(batch.indices))
        x = np.broadcast_to(x, (draws, edges.size))
        x = np.hstack([np.zeros((draws, 1)), x, np.full((draws, 1), np.inf)])
        x = np.maximum.accumulate(x.clip(level), axis=1)[:, None]
        pieces = slice(0 if mildest else 1, None, 2)
        return Intervals(x[..., :-1][..., pieces], x[..., 1:][..., pieces])

    def rough(self, batch: Any) -> Array:
        return self.sample(batch, batch.level, 0, None).estimate()[0]

    def search_error(
        self, batches: Sequence[Any], weights: Callable[[Array], Array], probability: float
    ) -> tuple[float, list[Region]]:
        tried = self._reading(self._tried)
        return 0.0, [x for x in functions_in(self.region) if not x.contains(tried).any()]
