"""The default margin: the empirical distribution, with a generalised Pareto tail."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from geomextremes._margins.margin import Parameters
from geomextremes._margins.pareto import pareto_hazard, pareto_quantile
from geomextremes._margins.readings import Readings
from geomextremes._support import Array

_MIN_TAIL = 15
_XI_PRIOR_SD = 0.3
_GRID = 64


@dataclass(frozen=True)
class Semiparametric:
    """The empirical distribution, with a generalised Pareto law for the most extreme values.

    Parameters
    ----------
    tail_fraction : float, optional
        The share of the rows that the tail is fitted to. By default it is a tenth, at least 30
        rows, and falls as 7 / √n beyond 4,900 rows.
    """

    tail_fraction: float | None = None

    def __post_init__(self) -> None:
        if self.tail_fraction is not None and not 0 < self.tail_fraction < 1:
            raise ValueError(f"tail_fraction must be between 0 and 1, not {self.tail_fraction!r}.")

    def _check(self, rows: int) -> None:
        if self.tail_fraction is not None and self.tail_fraction * rows < _MIN_TAIL:
            raise ValueError(
                f"tail_fraction={self.tail_fraction:g} leaves {int(self.tail_fraction * rows)} of "
                f"{rows} rows in the tail, and at least {_MIN_TAIL} are needed."
            )


@dataclass(frozen=True, eq=False)
class SplicedLaw:
    """Empirical up to `splice` and generalised Pareto above; empirical throughout if it is None.

    The parameter `stretch` multiplies the empirical hazard, and carries its sampling error.
    """

    name: ClassVar[str] = "semiparametric"
    readings: Readings
    splice: float | None

    @cached_property
    def _hazards(self) -> Array:
        """Before the first reading, and after each."""
        beyond = np.append(np.cumsum(self.readings.counts[::-1])[::-1], 0)
        with np.errstate(divide="ignore"):
            return np.log(beyond[0] / beyond)

    def empirical(self, v: Array | float) -> Array:
        return self._hazards[self.readings.values.searchsorted(v, "right")]

    def hazard(self, v: Array, parameters: Parameters) -> Array:
        if self.splice is None:
            return parameters["stretch"] * self.empirical(v)
        excess = np.maximum(v - self.splice, 0)
        tail = pareto_hazard(np, excess, parameters["sigma"], parameters["xi"])
        return parameters["stretch"] * self.empirical(np.minimum(v, self.splice)) + tail

    def quantile(self, x: Array, parameters: Parameters) -> Array:
        x_body = x / parameters["stretch"]
        body = self.readings.values[self._hazards[1:].searchsorted(x_body)]
        if self.splice is None:
            return body
        excess = x - parameters["stretch"] * self.empirical(self.splice)
        tail = pareto_quantile(np.maximum(excess, 0), parameters["sigma"], parameters["xi"])
        return np.where(excess > 0, self.splice + tail, body)

    def settings(self) -> dict[str, Any]:
        return {"splice": self.splice}

    @classmethod
    def restore(cls, readings: Readings, sign: float, settings: Mapping[str, Any]) -> "SplicedLaw":
        return cls(readings, settings["splice"])


def fit_spliced(
    choice: Semiparametric,
    readings: Readings,
    powers: tuple[float, float],
    size: int,
    rng: np.random.Generator,
) -> tuple[SplicedLaw, dict[str, float], dict[str, Array]]:
    """The law, its estimate, and `size` draws of its posterior.

    `powers` temper the likelihood of the number of rows in the tail, and that of their excesses.
    """
    rows = int(readings.counts.sum())
    wanted = max(min(rows / 10, 7 * np.sqrt(rows)), 30)
    wanted = wanted if choice.tail_fraction is None else choice.tail_fraction * rows
    last = np.searchsorted(np.cumsum(readings.counts), rows - wanted)
    last = max(min(last, readings.values.size - 4), 0)  # Coarse readings need a longer tail.
    values, counts = readings.values[last + 1 :], readings.counts[last + 1 :]
    has_tail = not readings.capped and values.size >= 3 and counts.sum() >= _MIN_TAIL
    splice = float(readings.cut(readings.values[last], inclusive=False)) if has_tail else None

    # The empirical hazard at level h has variance (exp(h) - 1) / n, close to proportional to h².
    level = np.log(rows / max(counts.sum(), 1))
    precision = powers[0] * rows * level**2 / np.expm1(level)
    estimate, draws = {"stretch": 1.0}, {"stretch": rng.gamma(precision, 1 / precision, size)}
    if splice is not None:
        cells = _cells(readings, values, counts, splice)
        means = {name: float(x.mean()) for name, x in _posterior(cells, 1.0, 20_000, rng).items()}
        estimate, draws = estimate | means, draws | _posterior(cells, powers[1], size, rng)
    return SplicedLaw(readings, splice), estimate, draws


def _cells(readings: Readings, values: Array, counts: Array, splice: float) -> Array:
    """The excesses as intervals, in rows of low ends, high ends and counts.

    A reading stands for the interval that rounds to it. All but the largest are merged with
    their neighbours, which loses next to nothing and keeps the cost apart from the sample size.
    """
    low, high = readings.cut(values, True) - splice, readings.cut(values, False) - splice
    if not readings.resolution:
        sliver = 1e-6 * np.median(low)
        low, high = np.maximum(low - sliver, 0), high + sliver
    merged = values.size - 40
    if merged <= 120:
        return np.stack([low, high, counts])
    starts = np.unique(merged + 40 - np.geomspace(merged + 40, 41, 100).round().astype(int))
    edges = np.append(0, (high[:merged] + low[1 : merged + 1]) / 2)[np.append(starts, merged)]
    groups = np.stack([edges[:-1], edges[1:], np.add.reduceat(counts[:merged], starts)])
    return np.hstack([groups, np.stack([low, high, counts])[:, merged:]])


def _posterior(cells: Array, power: float, size: int, rng: np.random.Generator) -> dict[str, Array]:
    """Draws of σ and ξ from a grid that zooms in on their posterior; two parameters need no NUTS.

    The prior is flat in log σ and Normal(0, 0.3) in ξ > -1. The grid's axes are ξ and the log of
    σ + ξ × (the largest excess) where ξ < 0, so that every point of it keeps the data in support.
    """
    low, high, counts = cells
    largest, typical = low[-1], np.average((low + high) / 2, weights=counts)
    box = np.array([[-1.0, 2.5], np.log(typical) + np.array([-14.0, 4.0])])

    def sigma_at(xi: Array, log_room: Array) -> Array:
        return np.exp(log_room) - np.minimum(xi, 0) * largest

    for _ in range(3):
        step = np.ptp(box, axis=1) / _GRID
        axes = box[:, :1] + step[:, None] * (np.arange(_GRID) + 0.5)
        xi, log_room = (axis.reshape(-1, 1) for axis in np.meshgrid(*axes))
        sigma = sigma_at(xi, log_room)
        with np.errstate(divide="ignore"):
            start, end = (pareto_hazard(np, edge, sigma, xi) for edge in (low, high))
            log_likelihood = (np.log(-np.expm1(start - end)) - start) @ counts
        log_prior = log_room - np.log(sigma) - (xi / _XI_PRIOR_SD) ** 2 / 2
        log_posterior = power * log_likelihood + log_prior[:, 0]
        mass = np.exp(log_posterior - log_posterior.max())
        points = np.hstack([xi, log_room])
        kept = points[mass > 1e-6]
        zoomed = np.column_stack([kept.min(axis=0) - 2 * step, kept.max(axis=0) + 2 * step])
        box = np.clip(zoomed, box[:, :1], box[:, 1:])
    drawn = rng.choice(points, size, p=mass / mass.sum()) + step * rng.uniform(-0.5, 0.5, (size, 2))
    return {"sigma": sigma_at(*drawn.T), "xi": drawn[:, 0]}
