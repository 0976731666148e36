"""Find a region that is known only by its test: step along rays, and bisect where it changes.

Distance along a ray is t = max(x1, x2). Arrays have a row for each ray.
"""

from dataclasses import dataclass

import numpy as np

from geomextremes._regions.regions import Region
from geomextremes._regions.scale import Scale
from geomextremes._support import Array

_FARTHEST = 100.0
_POINTS_AT_ONCE = 2**15
# An edge is placed to within these shares of its t, and of its distance from the next edge.
_PRECISION = 2e-5
_THIN_PRECISION = 5e-4
_BISECTIONS = 40


def farthest(level: float) -> float:
    """The t at which a search that begins at `level` ends."""
    return max(_FARTHEST, 2 * level)


def points_at(w: Array, t: Array) -> Array:
    """x1 and x2, along a new first axis."""
    longer = np.maximum(w, 1 - w)
    return np.stack([t * (w / longer), t * ((1 - w) / longer)])


def in_rows(row: Array, values: Array, rows: int, fill: float, least: int = 0) -> Array:
    """A matrix with each of `values` in its `row`, which must ascend, and `fill` after them."""
    column = np.arange(row.size) - row.searchsorted(row)
    matrix = np.full((rows, max(column.max(initial=-1) + 1, least)), fill)
    matrix[row, column] = values
    return matrix


@dataclass(frozen=True, eq=False)
class Probe:
    """A region's test on the exponential scale. Ray i has angle `w[i]` and draw `indices[i]`."""

    region: Region
    scale: Scale

    def inside(self, w: Array, indices: Array, t: Array) -> Array:
        inside = np.empty(t.shape, dtype=bool)
        size = max(_POINTS_AT_ONCE // t.shape[1], 1)
        for rows in (slice(start, start + size) for start in range(0, len(t), size)):
            x = points_at(w[rows, None], t[rows])
            inside[rows] = self.region.contains(*self.scale.from_exponential(x, indices[rows]))
        return inside

    def edges(self, w: Array, indices: Array, steps: Array, most: int | None = None) -> Array:
        """The t at which each ray enters, leaves, enters, ...: an even number, padded with inf.

        A ray that is inside at the first of its `steps` enters there; one that is inside at the
        last, or has had its `most` edges, never leaves. A piece between two steps is not seen.
        """
        ray, step = np.nonzero(np.diff(self.inside(w, indices, steps), axis=1, prepend=False))
        number = np.arange(ray.size) - ray.searchsorted(ray)
        if most is not None:
            ray, step, number = (x[number < most] for x in (ray, step, number))
        low, high = steps[ray, np.maximum(step - 1, 0)], steps[ray, step]
        entering, apart = number % 2 == 0, np.where(np.diff(ray) == 0, 0, np.inf)
        for _ in range(_BISECTIONS):
            room = np.pad(high[1:] - low[:-1] + apart, 1, constant_values=np.inf)
            room = np.minimum(room[:-1], room[1:])[: ray.size]
            (k,) = np.nonzero(high - low > np.minimum(_PRECISION * high, _THIN_PRECISION * room))
            if not k.size:
                break
            middle = (low[k] + high[k]) / 2
            passed = self.inside(w[ray[k]], indices[ray[k]], middle[:, None])[:, 0] == entering[k]
            low[k], high[k] = np.where(passed, low[k], middle), np.where(passed, middle, high[k])
        count = number.max(initial=0) // 2 * 2 + 2
        return in_rows(ray, (low + high) / 2, len(w), np.inf, count)
