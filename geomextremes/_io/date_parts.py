"""Dates spread over columns: year, month, day or day of the year, hour, minute and second."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geomextremes._io.table import Table, fold
from geomextremes._support import Array

_NAMES = {
    "year": "year|yr|yy|yyyy",
    "month": "month|mon|mo|mm",
    "day": "day|dy|dd|dayofmonth",
    "day of the year": "doy|dayofyear|yday|jday|julianday",
    "hour": "hour|hr|hh|hhmm",
}
# These also name measurements, so they count only straight after the next larger part.
_FOLLOWERS = {"hour": ("minute", "minute|min|mn|mi|mm"), "minute": ("second", "second|sec|ss")}
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def find_parts(names: Sequence[object]) -> dict[str, int]:
    """Return the position of each part of a date or time that the names show."""
    parts: dict[str, int] = {}
    words = [re.sub(r"\(.*\)|\[.*\]|[\W_]", "", fold(name)) for name in names]
    for part, spellings in _NAMES.items():
        found = [i for i, word in enumerate(words) if re.fullmatch(spellings, word)]
        if found:
            # "mm" is a month only for want of a better one.
            parts[part] = min(found, key=lambda i: words[i] == "mm")
    for larger, (part, spellings) in _FOLLOWERS.items():
        after = parts.get(larger, len(words)) + 1
        if after < len(words) and re.fullmatch(spellings, words[after]):
            parts[part] = after
    # A month stands beside its year or day; elsewhere, "mm" is minutes or rain.
    if "month" in parts and words[at := parts["month"]] == "mm":
        beside = {parts.get("year"), parts.get("day")} & {at - 1, at + 1}
        if not beside or not ("day" in parts or at - 1 in beside) or "day of the year" in parts:
            del parts["month"]
    return parts


def date_positions(names: Sequence[object]) -> list[int]:
    """Return the positions of the parts, if there are enough of them to make dates."""
    parts = find_parts(names)
    enough = "year" in parts and parts.keys() & {"month", "day", "day of the year"}
    return sorted(parts.values()) if enough else []


def join_days(table: Table, parts: dict[str, pd.Series]) -> pd.DatetimeIndex:
    """Return the midnight of each row, NaT where a part is missing."""
    years = _whole(table, parts["year"], "year", 0, 9999)
    years = np.where(years < 69, years + 2000, np.where(years < 100, years + 1900, years))
    if "month" in parts and ("day" in parts or "day of the year" not in parts):
        months = (years - 1970) * 12 + _whole(table, parts["month"], "month", 1, 12) - 1
        starts, part, period = as_time(months, "M8[M]"), "day", "month"
    else:
        part = "day of the year" if "day of the year" in parts else "day"
        starts, period = as_time(years - 1970, "M8[Y]"), "year"
    if part not in parts:
        return pd.DatetimeIndex(starts.astype("M8[us]"))
    numbers = _whole(table, parts[part], "day", 1, 366)
    if period == "year" and part == "day" and not (numbers > 31).any():
        raise ValueError(
            f"Column {parts[part].name!r} has days, but no column has their month. Name that one "
            "'month'."
        )
    days = starts.astype("M8[D]") + as_time(numbers - 1, "m8[D]")
    if (beyond := days.astype(starts.dtype) > starts).any():
        raise ValueError(
            f"{table.point_at(parts[part], beyond)}, a day that its {period} does not have. "
            "Correct it, or pass a climate model's record as netCDF, which names its calendar."
        )
    return pd.DatetimeIndex(days.astype("M8[us]"))


def join_clock(table: Table, parts: dict[str, pd.Series]) -> pd.TimedeltaIndex:
    """Return the time since midnight."""
    hours = _whole(table, parts["hour"], "hour", 0, 2400)
    # Loggers write half past six as 630. A stray 99 among plain hours is not of that kind.
    if np.mean(hours >= 100) > 0.5:
        hours, minutes = np.divmod(hours, 100)
    else:
        hours, minutes = _whole(table, parts["hour"], "hour", 0, 24), np.zeros(len(hours))
    if (faulty := minutes > 59).any():
        raise ValueError(f"{table.point_at(parts['hour'], faulty)}, which is no time of day.")
    seconds = 3600 * hours + 60 * minutes
    for part, length in (("minute", 60), ("second", 1)):
        if part in parts:
            seconds += length * _whole(table, parts[part], part, 0, 60)
    return pd.TimedeltaIndex(as_time(seconds, "m8[s]"))


def _whole(table: Table, column: pd.Series, part: str, low: int, high: int) -> Array:
    table.check_calculated(column)
    cells = column if column.dtype.kind in "iuf" else column.astype(str).str.strip()
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
    if part == "month" and column.dtype.kind not in "iuf":
        named = pd.Index(_MONTHS).get_indexer(cells.str[:3].str.lower())
        numbers = np.where(named < 0, numbers, named + 1)
    # A missing-value code counts only where it cannot be the part: 99 is also a year, and a day.
    unfit = ~((numbers >= low) & (numbers <= high) & (numbers == numbers.round()))
    faulty = unfit.copy()
    faulty[unfit] = table.text(column[unfit].astype(object).map(_plain)) != ""
    if faulty.any():
        raise ValueError(
            f"{table.point_at(column, faulty)}, which is no {part}. Correct it, or rename the "
            "column if it is no part of the date."
        )
    numbers[unfit] = np.nan
    return numbers


def _plain(cell: object) -> str:
    return "" if pd.isna(cell) else str(cell).removesuffix(".0")


def as_time(numbers: Array, dtype: str) -> Array:
    times = np.nan_to_num(numbers).astype("int64").astype(dtype)
    times[np.isnan(numbers)] = "NaT"
    return times
