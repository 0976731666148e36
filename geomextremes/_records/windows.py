"""Pair a column with its most extreme value nearby in time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.indexers import BaseIndexer

from geomextremes._records.record import position_of
from geomextremes._support import Array
from geomextremes._time import DAY, Dates, check_duration, one_axis, spell_length

#: Stamps may be a few seconds off.
_SLACK = 1.002


def check_windows(
    window: Any, columns: Sequence[str], dated: bool | None = None, yearly: bool = False
) -> Array:
    """Each column's reach either way: in seconds, or in rows if not `dated`; 0 if it has none."""
    if not isinstance(window, Mapping | None):
        raise TypeError(
            f"window must be a dict by column, as in {{{columns[-1]!r}: '2D'}}, not {window!r}."
        )
    reach = np.zeros(len(columns))
    for name, length in (window or {}).items():
        j = position_of("column in window", name, columns)
        reach[j] = check_duration("window", length, dated, yearly) or 0
    return reach


class _Bounds(BaseIndexer):
    def get_window_bounds(
        self,
        num_values: int = 0,
        min_periods: Any = None,
        center: Any = None,
        closed: Any = None,
        step: Any = None,
    ) -> tuple[Array, Array]:
        return self.first, self.last


def running_maximum(column: str, values: Array, dates: Dates | None, reach: float) -> Array:
    """The largest value within `reach` of each row. A gap stays a gap, as does an undated row."""
    rows, times = np.flatnonzero(~np.isnan(values)), np.arange(values.size, dtype=float)
    if dates is not None:
        # Days are counted on the clock, since one of them each year has 25 hours.
        times = one_axis(dates.clock if reach >= DAY else dates.seconds, 2 * reach + DAY)
        rows = rows[~np.isnan(times[rows])]
        rows = rows[np.argsort(times[rows], kind="stable")]
    times, found = times[rows], np.full(values.size, np.nan)
    first = times.searchsorted(times - reach * _SLACK)
    last = times.searchsorted(times + reach * _SLACK, "right")
    length = spell_length(reach, dates is not None)
    if rows.size > 1 and reach * _SLACK < np.diff(np.unique(times)).min(initial=np.inf):
        raise ValueError(
            f"The window of {column} reaches {length} either way, and no two of its readings are "
            "as close as that. Lengthen it, or leave it out."
        )
    if rows.size and np.median(last - first) > rows.size / 20:
        raise ValueError(
            f"The window of {column} reaches {length} either way, so the record holds fewer than "
            "20 such windows. Shorten it to the lag between one storm's peaks."
        )
    found[rows] = pd.Series(values[rows]).rolling(_Bounds(first=first, last=last), 1).max()
    # pandas passes over an infinity, which is for the caller to refuse.
    return np.where(np.isinf(values), values, found)
