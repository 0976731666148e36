"""The coarsest rounding in a column whose rounding changes, and readings regrouped to it.

Among finer readings, coarse ones are heaps. A threshold just above a heap would lose the half of
it that lies higher, and the tail would come out too light.
"""

from typing import NamedTuple

import numpy as np

from geomextremes._support import Array

#: The record is searched whole, and in up to so many stretches of at least so many rows.
_STRETCHES, _LEAST_ROWS = 32, 60
#: A reading within this share of a step of the grid is on it, as a converted one may be.
_ON = 0.12
#: Steps within this ratio are the same.
ALIKE = 1.25


class Grid(NamedTuple):
    """The points `origin` + k × `step` above `floor`, to which a `share` of rows are rounded."""

    step: float
    origin: float
    floor: float
    share: float

    @classmethod
    def above(cls, least: float, step: float, origin: float, share: float) -> "Grid":
        """With its floor between two points, and below `least`."""
        floor = origin + step * (np.floor((least - origin) / step + 0.5) - 0.5)
        return cls(float(step), float(origin), float(floor), float(share))

    def regrouped(self, values: Array, *counts: Array) -> tuple[Array, ...]:
        """The distinct values and their counts, as if all above the floor had been rounded so.

        A finer reading is shared between the points on either side (linear binning). To give it
        to the nearer would alias one unit's steps with another's.
        """
        start = values.searchsorted(self.floor, "right")
        upper, first = values[start:], round((self.floor - self.origin) / self.step + 0.5)
        place = (upper - self.origin) / self.step
        on = np.abs(place - place.round()) <= _ON
        place = np.where(on, place.round(), place).clip(first)
        points, index = np.unique([np.floor(place), np.ceil(place)], return_inverse=True)
        shares = np.append(1 - place % 1, place % 1)
        totals = (np.bincount(index.ravel(), shares * np.tile(x[start:], 2)) for x in counts)
        whole = [np.diff(np.cumsum(x).round(), prepend=0).astype(int) for x in totals]
        readings = np.round(self.origin + self.step * points, digits_of(self.step))
        # A point goes by its commonest reading, which a conversion may have moved a little.
        (near,) = np.nonzero(on & (counts[0][start:] > 2))
        for k in near[np.argsort(counts[0][start:][near])]:
            readings[points.searchsorted(place[k])] = upper[k]
        kept = whole[0] > 0
        return np.append(values[:start], readings[kept]), *(
            np.append(x[:start], np.maximum(y[kept], 1)) for x, y in zip(counts, whole, strict=True)
        )


def digits_of(step: float) -> int:
    """The decimals to which a multiple of the step is kept, so that 6.9 + 0.1 is 7 exactly."""
    return 6 - int(np.floor(np.log10(step)))


def coarsest_grid(top: Array) -> Grid | None:
    """Of any stretch of these rows, which are the largest of a column in order of time."""
    found, pieces = list[tuple[float, float]](), 1
    while pieces <= _STRETCHES and top.size >= pieces * _LEAST_ROWS:
        found += filter(None, map(_grid_of, np.array_split(top, pieces)))
        pieces *= 2
    if not found:
        return None
    coarsest = max(step for step, _ in found)
    step, origin = next(x for x in found if x[0] * ALIKE > coarsest)
    share = _share_on(top, step, origin)
    return Grid.above(top.min(), step, origin, share) if share > 1 / _STRETCHES else None


def _grid_of(rows: Array) -> tuple[float, float] | None:
    """The step and origin of evenly spaced heaps that hold much of these rows, if there are any."""
    values, counts = np.unique(rows, return_counts=True)
    # In a tail, the share of the rows that stop at each point of a grid is nearly constant.
    hazard = counts / np.cumsum(counts[::-1])[::-1]
    usual = np.quantile(hazard.repeat(counts), 0.7)
    heaps = values[(counts >= 4) & (hazard >= 0.3 * usual)]
    if (gaps := np.diff(heaps)).size < 3:
        return None
    typical = np.quantile(gaps, 0.5, method="lower")
    if np.mean(even := np.abs(gaps / typical - 1) < 0.26) < 0.7:
        return None
    places = np.append(0, np.cumsum(np.round(gaps / gaps[even].mean()).clip(1)))
    step, origin = np.polyfit(places, heaps, 1)
    step, origin = np.round([step, origin], digits_of(step))
    plain = _share_on(rows, step, origin) > max(0.3, 5 / np.sqrt(rows.size))
    return (step, origin) if plain else None


def _share_on(rows: Array, step: float, origin: float) -> float:
    """Beyond those that chance would put there: finer readings cancel."""
    return float(np.cos(2 * np.pi * (rows - origin) / step).mean().clip(0))
