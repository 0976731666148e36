"""The rows that a year would have with no outage, read from the dates that a record has.

The dates are laid on a grid of slots. Slots that are empty at the same time of day, day of the week
or time of year were never due. The other empty slots are outages if they are few or come in long
runs. Many short runs could as well be by design, as where dry days are left out.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.ndimage import label
from scipy.special import bdtr

from geomextremes._support import Array
from geomextremes._time.calendars import (
    DAY,
    month_and_day,
    month_lengths,
    spell_duration,
    year_length,
)

#: The share of a record that may go unexplained: in short gaps, repeats or rows that were not due.
_SLACK = 0.1
#: A gap of this many seconds and this many slots is long.
_LONG = 7 * DAY, 20
_MOST_SLOTS = 5_000_000


class Year(NamedTuple):
    """`rows` is None if it is unknown; `basis` says what it rests on, or why it is unknown.

    `held` is the rows that the record has for each year outside its long outages.
    """

    rows: float | None = None
    basis: str = "The record has no dates, so give per_year: its rows a year."
    held: float | None = None

    def __str__(self) -> str:
        return f"{self.rows:,.6g} rows, {self.basis}" if self.rows else self.basis


def read_year(clock: Array, calendar: str, months: Collection[int]) -> Year:
    """From the rows' times on the local clock, and the months that the user kept."""
    times = np.unique(clock)
    if times.size < 3:
        return Year(basis="The record has too few dates, so give per_year: its rows a year.")
    average = clock.size * year_length(calendar) / (np.ptp(times) + np.median(np.diff(times)))
    if monthly := _in_whole_months(np.diff(times)):
        # In a calendar of equal months, the step is even.
        calendar, times = "360_day", (np.unique(month_and_day(times, calendar)[0]) * 30 + 15) * DAY
    step = float(np.gcd.reduce(np.diff(times))) if monthly else _step(np.diff(times))
    step = step if times.size >= (1 - _SLACK) * clock.size else 0
    if not step or np.ptp(times) / step > max(_MOST_SLOTS, 10 * times.size):
        return Year(
            basis="The dates keep to no schedule, so they cannot tell an outage from a quiet time. "
            f"Give per_year: it is {_figure(average)} if the record has no outage.",
            held=float(average),
        )
    every = f"{step / (30 * DAY):g} months" if monthly else spell_duration(step)
    every = "month" if every == "1 months" else every.removeprefix("1 ")
    return _Grid(times, step, calendar, months, monthly).verdict(f"one every {every}")


def _in_whole_months(gaps: Array) -> bool:
    months = gaps / (30.44 * DAY)
    return bool(np.median(gaps) > 28.5 * DAY and _are_whole(months, 0.1))


def _are_whole(steps: Array, tolerance: float) -> bool:
    return bool(np.mean((np.abs(steps - steps.round()) < tolerance) & (steps > 0.5)) >= 1 - _SLACK)


def _step(gaps: Array) -> float:
    """The commonest gap, give or take some jitter; or else what they are multiples of; or 0."""
    sizes = np.round(10 * np.log(gaps))
    found, counts = np.unique(sizes, return_counts=True)
    step = float(np.median(gaps[np.abs(sizes - found[counts.argmax()]) <= 1]))
    step = round(step, 3) or step
    if abs(DAY / step - round(DAY / step)) < 0.005 * min(DAY / step, 24):
        step = DAY / round(DAY / step)
    if _are_whole(gaps / step, 0.15):
        return step
    found, counts = np.unique(gaps.round().astype(np.int64), return_counts=True)
    common = counts >= max(0.02 * gaps.size, 3)
    step = float(np.gcd.reduce(found[common]))
    usable = step and counts[common].sum() > gaps.size / 2
    return step if usable and _are_whole(gaps / step, 0.01) else 0


class _Grid:
    """Which slots are `seen` and which `due`, and the `rows` and `clauses` of that schedule.

    `unscheduled` is the rows a year, and the slots, if every slot of the user's months were due.
    """

    def __init__(
        self, times: Array, step: float, calendar: str, months: Collection[int], monthly: bool
    ) -> None:
        index = np.append(0, np.cumsum(np.maximum(np.round(np.diff(times) / step), 1))).astype(int)
        # A reading at 23:59:58 belongs to the day that is beginning.
        slots = np.interp(np.arange(index[-1] + 1), index, times) + min(step / 100, 60)
        self.step, self.years = step, slots.size * step / year_length(calendar)
        self.seen = np.bincount(index) > 0
        self.clauses: list[str] = []
        month, day = month_and_day(slots, calendar)
        month %= 12
        kept = np.isin(month + 1, list(months)) | self.seen
        lengths = month_lengths(calendar)
        whole = np.ceil(lengths).astype(int)
        days = np.concatenate([np.minimum(x - np.arange(np.ceil(x)), 1) for x in lengths])
        days *= np.isin(np.repeat(np.arange(1, 13), whole), list(months))

        def slots_a_year() -> float:
            if not monthly:
                return float(days.sum() * DAY / step)
            stride = round(step / (30 * DAY))
            phases = np.unique((month[0] + stride * np.arange(12)) % 12)
            return float(np.count_nonzero(days[30 * phases + 15]) * 12 / np.lcm(stride, 12))

        self.due, self.unscheduled = kept.copy(), (slots_a_year(), int(kept.sum()))
        self._drop_hours_and_weekdays(slots, month)
        date = (np.cumsum(whole) - whole)[month] + day
        closed, unclear = self._seasons(date, days > 0)
        #: The share of the year that may be a closed season, or may not.
        self.doubtful = days[unclear].sum() / days.sum()
        days[closed], kept = 0, kept & ~closed[date]
        self.due &= kept
        if days.sum() < lengths.sum() - 3 and not monthly:
            self.clauses.append(f"on {days.sum():.0f} days of the year")
        # Each weekday counts alike, and whole days only, wherever the record begins and ends.
        number = slots // DAY
        whole_days = kept & (number > number[0]) & (number < number[-1])
        counted = whole_days if whole_days.any() else kept
        weekday = np.unique(number[counted] % 7, return_inverse=True)[1]
        share = np.mean(np.bincount(weekday, self.due[counted]) / np.bincount(weekday))
        self.rows = round(slots_a_year() * float(share), 6)

    def _drop_hours_and_weekdays(self, slots: Array, month: Array) -> None:
        days = (slots // DAY - slots[0] // DAY).astype(int)
        if self.step < 0.75 * DAY and days[-1] >= 3:
            width = self.step if DAY % self.step == 0 and self.step >= 300 else 3600
            hour = (slots % DAY // width).astype(int)
            # Only on days with rows, or an outage would pass for the schedule of its month.
            among, before = (np.bincount(days, self.seen) > 0)[days], self.due.copy()
            for cell in (12 * hour + month, 7 * hour + days % 7):
                self._drop(cell, among)
            if (share := self.due[among & before].mean()) < 0.99:
                self.clauses.append(f"in {share:.0%} of the day")
        if self.step < 4 * DAY and days[-1] >= 14:
            self._drop(days % 7, self.due)
            if (weekdays := np.unique(days[self.due] % 7).size) < 7:
                self.clauses.append(f"on {weekdays} days of the week")

    def _drop(self, cell: Array, among: Array) -> None:
        """Take off the schedule each cell that is mostly empty, and plainly not by chance."""
        among = among & self.due
        slots, rows = (np.bincount(cell, x).astype(int) for x in (among, among & self.seen))
        usual = np.average(rows / np.maximum(slots, 1), weights=rows)
        empty = (rows < slots * usual / 2) & (bdtr(rows, slots, min(usual, 0.99)) < 1e-3)
        self.due &= ~empty[cell]

    def _seasons(self, date: Array, kept: Array) -> tuple[Array, Array]:
        """The days around any stretch that is empty year after year; and those that are unclear."""
        none = np.zeros(kept.size, dtype=bool)
        if self.years <= 1 or self.step >= 180 * DAY:
            return none, none
        slots, rows = (np.bincount(date, x, kept.size) for x in (self.due, self.due & self.seen))
        (known,) = np.nonzero(slots)
        share = np.interp(np.arange(kept.size), known, rows[known] / slots[known], period=kept.size)
        usual = np.average(share, weights=rows)
        runs = label(kept & (share < usual / 2))[0]
        if runs[0] and runs[-1]:
            runs[runs == runs[-1]] = runs[0]
        empty = (runs > 0) & (np.bincount(runs, share <= _SLACK * usual)[runs] >= 7)
        if self.years < 2:
            # One gap is an outage, unless the record begins and ends just as two seasons would.
            return none, empty & (self.years + empty.mean() > 1.95)
        if (1 - usual) ** int(self.years) > 0.01:
            return none, empty  # With so much lost, the same days could be lost each year.
        return empty, (runs > 0) & ~empty & (self.years >= 5)

    def verdict(self, every: str) -> Year:
        """Accept the schedule if outages explain the slots that are due and empty."""
        seen, found = self.seen[self.due], int(self.seen.sum())
        gaps = np.sort(np.diff(np.flatnonzero(np.r_[True, seen, True])) - 1)[::-1]
        gaps = gaps[max(int(self.years / 2), 1) :]
        if gaps.sum() < found:
            gaps = gaps[gaps < max(_LONG[0] / self.step, _LONG[1])]
        rows, slots, basis = self.rows, seen.size, ", ".join([every, *self.clauses])
        if seen.sum() < (1 - _SLACK) * found:
            (rows, slots), basis = self.unscheduled, every
        elif max(gaps.sum() / (found + gaps.sum()), self.doubtful) <= _SLACK:
            return Year(rows, basis, float(rows * found / (seen.sum() + gaps.sum())))
        # Two seasons span less than two years.
        average = float(rows * min(found / slots, 1 - self.doubtful if self.years < 2 else 1))
        return Year(
            basis="The dates cannot tell how many rows make a year. If the missing rows were "
            f"lost, give per_year={_figure(rows)} ({basis}). If they were left out by design, as "
            f"dry days may be, give per_year={_figure(average)}, the record's average.",
            held=average,
        )


def _figure(rows: float) -> str:
    return f"{rows:.0f}" if rows >= 100 else f"{rows:.3g}"
