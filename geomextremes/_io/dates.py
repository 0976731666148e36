"""Cells to dates, in the spellings that loggers, spreadsheets and people use."""

import re
import sys

import numpy as np
import pandas as pd

from geomextremes._io.numbers import holds_numbers, to_numbers
from geomextremes._io.options import hint
from geomextremes._io.rounding import unrounded
from geomextremes._io.serials import are_serials, from_serials
from geomextremes._io.table import Table
from geomextremes._support import Array
from geomextremes._time import Dates, from_stamps, holds_cftime

_ISO = r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?"
_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?:\s*[ap]m)?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = r"\d{1,2}(?:st|nd|rd|th|\.)?"
_STAMP = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?"
    r"(?P<day>\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}|\d{4}[-/]\d\d|[12]\d{3}[01]\d[0-3]\d"
    rf"|(?:{_DAY}[-/ ]?{_MONTH}|{_MONTH}[-/ ]{_DAY}),?[-/ ]?\d{{2,4}}|{_MONTH}[- ]\d{{4}})"
    rf"(?:[-t_, ]*(?P<clock>{_CLOCK}|\d{{1,2}} ?[ap]m|(?:\d\d){{1,3}}))?"
    r"\s*(?P<offset>z|utc|gmt|[-+]\d\d:?\d\d|\+\d\d)?$",
    re.IGNORECASE,
)
_NAMED = re.compile("dat[eu]|day|time|ymd|yymm", re.IGNORECASE)
_PLAIN = ["%Y %m %d", "%Y%m%d", "%d %b %Y", "%b %d %Y", "%d %b %y", "%b %d %y", "%Y %m", "%b %Y"]
_DAY_FIRST, _MONTH_FIRST = ["%d %m %Y", "%d %m %y"], ["%m %d %Y", "%m %d %y"]
_CLOCKS = ["%H:%M", "%H:%M:%S", "%H:%M:%S.%f", "%I:%M%p", "%I:%M:%S%p", "%I%p"]
_CLOCKS += ["%H", "%H%M", "%H%M%S"]


def is_date(cell: str) -> bool:
    return bool(_STAMP.match(cell))


def is_clock(cell: str) -> bool:
    return bool(re.fullmatch(_CLOCK, cell, re.IGNORECASE))


def holds_dates(table: Table, column: pd.Series, *, plainly: bool = False) -> bool:
    """Tell whether a column is meant to hold dates, even if some cells do not.

    A name tells 20240131 from a measurement. So do many numbers that are all dates, less `plainly`.
    """
    if holds_stamps(column):
        return True
    sample = _text(table, table.sample(column))
    if (digits := sample.str.isdigit()).any() and not _NAMED.search(str(column.name)):
        days = sample[digits].str[:8].drop_duplicates()
        valid = pd.to_datetime(days, format="%Y%m%d", errors="coerce").notna()
        if plainly or len(days) < 20 or not valid.all():
            sample = sample.mask(digits, "")
    return sum(map(is_date, sample)) > len(sample) / 2


def holds_stamps(column: pd.Series) -> bool:
    typed = column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype)
    return typed or holds_cftime(column)


def to_dates(table: Table, column: pd.Series) -> Dates:
    """Read one column that holds dates, or that the user has named as theirs, from any source."""
    dates = from_stamps(column) if holds_stamps(column) else _parse(table, column)
    return unrounded(dates, table.notes)


def _parse(table: Table, column: pd.Series) -> Dates:
    table.check_calculated(column)
    if (serials := _serials(table, column)) is not None:
        return from_stamps(serials)
    text, offsets = _text(table, column), None
    if text.str.fullmatch(f"(?:{_ISO})?").all():
        dates = pd.DatetimeIndex(pd.to_datetime(text, format="ISO8601", errors="coerce"))
    else:
        days, clocks, zones = _split(text)
        dates = _days(table, column, days) + to_clock(clocks)
        if ((zones != "") == (days != "")).all():
            offsets = _offsets(zones)
    if (unread := dates.isna() & (text != "").to_numpy()).any():
        raise ValueError(
            f"{table.point_at(column, unread)}, which is not a date in the order and spelling of "
            "the others. Write dates as 2024-01-31 or 2024-01-31 18:00, or name another column "
            f"with {hint('time', 'name')}."
        )
    return from_stamps(dates, offsets)


def to_clock(text: pd.Series) -> pd.TimedeltaIndex:
    """Return times of day as the time since midnight."""
    rows, clocks = pd.factorize(text.replace("", "0"))
    clocks = clocks.str.replace(" ", "")
    # Loggers end the day at 24:00.
    late = clocks.str.startswith("24")
    times = _try(clocks.str.replace("^24", "00", regex=True), _CLOCKS)
    return (times - times.normalize() + pd.to_timedelta(late.astype(int), unit="D"))[rows]


def _text(table: Table, column: pd.Series) -> pd.Series:
    # A gap turns a column of whole numbers such as 20240131 into floats.
    return table.text(column).str.removesuffix(".0")


def _serials(table: Table, column: pd.Series) -> pd.DatetimeIndex | None:
    # Julian days are numbers of the same size, counted from another day.
    if re.search("jd|julian", str(column.name), re.I) or not holds_numbers(table, column):
        return None
    if holds_dates(table, column) or not are_serials(days := to_numbers(table, column)):
        return None
    dates = from_serials(days, table.epoch)
    table.notes.append(
        f"Read {column.name!r} as a spreadsheet's serial dates, from {dates.min()} to {dates.max()}"
    )
    return dates


def _split(text: pd.Series) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Part days, times and offsets: all repeat, so each spelling is then parsed only once."""
    days, clocks, zones = [], [], []
    # Faster than str.extract, and interning keeps one copy of each part.
    for stamp in map(_STAMP.match, text.to_numpy()):
        days.append(sys.intern(stamp["day"]) if stamp else "")
        clocks.append(sys.intern(stamp["clock"] or "") if stamp else "")
        zones.append(sys.intern(stamp["offset"] or "") if stamp else "")
    return pd.Series(days), pd.Series(clocks), pd.Series(zones)


def _offsets(zones: pd.Series) -> Array:
    """Return the seconds by which each clock is ahead of UTC."""

    def seconds(zone: str) -> int:
        digits = re.sub(r"\D", "", zone).ljust(4, "0")
        return (-60 if zone.startswith("-") else 60) * (60 * int(digits[:2]) + int(digits[2:]))

    rows, spelled = pd.factorize(zones)
    return np.array([seconds(zone) for zone in spelled])[rows]


def _days(table: Table, column: pd.Series, text: pd.Series) -> pd.DatetimeIndex:
    rows, spelled = pd.factorize(text)
    words = re.compile(rf"\d+|{_MONTH}")
    days = pd.Index(
        [" ".join(w if w.isdigit() else w[:3] for w in words.findall(s.lower())) for s in spelled]
    )
    plain = _try(days, _PLAIN)
    by_day, by_month = (_try(days.where(plain.isna(), ""), f) for f in (_DAY_FIRST, _MONTH_FIRST))
    if by_day.isna().all() and by_month.isna().all():
        return plain[rows]

    dayfirst = table.options.dayfirst
    if dayfirst is None:
        lead = by_day.notna().sum() - by_month.notna().sum()
        unsure = (by_day != by_month) & by_day.notna() & by_month.notna()
        if lead == 0 and unsure.any():
            raise ValueError(
                f"{table.point_at(column, unsure[rows])}, and nothing shows whether the day or "
                f"the month comes first. Pass {hint('dayfirst', True)}, or False for the month."
            )
        dayfirst = lead > 0
    table.notes.append(f"Read the dates in {column.name!r} {'day' if dayfirst else 'month'} first")
    return plain.where(plain.notna(), by_day if dayfirst else by_month)[rows]


def _try(text: pd.Index, formats: list[str]) -> pd.DatetimeIndex:
    """Parse each string by the first format that fits it."""
    dates = pd.DatetimeIndex([pd.NaT] * len(text), dtype="datetime64[us]")
    for spelling in formats:
        left = text.where(dates.isna(), "")
        dates = dates.where(dates.notna(), pd.to_datetime(left, format=spelling, errors="coerce"))
    return dates
