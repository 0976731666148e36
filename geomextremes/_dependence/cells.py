"""The grid of cells on which a conditional model's likelihood is multinomial."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geomextremes._dependence.data import FitData
from geomextremes._dependence.sample import ExponentialSample
from geomextremes._support import Array

#: Cells in a strip.
CELLS = 32
#: Each strip ends at this many times the t at which it begins.
_STRIP = 1.2


class Points(NamedTuple):
    """t = max(x1, x2), m = min(x1, x2), and the side j: 0 where x1 is the larger, else 1.

    For a kernel that moves, `design` has the terms of the covariates, (point, term).
    """

    larger: Array
    smaller: Array
    side: Array
    design: Array | None = None

    @property
    def x(self) -> Array:
        """(x1, x2), along the first axis."""
        return np.where(self.side, [self.smaller, self.larger], [self.larger, self.smaller])


@dataclass(frozen=True, eq=False)
class Cells:
    """The rows above a threshold, counted in strips of t on each side, and in cells of m.

    A strip stands at the mean t of its rows. Its cells are even in log((m + a) / (t - m + b)), so
    they narrow towards the axis and the diagonal. a and b are a quarter of the rows' median
    distance from each, which resolves dependence of any strength and either sign.

    Attributes
    ----------
    rows : ndarray
        The rows of the sample that lie above the threshold.
    cell : ndarray
        The cell of each, counting strip after strip.
    centres : Points
    log_width : ndarray
        The log of each cell's extent in m.
    """

    rows: Array
    cell: Array
    centres: Points
    log_width: Array

    @classmethod
    def of(cls, sample: ExponentialSample, tau: float) -> "Cells":
        rows = np.flatnonzero(sample.exceeds(tau))
        t, m, side = sample.larger[rows], sample.x[rows].min(axis=1), sample.x[rows].argmax(axis=1)
        a, b = np.clip([np.median(m) / 4, np.median(t - m) / 4], 1e-4, 0.25)

        def stretched(t: Array, m: Array | float) -> Array:
            return np.log((m + a) / (t - m + b))

        step = (np.log(t / sample.level(tau)) / np.log(_STRIP)).astype(int)
        labels, strip = np.unique(2 * step + side, return_inverse=True)
        place = (stretched(t, m) - stretched(t, 0)) / (stretched(t, t) - stretched(t, 0))
        cell = CELLS * strip + np.minimum((place * CELLS).astype(int), CELLS - 1)

        at = (np.bincount(strip, t) / np.bincount(strip))[:, None]
        low, high = stretched(at, 0), stretched(at, at)
        ratio = np.exp(low + (high - low) * np.linspace(0, 1, 2 * CELLS + 1))
        marks = (ratio * (at + b) - a) / (1 + ratio)  # Edges and centres, in turn.
        centres = Points(at.repeat(CELLS), marks[:, 1::2].ravel(), (labels % 2).repeat(CELLS))
        return cls(rows, cell, centres, np.log(np.diff(marks[:, ::2])).ravel())

    def grouped(self, group: Array, design: Array) -> "Cells":
        """The same strips for each `group` of the sample's rows, at the mean of its `design`."""
        design = np.transpose([np.bincount(group, x) / np.bincount(group) for x in design.T])
        size, copies = self.log_width.size, len(design)
        t, m, side, width = (np.tile(x, copies) for x in (*self.centres[:3], self.log_width))
        centres = Points(t, m, side, design.repeat(size, axis=0))
        return Cells(self.rows, size * group[self.rows] + self.cell, centres, width)

    @property
    def counts(self) -> Array:
        return np.bincount(self.cell, minlength=self.log_width.size).astype(float)

    def log_shares(self, log_density: Array) -> Array:
        """Each cell's log probability within its strip, from a log density along the last axis."""
        values = by_strip(log_density + self.log_width)
        values = values - values.max(axis=-1, keepdims=True)
        values -= np.log(np.exp(values).sum(axis=-1, keepdims=True))
        return values.reshape(*values.shape[:-2], -1)


def by_strip(values: Array) -> Array:
    """Split the last axis into strips and their cells."""
    return values.reshape(*values.shape[:-1], -1, CELLS)


def cells_of(data: FitData, tau: float) -> Cells:
    """Those on which every model of two columns is scored, given the larger."""
    return data.kept(("cells", tau), lambda: Cells.of(data.sample, tau))
