"""Regions, in the data's own units."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from math import inf, isnan
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from geomextremes._support import MOST_COLUMNS, Array, check_count, several, unwrapped

Bounds: TypeAlias = tuple[float | None, float | None]


class Region:
    """A set of rows of values. ``a & b`` is an intersection and ``a | b`` a union.

    Wherever a region is expected, a function will do: it takes an array for each column, and
    returns True where the row is inside.
    """

    def __and__(self, other: "RegionLike") -> "Region":
        return Both(self, as_region(other))

    def __or__(self, other: "RegionLike") -> "Region":
        return Union(self, as_region(other))

    def contains(self, x1: Array, x2: Array, *more: Array) -> Array:
        """Which rows lie inside."""
        raise NotImplementedError

    def _oriented(self, signs: tuple[float, ...]) -> "Region":
        """The same region, given which tail of each column is the extreme one."""
        return self


RegionLike: TypeAlias = Region | Callable[..., Array]
Regions: TypeAlias = RegionLike | Sequence[RegionLike] | Mapping[str, RegionLike]


@dataclass(frozen=True, init=False, repr=False, eq=False)
class _ByColumn(Region):
    """A region with an entry for each column."""

    x1: Any
    x2: Any
    # Not a field, so that a region of two columns keeps the fingerprint that directories hold.
    _more = ()

    def _hold(self, x1: Any, x2: Any, *more: Any) -> None:
        if 2 + len(more) > MOST_COLUMNS:
            raise ValueError(f"A region has two to five columns, not {2 + len(more)}.")
        vars(self).update({"x1": x1, "x2": x2} | ({"_more": more} if more else {}))

    def _entries(self, columns: int | None = None) -> tuple[Any, ...]:
        entries = self.x1, self.x2, *self._more
        if columns not in (None, len(entries)):
            raise ValueError(
                f"{self!r} is for {len(entries)} columns, and there are {columns}. Give an entry "
                "for each, in order; (None, None) in a Box, or None as a level, leaves one open."
            )
        return entries

    def _spelled(self) -> str:
        named = f"x1={self.x1!r}, x2={self.x2!r}"
        return ", ".join(map(repr, self._entries())) if self._more else named

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._spelled()})"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(self._entries())


class Box(_ByColumn):
    """A range for each column, its bounds included.

    Parameters
    ----------
    x1, x2, *more : (low, high)
        The bounds on each column, in order. None leaves an end open.

    Examples
    --------
    >>> Box((58, None), (48, None))
    Box(x1=(58.0, None), x2=(48.0, None))
    """

    def __init__(self, x1: Bounds, x2: Bounds, *more: Bounds) -> None:
        self._hold(*map(_bounds, (x1, x2, *more)))

    @property
    def sides(self) -> tuple[Bounds, ...]:
        """The bounds on each column."""
        return self._entries()

    def contains(self, x1: Array, x2: Array, *more: Array) -> Array:
        inside = np.ones(np.broadcast(x1, x2, *more).shape, dtype=bool)
        for values, (low, high) in zip((x1, x2, *more), self._entries(2 + len(more)), strict=True):
            inside &= np.greater_equal(values, -inf if low is None else low)
            inside &= np.less_equal(values, inf if high is None else high)
        return inside

    def _oriented(self, signs: tuple[float, ...]) -> Region:
        self._entries(len(signs))
        return self


class _Levels(_ByColumn):
    count = 1

    def _hold(self, *levels: Any) -> None:
        levels = tuple(map(unwrapped, levels))
        given, name = [x for x in levels if x is not None], type(self).__name__
        if not all(isinstance(x, Real) and np.isfinite(float(x)) for x in given) or len(given) < 2:
            raise ValueError(f"{name} needs two finite numbers or more, not {levels!r}.")
        if self.count > len(given):
            raise ValueError(f"{name} asks for {self.count} of only {len(given)} levels.")
        super()._hold(*levels)

    def contains(self, x1: Array, x2: Array, *more: Array) -> Array:
        """Which rows lie inside, taking all tails to be upper ones."""
        return self._oriented((1,) * (2 + len(more))).contains(x1, x2, *more)

    def _oriented(self, signs: tuple[float, ...]) -> Region:
        pairs = enumerate(zip(self._entries(len(signs)), signs, strict=True))
        reached = {j: (x, None) if s > 0 else (None, x) for j, (x, s) in pairs if x is not None}
        boxes: list[Region] = [
            Box(*(reached[j] if j in some else (None, None) for j in range(len(signs))))
            for some in combinations(reached, self.count)
        ]
        return reduce(Region.__or__, boxes)


class Either(_Levels):
    """At least one column reaches its level: at or above it, or at or below it for a lower tail.

    Parameters
    ----------
    x1, x2, *more : float
        The level of each column, in order. None leaves a column out.
    """

    def __init__(self, x1: float | None, x2: float | None, *more: float | None) -> None:
        self._hold(x1, x2, *more)


class AtLeast(_Levels):
    """At least `count` of the columns reach their levels, each as in `Either`.

    Parameters
    ----------
    count : int
    x1, x2, *more : float
        The level of each column, in order. None leaves a column out.

    Examples
    --------
    >>> AtLeast(2, 90, 1.2, 2.5)
    AtLeast(2, 90, 1.2, 2.5)
    """

    def __init__(self, count: int, x1: float | None, x2: float | None, *more: float | None) -> None:
        vars(self)["count"] = check_count("The count of AtLeast", count, 1)
        self._hold(x1, x2, *more)

    def _spelled(self) -> str:
        return f"{self.count}, {super()._spelled()}"


@dataclass(frozen=True)
class _Pair(Region):
    first: Region
    second: Region

    def _oriented(self, signs: tuple[float, ...]) -> Region:
        return type(self)(self.first._oriented(signs), self.second._oriented(signs))


class Both(_Pair):
    def contains(self, x1: Array, x2: Array, *more: Array) -> Array:
        return self.first.contains(x1, x2, *more) & self.second.contains(x1, x2, *more)


class Union(_Pair):
    def contains(self, x1: Array, x2: Array, *more: Array) -> Array:
        return self.first.contains(x1, x2, *more) | self.second.contains(x1, x2, *more)


@dataclass(frozen=True)
class Complement(Region):
    """Of a region that is oriented already."""

    region: Region

    def contains(self, x1: Array, x2: Array, *more: Array) -> Array:
        return ~self.region.contains(x1, x2, *more)


@dataclass(frozen=True)
class Predicate(Region):
    """A region that the user gave as a function."""

    function: Callable[..., Array]

    def contains(self, x1: Array, x2: Array, *more: Array) -> Array:
        columns = np.broadcast_arrays(x1, x2, *more)
        names = ", ".join(f"x{j + 1}" for j in range(len(columns)))
        expected = (
            f"A region's function takes {('two', 'three', 'four', 'five')[len(more)]} arrays, one "
            "for each column, and returns an array of True and False of the same length, as "
            f"`lambda {names}: (x1 > 3) & (x1 + x2 > 9)` does."
        )
        try:
            inside = np.asarray(self.function(*(x.flatten() for x in columns)))
        except (TypeError, ValueError) as error:
            raise TypeError(f"{expected} This one failed: {error}") from error
        if inside.dtype != bool or inside.shape != (columns[0].size,):
            raise TypeError(f"{expected} This one gave {inside.dtype} of shape {inside.shape}.")
        return inside.reshape(columns[0].shape)


def as_region(region: Any, signs: tuple[float, ...] | None = None) -> Region:
    """A region from a region or a function; with `signs`, one that is ready to evaluate."""
    if not isinstance(region, Region):
        if not callable(region):
            raise TypeError(
                "A region is a gx.Box((low, high), (low, high)), a gx.Either(level, level), a "
                f"gx.AtLeast or a function of the columns' arrays, not {region!r}."
            )
        region = Predicate(region)
    return region if signs is None else region._oriented(signs)


def everywhere(columns: int) -> Box:
    return Box(*[(None, None)] * columns)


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
    for pairs in zip(first.sides, second.sides, strict=True):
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
    if isinstance(region, Complement):
        return functions_in(region.region)
    return [] if isinstance(region, Box) else [region]


def describe(region: Region, columns: Sequence[str], signs: tuple[float, ...] = ()) -> str:
    """The region in words. Only one that is not yet oriented needs the `signs`."""
    if isinstance(region, AtLeast):
        each = Either(*region._entries())._oriented(signs)
        return f"at least {region.count} of ({describe(each, columns).replace(' or ', ', ')})"
    if isinstance(region, Either):
        return describe(region._oriented(signs), columns)
    if isinstance(region, Both | Union):
        first, second = (describe(x, columns, signs) for x in (region.first, region.second))
        if isinstance(region, Union):
            return f"{first} or {second}"
        return " and ".join(f"({text})" if " or " in text else text for text in (first, second))
    if not isinstance(region, Box):
        return f"({', '.join(columns)}) in the region"
    sides = []
    for name, (low, high) in zip(columns, region.sides, strict=True):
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
