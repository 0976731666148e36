"""How long each step of a path lasts, and which part of the year it covers."""

from calendar import month_name
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geomextremes._support import Array
from geomextremes._time import Timeline, month_starts

#: So small a share of a step lies in the open season only by rounding.
_SLIVER = 0.005


def repeats(values: Array) -> Array:
    _, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    return counts[index]


def in_years(dates: Sequence[Any], calendar: str) -> Array:
    """The middle of each one's day, in a year whose months are as long as the `calendar`'s."""

    def month(date: Any) -> float:
        days = date.days_in_month if isinstance(date, pd.Timestamp) else date.daysinmonth
        return 12 * date.year + date.month - 1 + (date.day - 0.5) / days

    return month_starts(np.array([month(x) for x in dates]), calendar)


class Steps(NamedTuple):
    """The `years` that each step lasts. Those under a year have `spans`: (start and end, step)."""

    years: Array
    spans: Array | None = None

    @classmethod
    def yearly(cls, years: Array) -> "Steps":
        """Each step lasts until the next, and the last as long as the one before it."""
        distinct, index = np.unique(years, return_inverse=True)
        gaps = np.maximum(np.diff(distinct).round(), 1)
        return cls(np.append(gaps, gaps[-1] if gaps.size else 1)[index] / repeats(years))

    @classmethod
    def of_months(cls, first: Array, months: int, times: Array | float, calendar: str) -> "Steps":
        """Each of so many `months` from its `first`, and gone through so many `times`."""
        spans = month_starts(np.array([first, first + months]), calendar)
        return cls(times * (spans[1] - spans[0]), spans)

    @classmethod
    def within_years(
        cls, years: Array, dates: Sequence[Any], calendar: str
    ) -> tuple[Array, "Steps"]:
        """The middle of each step, and the steps. `dates` are those of the `years`, or empty."""
        gaps = np.diff(np.unique(years))
        width = float(gaps[gaps < 1.5 * np.median(gaps)].mean())
        months = round(12 * width)
        if not (dates and months and abs(12 * width - months) < 0.075):
            return years, cls(width / repeats(years), years + np.array([[-0.5], [0.5]]) * width)
        # Such a date is the label of a month or a quarter: at its start, its end or its middle.
        days, label = np.array([(x.day, 12 * x.year + x.month - 1) for x in dates]).T
        before = 0 if days.max() <= 4 else 1 if days.min() >= 25 else 0.5
        steps = cls.of_months(label - before * (months - 1), months, 1 / repeats(years), calendar)
        assert steps.spans is not None
        return steps.spans.mean(axis=0), steps

    def in_season(self, timeline: Timeline) -> tuple[Array, "Steps"]:
        """Which steps have rows, and those steps, each as long as its share of a year's rows."""
        assert self.spans is not None
        start, end = _along(self.spans, *_elapsed(timeline))
        pace = (end - start) / (self.spans[1] - self.spans[0])
        if not (kept := pace > _SLIVER).any():
            month = month_name[int(self.spans[:, 0].mean() % 1 * 12) + 1]
            raise ValueError(f"The record has no rows in that part of {month}, nor along the path.")
        return kept, Steps((self.years * pace)[kept], self.spans[:, kept])

    def seasons(self, timeline: Timeline, step: Array, shares: Array | float) -> Array:
        """The time of year by which these `shares` of each `step`'s rows have come."""
        assert self.spans is not None
        days, rows = _elapsed(timeline)
        start, end = _along(self.spans, days, rows)[:, step]
        return _along(start + shares * (end - start), rows, days) % 1


def _elapsed(timeline: Timeline) -> tuple[Array, Array]:
    return (np.arange(2.0),) * 2 if timeline.seasons is None else timeline.seasons.elapsed


def _along(x: Array, known: Array, values: Array) -> Array:
    """Interpolate a curve from 0 to 1 that goes on, year after year."""
    return x // 1 + np.interp(x % 1, known, values)
