"""The averaged posterior, as batches of draws that each belong to one model of any family."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from geomextremes._sampling import Posterior
from geomextremes._support import Array

_GOLDEN = (np.sqrt(5) - 1) / 2
_BATCH = 250


class DrawBatch(Protocol):
    """Some draws of one model: each is a measure on the plane above max(x1, x2) = `level`.

    Draw i adds `weight` times its value to entry ``slots[i]`` of a result. Arrays passed to the
    methods have a row for each draw.
    """

    @property
    def level(self) -> float: ...

    @property
    def slots(self) -> Array: ...

    @property
    def weight(self) -> float: ...

    def __getitem__(self, index: slice | Array) -> "DrawBatch": ...

    def placed(self, slots: Array, design: Array) -> "DrawBatch":
        """Each draw under k conditions: `slots` are (draw, k), and `design` is (draw, k, term)."""

    def density(self, r: Array, w: Array) -> Array:
        """The joint density of radius and angle."""

    def ray_mass(self, w: Array, start: Array, end: Array) -> Array:
        """The integral of `density` from `start` to `end`, for (draws, rays, pieces)."""

    def radii(
        self, w: Array, ray: tuple[Array, Array], start: Array, end: Array, rng: np.random.Generator
    ) -> Array:
        """A random radius between each `start` and `end`, on the ray at that index of `w`."""


class WeightedModel(Protocol):
    """A model at one threshold, with its share of the average."""

    @property
    def weight(self) -> float: ...

    @property
    def parts(self) -> tuple[Posterior, ...]:
        """What was sampled for it."""

    def batches(self, slots: Array, weight: float) -> list[DrawBatch]:
        """Its draws for these slots."""


def draw_batches(models: Sequence[WeightedModel], slots: Array, combine: str) -> list[DrawBatch]:
    """The draws of the average.

    In a "mixture" each slot belongs to one model, in proportion to the weights and interleaved,
    so that slots stay in the order of the chains. In a "sum" every model adds to every slot.
    """
    if combine == "sum":
        return [
            x for model in models if model.weight > 0 for x in model.batches(slots, model.weight)
        ]
    rank = np.argsort(np.argsort(np.arange(slots.size) * _GOLDEN % 1))
    weights = np.array([model.weight for model in models])
    owner = np.searchsorted(np.cumsum(weights) / weights.sum(), (rank + 0.5) / slots.size)
    return [x for k in np.unique(owner) for x in models[k].batches(slots[owner == k], 1.0)]


def in_batches(size: int) -> list[slice]:
    return [slice(start, start + _BATCH) for start in range(0, size, _BATCH)]
