"""How a column moves with the covariates: a monotone map to its value under average conditions.

The map has five moving parts, each 0 under average conditions:

`shift`, `log_scale`
    Of the whole column.
`log_reach`, `log_tail`
    Of the distance from the middle to where the tail begins, and of the tail's own scale.
`log_odds`
    Of a large tie at an end of the column, such as the zeros of rain.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from geomextremes._margins.margin import Law, Margin, Parameters
from geomextremes._margins.readings import Readings
from geomextremes._records import Covariates
from geomextremes._support import Array, Tensor

#: The harmonics of a periodic covariate: for the column as a whole, and for its tail.
BODY_HARMONICS, TAIL_HARMONICS = 4, 2
_LEAST_ROOM = 0.05


class Landmarks(NamedTuple):
    """Places on the scale of v = sign × y, under average conditions.

    The column lies on the `side` (1 is above) of a `bound`, if it has one; and if `tied`, many rows
    lie on it. Values within `gap` of a tie are rounded on to it.
    """

    middle: float
    spread: float
    start: float = np.inf
    bound: float | None = None
    side: float = 1.0
    tied: bool = False
    gap: float = 0.0

    def within(self, v: Array) -> Array:
        if self.bound is None:
            return v
        return np.maximum(v, self.bound) if self.side > 0 else np.minimum(v, self.bound)

    def closed_up(self, v: Array) -> Array:
        """Without the gap, which no season may fill."""
        if self.bound is None or not self.gap:
            return v
        if self.side > 0:
            return np.where(v > self.bound, np.maximum(v - self.gap, self.bound), v)
        edge = np.nextafter(self.bound, -np.inf)
        return np.where(v < self.bound, np.minimum(v + self.gap, edge), v)

    @property
    def ceiling(self) -> float | None:
        """The bound, if the tail runs towards it."""
        return self.bound if self.side < 0 else None

    def opened(self, u: Array | float) -> Array:
        """On a scale where the tail has no end, so that no stretch of it can pass a ceiling."""
        if self.ceiling is None:
            return np.asarray(u)
        return -np.log(np.maximum(self.ceiling - u, 1e-300))


def location_shift(xp: Any, location: Tensor, log_scale: Tensor, lean: Tensor) -> Tensor:
    """In units of the spread. With `lean`, a column can be a multiple of a moving scale."""
    return location + lean * (xp.expm1(log_scale) - log_scale)


def whole_map(v: Array, marks: Landmarks, p: Parameters, inverse: bool = False) -> Array:
    """Take out the shift and the scale. Near a bound the map bends, so that the bound stays put."""
    middles, slope = (
        [marks.middle + marks.spread * p["shift"], marks.middle],
        np.exp(-p["log_scale"]),
    )
    if marks.bound is not None:
        rooms = [marks.side * (x - marks.bound) for x in middles]
        rooms[0] = np.maximum(rooms[0], _LEAST_ROOM * rooms[1] / slope)
        middles = [marks.bound + marks.side * x for x in rooms]
    (source, target), slope = (middles[::-1], 1 / slope) if inverse else (middles, slope)
    mapped = target + (v - source) * slope
    if marks.bound is None:
        return mapped
    share = (v - marks.bound) / (source - marks.bound)
    power = slope * (source - marks.bound) / (target - marks.bound)
    bent = marks.bound + (target - marks.bound) * np.clip(share, 0, 1) ** power
    # Rounding must not carry a value on to the bound, and what lies there or past it stays.
    bent = np.where(bent == marks.bound, np.nextafter(marks.bound, marks.side * np.inf), bent)
    return np.where(share >= 1, mapped, np.where(marks.side * (v - marks.bound) > 0, bent, v))


def tail_map(u: Array, marks: Landmarks, p: Parameters, inverse: bool = False) -> Array:
    """Take out what the tail does beyond the column as a whole."""
    if not np.isfinite(marks.start):
        return u
    middle, start = marks.opened(marks.middle), marks.opened(marks.start)
    direction, excess = 1 if inverse else -1, marks.opened(u) - middle
    knee = (start - middle) * (1 if inverse else np.exp(p["log_reach"]))
    mapped = (
        middle
        + np.clip(excess, 0, knee) * np.exp(direction * p["log_reach"])
        + np.maximum(excess - knee, 0) * np.exp(direction * p["log_tail"])
    )
    if marks.ceiling is not None:
        mapped = np.where(u < marks.ceiling, marks.ceiling - np.exp(-mapped), u)
    return np.where(excess > 0, mapped, u)


@dataclass(frozen=True, eq=False)
class NonstationaryLaw:
    """The law of a column whose standardised values have the law `base`. It is never saved."""

    name: ClassVar[str] = "moving"
    base: Law
    marks: Landmarks

    def hazard(self, v: Array, parameters: Parameters) -> Array:
        u = whole_map(self.marks.closed_up(v), self.marks, parameters)
        u = tail_map(u, self.marks, parameters)
        x = self.retied(self.base.hazard(u, parameters), parameters, 1)
        bound, side = self.marks.bound, self.marks.side
        if bound is None:
            return x
        return np.where(v < bound, 0, x) if side > 0 else np.where(v >= bound, np.inf, x)

    def quantile(self, x: Array, parameters: Parameters) -> Array:
        u = self.base.quantile(self.retied(x, parameters, -1), parameters)
        u = self.marks.within(tail_map(u, self.marks, parameters, inverse=True))
        v = whole_map(u, self.marks, parameters, inverse=True)
        return v + self.marks.side * self.marks.gap * (v != self.marks.bound)

    def retied(self, x: Array, parameters: Parameters, direction: int) -> Array:
        """Give the tie its share under these conditions, or with `direction` -1 its usual one."""
        bound, side = self.marks.bound, self.marks.side
        if bound is None or not self.marks.tied:
            return x
        edge = np.array(bound if side > 0 else np.nextafter(bound, -np.inf))
        usual = self.base.hazard(edge, parameters)
        moved = np.log1p(np.expm1(usual) * np.exp(side * parameters["log_odds"]))
        old, new = (usual, moved)[::direction]
        below = -np.log1p(np.expm1(-np.minimum(x, old)) * np.expm1(-new) / np.expm1(-old))
        return np.where(x >= old, x - old + new, below)

    def settings(self) -> dict[str, Any]:
        raise NotImplementedError

    @classmethod
    def restore(cls, readings: Readings, sign: float, settings: Any) -> "NonstationaryLaw":
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class ColumnEffects:
    """The `draws` of a column's coefficients, (draw, term), and its own `readings`.

    "location", "log_scale" and "lean" are of the whole column. The tail and a tie have theirs under
    the names of their moving parts. Each begins with an intercept.
    """

    marks: Landmarks
    readings: Readings
    draws: Mapping[str, Array]

    def parts(
        self, covariates: Covariates, values: Array, indices: Array | None
    ) -> dict[str, Array]:
        """At row i of `values`, under draw ``indices[i]``; or with None, at the posterior mean."""
        one = np.ones((len(values), 1))
        body, tail = (
            np.hstack([one, covariates.design(k, values)]) for k in (BODY_HARMONICS, TAIL_HARMONICS)
        )

        def linear(name: str, design: Array) -> Array:
            if (draws := self.draws.get(name)) is None:
                return np.zeros(len(values))
            if indices is None:
                return design @ draws.mean(axis=0)
            return np.einsum("nk,nk->n", design, draws[indices % len(draws)])

        # Far outside the record, nothing may overflow.
        log_scale, log_reach, log_tail, log_odds = np.clip(
            [
                linear("log_scale", body),
                linear("log_reach", tail),
                linear("log_tail", tail),
                linear("log_odds", body),
            ],
            -20,
            20,
        )
        shift = location_shift(np, linear("location", body), log_scale, linear("lean", one))
        whole = {"shift": shift, "log_scale": log_scale, "log_odds": log_odds}
        return whole | {"log_reach": log_reach, "log_tail": log_tail}


def margin_at(
    margin: Margin,
    effect: ColumnEffects | None,
    covariates: Covariates,
    values: Array,
    indices: Array | None,
) -> Margin:
    """The margin whose draw i is at the covariates ``values[i]``.

    It is draw ``indices[i]`` of the posterior, or the estimate if `indices` is None.
    """
    if indices is None:
        draws = {name: np.full(len(values), margin.estimate[name]) for name in margin.draws}
    else:
        draws = {name: x[indices] for name, x in margin.draws.items()}
    if effect is None:
        return Margin(
            margin.column, margin.sign, margin.readings, margin.law, margin.estimate, draws
        )
    parts, law = (
        effect.parts(covariates, values, indices),
        NonstationaryLaw(margin.law, effect.marks),
    )
    estimate = {**margin.estimate, **dict.fromkeys(parts, 0.0)}
    return Margin(margin.column, margin.sign, effect.readings, law, estimate, draws | parts)


def margin_by_row(
    margin: Margin, effect: ColumnEffects | None, covariates: Covariates, values: Array
) -> Margin:
    """The margin at its estimate, for arrays that have an entry for each row of `values`."""
    if effect is None:
        return margin
    estimate: dict[str, Any] = {**margin.estimate, **effect.parts(covariates, values, None)}
    law = NonstationaryLaw(margin.law, effect.marks)
    return Margin(margin.column, margin.sign, effect.readings, law, estimate, {})
