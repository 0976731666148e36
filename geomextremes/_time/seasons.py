"""How a year's rows are shared among the months, and whether the record's are shared alike."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geomextremes._support import Array
from geomextremes._time.calendars import month_and_day, month_lengths, year_length
from geomextremes._time.clustering import SPELL_SHARES, largest, series_inflation
from geomextremes._time.cycles import Cycles
from geomextremes._time.schedule import Schedule, Year, days_of_the_year, read_schedule

#: A change in the rate of extremes counts if it is this factor, and so many standard errors.
_MATERIAL, _SIGNIFICANT = 1.2, 3.5


class Bias(NamedTuple):
    """The extremes of a `column` are `factor` times as common in one mix of months as another."""

    column: int
    factor: float


@dataclass(frozen=True, eq=False)
class Seasons:
    """Mixes of the months, each as 12 shares: those `seen`, those `due`, and those of a `year`."""

    clock: Array
    calendar: str
    read: Year

    @cached_property
    def month(self) -> Array:
        """Each row's, from 0 to 11."""
        return month_and_day(self.clock, self.calendar)[0] % 12

    @cached_property
    def seen(self) -> Array:
        return np.bincount(self.month, minlength=12) / self.month.size

    @cached_property
    def schedule(self) -> Schedule:
        """The one behind the year as it was `read`. The months that were kept are not saved."""
        found = read_schedule(self.clock, self.calendar, range(1, 13))
        if found.year.basis == self.read.basis or self.seen.all():
            return found
        return read_schedule(self.clock, self.calendar, (np.flatnonzero(self.seen) + 1).tolist())

    @cached_property
    def stray(self) -> Array:
        """Which months have rows, though they are in the closed season."""
        due = self.schedule.due
        return (self.seen > 0) & (due == 0) & due[self.seen > 0].any()

    @cached_property
    def due(self) -> Array:
        """If no row were missing from the months on record. A stray month keeps its share."""
        due = self.schedule.due * (self.seen > 0)
        if not due.any():
            return self.seen
        return np.where(self.stray, self.seen, due / due.sum() * self.seen[~self.stray].sum())

    @property
    def year(self) -> Array:
        """With outages made good, but not the gaps that may be by design."""
        return self.due if self.schedule.outages else self.seen

    def in_season(self, clock: Array) -> Array:
        """Which of these other times fall in the part of the year that the record stands for."""
        month, day = month_and_day(clock, self.calendar)
        whole = np.ceil(month_lengths(self.calendar)).astype(int)
        closed = self.schedule.closed[(np.cumsum(whole) - whole)[month % 12] + day]
        months = (self.seen > 0) & ~self.stray
        if self.read.rows and self.schedule.due.any():
            # A record of under a year is taken for part of one that has every month.
            months = (self.schedule.due > 0) | (np.ptp(self.clock) < year_length(self.calendar))
        return months[month % 12] & ~closed

    def weights(self, shares: Array) -> Array:
        """For each month's rows, to give the months these shares."""
        return shares / np.maximum(self.seen, 1e-300)

    @cached_property
    def elapsed(self) -> tuple[Array, Array]:
        """The share of the year gone by as each day begins, and the share of a `year`'s rows."""
        month, days = days_of_the_year(self.calendar)
        closed = self.schedule.closed & (np.bincount(month, ~self.schedule.closed) > 0)[month]
        rows = days * ~closed * (self.year / np.bincount(month, days * ~closed))[month]
        return np.append(0, days.cumsum()) / days.sum(), np.append(0, rows.cumsum())

    def bias(self, values: Array, used: Array, right: Array, cycles: Cycles) -> Bias | None:
        """The worst that comes of having the months in the `used` shares, if it is plain.

        Each column of `values` has its extreme end at the top.
        """
        found = (
            Bias(j, factor)
            for j, column in enumerate(values.T)
            for factor in self._factors(column, self.weights(used), self.weights(right), cycles)
        )
        return max(found, key=lambda x: max(x.factor, 1 / max(x.factor, 1e-300)), default=None)

    def _factors(self, values: Array, used: Array, right: Array, cycles: Cycles) -> Iterator[float]:
        if (right <= _MATERIAL * used).all() and (used <= _MATERIAL * right).all():
            return
        rows, change = self.seen * values.size, right - used
        for high in (largest(values, share) for share in SPELL_SHARES):
            counts = np.bincount(self.month, high, 12)
            factor = right @ counts / (used @ counts)
            if 1 / _MATERIAL < factor < _MATERIAL:
                continue
            # If extremes kept to no season, storms would fall on the months as the rows do.
            inflation = series_inflation(high - (counts / rows.clip(1))[self.month], cycles)
            storms = rows * high.mean() / inflation
            spread = np.sqrt(change**2 @ storms)
            z, skew = change @ counts / inflation / spread, change**3 @ storms / spread**3
            # A few heavy rows make the sum skewed, which moves its quantiles (Cornish and Fisher).
            if abs(z) > _SIGNIFICANT + max(np.sign(z) * skew, 0) * (_SIGNIFICANT**2 - 1) / 6:
                yield float(factor)
