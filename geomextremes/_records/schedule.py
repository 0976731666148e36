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

from geomextremes._records.calendars import (
    DAY,
    month_and_day,
    month_lengths,
    spell_duration,
    year_length,
)
from geomextremes._support import Array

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


def read_year(clock: Array, calendar: str, months: Collection[int]) -> Year:
    """From the rows' times on the local clock, and the months that the user kept."""
    times = np.unique(clock)
    if times.size < 3:
        return Year(basis="The record has too few dates, so give per_year: its rows a year.")
    average = clock.size * year_length(calendar) / (np.ptp(times) + np.median(np.diff(times)))
    if monthly := _in_whole_months(np.diff(times)):
        calendar, times = "360_day", (np.unique(month_and_day(times, calendar)[0]) * 30 + 15) * DAY
    step = _step(np.diff(times)) if times.size >= (1 - _SLACK) * clock.size else None
    if step is None or np.ptp(times) / step > max(_MOST_SLOTS, 10 * times.size):
        return Year(
            basis="The dates keep to no schedule, so they cannot tell an outage from a quiet time. "
            f"Give per_year: it is {_figure(average)} if the record has no outage.",
            held=float(average),
        )
    grid = _Grid(times, step, calendar, months)
    every = f"{step / (30 * DAY):g} months" if monthly else spell_duration(step)
    every = "month" if every == "1 months" else every.removeprefix("1 ")
    rows = round(grid.rows) if monthly and grid.rows > 1 else round(grid.rows, 6)
    return grid.verdict(rows, ", ".join([f"one every {every}", *grid.clauses]))


def _in_whole_months(gaps: Array) -> bool:
    months = gaps / (30.44 * DAY)
    return bool(np.median(gaps) > 28.5 * DAY and _are_whole(months, 0.1))


def _are_whole(steps: Array, tolerance: float) -> bool:
    return bool(np.mean((np.abs(steps - steps.round()) < tolerance) & (steps > 0.5)) >= 1 - _SLACK)


def _step(gaps: Array) -> float | None:
    """The commonest gap, give or take some jitter; or else what the gaps are multiples of."""
    sizes = np.round(10 * np.log(gaps))
    found, counts = np.unique(sizes, return_counts=True)
    step = float(np.median(gaps[np.abs(sizes - found[counts.argmax()]) <= 1]).round(3))
    if abs(DAY / step - round(DAY / step)) < 0.005 * min(DAY / step, 24):
        step = DAY / round(DAY / step)
    if _are_whole(gaps / step, 0.15):
        return step
    found, counts = np.unique(gaps.round().astype(np.int64), return_counts=True)
    common = counts >= max(0.02 * gaps.size, 3)
    step = float(np.gcd.reduce(found[common]))
    return (
        step
        if step and counts[common].sum() > gaps.size / 2 and _are_whole(gaps / step, 0.01)
        else None
    )


class _Grid:
    """Which slots are `seen` and which `due`, and the `rows` and `clauses` of that schedule."""

    def __init__(self, times: Array, step: float, calendar: str, months: Collection[int]) -> None:
        index = np.append(0, np.cumsum(np.maximum(np.round(np.diff(times) / step), 1))).astype(int)
        slots = np.interp(np.arange(index[-1] + 1), index, times)
        self.step, self.years = step, slots.size * step / year_length(calendar)
        self.seen = np.bincount(index) > 0
        self.clauses: list[str] = []
        # A reading at 23:59:58 belongs to the day that is beginning.
        slots += min(step / 100, 60)
        month, day = month_and_day(slots, calendar)
        month %= 12
        kept = np.isin(month + 1, list(months)) | self.seen
        self.due = kept.copy()
        self._drop_hours_and_weekdays(slots, month)

        lengths = month_lengths(calendar)
        whole = np.ceil(lengths).astype(int)
        days = np.concatenate([np.minimum(x - np.arange(np.ceil(x)), 1) for x in lengths])
        days *= np.isin(np.repeat(np.arange(1, 13), whole), list(months))
        date = (np.cumsum(whole) - whole)[month] + day
        closed = self._closed_season(date, days > 0)
        #: The share of the rows that rests on a season which only one year shows.
        self.doubtful = days[closed].sum() / days.sum() if self.years < 2 else 0.0
        if not self.doubtful:
            days[closed], kept = 0, kept & ~closed[date]
            self.due &= kept
        if days.sum() < lengths.sum() - 3:
            self.clauses.append(f"on {days.sum():.0f} days of the year")
        # Each weekday counts alike, and whole days only, wherever the record begins and ends.
        number = slots // DAY
        whole_days = kept & (number > number[0]) & (number < number[-1])
        counted = whole_days if whole_days.any() else kept
        weekday = np.unique(number[counted] % 7, return_inverse=True)[1]
        share = np.mean(np.bincount(weekday, self.due[counted]) / np.bincount(weekday))
        self.rows = float(days.sum() * DAY / step * share)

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

    def _closed_season(self, date: Array, kept: Array) -> Array:
        """The days of the year around any stretch that is empty year after year."""
        slots, rows = (np.bincount(date, x, kept.size) for x in (self.due, self.due & self.seen))
        if self.years <= 1 or self.step >= 180 * DAY:
            return np.zeros(kept.size, dtype=bool)
        (known,) = np.nonzero(slots)
        share = np.interp(np.arange(kept.size), known, rows[known] / slots[known], period=kept.size)
        usual = np.average(share, weights=rows)
        runs = label(kept & (share < usual / 2))[0]
        if runs[0] and runs[-1]:
            runs[runs == runs[-1]] = runs[0]
        empty = np.bincount(runs, share <= _SLACK * usual)
        by_chance = (1 - usual) ** int(self.years) > 0.01 and self.years >= 2
        return (runs > 0) & (empty[runs] >= 7) & (not by_chance)

    def verdict(self, rows: float, basis: str) -> Year:
        """Accept `rows` if outages explain the slots that are due and empty."""
        seen, found = self.seen[self.due], self.seen.sum()
        gaps = np.sort(np.diff(np.flatnonzero(np.r_[True, seen, True])) - 1)[::-1]
        gaps = gaps[max(int(self.years / 2), 1) :]
        if gaps.sum() < found:
            gaps = gaps[gaps < max(_LONG[0] / self.step, _LONG[1])]
        held, average = (float(rows * found / n) for n in (seen.sum() + gaps.sum(), seen.size))
        average = min(average, rows * (1 - self.doubtful))
        unexplained = max(1 - seen.sum() / found, gaps.sum() / (found + gaps.sum()), self.doubtful)
        if unexplained <= _SLACK:
            return Year(rows, basis, held)
        return Year(
            basis="The dates cannot tell how many rows make a year. If the missing rows were "
            f"lost, give per_year={_figure(rows)} ({basis}). If they were left out by design, as "
            f"dry days may be, give per_year={_figure(average)}, the record's average.",
            held=average,
        )


def _figure(rows: float) -> str:
    return f"{rows:.0f}" if rows >= 100 else f"{rows:.3g}"
