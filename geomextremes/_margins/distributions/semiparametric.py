"""The default margin: the empirical distribution, with a generalised Pareto tail."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from geomextremes._margins.distributions.pareto import pareto_hazard, pareto_quantile
from geomextremes._margins.distributions.tails import MIN_TAIL, Tail, TailPrior
from geomextremes._margins.margin import Parameters
from geomextremes._margins.readings import Readings
from geomextremes._support import Array

#: Beside the usual tail, the draws come from tails of these multiples of its length.
_POOLED = (2, 0.5)


@dataclass(frozen=True)
class Semiparametric:
    """The empirical distribution, with a generalised Pareto law for the most extreme values.

    Parameters
    ----------
    tail_fraction : float, optional
        The share of the rows that the tail is fitted to. By default it is a tenth, at least 30
        rows, and falls as 7 / √n beyond 4,900 rows; tails of twice and half that length are then
        pooled with it.
    """

    tail_fraction: float | None = None

    def __post_init__(self) -> None:
        if self.tail_fraction is not None and not 0 < self.tail_fraction < 1:
            raise ValueError(f"tail_fraction must be between 0 and 1, not {self.tail_fraction!r}.")

    def _check(self, rows: int) -> None:
        if self.tail_fraction is not None and self.tail_fraction * rows < MIN_TAIL:
            raise ValueError(
                f"tail_fraction={self.tail_fraction:g} leaves {int(self.tail_fraction * rows)} of "
                f"{rows} rows in the tail, and at least {MIN_TAIL} are needed."
            )


@dataclass(frozen=True, eq=False)
class SplicedLaw:
    """Empirical up to `splice` and generalised Pareto above; empirical throughout if it is None.

    The parameter `stretch` multiplies the empirical hazard, and carries its sampling error. A
    draw may have a `splice` of its own.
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

    @cached_property
    def _reading_by_rank(self) -> Array:
        return np.arange(self.readings.counts.size).repeat(self.readings.counts)

    def _reading_at(self, x: Array) -> Array:
        """The index of the first reading whose hazard reaches x, without a search through all."""
        by_rank, hazards = self._reading_by_rank, self._hazards
        rank = np.fmin(np.fmax(-np.expm1(-x) * by_rank.size, 0), by_rank.size - 1)
        index = by_rank[rank.astype(np.intp)]
        # Rounding may leave it one reading out.
        return index + (hazards[index + 1] < x) - ((hazards[index] >= x) & (index > 0))

    def empirical(self, v: Array | float) -> Array:
        return self._hazards[self.readings.values.searchsorted(v, "right")]

    def hazard(self, v: Array, parameters: Parameters) -> Array:
        if self.splice is None:
            return parameters["stretch"] * self.empirical(v)
        splice = parameters.get("splice", self.splice)
        excess = np.maximum(v - splice, 0)
        tail = pareto_hazard(np, excess, parameters["sigma"], parameters["xi"])
        return parameters["stretch"] * self.empirical(np.minimum(v, splice)) + tail

    def quantile(self, x: Array, parameters: Parameters) -> Array:
        x_body = x / parameters["stretch"]
        body = self.readings.values[self._reading_at(x_body)]
        if self.splice is None:
            return body
        splice = parameters.get("splice", self.splice)
        excess = x - parameters["stretch"] * self.empirical(splice)
        tail = pareto_quantile(np.maximum(excess, 0), parameters["sigma"], parameters["xi"])
        return np.where(excess > 0, splice + tail, body)

    def settings(self) -> dict[str, Any]:
        return {"splice": self.splice}

    @classmethod
    def restore(cls, readings: Readings, sign: float, settings: Mapping[str, Any]) -> "SplicedLaw":
        return cls(readings, settings["splice"])


def fit_spliced(
    choice: Semiparametric,
    readings: Readings,
    powers: tuple[float, float],
    prior: TailPrior,
    size: int,
    rng: np.random.Generator,
) -> tuple[SplicedLaw, dict[str, float], dict[str, Array]]:
    """The law, its estimate, and `size` draws of its posterior.

    `powers` temper the likelihood of the number of rows in the tail, and that of their excesses.
    """
    rows = int(readings.counts.sum())
    wanted = readings.usual_tail if choice.tail_fraction is None else choice.tail_fraction * rows
    main = Tail.of(readings, wanted)
    estimate, tails = {"stretch": 1.0}, [main]
    if main.splice is not None:
        estimate |= {
            name: float(x.mean()) for name, x in main.draws(prior, 1.0, 20_000, rng).items()
        }
        estimate["splice"] = main.splice
        if choice.tail_fraction is None:
            longest = readings.longest_tail
            others = (Tail.of(readings, x * wanted) for x in _POOLED if 20 <= x * wanted <= longest)
            tails += [tail for tail in others if tail.splice is not None]

    def sampled(tail: Tail) -> dict[str, Array]:
        # The empirical hazard at level h has variance (exp(h) - 1) / n, near to proportional to h².
        level = np.log(rows / max(tail.rows, 1))
        precision = powers[0] * rows * level**2 / np.expm1(level)
        draws = {"stretch": rng.gamma(precision, 1 / precision, size)}
        if tail.splice is None:
            return draws
        return (
            draws | tail.draws(prior, powers[1], size, rng) | {"splice": np.full(size, tail.splice)}
        )

    each, owner = list(map(sampled, tails)), rng.permutation(size) % len(tails)
    draws = {name: np.choose(owner, [x[name] for x in each]) for name in estimate}
    return SplicedLaw(readings, main.splice), estimate, draws
