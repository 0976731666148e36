"""Whether a column's gaps begin where the record is extreme, as when a gauge fails in storms.

Only the start of a gap counts, so a column that opened late, or was out for years, says nothing.
The rows at those starts are compared with the rows some weeks before and after, which share their
season, their hour and their place on any trend.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from geomextremes._support import Array
from geomextremes._time.calendars import DAY, year_length
from geomextremes._time.clustering import autocorrelation, largest

#: The chance of a false alarm, shared among all the comparisons of one record.
_SIGNIFICANT = 0.01
_MATERIAL = 1.25
_SHARES = 0.1, 0.02
_SHIFTS = np.r_[-6:0, 1:7]
#: So many starts are enough to tell what chance would give.
_SOME = 20_000


class InformativeGaps(NamedTuple):
    """Of the `starts` of gaps in one column, `seen` have the `witness` in its top `share`.

    `avoid` is whether the gaps hold few of another column's extremes: the readings keep to storms.
    """

    gappy: int
    witness: int
    share: float
    starts: int
    seen: int
    expected: float
    avoid: bool


def informative_gaps(
    missing: Array, signed: Array, times: Array | None
) -> Iterator[InformativeGaps]:
    """At most one for each column of `missing`. The rows are in order of time.

    A jump in the `times` is a gap in every column.
    `signed` has the columns that can be extreme, with their extremes at the top and NaN in gaps.
    """
    if times is not None:
        after, step = _jumps(times)
        times = np.insert(times, after, times[after - 1] + step)
        missing, signed = np.insert(missing, after, True, 0), np.insert(signed, after, np.nan, 0)
    starts = [np.flatnonzero(x[1:] & ~x[:-1]) + 1 for x in missing.T]
    if not (tests := 2 * len(_SHARES) * signed.shape[1] * sum(x.size > 0 for x in starts)):
        return
    times, strides = _strides(times, len(signed))
    extremes = {(j, x): _extreme(y, x) for j, y in enumerate(signed.T) for x in _SHARES}
    for gappy, rows in enumerate(starts):
        found = [
            (chance, InformativeGaps(gappy, j, share, number, seen, expected, False))
            for before in (0, 1)
            for shifted in [_shifted(times, rows - before, strides)]
            for (j, share), extreme in extremes.items()
            for chance, number, seen, expected in _compared(extreme, rows - before, shifted)
        ]
        if found and (best := min(found))[0] < _SIGNIFICANT / tests:
            common = (x for (_, share), x in extremes.items() if share == _SHARES[0])
            yield best[1]._replace(avoid=any(_avoids(missing[:, gappy], x) for x in common))


def _jumps(times: Array) -> tuple[Array, float]:
    """The rows that follow absent ones, if the record mostly keeps to a step; and that step."""
    gaps = np.diff(times)
    step = float(np.median(gaps)) if gaps.size else 0.0
    regular = step > 0 and np.mean(np.abs(gaps - step) < 0.15 * step) > 0.6
    return np.flatnonzero(regular & (gaps > 1.5 * step)) + 1, step


def _strides(times: Array | None, rows: int) -> tuple[Array, list[float]]:
    """The shifts that keep a row's place in the week, or for long steps in the year."""
    if times is None:
        return np.arange(rows, dtype=float), [7, 7 * 24]
    step = np.median(np.diff(times))
    if step > 25 * DAY:
        return times, [max(year_length("standard"), step)]
    return times, [7 * DAY if step <= DAY else step]


def _extreme(values: Array, share: float) -> Array:
    """1 or 0, and NaN in a gap."""
    flags, known = np.full(values.size, np.nan), ~np.isnan(values)
    flags[known] = largest(values[known], share)
    return flags


def _shifted(times: Array, rows: Array, strides: list[float]) -> list[Array]:
    """For each stride, the rows that lie a few of it from these."""
    found, half = [], np.median(np.diff(times)) / 2
    for stride in strides:
        wanted = (times[rows[:: rows.size // _SOME + 1]] + stride * _SHIFTS[:, None]).ravel()
        near = times.searchsorted(wanted - half).clip(max=times.size - 1)
        found.append(near[np.abs(times[near] - wanted) <= half])
    return found


def _compared(
    extreme: Array, rows: Array, shifted: list[Array]
) -> Iterator[tuple[float, int, int, float]]:
    """If materially more of the `rows` are extreme than is usual: its chance, and the counts."""
    rows = rows[~np.isnan(extreme[rows])]
    nearby = [x[~np.isnan(x)] for x in (extreme[each] for each in shifted)]
    usual = max(np.nanmean(extreme), *(x.mean() for x in nearby if x.size), 0)
    seen, expected = int(extreme[rows].sum()), float(usual * rows.size)
    if seen > _MATERIAL * expected:
        # A negative binomial count, since what is usual was itself estimated.
        extra = _inflation(extreme, rows) * (1 + 1 / _SHIFTS.size) - 1
        yield float(betainc(seen, expected / extra, extra / (1 + extra))), rows.size, seen, expected


def _inflation(extreme: Array, rows: Array) -> float:
    """Bartlett's factor: a run of dropouts can meet one storm by chance."""
    chosen = np.bincount(rows, minlength=extreme.size)
    first, second = (autocorrelation(np.nan_to_num(x - np.nanmean(x))) for x in (extreme, chosen))
    return max(2 * float((first * second)[: extreme.size // 20 + 1].sum()) - 1, 1.0)


def _avoids(missing: Array, extreme: Array) -> bool:
    (present,), known = np.nonzero(~missing), ~np.isnan(extreme)
    known[: present[0]] = known[present[-1] + 1 :] = False
    within, outside = extreme[known & missing], extreme[known & ~missing]
    return bool(within.size and outside.size and within.mean() < outside.mean() / 2)
