"""What a column's recorded values say about how it was recorded: rounding, and a cap."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from geomextremes._margins.grids import ALIKE, Grid, coarsest_grid, digits_of
from geomextremes._support import Array

#: A pile matters if it holds this share of the rows that reach it.
_PILE = 0.05
#: A step below this share of the tail's mean excess does not matter.
_FINE = 0.02
#: A column is read to the step of this share of its rows.
_MOST = 0.5


class Stated(NamedTuple):
    """What the user said of a column, if anything. The `bounds` are on the scale of `Readings`."""

    resolution: float | None = None
    bounds: tuple[float, float] | None = None

    def turned(self) -> "Stated":
        """For the other tail."""
        return self._replace(bounds=self.bounds and (-self.bounds[1], -self.bounds[0]))


UNSTATED = Stated()


@dataclass(frozen=True, eq=False)
class Readings:
    """The distinct values of a column, ascending towards its tail, and how often each occurs.

    `resolution` is the step to which the upper tail was rounded, or 0 if too fine to matter.
    Where that changes within the record, `grid` is the coarsest. If it is that of most rows, the
    values have been regrouped to it; otherwise only those of `coarsened` have.

    A window `repeats` a peak in so many rows. Those are no sign of rounding or of a cap, so these
    are judged on the `runs` of each value.
    """

    values: Array
    counts: Array
    resolution: float
    repeats: float = 1.0
    runs: Array | None = None
    grid: Grid | None = None
    stated: Stated = UNSTATED

    @classmethod
    def of(cls, column: Array, repeats: float = 1.0, stated: Stated = UNSTATED) -> "Readings":
        """From the rows in order of time."""
        once = column[np.append(True, np.diff(column) != 0)] if repeats > 1 else column
        runs = np.unique(once, return_counts=True)[1] if repeats > 1 else None
        plain = cls(*np.unique(column, return_counts=True), 0.0, repeats, runs, stated=stated)
        step, grid = plain._rounding(once) if stated.resolution != 0 else (0.0, None)
        return replace(plain, resolution=step, grid=grid)._regrouped_if_most()

    @classmethod
    def restored(
        cls, column: Array, resolution: float, grid: Grid | None, stated: Stated
    ) -> "Readings":
        values, counts = np.unique(column, return_counts=True)
        return cls(values, counts, resolution, grid=grid, stated=stated)._regrouped_if_most()

    def _rounding(self, once: Array) -> tuple[float, Grid | None]:
        share = min(self.longest_tail, 4 * self.usual_tail) / self.counts.sum()
        top = once[once > np.quantile(once, 1 - share, method="lower")]
        step, mean_excess = _usual_step(self.values, self.occasions)
        step, grid = step if step > _FINE * mean_excess else 0.0, coarsest_grid(top)
        if given := self.stated.resolution:
            if grid is None or not 1 / ALIKE < grid.step / given < ALIKE:
                grid = Grid.above(top.min(initial=self.values[-1]), given, 0.0, 1.0)
            step, grid = given, grid._replace(share=1.0)
        elif grid is None or grid.step * ALIKE < step or grid.step <= _FINE * mean_excess:
            return step, None
        if not (np.diff(self.values[self.values > grid.floor]) < 0.7 * grid.step).any():
            return step or grid.step, None
        if grid.share >= _MOST:
            return grid.step, grid
        # Some of the rows are no reason to leave the others too few steps for a tail.
        return step, grid if self.values[-1] - grid.floor > 3 * grid.step else None

    def _regrouped_if_most(self) -> "Readings":
        return self._regrouped(self.grid) if self.grid and self.grid.share >= _MOST else self

    def _regrouped(self, grid: Grid) -> "Readings":
        values, counts, runs = grid.regrouped(self.values, self.counts, self.occasions)
        values = values.clip(*self.stated.bounds or (-np.inf, np.inf))
        return replace(self, values=values, counts=counts, runs=runs, resolution=grid.step)

    @property
    def coarsened(self) -> "Readings":
        """All rounded alike, as a tail must be fitted."""
        return self._regrouped(self.grid) if self.grid and self.grid.share < _MOST else self

    @property
    def occasions(self) -> Array:
        """How often each value was read."""
        return self.counts if self.runs is None else self.runs

    @property
    def capped(self) -> bool:
        """Whether values pile up on the largest one, as humidity does at 100."""
        usual = np.median(self.occasions[-4:-1])
        return bool(self.occasions[-1] > usual + 3 * np.sqrt(usual) + 3)

    @property
    def spread(self) -> int:
        """The rows beyond a reading that is much of the column, as zero is of rain; or all."""
        rows, commonest = int(self.counts.sum()), self.counts.argmax()
        beyond = int(self.counts[commonest + 1 :].sum())
        return beyond if self.counts[commonest] > 0.3 * rows and beyond else rows

    @property
    def usual_tail(self) -> float:
        """The rows in the tail, where the user does not say. Light rain is no part of it."""
        rows, spread = np.array([self.counts.sum(), self.spread]) / self.repeats
        peaks = max(min(rows / 10, 7 * np.sqrt(rows), spread / 4), min(30, 0.75 * spread))
        return float(peaks * self.repeats)

    @property
    def longest_tail(self) -> float:
        """The most rows that can pass for one."""
        return float(min(self.counts.sum() / 3, self.spread / 2))

    def piles(self) -> Array:
        """The indices of the readings in the top fifth, but the last, on which many rows pile up.

        A liking for round numbers makes piles too, but in the body of the column as well.
        """
        counts, beyond = self.occasions, np.cumsum(self.occasions[::-1])[::-1]
        threes = sliding_window_view(np.pad(counts, 3, mode="edge"), 3).mean(axis=1)
        usual = np.maximum(threes[:-4], threes[4:])
        (heaps,) = np.nonzero(counts > 3 * usual + 4 * np.sqrt(usual))
        in_tail = self.counts.sum() - np.cumsum(self.counts)[heaps] <= self.spread / 5
        if np.count_nonzero(~in_tail) >= 4:
            return heaps[:0]
        return heaps[in_tail & (counts[heaps] >= _PILE * beyond[heaps])]

    def cut(self, value: Array | float, inclusive: bool) -> Array:
        """The point that the quantity exceeds when its reading exceeds `value`, or equals it too.

        A whole-number reading is at least 100 when the quantity is above 99.5.
        """
        value = np.asarray(value, dtype=float)
        step = self.resolution
        if not step:
            return np.nextafter(value, -np.inf) if inclusive else value
        padded = np.concatenate([[np.nan], self.values, [np.inf]])
        position = self.values.searchsorted(value, "left" if inclusive else "right")
        before_all = self.values[0] - step * np.ceil((self.values[0] - value) / step + 1)
        previous = np.where(position > 0, padded[position], before_all)
        steps = (value - previous) / step
        steps = np.maximum(np.ceil(steps - 1e-6), 1) if inclusive else np.floor(steps + 1e-6) + 1
        reading = np.minimum(previous + step * steps, padded[position + 1])
        return np.maximum(reading - step / 2, (previous + reading) / 2)

    def rounded(self, quantity: Array) -> Array:
        """The reading that each value of the quantity would give."""
        if not self.resolution:
            return quantity
        midpoints = (self.values[1:] + self.values[:-1]) / 2
        nearest = self.values[midpoints.searchsorted(quantity)]
        steps = np.round((quantity - nearest) / self.resolution)
        digits = digits_of(self.resolution)
        with np.errstate(over="ignore"):
            return np.where(steps, np.round(nearest + self.resolution * steps, digits), nearest)


def _usual_step(values: Array, counts: Array) -> tuple[float, float]:
    """That between the readings of the top tenth, or 0 if few repeat; and their mean excess."""
    rows = counts.sum()
    start = int(np.cumsum(counts).searchsorted(min(0.9 * rows, rows - 50)))
    start = max(min(start, values.size - 4), 0)
    tail, times = values[start:], counts[start:]
    mean_excess = float(np.average(tail - tail[0], weights=times))
    if np.count_nonzero(times > 1) < 3 or times[times > 1].sum() < times.sum() / 2:
        return 0.0, mean_excess
    return float(np.quantile(np.diff(tail), 0.25, method="lower")), mean_excess
