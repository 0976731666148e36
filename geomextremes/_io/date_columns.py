"""Which columns of a table say when its rows were observed."""

from collections.abc import Collection

import pandas as pd

from geomextremes._io.date_parts import date_positions, find_parts, join_clock, join_days
from geomextremes._io.dates import holds_dates, is_clock, to_clock, to_dates
from geomextremes._io.numbers import holds_numbers
from geomextremes._io.options import hint
from geomextremes._io.table import Table
from geomextremes._time import Dates, across_clock_changes, from_stamps


def find_dates(table: Table, position: int | None, measured: Collection[object]) -> Dates | None:
    """Return the dates in the given column, the index, the one column of dates, or their parts.

    The columns named in `measured` are being fitted, and so are no part of a date.
    """
    columns = [table.column(i) for i in range(table.frame.shape[1])]
    index = table.frame.index
    levels = [
        pd.Series(index.get_level_values(i), name=name or "index")
        for i, name in enumerate(index.names)
    ]
    both = [*levels, *columns]
    names = ["" if column.name in measured else column.name for column in both]
    parts = {part: both[i] for part, i in find_parts(names).items()}
    spread = date_positions(names)

    if position is None:
        found = _dated(table, levels, columns, parts=bool(spread))
    elif len(levels) + position in spread and not holds_dates(table, columns[position]):
        found = []
    else:
        found = [columns[position]]
    if len(found) > 1:
        raise ValueError(
            f"Several columns hold dates: {', '.join(repr(column.name) for column in found)}. "
            f"Choose one with {hint('time', found[0].name)}."
        )
    if found:
        dates = to_dates(table, found[0])
    elif spread:
        dates = _from_parts(table, parts)
    else:
        return None
    return across_clock_changes(_with_time_of_day(table, dates, columns, parts), table.notes)


def _dated(
    table: Table, levels: list[pd.Series], columns: list[pd.Series], *, parts: bool
) -> list[pd.Series]:
    """The best claims to date the rows. One that leaves most of them undated yields to others."""
    for plainly in (True,) if parts else (True, False):
        for group in (levels, columns):
            if found := [x for x in group if holds_dates(table, x, plainly=plainly)]:
                most = max(column.count() for column in found)
                return [column for column in found if column.count() >= most / 2]
    return []


def _from_parts(table: Table, parts: dict[str, pd.Series]) -> Dates:
    days = join_days(table, parts)
    if not parts.keys() & {"day", "day of the year"} and days.dropna().has_duplicates:
        raise ValueError(
            f"The rows share months in {parts['month'].name!r}, and no column has their day. Name "
            "that one 'day'."
        )
    used = [part for part in ("year", "month", "day", "day of the year") if part in parts]
    table.notes.append(f"Took the dates from {', '.join(repr(parts[p].name) for p in used)}")
    return from_stamps(days)


def _with_time_of_day(
    table: Table, dates: Dates, columns: list[pd.Series], parts: dict[str, pd.Series]
) -> Dates:
    """Add the time of day from columns of its own, where rows share a day."""
    if not isinstance(dates.local, pd.DatetimeIndex):
        return dates
    # On the bare clock, since some zones have days with no midnight.
    days = dates.local.tz_localize(None)
    if not days.equals(days.normalize()) or not days.dropna().has_duplicates:
        return dates
    clocks = [c for c in columns if c.dtype.kind == "O" and any(map(is_clock, table.sample(c)))]
    if len(clocks) == 1:
        source, timed = clocks[0], days + to_clock(table.text(clocks[0]))
        if timed.isna().sum() > days.isna().sum():
            return dates
    elif "hour" in parts and holds_numbers(table, parts["hour"]):
        try:
            source, timed = parts["hour"], days + join_clock(table, parts)
        except ValueError as error:  # The days still serve to choose months.
            table.notes.append(f"Did not use the time of day. {error}".removesuffix("."))
            return dates
    else:
        return dates
    table.notes.append(f"Took the time of day from {source.name!r}")
    return from_stamps(timed)
