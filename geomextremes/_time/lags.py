"""The cross-extremogram (Davis and Mikosch 2009): how one column's extremes follow another's."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from geomextremes._support import Array
from geomextremes._time.calendars import DAY
from geomextremes._time.timeline import Timeline

#: The chance of a false alarm, shared among the lags and the pairs of one record.
_SIGNIFICANT = 0.005
#: A lag matters if its dependence is this many times that at none, and this many times chance.
_MATERIAL, _ABOVE_CHANCE = 1.25, 2.0
_BLOCKS = 200


class Lagged:
    """Which row lies each number of steps from another, up to `most` of them either way."""

    def __init__(self, timeline: Timeline, rows: int, most: int | None = None) -> None:
        times, step = timeline.times(rows), timeline.step
        if most is None:
            usual = 10 if timeline.clock is None else np.clip(10 * DAY / step, 10, 240)
            most = int(max(min(usual, rows / 20), 1))
        order = np.argsort(times, kind="stable")
        # A long gap is cut short, so that the grid grows with the rows and not with the time.
        strides = np.minimum(np.round(np.diff(times[order]) / step), most + 1).astype(np.intp)
        self.lags, self.cycles = np.arange(-most, most + 1), timeline.cycles
        self.slots = np.empty(rows, dtype=np.intp)
        self.slots[order] = most + np.append(0, np.cumsum(strides))
        self._row = np.full(self.slots.max() + most + 1, -1)
        self._row[self.slots] = np.arange(rows)

    def pairs(self, rows: Array, lag: int) -> tuple[Array, Array]:
        """Those of the `rows` that have a row so many steps later, and that row."""
        later = self._row[self.slots[rows] + lag] if lag else rows
        return rows[later >= 0], later[later >= 0]

    def means(self, given: Array, series: Array) -> tuple[Array, Array]:
        """By lag: the mean of `series` so long after a `given` row, and the rows in that mean."""
        (rows,) = np.nonzero(given)
        after = (series[self.pairs(rows, lag)[1]] for lag in self.lags.tolist())
        sums, counts = np.transpose([(x.sum(), x.size) for x in after])
        return sums / np.where(counts, counts, np.nan), counts


class Lag(NamedTuple):
    """The chance that the second is extreme so many `steps` after the first, and at once."""

    steps: int
    chance: float
    at_once: float


def stronger_lag(lagged: Lagged, first: Array, second: Array, pairs: int) -> Lag | None:
    """The lag at which these extremes go together most, if that is clearly more than at none."""
    chances = np.nan_to_num(lagged.means(first, second)[0])
    lag, at_once = int(lagged.lags[chances.argmax()]), float(chances[lagged.lags.size // 2])
    rows, later = lagged.pairs(np.flatnonzero(first), lag)
    if not chances.max() > _MATERIAL * at_once:
        return None
    # Extremes that avoid each other are commoner at any lag, and a shared season at every lag.
    if chances.max() < _ABOVE_CHANCE * lagged.cycles.mean(second)[later].mean():
        return None
    # A paired comparison, whose variance comes from stretches that are far longer than the lag.
    length = max(int(lagged.slots.max()) // _BLOCKS, 4 * abs(lag))
    gains = np.bincount(lagged.slots[rows] // length, 1.0 * second[later] - second[rows])
    limit = -ndtri(_SIGNIFICANT / pairs / (lagged.lags.size - 1))
    clear = gains.sum() > limit * np.linalg.norm(gains)
    return Lag(lag, float(chances.max()), at_once) if clear else None
