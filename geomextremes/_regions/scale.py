"""Between the data's own units and the exponential scale of each draw of the margins."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geomextremes._margins import Margin
from geomextremes._regions.regions import Both, Box, Complement, Region, Union
from geomextremes._support import Array

_FAR = 30.0
_TRIED = 20_000


@dataclass(frozen=True, eq=False)
class Scale:
    """The margins, and whether to use their draws or only their estimates."""

    margins: Sequence[Margin]
    uncertain: bool

    def used(self, indices: Array) -> Array | None:
        """What to give a margin for these draws."""
        return indices if self.uncertain else None

    def from_exponential(self, x: Sequence[Array] | Array, indices: Array) -> list[Array]:
        """Points, a row of them for each draw, in the data's own units."""
        used = self.used(indices)
        return [m.from_exponential(y, used) for m, y in zip(self.margins, x, strict=True)]

    def bounds(self, box: Box, indices: Array) -> Array:
        """The box on the exponential scale: (columns, low and high, draw, 1)."""
        used = self.used(indices)
        result = np.empty((len(self.margins), 2, indices.size, 1))
        for j, (margin, pair) in enumerate(zip(self.margins, box.sides, strict=True)):
            near, far = pair if margin.sign > 0 else pair[::-1]
            result[j, 0] = 0 if near is None else margin.to_exponential(near, used)
            result[j, 1] = np.inf if far is None else margin.to_exponential(far, used, False)
        return result

    def contains(self, region: Region, x: Array, indices: Array) -> Array:
        """Which points (column, draw, point) lie in the region."""
        if isinstance(region, Both | Union):
            first, second = (self.contains(y, x, indices) for y in (region.first, region.second))
            return first & second if isinstance(region, Both) else first | second
        if isinstance(region, Complement):
            return ~self.contains(region.region, x, indices)
        if not isinstance(region, Box):
            return region.contains(*self.from_exponential(x, indices))
        low, high = self.bounds(region, indices).swapaxes(0, 1)
        return ((low <= x) & (x < high)).all(axis=0)

    def reaches_below(self, region: Region, level: float, indices: Array, rows: Array) -> bool:
        """Whether the region may have points with every coordinate up to `level`, in any draw.

        A function is tried on some of these `rows` (row, column), and all over the cube.
        """
        if isinstance(region, Both | Union):
            found = (
                self.reaches_below(x, level, indices, rows) for x in (region.first, region.second)
            )
            return all(found) if isinstance(region, Both) else any(found)
        if isinstance(region, Box):
            return bool((self.bounds(region, indices)[:, 0].max(axis=0) <= level).any())
        rng, shape = np.random.default_rng(0), (indices.size, -(-_TRIED // indices.size))
        cube = level * rng.random((len(self.margins), *shape)) ** 0.7
        x = np.concatenate([cube, np.moveaxis(rng.choice(rows, shape), -1, 0)], axis=-1)
        return bool((self.contains(region, x, indices) & (x.max(axis=0) <= level)).any())

    def widest(self, indices: Array) -> "Scale":
        """A fixed scale that reaches as far as any of these draws: each margin's longest tail."""
        if not self.uncertain:
            return self
        margins = []
        for margin in self.margins:
            reach = margin.sign * margin.from_exponential(np.array([[_FAR]]), indices)
            draw = {name: float(x[indices[reach.argmax()]]) for name, x in margin.draws.items()}
            margins.append(replace(margin, estimate={**margin.estimate, **draw}))
        return Scale(margins, False)

    def carried(self, points: Array, source: "Scale", indices: Array) -> Array:
        """Points (2, n) of the fixed scale `source` on that of each draw, (2, draw, n).

        A point past the end of a margin becomes infinite.
        """
        result = np.repeat(points[:, None], indices.size, axis=1)
        if not self.uncertain:
            return result
        for j, (old, new) in enumerate(zip(source.margins, self.margins, strict=True)):
            value = old.from_exponential(points[j])
            # A reading owns an interval of probability, in which the point keeps its place.
            low, high = (old.to_exponential(value, None, side) for side in (True, False))
            start, end = (new.to_exponential(value, indices, side) for side in (True, False))
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                place = np.nan_to_num(np.expm1(low - points[j]) / np.expm1(low - high)).clip(0, 1)
                moved = start - np.log1p(place * np.expm1(start - end))
            result[j] = np.where(np.isnan(moved), np.inf, moved)
        return result
