"""A fitted margin: the map between a column's own units and the unit exponential scale."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np

from geomextremes._margins.readings import Readings
from geomextremes._support import Array, Tensor

Parameters = Mapping[str, Tensor]


class Law(Protocol):
    """The distribution of v = sign × y, where the sign makes the tail of interest the upper one."""

    name: ClassVar[str]

    def hazard(self, v: Array, parameters: Parameters) -> Array:
        """-log P(V > v), which is v on the exponential scale."""

    def quantile(self, x: Array, parameters: Parameters) -> Array:
        """The inverse of `hazard`."""

    def settings(self) -> dict[str, Any]:
        """What `restore` needs, as values that JSON can hold."""

    @classmethod
    def restore(cls, readings: Readings, sign: float, settings: Mapping[str, Any]) -> "Law": ...


@dataclass(frozen=True, eq=False)
class Margin:
    """A law with its posterior.

    `estimate` holds the parameters that put the data on the exponential scale, and `draws` their
    posterior draws. Methods that take `indices` use those draws, one to a row of the result, and
    use the estimate when it is None.
    """

    column: str
    sign: float
    readings: Readings
    law: Law
    estimate: Mapping[str, float]
    draws: Mapping[str, Array]

    @property
    def tail(self) -> str:
        return "upper" if self.sign > 0 else "lower"

    @property
    def bounds(self) -> tuple[float, float]:
        """In the column's own units. Whatever probability the law has beyond one lies on it."""
        stated = self.readings.stated
        return (stated if self.sign > 0 else stated.turned()).bounds or (-np.inf, np.inf)

    @property
    def ends_at_its_bound(self) -> bool:
        """Whether the most extreme reading is as far as the user says that any can go."""
        bounds = self.readings.stated.bounds
        return bool(bounds and self.readings.values[-1] >= bounds[1])

    @property
    def never_negative(self) -> bool:
        """Whether it is so on record, and the user has not said whether it can be."""
        ends = self.sign * self.readings.values[[0, -1]]
        return self.readings.stated.bounds is None and bool(ends.min() >= 0)

    @property
    def may_cross_zero(self) -> bool:
        """Whether it is `never_negative`, yet has a fitted tail that runs towards zero."""
        ends = self.law.name == "egpd" or self.readings.capped or self.readings.values[-1] == 0
        return self.sign < 0 and bool(self.draws) and self.never_negative and not ends

    def _parameters(self, indices: Array | None) -> Parameters:
        if indices is None:
            return self.estimate
        return {name: values[indices, None] for name, values in self.draws.items()}

    def to_exponential(self, y: Any, indices: Array | None = None, inclusive: bool = True) -> Array:
        """-log of the probability of a reading beyond `y`, or equal to it if `inclusive`."""
        v = self.sign * np.asarray(y, dtype=float)
        with np.errstate(divide="ignore", over="ignore"):
            x = self.law.hazard(self.readings.cut(v, inclusive), self._parameters(indices))
        if (bounds := self.readings.stated.bounds) is None:
            return x
        mild, extreme = (v > end if inclusive else v >= end for end in bounds)
        return np.where(extreme, np.inf, np.where(mild, x, 0))

    def from_exponential(
        self, x: Array, indices: Array | None = None, rounded: bool = True
    ) -> Array:
        """The value, in the column's own units, that lies at `x` on the exponential scale."""
        with np.errstate(divide="ignore", over="ignore"):
            v = self.law.quantile(x, self._parameters(indices))
        y = self.sign * (self.readings.rounded(v) if rounded else v)
        return y if self.readings.stated.bounds is None else np.clip(y, *self.bounds)

    def transform(self, column: Array, rng: np.random.Generator) -> Array:
        """The data on the exponential scale, all positive.

        Equal readings own an interval of probability, and are spread evenly over it in random
        order. The result is infinite where the law gives a reading no chance.
        """
        counts, values = self.readings.counts, self.sign * self.readings.values
        low = self.to_exponential(values)
        high = self.to_exponential(values, inclusive=False)
        # A reading at the very start of a continuous law takes the room below the next one.
        high = np.where(high > 0, high, np.min(low[low > 0], initial=1.0))
        with np.errstate(invalid="ignore"):
            share = np.nan_to_num(-np.expm1(low - high))
        rank = np.arange(column.size) - np.repeat(np.cumsum(counts) - counts, counts)
        within = (rank + 0.5) * np.repeat(share / counts, counts)
        x = np.empty(column.size)
        shuffled = rng.permutation(column.size)
        order = shuffled[np.argsort(self.sign * column[shuffled], kind="stable")]
        x[order] = np.repeat(low, counts) - np.log1p(-within)
        return x
