"""Angles in any number of columns. With two, an angle is the one number w = x1 / r."""

from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from geomextremes._support import Array, Tensor


@dataclass(frozen=True, eq=False)
class Simplex:
    """Angles w = x / r, with each column's `shares` along the first axis. Indexing skips that."""

    shares: Array

    def __getitem__(self, index: Any) -> "Simplex":
        return Simplex(self.shares[:, *np.index_exp[index]])

    @property
    def shape(self) -> tuple[int, ...]:
        return self.shares.shape[1:]


#: A `Simplex`, or for two columns an array.
Angles: TypeAlias = Any


def angles_of(x: Array) -> Angles:
    """Of points whose columns run along the first axis."""
    return x[0] / x.sum(axis=0) if len(x) == 2 else Simplex(x / x.sum(axis=0))


def shares_of(w: Angles) -> Any:
    """Each column's share of the radius."""
    return w.shares if isinstance(w, Simplex) else (w, 1 - w)


def largest_share(w: Angles) -> Array:
    return reduce(np.maximum, shares_of(w))


def side_of(w: Angles) -> Array:
    """The column that is the largest."""
    return np.argmax(shares_of(w), axis=0)


def others_of(columns: int) -> Array:
    """For each side, the other columns."""
    return np.array([np.delete(np.arange(columns), side) for side in range(columns)])


def threshold_radius(level: float, w: Angles) -> Tensor:
    """r0(w) = u / max(w), the radius at which the largest coordinate reaches the level u."""
    return level / (largest_share(w) if isinstance(w, Simplex) else 0.5 + abs(w - 0.5))
