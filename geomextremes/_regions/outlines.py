"""Where rays from the origin cross a region, on the exponential scale of each marginal draw."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from geomextremes._regions.regions import Both, Box, Complement, Region, Union
from geomextremes._regions.scale import Scale
from geomextremes._regions.searched import box_span
from geomextremes._support import Array


class Outline(Protocol):
    """A region as rays see it. Arrays have a row for each draw."""

    def span(self, indices: Array) -> Array:
        """The least and the greatest angle that may meet the region, (2, draw, 1)."""

    def cross(self, w: Array, indices: Array) -> tuple[Array, Array]:
        """The radii at which each ray enters and leaves, (draw, rays, pieces).

        Pieces are disjoint. One that ends no later than it starts is empty.
        """


def outline_of(region: Region, scale: Scale, search: Callable[[Region], Outline]) -> Outline:
    """The outline of a region. `search` gives that of each part that is known only by its test."""
    if isinstance(region, Box):
        return _BoxOutline(region, scale)
    if isinstance(region, Both | Union):
        first, second = (outline_of(part, scale, search) for part in (region.first, region.second))
        return _Intersection(first, second) if isinstance(region, Both) else _Union(first, second)
    if isinstance(region, Complement):
        return _Complement(outline_of(region.region, scale, search))
    return search(region)


@dataclass(frozen=True)
class _BoxOutline:
    box: Box
    scale: Scale

    def span(self, indices: Array) -> Array:
        return box_span(self.scale.bounds(self.box, indices))

    def cross(self, w: Array, indices: Array) -> tuple[Array, Array]:
        (low1, high1), (low2, high2) = self.scale.bounds(self.box, indices)
        start, end = np.maximum(low1 / w, low2 / (1 - w)), np.minimum(high1 / w, high2 / (1 - w))
        return start[..., None], end[..., None]


@dataclass(frozen=True)
class _Intersection:
    first: Outline
    second: Outline

    def span(self, indices: Array) -> Array:
        (low1, high1), (low2, high2) = self.first.span(indices), self.second.span(indices)
        low = np.maximum(low1, low2)
        return np.stack([low, np.maximum(np.minimum(high1, high2), low)])

    def cross(self, w: Array, indices: Array) -> tuple[Array, Array]:
        return _overlap(self.first.cross(w, indices), self.second.cross(w, indices))


@dataclass(frozen=True)
class _Union:
    first: Outline
    second: Outline

    def span(self, indices: Array) -> Array:
        (low1, high1), (low2, high2) = self.first.span(indices), self.second.span(indices)
        return np.stack([np.minimum(low1, low2), np.maximum(high1, high2)])

    def cross(self, w: Array, indices: Array) -> tuple[Array, Array]:
        first, second = self.first.cross(w, indices), self.second.cross(w, indices)
        start, end = _packed(*(np.concatenate(x, axis=-1) for x in zip(first, second, strict=True)))
        # Each piece gives up what an earlier one has covered.
        start[..., 1:] = np.maximum(start[..., 1:], np.maximum.accumulate(end, axis=-1)[..., :-1])
        return start, end


@dataclass(frozen=True)
class _Complement:
    outline: Outline

    def span(self, indices: Array) -> Array:
        return np.broadcast_to(np.array([0.0, 1.0])[:, None, None], (2, indices.size, 1))

    def cross(self, w: Array, indices: Array) -> tuple[Array, Array]:
        start, end = _packed(*self.outline.cross(w, indices))
        # A gap runs from the end of each piece to the start of the next.
        before, after = ([(0, 0), (0, 0), x] for x in ((1, 0), (0, 1)))
        ends = np.pad(np.where(end > start, end, np.inf), before)
        return ends, np.pad(start, after, constant_values=np.inf)


def _overlap(first: Sequence[Array], second: Sequence[Array]) -> tuple[Array, Array]:
    start = np.maximum(first[0][..., :, None], second[0][..., None, :])
    end = np.minimum(first[1][..., :, None], second[1][..., None, :])
    return _packed(start.reshape(*start.shape[:2], -1), end.reshape(*end.shape[:2], -1))


def _packed(start: Array, end: Array) -> tuple[Array, Array]:
    """The pieces in order of their start, and no more of them than some ray needs."""
    real = end > start
    start = np.where(real, start, np.inf)
    order = np.argsort(start, axis=-1)[..., : max(real.sum(axis=-1).max(), 1)]
    return np.take_along_axis(start, order, -1), np.take_along_axis(
        np.where(real, end, 0), order, -1
    )
