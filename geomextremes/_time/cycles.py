"""Daily, weekly and yearly cycles, which must come out before serial dependence is measured.

A season makes extremes bunch without making any row less informative, and a daily cycle breaks
every spell at night.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from geomextremes._support import Array
from geomextremes._time.calendars import DAY, year_length

#: The cells that each cycle is cut into, and the harmonics that describe it.
_CYCLES = {"daily": (24, 4), "weekly": (7, 3), "yearly": (52, 5)}


def _period(name: str, calendar: str) -> float:
    return {"daily": DAY, "weekly": 7 * DAY}.get(name) or year_length(calendar)


def possible_cycles(clock: Array, calendar: str) -> list[str]:
    """Those that the record goes through twice, with rows at more than one of their phases."""
    step, span = np.median(np.abs(np.diff(clock))), np.ptp(clock)
    return [x for x in _CYCLES if 1.5 * step < _period(x, calendar) <= (span + step) / 1.99]


class Cycles:
    """The mean of a series at each phase of the named cycles, each of which may modulate the rest.

    `rank` is the number of terms in that mean. `width` is the rows in the shortest cycle, or 1.
    """

    def __init__(
        self, names: Sequence[str] = (), clock: Array | None = None, calendar: str = "standard"
    ) -> None:
        self.names, self.rank, self.width = tuple(names), 1, 1
        if clock is None or not names:
            return
        self._cell, bases = np.zeros(clock.size, dtype=np.intp), []
        for name in names:
            cells, harmonics = _CYCLES[name]
            phase = ((clock + 60) / _period(name, calendar) * cells).astype(np.int64) % cells
            self._cell = self._cell * cells + phase
            angles = np.outer(np.arange(cells), np.arange(1, harmonics + 1)) * 2 * np.pi / cells
            bases.append(np.column_stack([np.ones(cells), np.cos(angles), np.sin(angles)]))
        used, self._cell, counts = np.unique(self._cell, return_inverse=True, return_counts=True)
        basis = reduce(np.kron, bases)[used]
        sizes, directions = np.linalg.eigh((basis.T * counts) @ basis)
        kept = sizes > 1e-9 * sizes[-1]
        self._basis, self.rank = basis @ (directions[:, kept] / np.sqrt(sizes[kept])), kept.sum()
        turns = np.flatnonzero(np.diff(clock // _period(names[0], calendar))) + 1
        self.width = int(np.median(np.diff(turns, prepend=0, append=clock.size)))

    @property
    def stride(self) -> int:
        """The lags over which an autocorrelation must be summed, not to dip at each night."""
        return self.width if self.names and self.names[0] != "yearly" else 1

    def mean(self, series: Array) -> Array:
        if not self.names:
            return np.full(series.size, series.mean())
        return (self._basis @ (np.bincount(self._cell, series) @ self._basis))[self._cell]

    def removed(self, series: Array) -> Array:
        return series - self.mean(series)


NO_CYCLES = Cycles()
