"""The dates of a record: which column has them, their order, and how many make a year."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from geomextremes._records.dates import holds_dates, is_clock, to_clock, to_dates
from geomextremes._records.options import hint
from geomextremes._records.table import Table, count
from geomextremes._support import DataWarning, warn

_DAYS = dict(enumerate([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], start=1))


def check_months(months: Iterable[int] | int) -> set[int]:
    chosen = list(months) if isinstance(months, Iterable) else [months]
    if not chosen or not all(month in _DAYS for month in chosen):
        raise ValueError(
            f"months must be whole numbers from 1 to 12, such as range(4, 11) for April to "
            f"October, not {months!r}."
        )
    return {int(month) for month in chosen}


def find_dates(table: Table, position: int | None) -> pd.DatetimeIndex | None:
    """Return the dates in the given column, the index, or the one column that holds dates."""
    columns = [table.column(i) for i in range(table.frame.shape[1])]
    index = table.frame.index
    levels = [
        pd.Series(index.get_level_values(i), name=name or "index")
        for i, name in enumerate(index.names)
    ]
    if position is not None:
        found = [columns[position]]
    else:
        found = [level for level in levels if holds_dates(table, level)]
        found = found or [column for column in columns if holds_dates(table, column)]
    if not found:
        return None
    if len(found) > 1:
        raise ValueError(
            f"Several columns hold dates: {', '.join(repr(column.name) for column in found)}. "
            f"Choose one with {hint('time', found[0].name)}."
        )
    dates = to_dates(table, found[0])

    clocks = [c for c in columns if c.dtype.kind == "O" and any(map(is_clock, table.sample(c)))]
    if len(clocks) == 1 and dates.has_duplicates and dates.equals(dates.normalize()):
        timed = dates + to_clock(table.text(clocks[0]))
        if timed.isna().sum() == dates.isna().sum():
            table.notes.append(f"Took the time of day from {clocks[0].name!r}")
            return timed
    return dates


def warn_of_order(dates: pd.DatetimeIndex) -> None:
    faults = []
    if not (dates.is_monotonic_increasing or dates.is_monotonic_decreasing):
        faults.append("are out of order")
    if dates.has_duplicates:
        repeats = dates[dates.duplicated()]
        faults.append(f"are repeated in {count(len(repeats), 'row')} (first {repeats[0]})")
    if faults:
        warn(
            f"The dates {' and '.join(faults)}. All rows were kept as given, but serial dependence "
            "is estimated from their order: sort them by date and remove any copies.",
            DataWarning,
        )


def months_covered(dates: pd.DatetimeIndex, months: set[int] | None, notes: list[str]) -> set[int]:
    """Return the chosen months, less those that a seasonal record leaves out every year."""
    months = months or set(_DAYS)
    if len(dates) < 100 or (dates.max() - dates.min()).days < 2 * 365:
        return months
    if absent := sorted(months - set(dates.month.unique())):
        notes.append(f"No year has rows in months {absent}, so they do not count towards a year")
    return months.difference(absent)


def rows_per_year(dates: pd.DatetimeIndex, months: set[int]) -> float | None:
    """Return the rows in a year without gaps, or None if the dates keep to no step."""
    if len(dates) < 3:
        return None
    dates = dates.sort_values()
    steps = np.asarray((dates[1:] - dates[:-1]).total_seconds()).round(3) / 86400
    if np.mean((steps >= 28) & (steps <= 31.1)) > 0.5 and np.median(steps) > 28:
        return float(len(months))
    if np.mean((steps >= 365) & (steps <= 366)) > 0.5:
        return 1.0
    sizes, counts = np.unique(steps, return_counts=True)
    step = sizes[counts.argmax()]
    if step == 0 or counts.max() < len(steps) / 2:
        return None
    # A step of months, such as a quarter, has no fixed length; nor has a working week.
    if step > 28 or (step == 1 and len(dates) > 20 and dates.day_of_week.max() < 5):
        return None
    # Gaps are whole steps, so a record with holes still counts as regular.
    if np.isclose(steps / step, np.round(steps / step), rtol=0, atol=0.05).mean() < 0.9:
        return None
    return round(float(sum(_DAYS[month] for month in months) / step), 6)
