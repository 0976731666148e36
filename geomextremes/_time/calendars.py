"""Dates in one form, whatever their calendar and clock."""

import zoneinfo
from dataclasses import dataclass, replace

import cftime
import numpy as np
import pandas as pd

from geomextremes._support import Array

DAY = 86400

_REAL_MONTHS = (31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_MODEL_MONTHS = {
    "noleap": (31, 28, *_REAL_MONTHS[2:]),
    "all_leap": (31, 29, *_REAL_MONTHS[2:]),
    "360_day": (30,) * 12,
}


@dataclass(frozen=True)
class Dates:
    """When each row was observed."""

    local: pd.Index  #: As written: datetimes, or cftime's dates in a climate model's calendar.
    seconds: Array  #: Time as it passes, across changes of clocks. NaN where the date is missing.
    months: Array  #: On the local clock.
    calendar: str = "standard"

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, rows: Array) -> "Dates":
        return Dates(self.local[rows], self.seconds[rows], self.months[rows], self.calendar)

    @property
    def missing(self) -> Array:
        return np.isnan(self.seconds)

    @property
    def clock(self) -> Array:
        """Seconds since 1970 began on the local clock, which is the one that schedules keep."""
        if isinstance(self.local, pd.DatetimeIndex):
            return from_clock(self.local.tz_localize(None)).seconds
        return self.seconds


def month_lengths(calendar: str) -> Array:
    """In days, in an average year."""
    return np.array(_MODEL_MONTHS.get(calendar, _REAL_MONTHS), dtype=float)


def year_length(calendar: str) -> float:
    """In seconds."""
    return float(month_lengths(calendar).sum() * DAY)


def month_and_day(clock: Array, calendar: str) -> tuple[Array, Array]:
    """Months since 1970 began, and days since the month did."""
    days = (clock // DAY).astype(np.int64)
    if calendar not in _MODEL_MONTHS:
        dates = days.astype("datetime64[D]")
        months = dates.astype("datetime64[M]")
        return months.astype(np.int64), (dates - months).astype(np.int64)
    starts = np.cumsum([0, *_MODEL_MONTHS[calendar]], dtype=np.int64)
    year, day = np.divmod(days, starts[-1])
    month = starts.searchsorted(day, "right") - 1
    return 12 * year + month, day - starts[month]


def spell_duration(seconds: float) -> str:
    """Such as "2 days", "36 hours" or "1 minute"."""
    for name, size in (("day", DAY), ("hour", 3600), ("minute", 60)):
        if seconds >= size and (seconds % size == 0 or seconds >= 5 * size):
            return f"{seconds / size:.4g} {name}" + "s" * (seconds != size)
    return f"{seconds:.4g} seconds"


def from_clock(local: pd.DatetimeIndex, offsets: Array | float = 0.0) -> Dates:
    """`offsets` are the seconds by which a clock with no time zone is ahead of UTC."""
    instants = local if local.tz is None else local.tz_convert(None)
    seconds = (instants.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return Dates(local, seconds - offsets, local.month.to_numpy(dtype=float))


def holds_cftime(column: pd.Series) -> bool:
    filled = column.dropna() if column.dtype == object else ()
    return len(filled) > 0 and all(isinstance(cell, cftime.datetime) for cell in filled)


def from_cftime(column: pd.Series) -> Dates:
    known = column.notna().to_numpy()
    stamps = column.to_numpy()[known]
    calendar, *others = sorted({stamp.calendar for stamp in stamps})
    if others:
        raise ValueError(
            f"Column {column.name!r} mixes the calendars {calendar} and {others[0]}. Convert "
            "them to one, as with xarray's convert_calendar."
        )
    seconds, months = np.full((2, len(column)), np.nan)
    seconds[known] = cftime.date2num(stamps, "seconds since 1970-01-01", calendar)
    months[known] = [stamp.month for stamp in stamps]
    return Dates(pd.Index(column, dtype=object), seconds, months, calendar)


def across_clock_changes(dates: Dates, notes: list[str]) -> Dates:
    """Put local times in order, if some time zone's changes of clocks explain every repeat."""
    if not isinstance(dates.local, pd.DatetimeIndex) or dates.local.tz or len(dates) < 3:
        return dates
    rows = np.flatnonzero(~dates.missing)
    if rows.size and dates.seconds[rows[0]] > dates.seconds[rows[-1]]:
        rows = rows[::-1]
    seconds, local = dates.seconds[rows], dates.local[rows]
    again = np.append(False, seconds[1:] <= np.maximum.accumulate(seconds)[:-1])
    # Only a record with a row every hour or oftener meets the same time twice.
    if not again.any() or np.median(np.diff(seconds)) > 3600:
        return dates
    first, last = (stamp.to_pydatetime(warn=False) for stamp in local[again][[0, -1]])
    for zone in map(zoneinfo.ZoneInfo, sorted(zoneinfo.available_timezones())):
        if any(zone.utcoffset(at) == zone.utcoffset(at.replace(fold=1)) for at in (first, last)):
            continue
        passing = from_clock(local.tz_localize(zone, ambiguous=~again, nonexistent="NaT")).seconds
        if (np.diff(passing) > 0).all():
            notes.append(f"Took the times repeated from {first} on for changes of clocks")
            corrected = dates.seconds.copy()
            corrected[rows] = passing
            return replace(dates, seconds=corrected)
    return dates
