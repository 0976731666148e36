"""From the rows as they were read to a record: its complete rows, and each column's own."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geomextremes._io import Table, hint, warn_of_codes, warn_of_historic_peaks
from geomextremes._records.gaps import warn_of_gaps, warn_of_steps
from geomextremes._records.observations import Observations, read_observations
from geomextremes._records.record import Record
from geomextremes._support import Array, count
from geomextremes._time import DAY, Timeline, warn_of_order


def read_record(
    data: Any, columns: Iterable[object] | None = None, *, partial: bool = False, **options: Any
) -> Record:
    """See `read_observations` for the arguments, and `to_record` for `partial`."""
    return to_record(read_observations(data, columns, **options), partial)


def to_record(read: Observations, partial: bool = False) -> Record:
    """Keep the complete rows, and account for the others. With `partial`, keep their values too."""
    faults = dict(read.unwanted)
    faults["missing values"] = np.isnan(read.values).any(axis=1)
    if read.numbers:
        faults["missing covariates"] = np.isnan([*read.numbers.values()]).any(axis=0)
    keep, dropped = np.ones(len(read.values), dtype=bool), {}
    for reason, faulty in faults.items():
        if lost := int((keep & faulty).sum()):
            dropped[reason] = lost
        keep &= ~faulty
    if not keep.any():
        reasons = ", ".join(f"{reason}: {lost:,}" for reason, lost in dropped.items())
        raise ValueError(f"No rows are left ({reasons}). Check the columns and the options.")

    timeline = _timeline(read, keep, read.windows)
    own = dict.fromkeys(range(len(read.columns)), keep)
    if "missing values" in dropped:
        warn_of_steps(read)
    if warn_of_gaps(read) and partial and "missing values" in dropped:
        usable = read.wanted & ~faults.get("missing covariates", np.False_)
        own = {j: keep | _alike(read, j, usable, timeline) for j in own}
    for j, rows in own.items():
        _check_column(read.table, read.measured[j], read.values[:, j], rows, keep)
    numbers = {name: x[keep] for name, x in read.numbers.items()}
    for name, x in read.numbers.items():
        warn_of_codes(name, x[np.any([*own.values()], axis=0)])
    warn_of_historic_peaks(read.table, read.positions[keep])
    if read.dates is not None:
        warn_of_order(read.dates[keep & ~read.dates.missing])
    found = read.request.resolved(numbers, timeline, read.table.notes)
    account = keep.size, dropped, tuple(read.table.notes)
    record = Record(
        read.values[keep], read.columns, *account, timeline, read.positions[keep], found
    )
    longer = {j: _alone(read, record, j, x, keep) for j, x in own.items() if (x != keep).any()}
    return replace(record, longer=longer)


def _timeline(read: Observations, rows: Array, windows: Array) -> Timeline:
    timeline = Timeline() if read.dates is None else Timeline.of(read.dates[rows], read.season)
    return replace(timeline, windows=tuple(windows.tolist()))


def _alike(read: Observations, j: int, usable: Array, complete: Timeline) -> Array:
    """The rows with a value of column j, at times of year, week and day that complete rows have.

    An answer in years counts the complete rows' schedule, so the margin must be of that too.
    """
    rows = usable & ~np.isnan(read.values[:, j])
    if complete.yearly:
        return rows & _timeline(read, rows, read.windows).yearly
    if read.dates is None or complete.clock is None or complete.seasons is None:
        return rows
    rows &= ~read.dates.missing
    clock = read.dates.clock[rows]
    alike, step = complete.seasons.in_season(clock), np.median(np.diff(np.unique(clock)))
    for unit, turn in ((3600, DAY), (DAY, 7 * DAY)):
        if step < 0.75 * turn:
            # A reading at 23:59:58 belongs to the day that is beginning.
            alike &= np.isin(*((x + 60) % turn // unit for x in (clock, complete.clock)))
    rows[rows] = alike
    return rows


def _alone(read: Observations, record: Record, j: int, rows: Array, keep: Array) -> Record:
    timeline = _timeline(read, rows, read.windows[j : j + 1])
    numbers = {name: x[rows] for name, x in read.numbers.items()}
    return replace(
        record.column(j),
        values=read.values[rows, j : j + 1],
        timeline=timeline,
        positions=read.positions[rows],
        covariates=record.covariates.of_other_rows(numbers, timeline),
        complete=keep[rows],
    )


def _check_column(
    table: Table, column: pd.Series, numbers: Array, used: Array, keep: Array
) -> None:
    if (infinite := np.isinf(numbers) & used).any():
        raise ValueError(
            f"{table.point_at(column, infinite)}, which is infinite. Correct it, or drop such "
            f"rows with {hint('missing', str(numbers[infinite][0]))}."
        )
    kept = numbers[keep]
    if kept.min() == kept.max():
        raise ValueError(
            f"Column {column.name!r} is constant ({kept[0]:g} in {count(len(kept), 'row')}), so "
            "it has no extremes. Choose another column."
        )
    warn_of_codes(str(column.name), numbers[used])
