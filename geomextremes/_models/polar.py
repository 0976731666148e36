"""Radii, angles and the threshold, for data on unit exponential margins."""

from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real

import numpy as np

from geomextremes._support import Array, Tensor

MIN_EXCEEDANCES = 15

#: The paper's periods, in rows: of the return curves that it draws, and of those that it checks.
CURVE_PERIODS = (10, 100, 1000)
COUNT_PERIODS = range(10, 1001, 10)


def threshold_radius(level: float, w: Tensor) -> Tensor:
    """r0(w) = u / max(w, 1 - w), the radius at which max(x1, x2) reaches the level u."""
    return level / (0.5 + abs(w - 0.5))


@dataclass(frozen=True, eq=False)
class Cloud:
    """Points (n, 2) on unit exponential margins, all positive."""

    x: Array
    _levels: dict[float, float] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def radius(self) -> Array:
        """r = x1 + x2."""
        return self.x.sum(axis=1)

    @cached_property
    def logit(self) -> Array:
        """log(x1 / x2), the angle on an open scale; limited to where w can be told from 0 and 1."""
        return np.clip(np.log(self.x[:, 0]) - np.log(self.x[:, 1]), -30, 30)

    @cached_property
    def angle(self) -> Array:
        """w = x1 / r."""
        return 1 / (1 + np.exp(-self.logit))

    @cached_property
    def by_angle(self) -> Array:
        """The rows in order of angle."""
        return np.argsort(self.logit, kind="stable")

    @cached_property
    def larger(self) -> Array:
        """max(x1, x2)."""
        return self.x.max(axis=1)

    def level(self, tau: float) -> float:
        """u, the τ quantile of max(x1, x2): midway between two rows when τ n is whole."""
        if tau not in self._levels:
            # A hair above it, so that rounding cannot put a row that equals u on both sides.
            self._levels[tau] = float(np.quantile(self.larger, tau, method="hazen")) * (1 + 1e-12)
        return self._levels[tau]

    def exceeds(self, tau: float) -> Array:
        """Which rows lie above the threshold."""
        return self.larger > self.level(tau)


def check_level(name: str, value: float) -> None:
    if not isinstance(value, Real) or not 0 < value < 1:
        raise ValueError(f"{name} must be a quantile level between 0 and 1, not {value!r}.")


def _above(tau: float, rows: int) -> int:
    return rows - max(int(tau * rows + 0.5), 1)


def enough_above(tau: float, rows: int) -> bool:
    return _above(tau, rows) >= MIN_EXCEEDANCES


def check_tau(tau: float, rows: int) -> float:
    """Return `tau` if it is a quantile level that leaves enough of `rows` above it."""
    check_level("tau", tau)
    if not enough_above(tau, rows):
        exceedances = _above(tau, rows)
        raise ValueError(
            f"Too few exceedances: tau={tau:g} leaves {exceedances} of {rows} rows above the "
            f"threshold, and at least {MIN_EXCEEDANCES} are needed. Lower tau, or use more rows."
        )
    return float(tau)
