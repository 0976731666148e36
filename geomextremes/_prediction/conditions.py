"""The argument `at`: the covariates under which a question is asked."""

from calendar import month_abbr, month_name
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from geomextremes._records import (
    MONTH,
    SEASON,
    TIME,
    YEAR,
    Record,
    fold,
    month_lengths,
    months_of,
    named_columns,
)
from geomextremes._support import Array, DataWarning, check_name, several, warn

At: TypeAlias = Mapping[str, Any] | pd.DataFrame | None

_NODES = 2048
#: Beyond this share of a covariate's range outside the record, a question draws a warning.
_FAR = 0.5
#: A direction is unseen if the record has too few rows within this share of the circle from it.
_NEAR, _FEW_ROWS = 1 / 24, 20
_MONTHS = {fold(names[k]): k for names in (month_abbr, month_name) for k in range(1, 13)}


@dataclass(frozen=True, eq=False)
class Conditions:
    """A distribution of the covariates: `values` (node, covariate), with their `weights`.

    `by_row` gives each row of the record such values, keeping those that the question left open.
    The rows in question are a `share` of each year's, and a path lasts so many `years`.
    """

    values: Array
    weights: Array
    by_row: Array
    words: str = ""
    share: float = 1.0
    years: float | None = None

    @classmethod
    def on_record(cls, record: Record, chosen: Array | None = None) -> "Conditions":
        """Those of the record's rows, or of the `chosen` among them."""
        values = record.covariates.values
        weights = np.ones(len(values)) if chosen is None else 1.0 * chosen
        return cls(*_merged(values[_picks(weights, _NODES)]), values)

    @classmethod
    def of(cls, record: Record, at: Any, name: str = "at") -> "Conditions":
        """From the user's dict or path. Covariates that it leaves out are as on record."""
        covariates = record.covariates
        if not covariates:
            raise ValueError(
                f"This fit has no covariates, so `{name}` cannot apply. Fit it with "
                'covariates=[...], where "time" names the dates, or with seasonal=True.'
            )
        path, sets, spans = _Reader(record, name).read({} if at is None else at)
        weights, steps = _even_seasons(record), max(map(len, path.values()), default=1)
        months, share = sets.pop(MONTH, None), 1.0
        words = [f"{key} {_spell(x)}" for key, x in (path | sets).items() if key != SEASON]
        if months is not None:
            chosen = np.isin(months_of(record.timeline) % 12 + 1, months)
            share, weights = weights[chosen].sum() / weights.sum(), weights * chosen
            words.append("in " + ", ".join(month_abbr[int(k)] for k in months))

        def moved(rows: Array) -> Array:
            values, turns = covariates.values[rows], _turns(rows.size, 1 + len(sets))
            step = _picks(np.ones(steps) if spans is None else spans, turns[0])
            for key, x in path.items():
                values[:, covariates.names.index(key)] = x[step]
            for (key, x), turn in zip(sets.items(), turns[1:], strict=True):
                values[:, covariates.names.index(key)] = x[(turn * x.size).astype(int)]
            return values

        rows = len(covariates.values)
        by_row = moved(
            np.arange(rows) if months is None else np.resize(np.flatnonzero(chosen), rows)
        )
        found = cls(
            *_merged(moved(_picks(weights, _NODES))), by_row, ", ".join(words), float(share)
        )
        return found if spans is None else replace(found, years=float(spans.sum()))


def _turns(count: int, dimensions: int) -> Array:
    """Sequences in (0, 1) that fill the cube evenly, with each other and with their index."""
    return (
        (np.arange(count) + 0.5) * np.sqrt([5, 2, 3, 7, 11, 13, 17] * 9)[:dimensions, None] / 2 % 1
    )


def _picks(weights: Array, turns: Array | int) -> Array:
    """Indices in proportion to the `weights`: so many, in order, or one for each of the `turns`."""
    if isinstance(turns, int):
        # With a plain stride, every pick could fall at the same hour.
        turns = (np.arange(turns) + _turns(turns, 4)[3]) / turns
    return (
        np.cumsum(weights).searchsorted(turns * weights.sum(), "right").clip(max=weights.size - 1)
    )


def _merged(values: Array) -> tuple[Array, Array]:
    distinct, counts = np.unique(values, axis=0, return_counts=True)
    return distinct, counts / counts.sum()


def _even_seasons(record: Record) -> Array:
    """Weights for the rows, under which outages favour no month. A stray month keeps its share."""
    if SEASON not in record.covariates.names or record.timeline.clock is None:
        return np.ones(len(record.values))
    months = months_of(record.timeline)
    month, counts = months % 12, np.bincount(months % 12, minlength=12)
    density = counts / month_lengths(record.timeline.calendar)
    if (record.timeline.year.rows or np.inf) > 1.5 * (record.timeline.year.held or 0):
        return np.ones(month.size)  # Rows are left out by design, and more in some months.
    return np.where(density > 0.25 * density.max(), density.max() / density.clip(1e-9), 1)[month]


def _spell(values: Array) -> str:
    low, high = values.min(), values.max()
    return f"= {low:.6g}" if low == high else f"from {low:.6g} to {high:.6g}"


class _Reader:
    def __init__(self, record: Record, argument: str) -> None:
        self.record, self.covariates, self.argument = record, record.covariates, argument
        self.periods = dict(zip(self.covariates.names, self.covariates.periods, strict=True))
        self.seasonal = self.periods.get(SEASON) == 1 and record.timeline.clock is not None
        self.choices = [MONTH if x == SEASON and self.seasonal else x for x in self.periods]

    def read(self, at: Any) -> tuple[dict[str, Array], dict[str, Array], Array | None]:
        """Values along a path, sets of values to average over, and each step's years."""
        if isinstance(at, pd.Series):
            at = at.to_frame() if fold(at.name) in map(fold, self.choices) else at.to_dict()
        if isinstance(at, Mapping):
            given, frame = {self._known(key): x for key, x in at.items()}, None
        elif (frame := named_columns(at)) is not None:
            given = self._from_frame(frame)
        else:
            raise TypeError(
                f"`{self.argument}` is a dict, as in {{'{self.choices[0]}': 1}}, or a DataFrame "
                f"with a row for each year; not {at!r}."
            )
        path, sets, spans = {}, {}, None if frame is None else np.ones(len(frame))
        for key, value in given.items():
            if key == MONTH and key not in self.periods:
                sets[key] = self._months(value)
            elif key == TIME:
                path[key], seasons, lasting = self._times(value)
                path |= {} if seasons is None or not self.seasonal else {SEASON: seasons}
                spans = spans if lasting is None else lasting
            else:
                (sets if self.periods[key] and frame is None else path)[key] = self._numbers(
                    key, value
                )
        if TIME not in self.periods:
            path.pop(TIME, None)
        if frame is not None and MONTH in sets and MONTH not in self.periods:
            months = sets.pop(MONTH)
            if np.ptp(months):
                path[SEASON], spans = (months - 0.5) / 12, np.full(months.size, 1 / 12)
            else:
                sets[MONTH] = months[:1]
        if MONTH in sets and SEASON in path:
            raise ValueError(f"`{self.argument}` has both a date and a month. Give the year alone.")
        if len(lengths := {x.size for x in path.values()} - {1}) > 1:
            raise ValueError(f"The lists in `{self.argument}` differ in length: {sorted(lengths)}.")
        steps = max(lengths, default=1)
        spans = np.ones(steps) if spans is None and steps > 1 else spans
        for key, values in (path | sets).items():
            if key in self.periods:
                self._warn_if_far(key, values)
        return {key: np.resize(x, steps) for key, x in path.items()}, sets, spans

    def _known(self, key: object) -> str:
        alike = [name for name in self.choices if fold(name) == fold(key)]
        if not alike and fold(key) == YEAR and TIME in self.choices:
            return TIME
        if not alike and fold(key) == MONTH:
            raise ValueError(f"`{self.argument}` has a month, but the fit was not seasonal=True.")
        return check_name(f"name in `{self.argument}`", alike[0] if alike else key, self.choices)

    def _from_frame(self, frame: pd.DataFrame) -> dict[str, Any]:
        """Its dates or years say how long each step lasts, even where time is no covariate."""
        if not len(frame):
            raise ValueError(f"`{self.argument}` has no rows.")
        given, index, own = {}, frame.index, [fold(name) for name in self.choices]
        years = index.dtype.kind in "iuf" and (
            fold(index.name) in (TIME, YEAR) or index.min() > 1000
        )
        if years or isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
            given[YEAR if years and YEAR in self.periods else TIME] = index
        for key, column in frame.items():
            label = fold(key) not in own and (fold(key) in (TIME, YEAR) or column.dtype.kind == "M")
            given[TIME if label else self._known(key)] = column
        return given

    def _numbers(self, key: str, value: Any) -> Array:
        values = several(f"{key!r} in `{self.argument}`", value)
        if not all(isinstance(x, Real | np.bool_) and np.isfinite(float(x)) for x in values):
            raise ValueError(f"{key!r} in `{self.argument}` must be finite numbers, not {value!r}.")
        return np.array(values, dtype=float)

    def _months(self, value: Any) -> Array:
        listed = [
            _MONTHS.get(fold(x), x) if isinstance(x, str) else x for x in several(MONTH, value)
        ]
        if not all(x in range(1, 13) for x in listed):
            raise ValueError(f"A month is a whole number from 1 to 12, or a name; not {value!r}.")
        if unseen := set(listed) - set(months_of(self.record.timeline) % 12 + 1):
            raise ValueError(f"The record has no rows in {month_name[int(min(unseen))]}.")
        return np.array(listed, dtype=float)

    def _times(self, value: Any) -> tuple[Array, Array | None, Array | None]:
        """In years; the seasons, if dates set them; and for a path, how long each step lasts."""
        values = several(f"{TIME!r} in `{self.argument}`", value)
        if all(isinstance(x, Real) for x in values):
            years, dated = self._numbers(TIME, values), False
            years = years + 0.5 * (years == years.round()).all()  # A year stands for its middle.
        else:
            try:
                dates = pd.DatetimeIndex([pd.Timestamp(str(x)).tz_localize(None) for x in values])
            except ValueError:
                dates = pd.DatetimeIndex([pd.NaT])
            if dates.hasnans:
                raise ValueError(f"A time in `{self.argument}` is a year or a date, not {value!r}.")
            years = np.array(dates.year + (dates.dayofyear - 0.5) / (365 + dates.is_leap_year))
            dated = not all(str(x).isdecimal() for x in values)
        step = float(np.median(np.diff(np.unique(years)))) if np.ptp(years) else None
        if step is None or step > 0.9:
            if step is None and dated:
                return years, years % 1, None
            years = np.floor(years) + 0.5 if not isinstance(values[0], Real) else years
            return years, None, None if step is None else np.full(years.size, round(step))
        return years, years % 1, np.full(years.size, step)

    def _warn_if_far(self, key: str, values: Array) -> None:
        seen, period = (
            self.covariates.values[:, self.covariates.names.index(key)],
            self.periods[key],
        )
        if period:
            phases = np.sort(np.concatenate([seen / period % 1 + k for k in (-1, 0, 1)]))
            near = np.diff(phases.searchsorted(values[:, None] / period % 1 + [-_NEAR, _NEAR]))[
                :, 0
            ]
            far, extent = (
                values[near < min(_FEW_ROWS, seen.size / 200)],
                "has next to no rows there",
            )
        else:
            low, high = seen.min(), seen.max()
            beyond = np.maximum(low - values, values - high)
            far = values[np.argsort(-beyond)][: np.count_nonzero(beyond > _FAR * (high - low))]
            extent = f"runs from {low:.5g} to {high:.5g}"
        if far.size:
            warn(
                f"{key} = {far[0]:.6g} is far outside the record, which {extent}. The answer "
                "assumes that the fitted trends go on unchanged, and its interval does not allow "
                "for their bending.",
                DataWarning,
            )
