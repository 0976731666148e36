"""Questions of design: return levels of a column or of a response, and contours."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from geomextremes._averaging import DEFAULT_DRIFT, Selection, draw_batches
from geomextremes._contours import (
    KINDS,
    Contour,
    Question,
    ResponseLevels,
    check_period,
    checked_response,
)
from geomextremes._dependence import Extrapolation
from geomextremes._fit import health
from geomextremes._fit.corners import corner_of
from geomextremes._fit.state import FitState
from geomextremes._margins import stratified
from geomextremes._prediction import (
    ColumnLevels,
    Estimate,
    Levels,
    Predictor,
    Scenarios,
    check_positive,
    quantiles_of,
)
from geomextremes._regions import Region, RegionLike
from geomextremes._support import (
    Array,
    DataWarning,
    GeomextremesWarning,
    MarginWarning,
    check_count,
    check_name,
    several,
    warn,
)

#: About so many draws make a contour, the level of a response, and the pilot of a quantile.
_CONTOUR_DRAWS, _RESPONSE_DRAWS, _PILOT_DRAWS = 100, 400, 100
#: In the other corners a curve lies far out in the tails of p(m | t, j), whose shape the kernels
#: assume more than the rows show it. See `Extrapolation`.
_TAIL_DRIFT = 0.35


def checked_years(years: float | Sequence[float]) -> Array:
    return np.array([check_positive("years", x) for x in several("years", years)])


@dataclass(frozen=True, eq=False)
class Design:
    """What a question of design has chosen. The selection applies to the fit's own corner."""

    state: FitState
    selection: Selection
    anchor: bool
    scenarios: Scenarios
    events: bool
    per_year: float | None
    cores: int | None
    progressbar: bool
    #: Where the margins' draws are stratified; by default, once in ten such records.
    rarity: float | None = None
    _predictors: dict[Any, Predictor] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if self.cores is not None:
            check_count("cores", self.cores, 1)

    def levels(self, subject: Any, given: RegionLike | None) -> Levels:
        """Of a column, or of a function of both."""
        state = self.state
        region = None if given is None else state.predictor([]).oriented(given)
        if callable(subject):
            state.check_two("The level of a response")
            response, own = (
                checked_response(subject, state.record.values, state.record.columns),
                self._own(_RESPONSE_DRAWS),
            )
            counting = region, self.events, self.per_year
            return ResponseLevels(
                own, *counting, response, lambda x: self._corner(x, _RESPONSE_DRAWS)
            )
        return self._of_column(subject, region)

    def quantiles(
        self, column: Any, shares: Array, given: RegionLike | None, rng: np.random.Generator
    ) -> list[Estimate]:
        region = None if given is None else self.state.predictor([]).oriented(given)
        levels = self._of_column(column, region)
        pilot = replace(levels, predictor=self._own(_PILOT_DRAWS)) if region else levels
        return quantiles_of(levels, pilot, shares, rng)

    def _of_column(self, name: Any, region: Region | None) -> ColumnLevels:
        state, batches = self.state, []
        column = state.record.find(name)
        if region is not None:
            health.warn_if_untrusted(state, self.selection)
            batches = state.draw_batches(self.selection, self.anchor)
        predictor = state.predictor(batches, scenarios=self.scenarios)
        return ColumnLevels(predictor, region, self.events, self.per_year, column)

    def contours(self, years: Array, kind: str, predictive: bool) -> list[Contour]:
        self.state.check_two("A contour")
        trace = KINDS[check_name("kind of contour", kind, KINDS)]
        timing = self.state.predictor([], scenarios=self.scenarios).timing().settled(self.per_year)
        check_period(years.min(), timing.per_year)
        # A mean needs more draws than a median.
        draws = _CONTOUR_DRAWS * (2 if predictive else 1)
        design = replace(self, rarity=float(np.log(years.max() * timing.per_year)))
        corners = partial(design._corner, draws=draws)
        question = Question(design._own(draws), corners, years, self.events, timing, predictive)
        traced = zip(trace(question), years.tolist(), strict=True)
        return [Contour(each, question, period, kind) for each, period in traced]

    def _own(self, draws: int) -> Predictor:
        return self._predictor(self.state, draws)

    def _corner(self, signs: tuple[float, float], draws: int) -> Predictor:
        corner = corner_of(self.state, signs, self.cores, self.progressbar)
        before = {x for held, _ in self._predictors for x in held.alerts}
        for text in (x for x in corner.alerts if x not in before and corner is not self.state):
            warn(text, MarginWarning)
        told = any(held is not self.state for held, _ in self._predictors)
        if corner is not self.state and self.state.by_hand and not told:
            warn(
                "Your own models cannot be sampled again for the other corners of the plane, so "
                "there this answer uses the default conditional models.",
                GeomextremesWarning,
            )
        for margin, sign, window in zip(
            self.state.margins, signs, self.state.record.timeline.windows, strict=False
        ):
            if window and sign != margin.sign and (corner, draws) not in self._predictors:
                warn(
                    f"{margin.column} is its most extreme value in a window, so the mild side of "
                    "this answer is that of such values, and not of single readings. For the "
                    "other end of the readings, fit them without a window.",
                    DataWarning,
                )
        return self._predictor(corner, draws)

    def _predictor(self, corner: FitState, draws: int) -> Predictor:
        if (corner, draws) not in self._predictors:
            own = corner is self.state
            selection, anchor = (
                (self.selection, self.anchor) if own else (corner.plan.select(), True)
            )
            health.warn_if_untrusted(corner, selection)
            how = Extrapolation(anchor, DEFAULT_DRIFT * anchor, 0.0 if own else _TAIL_DRIFT)
            indices = corner.indices(max(corner.indices().size // draws, 1))
            batches = draw_batches(corner.models(selection), indices, "mixture", how)
            rarity, rng = self.rarity or np.log(10 * len(corner.sample.x)), corner.rng("strata")
            margins = tuple(stratified(x, indices, rarity, rng) for x in corner.margins)
            few = replace(corner, margins=margins)
            self._predictors[corner, draws] = few.predictor(batches, scenarios=self.scenarios)
        return self._predictors[corner, draws]
