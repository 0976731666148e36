"""The time axis of a record: its order, its year, its cycles and its storms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import Any

import cftime
import numpy as np
import pandas as pd

from geomextremes._support import Array, DataWarning, count, warn
from geomextremes._time.blocks import yearly_blocks
from geomextremes._time.calendars import DAY, Dates
from geomextremes._time.clustering import SPELL_SHARES, has_spells, memory, significant_cycles
from geomextremes._time.cycles import Cycles, possible_cycles
from geomextremes._time.durations import spell_length
from geomextremes._time.members import REPEATED, end_to_end, members_of
from geomextremes._time.schedule import YEARLY, Year, read_schedule, with_members
from geomextremes._time.seasons import Seasons

_MONTHS = range(1, 13)


def check_months(months: Iterable[int] | int) -> set[int]:
    given: Any = months
    chosen = list(given) if np.iterable(given) else [given]
    if not chosen or not all(month in _MONTHS for month in chosen):
        raise ValueError(
            f"months must be whole numbers from 1 to 12, such as range(4, 11) for April to "
            f"October, not {months!r}."
        )
    return {int(month) for month in chosen}


def warn_of_order(dates: Dates) -> None:
    """Each member of an ensemble has an order of its own."""
    if len(dates) < 2:
        return
    members = members_of(dates.seconds)
    gaps = np.diff(dates.seconds)[np.diff(members) == 0]
    faults = ["are out of order"] if gaps.min() < 0 < gaps.max() else []
    remedy = "sort them by date and remove any copies."
    if (again := pd.Index(end_to_end(dates.seconds, members)).duplicated()).any():
        first = dates.local[again][0]
        faults.append(f"are repeated in {count(int(again.sum()), 'row')} (first {first})")
    if members[-1] or again.mean() > REPEATED:
        remedy += (
            " If they are members of an ensemble, put each member's rows together instead, as with "
            '.stack(row=("member", "time")) or .sort_values(["member", "time"]): otherwise storms '
            "are miscounted and intervals too narrow."
        )
    if faults:
        warn(
            f"The dates {' and '.join(faults)}. All rows were kept as given, but serial dependence "
            f"is estimated from their order: {remedy}",
            DataWarning,
        )


def _is_yearly(clock: Array, calendar: str) -> bool:
    """Whether each member has one row a year."""
    members = members_of(clock) if clock.size else np.zeros(1)
    if members[-1]:
        return all(yearly_blocks(clock[members == k], calendar) for k in range(members[-1] + 1))
    found = yearly_blocks(clock, calendar)
    return found is not None and np.unique(clock).size >= (1 - REPEATED) * clock.size


@dataclass(frozen=True, eq=False)
class Timeline:
    """When a record's rows were observed, and what follows from that.

    Attributes
    ----------
    clock : ndarray or None
        Each row's seconds since 1970, on the local clock of the `calendar`. Without dates, time is
        the row's number.
    cycle_names : tuple of str
        The cycles that the extremes follow.
    spells : bool
        Whether the extremes of either column come in spells.
    storm_gap : float
        Rows no further apart than this belong to one storm. With 0, each region has its own gap.
    windows : tuple of float
        How far either way each column was searched for its most extreme value. Rows that one peak
        can reach are of one storm, whatever the gap.
    """

    clock: Array | None = None
    calendar: str = "standard"
    year: Year = field(default_factory=Year)
    cycle_names: tuple[str, ...] = ()
    spells: bool = False
    storm_gap: float = 0.0
    windows: tuple[float, ...] = ()

    @classmethod
    def of(cls, dates: Dates, months: set[int] | None) -> "Timeline":
        """A row with no date is placed between its neighbours, unless many have none."""
        (known,) = np.nonzero(~dates.missing)
        yearly = not months and _is_yearly(dates.clock[known], dates.calendar)
        # The date of an old flood is often lost.
        if known.size < max((0.5 if yearly else 0.9) * len(dates), 1) or not np.ptp(
            dates.seconds[known]
        ):
            return cls(year=Year(basis="Too few rows have a date of their own, so give per_year."))
        clock = np.interp(np.arange(len(dates)), known, dates.clock[known])
        if yearly:
            year = Year(1.0, with_members(YEARLY, members_of(clock)), 1.0)
        else:
            year = read_schedule(clock, dates.calendar, months or _MONTHS).year
        return cls(clock, dates.calendar, year)

    def with_spells(self, values: Array) -> "Timeline":
        """With the cycles of the upper tails of these columns, and whether they have spells."""
        names: tuple[str, ...] = ()
        if self.clock is not None and (possible := possible_cycles(self.clock, self.calendar)):
            singles = [Cycles([name], self.clock, self.calendar) for name in possible]
            found = set().union(*(significant_cycles(column, singles) for column in values.T))
            names = tuple(name for name in possible if name in found)
        cycles = Cycles(names, self.clock, self.calendar)
        return replace(self, cycle_names=names, spells=any(has_spells(x, cycles) for x in values.T))

    def with_gap(self, regions: Sequence[Array]) -> "Timeline":
        """With the gap that suits these nested sets of rows, unless the user gave one."""
        return replace(self, storm_gap=max(self.storm_gap or self._gap(regions), 2 * self.window))

    def _gap(self, regions: Sequence[Array]) -> float:
        shares = np.log([max(inside.mean(), 1e-300) for inside in regions])
        nearest = {np.abs(shares - np.log(share)).argmin() for share in SPELL_SHARES}
        if not (lag := max(memory(regions[k], self.cycles) for k in nearest)):
            return 0.0
        # Most stretches of that many rows: a night or a weekend may lie within a storm, but not an
        # outage or a closed season.
        steps = np.diff(np.sort(self.times(regions[0].size)))
        steps = np.where(steps > max(4 * DAY, 3 * self.step), self.step, steps)
        times = np.append(0, np.cumsum(steps))
        return float(np.quantile(times[lag:] - times[:-lag], 0.75, method="lower"))

    @property
    def window(self) -> float:
        """The widest."""
        return max(self.windows, default=0.0)

    @property
    def repeats(self) -> float:
        """The rows that have one peak in that window."""
        return 1 + 2 * (1.002 * self.window // self.step) if self.window else 1.0

    @cached_property
    def step(self) -> float:
        """The usual time from one row to the next."""
        return 1.0 if self.clock is None else float(np.median(np.diff(np.unique(self.clock))))

    @cached_property
    def cycles(self) -> Cycles:
        return Cycles(self.cycle_names, self.clock, self.calendar)

    @cached_property
    def seasons(self) -> Seasons | None:
        """None too for one row a year, which stands for all its months whatever its date."""
        if self.clock is None or self.yearly:
            return None
        return Seasons(self.clock, self.calendar, self.year)

    @property
    def yearly(self) -> bool:
        return self.year.basis.startswith(YEARLY)

    @cached_property
    def members(self) -> Array:
        """Each row's member of an ensemble, counting from 0. Without dates, a single 0."""
        return np.zeros(1, dtype=np.intp) if self.clock is None else members_of(self.clock)

    def times(self, rows: int) -> Array:
        """On an axis along which members follow one another, and share no storm."""
        if self.clock is None:
            return np.arange(rows, dtype=float)
        if not self.members[-1]:
            return self.clock
        return end_to_end(self.clock, self.members, 2 * self.storm_gap + 5 * max(DAY, self.step))

    def storms(self, chosen: Array) -> tuple[Array, Array]:
        """The `chosen` rows in order of time, and the index among them of each storm's first."""
        (rows,), times = np.nonzero(chosen), self.times(chosen.size)
        rows = rows[np.argsort(times[rows], kind="stable")]
        return rows, np.flatnonzero(~self.joins(np.diff(times[rows], prepend=-inf)))

    def joins(self, gaps: Array) -> Array:
        """Whether rows so far apart are of one storm. Stamps may be a few seconds off."""
        return gaps < self.storm_gap * 1.002

    def spell_gap(self) -> str:
        return spell_length(self.storm_gap, self.clock is not None)

    def spell_date(self, row: int) -> str | None:
        if self.clock is None:
            return None
        calendar = "proleptic_gregorian" if self.calendar == "standard" else self.calendar
        date = cftime.num2date(round(self.clock[row]), "seconds since 1970-01-01", calendar)
        return str(date).removesuffix(":00").removesuffix(" 00:00")
