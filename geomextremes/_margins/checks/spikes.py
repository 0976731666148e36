"""Readings that the rest of the tail cannot explain, and that no neighbour in time bears out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geomextremes._margins.distributions.pareto import pareto_hazard, pareto_quantile
from geomextremes._margins.distributions.tails import Tail, TailPrior
from geomextremes._margins.readings import Readings
from geomextremes._support import Array
from geomextremes._time import Timeline, excess_inflation

_MOST = 30
#: The chance of so wide a gap below the largest readings, under which they are suspect.
_SUSPECT = 0.001
#: A neighbour bears a reading out if it gets this share of the way there from the tail's start.
_BUILT_UP = 1 / 3
#: A hurricane can come and go within one day's row, but it lifts another column to this quantile.
#: Such a row is suspect only at a far smaller chance.
_LIFTED, _SUSPECT_IF_LIFTED = 0.95, 1e-4


class Spikes(NamedTuple):
    """Without these `rows`: the largest value, ξ, and a rare `level` with its `probability`."""

    rows: list[int]
    next_largest: float
    xi: float
    level: float
    probability: float


def find_spikes(values: Array, others: Array, timeline: Timeline) -> Spikes | None:
    """Among the largest `values`. Several may hide each other, so each wide gap is tried."""
    wanted = (readings := Readings.of(values)).usual_tail
    if values.size < 2 * wanted:
        return None
    top = np.argsort(-values, kind="stable")[: int(wanted) + 1]
    excess = values[top] - values[top[-1]]
    in_time = np.argsort(timeline.times(values.size), kind="stable")
    ordered = values[in_time] - values[top[-1]]
    least, found = _SUSPECT, np.empty(0, dtype=int)
    for number in range(1, min(_MOST, int(wanted) // 5) + 1):
        if not excess[number - 1] > 1.25 * excess[number] > 0:
            continue
        runs = _runs(np.isin(in_time, top[:number]))
        abrupt = [in_time[start:end] for start, end in runs if _is_abrupt(ordered, start, end)]
        if not abrupt:
            continue
        tail = Tail.of(Readings.of(np.delete(values, top[:number])), wanted)
        # The step from one rounded reading to the next is no gap.
        level = float(readings.cut(values[top[number - 1]], inclusive=True))
        # If the record's own extremes come in level runs like these, it knows its tail less well.
        inflation = excess_inflation(values, np.random.default_rng(0), timeline.cycles)
        power = 1 / min(float(np.mean([run.size for run in abrupt])), inflation)
        # Each further gap that is tried must be the more surprising.
        chance = _chance(tail, level, len(runs), len(abrupt), power) * len(abrupt) ** 2
        if chance > _SUSPECT_IF_LIFTED:
            # A row with no other column cannot be shown to have lifted none.
            lifted = np.nanquantile(others, _LIFTED, axis=-1)
            abrupt = [x for x in abrupt if (np.median(others[..., x], axis=-1) <= lifted).all()]
        if abrupt and chance < least:
            least, found = chance, np.sort(np.concatenate(abrupt))
    return _without(values, found.tolist(), wanted) if found.size else None


def _runs(chosen: Array) -> Array:
    """Where each run starts and ends. A storm makes one, and so does a stuck sensor."""
    return np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)


def _is_abrupt(excess: Array, start: int, end: int) -> bool:
    """Whether a run neither builds up nor dies down."""
    run, padded = excess[start:end], np.pad(excess, 1)
    ramp = max(padded[start] / run[0], padded[end + 1] / run[-1])
    return bool(ramp < _BUILT_UP and min(run[0], run[-1]) > 0.6 * run.max())


def _chance(tail: Tail, level: float, runs: int, abrupt: int, power: float) -> float:
    """That so many `abrupt` runs all pass `level`, if `runs` are known to pass the tail's rows."""
    if tail.splice is None:
        return 1.0
    edges = np.array([[tail.cells[1, -1]], [level - tail.splice]])
    censored = replace(tail, cells=np.column_stack([tail.cells, [edges[0, 0], np.inf, runs]]))
    draws = censored.posterior(TailPrior.of({}), power).draws(20_000, np.random.default_rng(0))
    with np.errstate(divide="ignore"):
        return float(np.exp(-abrupt * np.diff(pareto_hazard(np, edges, **draws), axis=0)).mean())


def _without(values: Array, rows: list[int], wanted: float) -> Spikes | None:
    rest = np.delete(values, rows)
    tail = Tail.of(Readings.of(rest), wanted)
    if tail.splice is None:
        return None
    draws = tail.posterior(TailPrior.of({}), 1.0).draws(2000, np.random.default_rng(0))
    # The level that comes once in ten such records.
    level = tail.splice + np.median(pareto_quantile(np.log(10 * tail.rows), **draws))
    return Spikes(rows, rest.max(), np.median(draws["xi"]), level, 0.1 / rest.size)
