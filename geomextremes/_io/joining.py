"""Columns that have dates of their own, laid side by side on all of those dates."""

from calendar import month_name
from collections.abc import Hashable, Mapping
from datetime import UTC
from itertools import combinations

import numpy as np
import pandas as pd

from geomextremes._support import Array, DataWarning, count, warn
from geomextremes._time import Blocks, Dates, stamps_at

#: The share of two columns' pairs that may just miss each other without a warning.
_NEAR_MISSES = 0.01


def agree(first: Dates, second: Dates) -> bool:
    """Tell whether two columns have the same dates, row for row."""
    alike = (first.calendar, first.zoned) == (second.calendar, second.zoned)
    return alike and np.array_equal(first.seconds, second.seconds, equal_nan=True)


def join(
    columns: Mapping[Hashable, pd.Series], dates: Mapping[Hashable, Dates], notes: list[str]
) -> pd.DataFrame:
    """Return the outer join in order of time, and after it any rows that have no date."""
    calendar, first = _shared_calendar(dates), next(iter(dates.values()))
    dates = _by_year(dates, notes) or dates
    times = np.concatenate([x.seconds for x in dates.values()])
    # A stable sort merges runs, so it takes linear time where each column is in order.
    order = np.argsort(times, kind="stable")
    times = times[order]
    new = np.append(True, times[1:] != times[:-1])[: times.size]
    places = np.empty_like(order)
    places[order] = np.cumsum(new) - 1
    times = times[new]
    del order

    joined, held, start = {}, {}, 0
    for name, column in columns.items():
        own, start = places[start : start + len(column)], start + len(column)
        rows = np.full(times.size, -1)
        rows[own] = np.arange(own.size)
        _check_repeats(name, column, dates[name], rows[own], notes)
        cells = column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array
        # A gap would turn truth values into objects.
        cells = pd.array(cells) if cells.dtype.kind == "b" else cells
        joined[name] = pd.api.extensions.take(cells, rows, allow_fill=True)
        held[name] = (rows >= 0) & ~np.isnan(times)
    for pair in combinations(columns, 2):
        _check_meeting(pair, dates, held, times)
    shared = np.logical_and.reduce([*held.values()]).sum()
    notes.append(f"Joined the columns by date: they share {shared:,} of {times.size:,}")
    zone = (first.zone or UTC) if first.zoned else None
    return pd.DataFrame(joined, stamps_at(times, calendar, zone), copy=False)


def _by_year(dates: Mapping[Hashable, Dates], notes: list[str]) -> dict[Hashable, Dates] | None:
    """If every column has one peak a year, each on a date of its own: those of their years."""
    known = [(x.clock[~x.missing], x.calendar) for x in dates.values()]
    first, *others = (list(Blocks.fitting(*x)) for x in known)
    for years in (x for x in first if all(x in fitting for fitting in others)):
        middles = {name: years.middles(x.clock, x.calendar) for name, x in dates.items()}
        stamps = np.unique(np.concatenate([clock for clock, _ in known]))
        if stamps.size == np.unique(years.middles(stamps, known[0][1])).size:
            return None  # Their dates pair them already.
        notes.append(f"Paired the peaks by years that begin in {month_name[years.start + 1]}")
        return {name: x.moved(middles[name] - x.seconds) for name, x in dates.items()}
    return None


def _shared_calendar(dates: Mapping[Hashable, Dates]) -> str:
    """Refuse columns whose dates cannot be compared."""
    calendars = {x.calendar for x in dates.values()}
    for (name, own), (other, theirs) in combinations(dates.items(), 2):
        # These two count the same days, and name them otherwise only before 1582.
        if own.calendar != theirs.calendar and calendars != {"standard", "gregorian"}:
            raise ValueError(
                f"{name!r} has the calendar {own.calendar} and {other!r} has {theirs.calendar}, so "
                "they cannot be joined by date. Convert them to one, as with xarray's "
                "convert_calendar."
            )
        if own.zoned != theirs.zoned:
            zoned, bare = (name, other) if own.zoned else (other, name)
            raise ValueError(
                f"The dates of {zoned!r} have a time zone and those of {bare!r} have none, so they "
                f"cannot be joined. Give {bare!r} its zone, as with .tz_localize('UTC')."
            )
    return min(calendars)


def _check_repeats(
    name: Hashable, column: pd.Series, dates: Dates, taken: Array, notes: list[str]
) -> None:
    """`taken` is the row that stands for each row's date. A copy of it is no loss."""
    if not (left := np.flatnonzero(taken != np.arange(taken.size))).size:
        return
    lost, kept = (column.iloc[rows].reset_index(drop=True) for rows in (left, taken[left]))
    same = (lost == kept).fillna(False) | (lost.isna() & kept.isna())
    if (differing := left[~same.to_numpy(dtype=bool)]).size:
        raise ValueError(
            f"{name!r} repeats {count(differing.size, 'date')} with another value (first "
            f"{dates.local[differing[0]]}), so it cannot be joined by date. Keep one for each, as "
            "with .groupby(level=0).max(). If the clocks went back then, name the zone with "
            ".tz_localize(zone, ambiguous='infer')."
        )
    notes.append(f"Left out {count(left.size, 'row')} that {name!r} has twice")


def _check_meeting(
    pair: tuple[Hashable, Hashable],
    dates: Mapping[Hashable, Dates],
    held: Mapping[Hashable, Array],
    times: Array,
) -> None:
    """Refuse two columns that never meet, and warn if they often come close and miss."""
    a, b = (held[name] for name in pair)
    names = " and ".join(map(repr, pair))
    fix = (
        "If those stand for the same times, give them the same stamps, as with .index.round('h'), "
        "or for days .index.tz_localize(None).normalize()."
    )
    if not (shared := int((a & b).sum())):
        spans = "; ".join(f"{name!r} {_span(dates[name])}" for name in pair)
        raise ValueError(f"{names} have no date in common: {spans}. {fix}")
    rows = np.flatnonzero(a ^ b)
    turns = np.flatnonzero(a[rows[1:]] != a[rows[:-1]])
    if turns.size <= _NEAR_MISSES * shared or min(a.sum(), b.sum()) < 2:
        return
    step = min(np.median(np.diff(times[x])) for x in (a, b))
    misses = turns[times[rows[turns + 1]] - times[rows[turns]] < step / 2]
    if misses.size > _NEAR_MISSES * shared:
        own = dates[pair[0]]
        early, late = stamps_at(times[rows[misses[0] :][:2]], own.calendar, own.zone)
        warn(
            f"{names} share {count(shared, 'date')}, but just miss each other {misses.size:,} "
            f"times (first {early} and {late}), and those rows were not paired. {fix}",
            DataWarning,
        )


def _span(dates: Dates) -> str:
    if dates.missing.all():
        return "has none"
    first, last = dates.local[[np.nanargmin(dates.seconds), np.nanargmax(dates.seconds)]]
    return f"runs from {first} to {last}"
