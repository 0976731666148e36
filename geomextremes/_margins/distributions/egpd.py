"""The paper's margins: the extended generalised Pareto law, alone or mixed with an exponential."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from geomextremes._margins.distributions.pareto import egpd_quantile, egpd_tails
from geomextremes._margins.margin import Parameters
from geomextremes._margins.readings import Readings
from geomextremes._support import Array

_COARSE_CELLS = 12


@dataclass(frozen=True)
class EGPDMixture:
    """An extended generalised Pareto law mixed with an exponential that is truncated above.

    Parameters
    ----------
    truncation : float, optional
        Where the exponential ends, in the column's own units, so that it leaves the tail alone.
        By default, the upper quartile of the positive values.
    """

    truncation: float | None = None

    def __post_init__(self) -> None:
        if self.truncation is not None and not 0 < self.truncation < np.inf:
            raise ValueError(f"truncation must be a positive number, not {self.truncation!r}.")

    def _resolve(self, y: Array) -> float:
        return float(self.truncation or np.quantile(y[y > 0], 0.75))


@dataclass(frozen=True)
class ExtendedLaw:
    """The law of a column y >= 0, with the share `zero` at 0 and all above `cap` at `cap`.

    Values up to `floor` are recorded as 0, so the positive ones follow the law above it.
    """

    name: ClassVar[str] = "egpd"
    sign: float
    truncation: float | None
    cap: float | None
    floor: float = 0.0

    def hazard(self, v: Array, parameters: Parameters) -> Array:
        y, zero, cap = self.sign * v, parameters["zero"], self.cap or np.inf
        lost, left = self._at_floor(parameters)
        cdf, survival = egpd_tails(np, np.maximum(y, self.floor), parameters, self.truncation)
        cdf, survival = (cdf - lost) / left, survival / left
        if self.sign > 0:
            return -np.log(np.where(y < 0, 1, np.where(y < cap, (1 - zero) * survival, 0)))
        return -np.log(np.where(y > cap, 1, np.where(y > 0, zero + (1 - zero) * cdf, 0)))

    def quantile(self, x: Array, parameters: Parameters) -> Array:
        # Within the positive values: the share below the point, and the share above it.
        zero, beyond, within = parameters["zero"], np.exp(-x), -np.expm1(-x)
        below, above = (within, beyond) if self.sign > 0 else (beyond, within)
        below, above = np.maximum(below - zero, 0) / (1 - zero), np.minimum(above / (1 - zero), 1)
        lost, left = self._at_floor(parameters)
        positive, below, above = below > 0, lost + left * below, left * above
        if self.truncation is None:
            y = egpd_quantile(np.where(above < 0.5, np.log1p(-above), np.log(below)), parameters)
        else:
            share = np.minimum(above / (1 - parameters["weight"]), 1)
            tail = egpd_quantile(np.log1p(-share), parameters)
            # The exponential part has no closed inverse; its end is the end of the table.
            grid = self.truncation * np.linspace(0, 1, 512) ** 3
            cdfs = np.atleast_2d(egpd_tails(np, grid, parameters, self.truncation)[0])
            rows = zip(below.reshape(len(cdfs), -1), cdfs, strict=True)
            body = np.array([np.interp(row, cdf, grid, right=np.nan) for row, cdf in rows])
            y = np.where(np.isnan(body), tail.reshape(body.shape), body).reshape(below.shape)
        return self.sign * np.minimum(np.where(positive, y, 0), self.cap or np.inf)

    def _at_floor(self, parameters: Parameters) -> tuple[Any, Any]:
        if not self.floor:
            return 0.0, 1.0
        return egpd_tails(np, np.array(self.floor), parameters, self.truncation)

    def settings(self) -> dict[str, Any]:
        return {"truncation": self.truncation, "cap": self.cap, "floor": self.floor}

    @classmethod
    def restore(cls, readings: Readings, sign: float, settings: Mapping[str, Any]) -> "ExtendedLaw":
        return cls(sign, settings["truncation"], settings["cap"], settings.get("floor", 0.0))


class LowEnd(NamedTuple):
    """How a column's small positive values were recorded.

    Those up to `floor` became zeros or were left out, wholly or in part, so all count as zeros.
    Above it they are rounded to `step`. In the first few `cells` of that width, the density changes
    too fast to stand for a whole one.
    """

    floor: float = 0.0
    step: float = 0.0
    cells: int = 0

    @classmethod
    def of(cls, y: Array) -> "LowEnd":
        positive = y[y > 0]
        values, counts = np.unique(positive, return_counts=True)
        if counts.max() >= 10:
            # Strays, and the finer readings of another gauge, are far less common than these.
            (usual,) = np.nonzero(counts[:-1] >= counts[:-1].max() / 3)
            step = float(np.median(np.diff(values[usual])) if usual.size > 1 else values[usual[0]])
            floor = max(values[usual[0]] - step / 2, values[usual[0]] / 2) * (1 + 1e-9)
            # Unless they begin at their peak, they may as well begin where the law does.
            if (
                counts[usual[:2]].max() >= 0.6 * counts[:-1].max()
                and np.mean(positive <= floor) < 0.1
            ):
                room = (np.quantile(positive, 0.9) - floor) // step
                return cls(float(floor), step, int(np.clip(room, 0, _COARSE_CELLS)))
        # The law would put some values below the least, had they been kept.
        cut_off = y.min() == 0 and counts[values <= 1.5 * values[0]].sum() >= 10
        return cls(float(values[0] * (1 - 1e-9)) if cut_off else 0.0)

    @property
    def edges(self) -> Array:
        return self.floor + self.step * np.arange(self.cells + 1)


def check_egpd_data(y: Array, column: str) -> None:
    if y.min() < 0:
        raise ValueError(
            f"The extended generalised Pareto law is for values of at least 0, but {column} goes "
            f"down to {y.min():g}. Shift the column, or use the semiparametric margin."
        )
    if np.unique(y[y > 0]).size < 5:
        raise ValueError(f"{column} has too few distinct positive values to fit a margin to.")
