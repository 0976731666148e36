"""The averaged posterior, as batches of draws that each belong to one model of any family."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from geomextremes._dependence.geometric.parts import Posterior
from geomextremes._dependence.simplex import Angles
from geomextremes._support import Array

_GOLDEN = (np.sqrt(5) - 1) / 2
_BATCH = 250


class DrawBatch(Protocol):
    """Some draws of one model: each is a measure on the points whose largest is above `level`.

    Draw i adds `weight` times its value to entry ``indices[i]`` of a result. Arrays passed to
    the methods have a row for each draw.
    """

    @property
    def level(self) -> float: ...

    @property
    def indices(self) -> Array: ...

    @property
    def weight(self) -> float: ...

    def __getitem__(self, index: slice | Array) -> "DrawBatch": ...

    def placed(self, indices: Array, design: Array) -> "DrawBatch":
        """Each draw under k conditions: `indices` are (draw, k), and `design` is (draw, k, term)."""

    def density(self, r: Array, w: Angles) -> Array:
        """The joint density of radius and angle."""

    # The last two are for two columns. With more, a batch is a `PointBatch` instead.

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
    """A batch whose measure is a sum of so many `components` on each side."""

    @property
    def components(self) -> int: ...

    def __getitem__(self, index: slice | Array) -> "PointBatch": ...

    def draw_others(self, part: Slice) -> tuple[Array, Array]:
        """The others, and a weight whose mean is the slice's density in t, over exp(-t)."""


class WeightedModel(Protocol):
    """A model at one threshold, with its share of the average."""

    @property
    def weight(self) -> float: ...

    @property
    def parts(self) -> tuple[Posterior, ...]:
        """What was sampled for it."""

    def batches(self, indices: Array, weight: float) -> list[DrawBatch]:
        """Its draws for these draw indices."""


def draw_batches(models: Sequence[WeightedModel], indices: Array, combine: str) -> list[DrawBatch]:
    """The draws of the average.

    In a "mixture" each draw belongs to one model, in proportion to the weights and interleaved,
    so that draws stay in the order of the chains. In a "sum" every model adds to every draw index.
    """
    if combine == "sum":
        return [
            x for model in models if model.weight > 0 for x in model.batches(indices, model.weight)
        ]
    rank = np.argsort(np.argsort(np.arange(indices.size) * _GOLDEN % 1))
    weights = np.array([model.weight for model in models])
    owner = np.searchsorted(np.cumsum(weights) / weights.sum(), (rank + 0.5) / indices.size)
    return [x for k in np.unique(owner) for x in models[k].batches(indices[owner == k], 1.0)]


def in_batches(size: int) -> list[slice]:
    return [slice(start, start + _BATCH) for start in range(0, size, _BATCH)]
