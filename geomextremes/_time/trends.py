"""Whether a column's extremes grow more or less common over the record."""

import numpy as np
from scipy.special import stdtr

from geomextremes._support import Array
from geomextremes._time.calendars import year_length
from geomextremes._time.clustering import largest
from geomextremes._time.timeline import Timeline

_BLOCKS = 20
#: The two-sided chance below which a trend counts.
_SIGNIFICANT = 0.002
#: A smaller change between the first third and the last moves no answer enough to matter.
_MATERIAL = 1.25


def trend(values: Array, timeline: Timeline) -> tuple[float, float] | None:
    """The shares of extreme rows in the first and the last third, if the trend is plain.

    The means of long blocks are close to independent whatever the spells, and their own scatter
    measures the noise.
    """
    if values.size < 2 * _BLOCKS:
        return None
    # By the calendar, since the members of an ensemble share their trend.
    times = timeline.times(values.size) if timeline.clock is None else timeline.clock
    extreme = largest(values)
    _, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    hazard = -np.log1p(-(np.cumsum(counts) - counts / 2) / values.size)
    # The excess over the top fifth responds to a change in scale as to one in level. But a few
    # stormy blocks can sway it, so other shapes than a line, and short records, get plain ranks.
    ranks = -np.exp(-hazard)
    excess = np.maximum(hazard - np.log(5), 0) if values.size >= 25 * _BLOCKS else ranks
    blocks = np.array_split(np.argsort(times, kind="stable"), _BLOCKS)
    series = times, *(timeline.cycles.removed(score[index]) for score in (excess, ranks))
    x, y, middle = (np.array([each[rows].mean() for rows in blocks]) for each in series)
    if not (np.ptp(x) and np.ptp(y) and np.ptp(middle)):
        return None
    # Half the risk of a false alarm goes to a line, and half to a late rise or a step.
    others = [np.maximum(x, start) for start in x[[_BLOCKS // 2, -5]]]
    others += [1.0 * (x > start) for start in x[1:-2]]
    if timeline.clock is not None and np.ptp(times) < 2 * year_length(timeline.calendar):
        others = []  # In so short a record, those are the shapes of a season.
    chances = [
        2 * _chance(x, y),
        *(2 * len(others) * _chance(z, middle) for z in others if np.ptp(z)),
    ]
    if min(chances) > _SIGNIFICANT:
        return None
    level = timeline.cycles.removed(extreme) + extreme.mean()
    first, _, last = (max(level[x].mean(), 0) for x in np.array_split(np.concatenate(blocks), 3))
    return (first, last) if max(first, last) > _MATERIAL * min(first, last) else None


def _chance(x: Array, y: Array) -> float:
    """Of so steep a slope where there is none. Residuals that follow each other widen its error."""
    x, y = x - x.mean(), y - y.mean()
    slope = x @ y / (x @ x)
    rest = y - slope * x
    scatter = max(rest @ rest, 1e-12 * (y @ y))
    lagged = np.clip(rest[1:] @ rest[:-1] / scatter + 2 / x.size, 0, 0.6)
    variance = scatter / (x.size - 2) / (x @ x) * (1 + lagged) / (1 - lagged)
    return float(2 * stdtr(x.size - 2, -abs(slope) / np.sqrt(variance)))
