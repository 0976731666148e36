"""Readings that the rest of the tail cannot explain, and that no neighbour in time bears out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geomextremes._margins.pareto import pareto_hazard, pareto_quantile
from geomextremes._margins.readings import Readings
from geomextremes._margins.semiparametric import usual_tail
from geomextremes._margins.tails import Tail, TailPrior
from geomextremes._records import Timeline
from geomextremes._support import Array

_MOST = 10
#: The chance that the other rows' tail gives to so large a maximum, below which it is suspect.
_SUSPECT = 0.002
#: A neighbour bears a reading out if it gets this share of the way there from the tail's start.
_BUILT_UP = 1 / 3
#: A hurricane can come and go within one day's row, but it lifts the other column to this quantile.
#: Such a row is suspect only at a far smaller chance.
_LIFTED, _SUSPECT_IF_LIFTED = 0.95, 1e-4


class Spikes(NamedTuple):
    """Without these `rows`: the largest value, ξ, and a rare `level` with its `probability`."""

    rows: list[int]
    next_largest: float
    xi: float
    level: float
    probability: float


def find_spikes(values: Array, other: Array, timeline: Timeline) -> Spikes | None:
    """Among the largest `values`. Several may hide each other, so each wide gap is tried."""
    wanted = usual_tail(values.size)
    if values.size < 2 * wanted:
        return None
    top = np.argsort(-values, kind="stable")[: int(wanted) + 1]
    excess = values[top] - values[top[-1]]
    in_time = np.argsort(timeline.times(values.size), kind="stable")
    for number in range(min(_MOST, int(wanted) // 6), 0, -1):
        if not excess[number - 1] > 1.25 * excess[number] > 0:
            continue
        rest = np.delete(values, top[:number])
        tail = Tail.of(Readings.of(rest), wanted)
        if tail.splice is None:
            continue
        # All that is taken from the suspects is that they lie beyond the rest.
        censored = np.column_stack([tail.cells, [tail.cells[0, -1], np.inf, number]])
        draws = replace(tail, cells=censored).draws(
            TailPrior.of({}), 1.0, 20_000, np.random.default_rng(0)
        )
        with np.errstate(divide="ignore"):
            beyond = np.exp(-pareto_hazard(np, values[top[number - 1]] - tail.splice, **draws))
        # Each further gap that is tried must be the more surprising.
        if (chance := np.mean(-np.expm1(-tail.rows * beyond)) * number**2) > _SUSPECT:
            continue
        ordered = values[in_time] - values[top[-1]]
        suspect = np.isin(in_time, top[:number])
        rows = np.sort(in_time[_abrupt(ordered, suspect)])
        if chance > _SUSPECT_IF_LIFTED:
            rows = rows[other[rows] <= np.quantile(other, _LIFTED)]
        if rows.size:
            return _without(values, rows.tolist(), wanted)
    return None


def _abrupt(excess: Array, suspect: Array) -> Array:
    """The `suspect` rows whose run neither builds up nor dies down. A stuck sensor makes a run."""
    abrupt, padded = np.zeros(excess.size, dtype=bool), np.pad(excess, 1)
    for start, end in np.flatnonzero(np.diff(suspect, prepend=False, append=False)).reshape(-1, 2):
        run = excess[start:end]
        ramp = max(padded[start] / run[0], padded[end + 1] / run[-1])
        abrupt[start:end] = ramp < _BUILT_UP and min(run[0], run[-1]) > 0.9 * run.max()
    return abrupt


def _without(values: Array, rows: list[int], wanted: float) -> Spikes | None:
    rest = np.delete(values, rows)
    tail = Tail.of(Readings.of(rest), wanted)
    if tail.splice is None:
        return None
    draws = tail.draws(TailPrior.of({}), 1.0, 2000, np.random.default_rng(0))
    # The level that comes once in ten such records.
    level = tail.splice + np.median(pareto_quantile(np.log(10 * tail.rows), **draws))
    return Spikes(rows, rest.max(), np.median(draws["xi"]), level, 0.1 / rest.size)
