"""The dates of a record: their order, and how many make a year."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from geomextremes._records.calendars import Dates
from geomextremes._records.table import count
from geomextremes._support import DataWarning, warn

_MONTHS = range(1, 13)


def check_months(months: Iterable[int] | int) -> set[int]:
    chosen = list(months) if isinstance(months, Iterable) else [months]
    if not chosen or not all(month in _MONTHS for month in chosen):
        raise ValueError(
            f"months must be whole numbers from 1 to 12, such as range(4, 11) for April to "
            f"October, not {months!r}."
        )
    return {int(month) for month in chosen}


def warn_of_order(dates: Dates) -> None:
    faults, seconds = [], pd.Index(dates.seconds)
    if not (seconds.is_monotonic_increasing or seconds.is_monotonic_decreasing):
        faults.append("are out of order")
    if seconds.has_duplicates:
        repeats = dates.local[seconds.duplicated()]
        faults.append(f"are repeated in {count(len(repeats), 'row')} (first {repeats[0]})")
    if faults:
        warn(
            f"The dates {' and '.join(faults)}. All rows were kept as given, but serial dependence "
            "is estimated from their order: sort them by date and remove any copies.",
            DataWarning,
        )


def months_covered(dates: Dates, months: set[int] | None, notes: list[str]) -> set[int]:
    """Return the chosen months, less those that a seasonal record leaves out every year."""
    months = months or set(_MONTHS)
    if len(dates) < 100 or np.ptp(dates.seconds) < 2 * int(dates.days_in(set(_MONTHS))) * 86400:
        return months
    if absent := sorted(months - set(np.unique(dates.months))):
        notes.append(f"No year has rows in months {absent}, so they do not count towards a year")
    return months.difference(absent)


def rows_per_year(dates: Dates, months: set[int]) -> float | None:
    """Return the rows in a year without gaps, or None if the dates keep to no step."""
    if len(dates) < 3:
        return None
    steps = np.diff(np.sort(dates.seconds)).round(3) / 86400
    if np.mean((steps >= 28) & (steps <= 31.1)) > 0.5 and np.median(steps) > 28:
        return float(len(months))
    if np.mean(np.abs(steps - dates.days_in(set(_MONTHS))) < 1) > 0.5:
        return 1.0
    sizes, counts = np.unique(steps, return_counts=True)
    step = sizes[counts.argmax()]
    if step == 0 or counts.max() < len(steps) / 2:
        return None
    # A step of months, such as a quarter, has no fixed length; nor has a working week.
    if step > 28 or (step == 1 and len(dates) > 20 and _weekdays_only(dates)):
        return None
    # Gaps are whole steps, so a record with holes still counts as regular.
    if np.isclose(steps / step, np.round(steps / step), rtol=0, atol=0.05).mean() < 0.9:
        return None
    return round(float(dates.days_in(months) / step), 6)


def _weekdays_only(dates: Dates) -> bool:
    return isinstance(dates.local, pd.DatetimeIndex) and dates.local.day_of_week.max() < 5
