"""What a column's recorded values say about how it was recorded: rounding, and a cap."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from geomextremes._support import Array

#: A pile matters if it holds this share of the rows that reach it.
_PILE = 0.05


@dataclass(frozen=True, eq=False)
class Readings:
    """The distinct values of a column, ascending, and how often each occurs.

    `resolution` is the step to which the upper tail was rounded, or 0 if too fine to matter.

    A window `repeats` a peak in so many rows. Those are no sign of rounding or of a cap, so these
    are judged on the `runs` of each value.
    """

    values: Array
    counts: Array
    resolution: float
    repeats: float = 1.0
    runs: Array | None = None

    @classmethod
    def of(cls, column: Array, repeats: float = 1.0) -> "Readings":
        values, counts = np.unique(column, return_counts=True)
        if repeats > 1:
            once = cls.of(column[np.append(True, np.diff(column) != 0)])
            return cls(values, counts, once.resolution, repeats, once.counts)
        start = int(np.cumsum(counts).searchsorted(min(0.9 * column.size, column.size - 50)))
        start = max(min(start, values.size - 4), 0)
        tail, times = values[start:], counts[start:]
        if np.count_nonzero(times > 1) < 3 or times[times > 1].sum() < times.sum() / 2:
            return cls(values, counts, 0.0)
        step = float(np.quantile(np.diff(tail), 0.25, method="lower"))
        mean_excess = np.average(tail - tail[0], weights=times)
        return cls(values, counts, step if step > 0.02 * mean_excess else 0.0)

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
        # 6.9 + 0.1 must be 7 to the last bit, or a region's function would find it short of 7.
        digits = 6 - int(np.floor(np.log10(self.resolution)))
        with np.errstate(over="ignore"):
            return np.where(steps, np.round(nearest + self.resolution * steps, digits), nearest)
