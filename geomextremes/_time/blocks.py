"""Dates that fall one to a year, a season or a month, as those of block maxima do."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geomextremes._support import Array
from geomextremes._time.calendars import month_and_day, month_lengths, year_length

#: The share of the dates that may fall in the block of another.
_SHARED = 0.04
#: The months in which a year may begin, from 0: the calendar's and the usual water year's first.
_STARTS = 0, 9, 6, 3, 8, 10, 7, 11, 5, 4, 2, 1


class Blocks(NamedTuple):
    """They last so many `months`, and one begins with the month `start`, counting from 0."""

    months: int
    start: int

    @classmethod
    def of(cls, clock: Array, calendar: str) -> "Blocks | None":
        """The longest that have a date each, if any do."""
        found = (x for months in (12, 6, 4, 3, 2, 1) for x in cls.fitting(clock, calendar, months))
        return next(found, None)

    @classmethod
    def fitting(cls, clock: Array, calendar: str, months: int = 12) -> Iterator["Blocks"]:
        """Those of this length in which next to no two dates fall together, the best first.

        Rare events seldom do either, so most must be followed by one in the very next block.
        """
        if clock.size < 3 or np.ptp(clock) < clock.size * year_length(calendar) / 30:
            return
        month, found = month_and_day(np.unique(clock), calendar)[0], []
        for start in (x for x in _STARTS if x < months and month.size > 2):
            steps = np.diff((month - start) // months)
            # Stamps that name their year leave no doubt, however many years are missing.
            named = months == 12 and not np.ptp(month % 12) and steps.min() == 1
            if (shared := np.mean(steps == 0)) <= _SHARED and (named or np.mean(steps == 1) >= 0.5):
                found.append((shared, cls(months, start)))
        yield from (blocks for _, blocks in sorted(found, key=lambda x: x[0]))

    def middles(self, clock: Array, calendar: str) -> Array:
        """For each time, about the middle of its block."""
        month = month_and_day(np.nan_to_num(clock), calendar)[0]
        middle = month - (month - self.start) % self.months + self.months // 2 + 0.5
        seconds = month_starts(middle, calendar) * year_length(calendar)
        return np.where(np.isnan(clock), np.nan, seconds.round())


def month_starts(months: Array, calendar: str) -> Array:
    """In years, for months counted from 0 and on into other years."""
    lengths = month_lengths(calendar)
    starts = np.append(0, lengths.cumsum()) / lengths.sum()
    return months // 12 + np.interp(months % 12, np.arange(13), starts)


def yearly_blocks(clock: Array, calendar: str) -> Blocks | None:
    """The years to which these times fall one each, if they do. Some may be missing."""
    return next(Blocks.fitting(clock[~np.isnan(clock)], calendar), None)
