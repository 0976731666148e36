"""Reading the argument `at`: values, sets of them, and paths through the years."""

from calendar import month_abbr, month_name
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import cftime
import numpy as np
import pandas as pd

from geomextremes._io import fold, named_columns
from geomextremes._records import MONTH, SEASON, TIME, YEAR, Record, months_of
from geomextremes._support import Array, DataWarning, check_name, several, warn
from geomextremes._time import month_lengths

#: Beyond this share of a covariate's range outside the record, a question draws a warning.
_FAR = 0.5
#: A direction is unseen if the record has too few rows within this share of the circle from it.
_NEAR, _FEW_ROWS = 1 / 24, 20
_MONTHS = {fold(names[k]): k for names in (month_abbr, month_name) for k in range(1, 13)}


class Steps(NamedTuple):
    """The `years` that each step of a path lasts, and the `width` of the season that it covers."""

    years: Array
    width: float = 0.0


def _as_date(value: Any) -> Any:
    """NaT if it is none."""
    if isinstance(value, cftime.datetime):
        return value
    try:
        return pd.Timestamp(str(value))
    except ValueError:
        return pd.NaT


def _in_years(date: Any) -> float:
    """The middle of its day."""
    if isinstance(date, pd.Timestamp):
        return date.year + (date.day_of_year - 0.5) / (365 + date.is_leap_year)
    return date.year + (date.dayofyr - 0.5) / np.ceil(month_lengths(date.calendar).sum() - 0.5)


def _repeats(values: Array) -> Array:
    _, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    return counts[index]


def _yearly(years: Array) -> Steps:
    """Each step lasts until the next, and the last as long as the one before it."""
    distinct, index = np.unique(years, return_inverse=True)
    gaps = np.maximum(np.diff(distinct).round(), 1)
    return Steps(np.append(gaps, gaps[-1] if gaps.size else 1)[index] / _repeats(years))


class AtReader:
    def __init__(self, record: Record, argument: str) -> None:
        self.record, self.covariates, self.argument = record, record.covariates, argument
        self.periods = dict(zip(self.covariates.names, self.covariates.periods, strict=True))
        self.seasonal = self.periods.get(SEASON) == 1 and record.timeline.clock is not None
        self.choices = [MONTH if x == SEASON and self.seasonal else x for x in self.periods]

    def read(self, at: Any) -> tuple[dict[str, Array], dict[str, Array], Steps | None]:
        """Values along a path, sets of values to average over, and the steps if it has any."""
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
        path: dict[str, Array] = {}
        sets: dict[str, Array] = {}
        steps, months = None, None
        for key, value in given.items():
            if key == MONTH and key not in self.periods:
                sets[key] = self._months(value)
            elif key == TIME:
                path[key], steps, months = self._times(value, frame is not None)
                if months is not None and self.seasonal:
                    path[SEASON] = path[key] % 1
            else:
                averaged = self.periods[key] and frame is None
                (sets if averaged else path)[key] = self._numbers(key, value)
        if MONTH in sets and MONTH not in self.periods:
            if months is not None:
                raise ValueError(
                    f"`{self.argument}` has both a date and a month. Give the year alone."
                )
            if frame is not None and np.ptp(sets[MONTH]):
                months = sets.pop(MONTH)
                path[SEASON] = (months - 0.5) / 12
                # A year that stands for a decade has its months stand for as many.
                years = 1 if steps is None else steps.years * _repeats(path[TIME])
                steps = Steps(years * np.full(months.size, 1 / 12), 1 / 12)
            elif frame is not None:
                sets[MONTH] = sets[MONTH][:1]
        if len(lengths := {x.size for x in path.values()} - {1}) > 1:
            raise ValueError(f"The lists in `{self.argument}` differ in length: {sorted(lengths)}.")
        size = max(lengths, default=1) if frame is None else len(frame)
        if steps is None and (size > 1 or frame is not None):
            named = [x for key, x in path.items() if fold(key) == YEAR and x.size == size]
            steps = _yearly(named[0]) if named else Steps(np.ones(size))
        path = {key: np.resize(x, size) for key, x in path.items() if key in self.periods}
        if steps is not None and steps.width and months is not None:
            kept, steps = self._on_record(steps, months)
            path = {key: x[kept] for key, x in path.items()}
        for key, values in (path | sets).items():
            if key in self.periods:
                self._warn_if_far(key, values)
        return path, sets, steps

    def _on_record(self, steps: Steps, months: Array) -> tuple[Array, Steps]:
        """The steps in months that the record holds. All those months together make its year."""
        timeline = self.record.timeline
        if timeline.clock is None:
            return np.ones(months.size, dtype=bool), steps
        seen, lengths = np.unique(months_of(timeline) % 12), month_lengths(timeline.calendar)
        if not (kept := np.isin(months - 1, seen)).any():
            raise ValueError(f"The record has no rows in {month_name[int(months[0])]}.")
        return kept, steps._replace(years=steps.years[kept] * lengths.sum() / lengths[seen].sum())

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
        given, own = dict[str, Any](), [fold(name) for name in self.choices]
        known = {*own, TIME, YEAR, MONTH} - set(map(fold, frame.columns))
        if levels := [name for name in frame.index.names if fold(name) in known]:
            frame = frame.reset_index(levels)
        elif (index := frame.index).dtype.kind in "iuf":
            if index.min() > 1000:
                given[next((x for x in self.periods if fold(x) == YEAR), TIME)] = index
        elif _as_date(index[0]) is not pd.NaT:
            given[TIME] = index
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

    def _times(self, value: Any, framed: bool) -> tuple[Array, Steps | None, Array | None]:
        """In years; the steps, of a path; and the months, if the times set the season."""
        values, dates = several(f"{TIME!r} in `{self.argument}`", value), []
        if all(isinstance(x, Real) for x in values):
            years = self._numbers(TIME, values)
            years = years + 0.5 * (years == years.round()).all()  # A year stands for its middle.
            months = years % 1 * 12 // 1 + 1
        else:
            dates = [_as_date(x) for x in values]
            if any(x is pd.NaT for x in dates):
                raise ValueError(f"A time in `{self.argument}` is a year or a date, not {value!r}.")
            years, months = np.array([(_in_years(x), x.month) for x in dates]).T
        gaps = np.diff(np.unique(years))
        if not gaps.size and dates and not (framed or str(values[0]).isdecimal()):
            return years, None, months
        if not gaps.size or np.median(gaps) > 0.9:
            years = np.floor(years) + 0.5 if dates else years
            return years, _yearly(years) if framed or gaps.size else None, None
        width = float(gaps[gaps < 1.5 * np.median(gaps)].mean())
        if width > 1 / 14 and dates:
            # Such a date is the label of a month or a quarter, at its start or its end.
            days = np.array([x.day for x in dates])
            years = years + width / 2 * (int(days.max() == 1) - int(days.min() >= 28))
        return years, Steps(width / _repeats(years), width), months

    def _warn_if_far(self, key: str, values: Array) -> None:
        seen = self.covariates.values[:, self.covariates.names.index(key)]
        if period := self.periods[key]:
            phases = np.sort(np.concatenate([seen / period % 1 + k for k in (-1, 0, 1)]))
            first, last = (phases.searchsorted(values / period % 1 + x) for x in (-_NEAR, _NEAR))
            far = values[last - first < min(_FEW_ROWS, seen.size / 200)]
            extent = "has next to no rows there"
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
