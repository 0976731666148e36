"""Regions of the plane, in the data's own units."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import inf, isnan
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from geomextremes._support import Array, several

Bounds: TypeAlias = tuple[float | None, float | None]


class Region:
    """A set of pairs of values. ``a & b`` is an intersection and ``a | b`` a union.

    Wherever a region is expected, a function will do: it takes two arrays, one for each column,
    and returns True where the pair is inside.
    """

    def __and__(self, other: "RegionLike") -> "Region":
        return Both(self, as_region(other))

    def __or__(self, other: "RegionLike") -> "Region":
        return Union(self, as_region(other))

    def contains(self, x1: Array, x2: Array) -> Array:
        """Which pairs lie inside."""
        raise NotImplementedError

    def _oriented(self, signs: tuple[float, ...]) -> "Region":
        """The same region, given which tail of each column is the extreme one."""
        return self


RegionLike: TypeAlias = Region | Callable[[Array, Array], Array]
Regions: TypeAlias = RegionLike | Sequence[RegionLike] | Mapping[str, RegionLike]


@dataclass(frozen=True)
class Box(Region):
    """A rectangle, its bounds included.

    Parameters
    ----------
    x1, x2 : (low, high)
        The bounds on the first and on the second column. None leaves a side open.

    Examples
    --------
    >>> Box((58, None), (48, None))
    Box(x1=(58.0, None), x2=(48.0, None))
    """

    x1: Bounds
    x2: Bounds

    def __post_init__(self) -> None:
        object.__setattr__(self, "x1", _bounds(self.x1))
        object.__setattr__(self, "x2", _bounds(self.x2))

    def contains(self, x1: Array, x2: Array) -> Array:
        inside = np.ones(np.broadcast(x1, x2).shape, dtype=bool)
        for values, (low, high) in ((x1, self.x1), (x2, self.x2)):
            inside &= np.greater_equal(values, -inf if low is None else low)
            inside &= np.less_equal(values, inf if high is None else high)
        return inside


@dataclass(frozen=True)
class Either(Region):
    """At least one column reaches its level: at or above it, or at or below it for a lower tail.

    Parameters
    ----------
    x1, x2 : float
        The levels of the first and of the second column.
    """

    x1: float
    x2: float

    def __post_init__(self) -> None:
        if not all(isinstance(x, Real) and np.isfinite(float(x)) for x in (self.x1, self.x2)):
            raise ValueError(f"Either needs two finite numbers, not {self.x1!r} and {self.x2!r}.")

    def contains(self, x1: Array, x2: Array) -> Array:
        """Which pairs lie inside, taking both tails to be upper ones."""
        return self._oriented((1, 1)).contains(x1, x2)

    def _oriented(self, signs: tuple[float, ...]) -> Region:
        first = (self.x1, None) if signs[0] > 0 else (None, self.x1)
        second = (self.x2, None) if signs[1] > 0 else (None, self.x2)
        return Box(first, (None, None)) | Box((None, None), second)


@dataclass(frozen=True)
class _Pair(Region):
    first: Region
    second: Region

    def _oriented(self, signs: tuple[float, ...]) -> Region:
        return type(self)(self.first._oriented(signs), self.second._oriented(signs))


class Both(_Pair):
    def contains(self, x1: Array, x2: Array) -> Array:
        return self.first.contains(x1, x2) & self.second.contains(x1, x2)


class Union(_Pair):
    def contains(self, x1: Array, x2: Array) -> Array:
        return self.first.contains(x1, x2) | self.second.contains(x1, x2)


@dataclass(frozen=True)
class Predicate(Region):
    """A region that the user gave as a function."""

    function: Callable[[Array, Array], Array]

    def contains(self, x1: Array, x2: Array) -> Array:
        x1, x2 = np.broadcast_arrays(x1, x2)
        expected = (
            "A region's function takes two arrays, x1 and x2, and returns an array of True and "
            "False of the same length, as `lambda x1, x2: (x1 > 3) & (x1 + x2 > 9)` does."
        )
        try:
            inside = np.asarray(self.function(x1.flatten(), x2.flatten()))
        except (TypeError, ValueError) as error:
            raise TypeError(f"{expected} This one failed: {error}") from error
        if inside.dtype != bool or inside.shape != (x1.size,):
            raise TypeError(f"{expected} This one gave {inside.dtype} of shape {inside.shape}.")
        return inside.reshape(x1.shape)


def as_region(region: Any, signs: tuple[float, ...] | None = None) -> Region:
    """A region from a region or a function; with `signs`, one that is ready to evaluate."""
    if not isinstance(region, Region):
        if not callable(region):
            raise TypeError(
                "A region is a gx.Box((low, high), (low, high)), a gx.Either(level, level) or a "
                f"function of two arrays, not {region!r}."
            )
        region = Predicate(region)
    return region if signs is None else region._oriented(signs)


def named(regions: Any) -> dict[str, RegionLike]:
    listed = several("regions", regions)
    if isinstance(regions, Mapping):
        return {str(name): region for name, region in regions.items()}
    return {f"B{k}": region for k, region in enumerate(listed, start=1)}


def intersection(first: Region, second: Region) -> Region:
    """The intersection; as one box where it is one, which either proposal can then sample."""
    if not (isinstance(first, Box) and isinstance(second, Box)):
        return first & second
    sides = []
    for pairs in ((first.x1, second.x1), (first.x2, second.x2)):
        low = max((low for low, _ in pairs if low is not None), default=-np.inf)
        high = min((high for _, high in pairs if high is not None), default=np.inf)
        if low >= high:
            return first & second
        sides.append((low, high))
    return Box(*sides)


def functions_in(region: Region) -> list[Region]:
    """The parts of a region that are known only by their test."""
    if isinstance(region, Both | Union):
        return functions_in(region.first) + functions_in(region.second)
    return [] if isinstance(region, Box) else [region]


def describe(region: Region, columns: Sequence[str]) -> str:
    """The region in words."""
    if isinstance(region, Both | Union):
        first, second = (describe(part, columns) for part in (region.first, region.second))
        if isinstance(region, Union):
            return f"{first} or {second}"
        return " and ".join(f"({text})" if " or " in text else text for text in (first, second))
    if not isinstance(region, Box):
        return f"({', '.join(columns)}) in the region"
    sides = []
    for name, (low, high) in zip(columns, (region.x1, region.x2), strict=True):
        if high is not None:
            sides.append(f"{name} ≤ {high:g}" if low is None else f"{low:g} ≤ {name} ≤ {high:g}")
        elif low is not None:
            sides.append(f"{name} ≥ {low:g}")
    return " and ".join(sides) or "anything"


def _bounds(pair: Any) -> Bounds:
    try:
        low, high = pair
        low, high = -inf if low is None else float(low), inf if high is None else float(high)
    except (TypeError, ValueError):
        raise TypeError(
            f"Each side of a Box is a pair (low, high), with None for open; not {pair!r}."
        ) from None
    if isnan(low) or isnan(high):
        raise ValueError(f"A bound of the Box is NaN: {pair!r}. Use None for an open side.")
    if low >= high:
        raise ValueError(
            f"The Box is empty: its low bound {low:g} is not below {high:g}. For one reading, "
            "such as 0, give bounds on either side of it."
        )
    return None if low == -inf else low, None if high == inf else high
