"""Dates as a spreadsheet counts them, in days."""

import numpy as np
import pandas as pd

from geomextremes._io.rounding import on_steps
from geomextremes._support import Array
from geomextremes._time import stamps_at

# Counters, years and days of the year are smaller numbers; 199001 and Unix times are larger.
_EARLIEST_START, _EARLIEST_END, _LATEST_END = 367, 10_000, 110_000  # 1901, 1927, 2201


def are_serials(days: Array) -> bool:
    days = np.unique(days[~np.isnan(days)])
    if not days.size or days[0] < _EARLIEST_START or not _EARLIEST_END < days[-1] < _LATEST_END:
        return False
    # 050131 loses its zero on the way in, and 95031 is a year and its day.
    month, day = np.divmod(days % 10_000, 100)
    as_month = (month >= 1) & (month <= 12) & (day >= 1) & (day < 32)
    as_day = (days % 1000 >= 1) & (days % 1000 < 367)
    spelled = (as_month.all() and np.ptp(days) > 31) or (as_day.all() and np.ptp(days) > 366)
    return not spelled


def from_serials(days: Array, epoch: str) -> pd.DatetimeIndex:
    """Return the times on the roundest step that the decimals allow: 0.0417 is one o'clock."""
    known = np.unique(days[~np.isnan(days)])
    digits = next((d for d in range(2, 8) if np.abs(known.round(d) - known).max() < 1e-9), 8)
    seconds = days * 86400
    found = on_steps(seconds, 0.51 * 86400 / 10**digits)
    apart = (x for x in found if np.unique(x[~np.isnan(x)]).size == known.size)
    origin = np.datetime64(epoch, "s").astype(float)
    return stamps_at(origin + next(apart, seconds.round()), "standard")
