"""Several series over the same dates, stacked one after another as the members of an ensemble."""

import numpy as np

from geomextremes._support import Array
from geomextremes._time.calendars import DAY
from geomextremes._time.cycles import Cycles

#: With a smaller share of repeated dates, a record is one series with some copies in it.
REPEATED = 0.1
#: Series that are shorter on average cannot be told from rows in no order.
_FEWEST_ROWS = 20


def members_of(times: Array) -> Array:
    """Each row's member, counting from 0. One begins wherever the dates go back to start again.

    Rows that share a date and stand together are not told apart: they could as well be successive
    readings whose time of day was left out.
    """
    gaps, one = np.diff(times), np.zeros(times.size, dtype=np.intp)
    # A change of clocks, or a clock of twelve hours, goes back by less than a day.
    again = gaps * np.sign(np.sign(gaps).sum()) < -DAY
    if not 0 < again.sum() < times.size / _FEWEST_ROWS or np.mean(gaps == 0) > REPEATED:
        return one
    stacked = np.unique(times).size < (1 - REPEATED) * times.size
    return np.append(0, np.cumsum(again)) if stacked else one


def end_to_end(times: Array, members: Array, apart: float = DAY) -> Array:
    """The times, with each member's moved to come at least so far `apart` from the last one's."""
    return times + members * np.ceil(np.ptp(times) + apart)


def one_axis(times: Array, apart: float = DAY) -> Array:
    """`end_to_end` for times of which some may be missing."""
    known, moved = ~np.isnan(times), np.array(times)
    if known.sum() > 1:
        moved[known] = end_to_end(times[known], members_of(times[known]), apart)
    return moved


def agreement(values: Array, clock: Array, cycles: Cycles) -> float:
    """The correlation between members on one date, less three standard errors.

    It is that of the changes in rank from row to row, which a shared season or trend leaves alone.
    """
    changes = np.diff(cycles.removed(np.sort(values).searchsorted(values)))
    date = np.unique(clock[1:], return_inverse=True)[1]
    sums, squares, rows = (np.bincount(date, x) for x in (changes, changes**2, None))
    products, total = sums**2 - squares, squares @ (rows - 1)
    correlation = products.sum() / max(total, 1e-300)
    error = np.linalg.norm(products - correlation * squares * (rows - 1)) / max(total, 1e-300)
    return float(correlation - 3 * error)
