"""Where rays from the origin cross a region, on the exponential scale of each marginal draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from geomextremes._margins import Margin
from geomextremes._prediction.regions import Both, Box, Region, Union
from geomextremes._support import Array

_FARTHEST = 100.0
_STEPS = 40
_BISECTIONS = 11


@dataclass(frozen=True, eq=False)
class Scale:
    """The two margins, and whether to use their draws or only their estimates."""

    margins: Sequence[Margin]
    uncertain: bool

    def from_exponential(self, x1: Array, x2: Array, slots: Array) -> list[Array]:
        """Points, a row of them for each slot, in the data's own units."""
        used = slots if self.uncertain else None
        return [m.from_exponential(x, used) for m, x in zip(self.margins, (x1, x2), strict=True)]

    def bounds(self, box: Box, slots: Array) -> Array:
        """The box on the exponential scale: (columns, low and high, slots, 1)."""
        used = slots if self.uncertain else None
        result = np.empty((2, 2, slots.size, 1))
        for j, (margin, pair) in enumerate(zip(self.margins, (box.x1, box.x2), strict=True)):
            near, far = pair if margin.sign > 0 else pair[::-1]
            result[j, 0] = 0 if near is None else margin.to_exponential(near, used)
            result[j, 1] = np.inf if far is None else margin.to_exponential(far, used, False)
        return result


class Outline(Protocol):
    """A region as rays see it. Arrays have a row for each slot."""

    def span(self, slots: Array) -> Array:
        """The least and the greatest angle that may meet the region, (2, slots, 1)."""

    def cross(self, w: Array, slots: Array) -> tuple[Array, Array]:
        """The radii at which each ray enters and leaves, (slots, rays, pieces).

        Pieces are disjoint. One that ends no later than it starts is empty.
        """


def outline_of(region: Region, scale: Scale, level: float) -> Outline:
    """The outline of a region; what lies below max(x1, x2) = `level` need not be right."""
    if isinstance(region, Box):
        return _BoxOutline(region, scale)
    if isinstance(region, Both | Union):
        first, second = (
            outline_of(region.first, scale, level),
            outline_of(region.second, scale, level),
        )
        return _Intersection(first, second) if isinstance(region, Both) else _Union(first, second)
    return _Searched(region, scale, level)


@dataclass(frozen=True)
class _BoxOutline:
    box: Box
    scale: Scale

    def span(self, slots: Array) -> Array:
        (low1, high1), (low2, high2) = np.clip(self.scale.bounds(self.box, slots), 1e-100, 1e100)
        return np.stack([low1 / (low1 + high2), high1 / (high1 + low2)])

    def cross(self, w: Array, slots: Array) -> tuple[Array, Array]:
        (low1, high1), (low2, high2) = self.scale.bounds(self.box, slots)
        start, end = np.maximum(low1 / w, low2 / (1 - w)), np.minimum(high1 / w, high2 / (1 - w))
        return start[..., None], end[..., None]


@dataclass(frozen=True)
class _Intersection:
    first: Outline
    second: Outline

    def span(self, slots: Array) -> Array:
        (low1, high1), (low2, high2) = self.first.span(slots), self.second.span(slots)
        low = np.maximum(low1, low2)
        return np.stack([low, np.maximum(np.minimum(high1, high2), low)])

    def cross(self, w: Array, slots: Array) -> tuple[Array, Array]:
        return _overlap(self.first.cross(w, slots), self.second.cross(w, slots))


@dataclass(frozen=True)
class _Union:
    first: Outline
    second: Outline

    def span(self, slots: Array) -> Array:
        (low1, high1), (low2, high2) = self.first.span(slots), self.second.span(slots)
        return np.stack([np.minimum(low1, low2), np.maximum(high1, high2)])

    def cross(self, w: Array, slots: Array) -> tuple[Array, Array]:
        first, second = self.first.cross(w, slots), self.second.cross(w, slots)
        start, end = _packed(*(np.concatenate(x, axis=-1) for x in zip(first, second, strict=True)))
        # Each piece gives up what an earlier one has covered.
        start[..., 1:] = np.maximum(start[..., 1:], np.maximum.accumulate(end, axis=-1)[..., :-1])
        return start, end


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


class _Searched:
    """A region known only by its test: step along each ray, and bisect where the answer changes.

    Steps are in t = max(x1, x2). A fine scan first finds the values of t that the region occupies.
    """

    def __init__(self, region: Region, scale: Scale, level: float) -> None:
        self.region, self.scale = region, scale
        t, w = np.geomspace(level, max(_FARTHEST, 2 * level), 400), (np.arange(512) + 0.5) / 512
        t_all, w_all = (x.reshape(1, -1) for x in np.meshgrid(t, w))
        inside = np.zeros((w.size, t.size), dtype=bool)
        for slot in range(6 if scale.uncertain else 1):
            inside |= self._inside(t_all, w_all, np.array([slot])).reshape(inside.shape)
        occupied = np.convolve(inside.any(axis=0), np.ones(7), "same") > 0
        # Most steps go where the region begins, since the density falls as exp(-t) or faster.
        interest = occupied * np.exp(-np.maximum(t - t[occupied.argmax()], 0) / 5) + 0.005
        measure = np.cumsum(interest * np.gradient(t))
        self.steps = np.interp(np.linspace(measure[0], measure[-1], _STEPS), measure, t)

    def _inside(self, t: Array, w: Array, slots: Array) -> Array:
        r = t / np.maximum(w, 1 - w)
        return self.region.contains(*self.scale.from_exponential(r * w, r * (1 - w), slots))

    def span(self, slots: Array) -> Array:
        return np.broadcast_to(np.array([0.0, 1.0])[:, None, None], (2, slots.size, 1))

    def cross(self, w: Array, slots: Array) -> tuple[Array, Array]:
        inside = np.stack([self._inside(np.array(t), w, slots) for t in self.steps], axis=-1)
        # Beyond the first step lies the origin, and beyond the last, infinity.
        change = np.diff(inside, axis=-1, prepend=False, append=False)
        count = max(change.sum(axis=-1).max(), 2)
        step = np.argsort(~change, axis=-1, kind="stable")[..., :count]
        real = np.take_along_axis(change, step, -1)
        low, high = self.steps[np.maximum(step - 1, 0)], self.steps[np.minimum(step, _STEPS - 1)]
        for k in range(count):
            if not (real[..., k] & (low[..., k] < high[..., k])).any():
                continue
            for _ in range(_BISECTIONS):
                middle = (low[..., k] + high[..., k]) / 2
                passed = self._inside(middle, w, slots) == (k % 2 == 0)
                np.copyto(high[..., k], middle, where=passed)
                np.copyto(low[..., k], middle, where=~passed)
        t = np.where(real & (step < _STEPS), (low + high) / 2, np.inf)
        r = t / np.maximum(w, 1 - w)[..., None]
        return r[..., 0::2], r[..., 1::2]
