"""What prediction asks of a model: its posterior draws, in batches, as measures above a level."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from geomextremes._dependence.simplex import Angles
from geomextremes._support import Array

_BATCH = 250


class Extrapolation(NamedTuple):
    """How draws are carried beyond the record. A family heeds what applies to it.

    `anchor` corrects a model's margins to Exp(1). The others are standard deviations of the log of
    a factor: on the limit set's distance from the unit box, and on a kernel's rate in its tails.
    """

    anchor: bool = False
    drift: float = 0.0
    tail_drift: float = 0.0


class DrawBatch(Protocol):
    """Some draws of one model: each is a measure on the points whose largest is above `level`.

    Draw i adds `weight` times its value to entry ``indices[i]`` of a result. Arrays passed
    to the methods have a row for each draw.
    """

    @property
    def level(self) -> float: ...

    @property
    def indices(self) -> Array: ...

    @property
    def weight(self) -> float: ...

    def __getitem__(self, index: slice | Array) -> "DrawBatch": ...

    def placed(self, indices: Array, design: Array) -> "DrawBatch":
        """Each draw in k scenarios: `indices` are (draw, k), and `design` is (draw, k, term)."""

    def density(self, r: Array, w: Angles) -> Array:
        """The joint density of radius and angle."""


class RayBatch(DrawBatch, Protocol):
    """A batch of two columns, which can be integrated along rays from the origin."""

    def __getitem__(self, index: slice | Array) -> "RayBatch": ...

    def ray_mass(self, w: Array, start: Array, end: Array) -> Array:
        """The integral of `density` from `start` to `end`, for (draws, rays, pieces)."""

    def radii(
        self, w: Array, ray: tuple[Array, Array], start: Array, end: Array, rng: np.random.Generator
    ) -> Array:
        """A random radius between each `start` and `end`, on the ray at that index of `w`."""


class Slice(NamedTuple):
    """Points whose largest coordinate `t` is on that `side`, and whose others are to be drawn.

    The first three are (draw, point). The rest have an axis before those, of the `others`: the
    columns in the order in which to draw them, their bounds, and a standard normal for each.
    """

    side: Array
    component: Array
    t: Array
    others: Array
    low: Array
    high: Array
    normal: Array

    def placed(self, values: Array) -> Array:
        """The points (column, draw, point) that have these values of the others."""
        x = np.repeat(self.t[None], len(values) + 1, axis=0)
        np.put_along_axis(x, self.others, values, axis=0)
        return x


class PointBatch(DrawBatch, Protocol):
    """A batch that draws points within bounds. On each side it is a sum of `components`."""

    @property
    def components(self) -> int: ...

    def __getitem__(self, index: slice | Array) -> "PointBatch": ...

    def draw_others(self, part: Slice) -> tuple[Array, Array]:
        """The others, and a weight whose mean is the slice's density in t, over exp(-t)."""


@dataclass(frozen=True, eq=False)
class UnitExponential:
    """The batch of one column, which has no dependence to model: its margin says everything."""

    indices: Array
    level: float = 0.0
    weight: float = 1.0

    def __getitem__(self, index: slice | Array) -> "UnitExponential":
        return UnitExponential(self.indices[index])

    def placed(self, indices: Array, design: Array) -> "UnitExponential":
        return UnitExponential(indices.ravel())

    def density(self, r: Array, w: Angles) -> Array:
        return np.exp(-r)


def in_batches(size: int) -> list[slice]:
    return [slice(start, start + _BATCH) for start in range(0, size, _BATCH)]
