"""What every copula shares: labels, checks, and the probability of a box."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from numbers import Real
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from geomextremes._support import Array, Seed, check_count

Bounds: TypeAlias = tuple[float | None, float | None]
#: A side of a box, with 0 <= low < high <= inf.
Side: TypeAlias = tuple[float, float]

#: For each kind of parameter: its range in words, and the test of it.
_RANGES = {
    "correlation": ("between -1 and 1, both excluded", lambda value: -1 < value < 1),
    "shared correlation": ("from 0 to 0.9999", lambda value: 0 <= value <= 0.9999),
    "positive": ("positive and finite", lambda value: 0 < value < np.inf),
    "fraction": ("above 0 and at most 1", lambda value: 0 < value <= 1),
}


@dataclass(frozen=True)
class Copula(ABC):
    """A joint law with unit exponential margins.

    Attributes
    ----------
    name : str
        The family's name, such as ``"gaussian"``.
    columns : int
        The number of variables: 2, unless `parse` was asked for more.
    """

    name: ClassVar[str]
    columns = 2
    _ranges: ClassVar[tuple[str, ...]]

    def __post_init__(self) -> None:
        for name, kind in zip(self._parameters(), self._ranges, strict=True):
            value = check_parameter(f"{self.name}'s {name}", getattr(self, name), kind)
            object.__setattr__(self, name, value)

    @classmethod
    def _parameters(cls) -> list[str]:
        return [field.name for field in fields(cls) if field.name != "columns"]

    @property
    def label(self) -> str:
        """The name and the parameters, such as ``"student_t:0.6,4"``; `parse` reads it back."""
        numbers = (repr(getattr(self, name)).removesuffix(".0") for name in self._parameters())
        return f"{self.name}:{','.join(numbers)}" + (f"@{self.columns}" if self.columns > 2 else "")

    def simulate(self, n: int, random_seed: Seed = None) -> Array:
        """Draw independent rows, exactly.

        Parameters
        ----------
        n : int
            The number of rows.
        random_seed : int or numpy.random.Generator, optional

        Returns
        -------
        numpy.ndarray of shape (n, columns)
        """
        return self._simulate(check_count("n", n, 0), np.random.default_rng(random_seed))

    def probability(self, x1_bounds: Bounds, x2_bounds: Bounds, *more: Bounds) -> float:
        """Give the true probability of a box, with a small relative error however rare it is.

        Parameters
        ----------
        x1_bounds, x2_bounds, *more : (low, high)
            The sides of the box, one for each column; None leaves an end open.

        Returns
        -------
        float
        """
        given = x1_bounds, x2_bounds, *more
        if len(given) != self.columns:
            raise ValueError(
                f"{self.label} has {self.columns} columns, so a box needs {self.columns} sides, "
                f"not {len(given)}. (None, None) leaves a column open."
            )
        sides = [_check_bounds(f"x{j}_bounds", bounds) for j, bounds in enumerate(given, 1)]
        if any(low == high for low, high in sides):
            return 0.0
        return min(self._probability(sides), 1.0)

    def log_density(self, x1: ArrayLike, x2: ArrayLike) -> Array:
        """Give the log of the joint density, for a copula of two columns.

        Parameters
        ----------
        x1, x2 : array_like
            Coordinates, broadcast together.

        Returns
        -------
        numpy.ndarray
            Minus infinity outside the open positive quadrant.
        """
        a, b = np.asarray(x1, float), np.asarray(x2, float)
        outside = (a <= 0) | (b <= 0) | np.isinf(a) | np.isinf(b)
        inside = self._log_density(np.where(outside, 1, a), np.where(outside, 1, b))
        return np.where(outside, -np.inf, inside)[()]

    def gauge(self, x1: ArrayLike, x2: ArrayLike) -> Array:
        """Give the true gauge: the limit of -log f(t x1, t x2) / t as t grows.

        Parameters
        ----------
        x1, x2 : array_like
            Coordinates that are not negative, broadcast together.

        Returns
        -------
        numpy.ndarray

        Raises
        ------
        ValueError
            If the limit set is degenerate, or the copula has more than two columns.
        """
        a, b = np.asarray(x1, float), np.asarray(x2, float)
        if np.any(a < 0) or np.any(b < 0):
            raise ValueError("A gauge on exponential margins takes no negative coordinates.")
        return self._gauge(a, b)

    @abstractmethod
    def _simulate(self, n: int, rng: np.random.Generator) -> Array: ...

    @abstractmethod
    def _probability(self, sides: list[Side]) -> float: ...

    @abstractmethod
    def _log_density(self, x1: Array, x2: Array) -> Array: ...

    @abstractmethod
    def _gauge(self, x1: Array, x2: Array) -> Array: ...


class Bivariate(Copula):
    """A copula of two columns, whose boxes are integrals over x1 of the law of x2 given x1."""

    @abstractmethod
    def _tails(self, x1: float, x2: float) -> tuple[float, float]:
        """Give P(X2 <= x2 | X1 = x1) and its complement, each precise when it is small."""

    def _probability(self, sides: list[Side]) -> float:
        from scipy.integrate import quad  # slow to import, and simulation does without it

        (low1, high1), (low2, high2) = sides

        def section(x1: float) -> float:
            below_low, above_low = self._tails(x1, low2) if low2 > 0 else (0.0, 1.0)
            below_high, above_high = self._tails(x1, high2) if high2 < np.inf else (1.0, 0.0)
            # Subtract within the smaller tail, which is known to full relative precision.
            whole, part = min((below_high, below_low), (above_low, above_high))
            if whole - part >= 1e-4 * whole:
                return np.exp(-x1) * (whole - part)
            # The side is thin, or lies in a valley between two modes, and the digits cancel.
            return quad(lambda x2: np.exp(self.log_density(x1, x2)), low2, high2, epsabs=0)[0]

        # Strong dependence makes the section change abruptly where a side meets the diagonal, or
        # the curve of perfect negative dependence. That may be at a tiny x1, so work in log x1.
        ends = np.array([x for x in (low2, high2) if 0 < x < np.inf])
        corners = np.r_[ends, turn_over(ends)]
        start = low1 or max(1e-15 * corners.min(initial=min(high1, 1)), 1e-300)
        end = min(high1, corners.max(initial=low1) + 100)
        breaks = np.outer(corners, [0.1, 0.9, 0.999, 1, 1.001, 1.1, 10]).ravel()
        breaks = np.log(breaks[(start < breaks) & (breaks < end)])
        total, _ = quad(
            lambda t: np.exp(t) * section(np.exp(t)),
            *np.log([start, end]),
            points=breaks,
            epsabs=0,
            epsrel=1e-9,
            limit=200,
        )
        return total


def turn_over(x: Array) -> Array:
    """Give -log(1 - exp(-x)), which exchanges the tails of Exp(1) and is its own inverse."""
    with np.errstate(divide="ignore"):
        return np.where(x < 1, -np.log(-np.expm1(-x)), -np.log1p(-np.exp(-x)))


def check_parameter(name: str, value: object, kind: str) -> float:
    words, holds = _RANGES[kind]
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    if not holds(value):
        raise ValueError(f"{name} must be {words}, not {value}.")
    return float(value)


def _check_bounds(name: str, bounds: Bounds) -> Side:
    """Close the open ends, and cut the side down to the support."""
    try:
        low, high = bounds
        low, high = float(-np.inf if low is None else low), float(np.inf if high is None else high)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be a pair (low, high) of numbers or None, not {bounds!r}."
        ) from None
    if not low <= high:
        raise ValueError(f"{name} must have low <= high, not {bounds!r}.")
    return max(low, 0.0), max(high, 0.0)
