"""The record: two to five finite columns, and an account of every row that was left out."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from geomextremes._io import (
    Codes,
    Options,
    Table,
    date_positions,
    find_dates,
    fold,
    hint,
    holds_dates,
    holds_numbers,
    spell_codes,
    to_numbers,
    to_table,
    warn_of_codes,
)
from geomextremes._records.covariates import CovariateRequest, Covariates
from geomextremes._support import MOST_COLUMNS, Array, DataWarning, check_name, count, warn
from geomextremes._time import Dates, Timeline, check_months, warn_of_order


@dataclass(frozen=True)
class Record:
    """Clean columns, and how they were obtained.

    Attributes
    ----------
    values : ndarray of shape (n, d)
        Finite floats in their own units, in the order given.
    columns : tuple of str
        Their names, trimmed; ``("x1", "x2", ...)`` for an array.
    rows_read : int
        Rows before any were dropped.
    dropped : dict
        Rows dropped, by reason.
    notes : tuple of str
        What was interpreted.
    timeline : Timeline
    positions : ndarray or None
        Where each row stood in the data, counting from 0. A saved fit does not keep them.
    covariates : Covariates
    """

    values: Array
    columns: tuple[str, ...]
    rows_read: int
    dropped: dict[str, int]
    notes: tuple[str, ...]
    timeline: Timeline
    positions: Array | None = None
    covariates: Covariates = field(default_factory=Covariates)

    def find(self, column: object) -> int:
        """The index of a column, from that index or its name in any padding or case."""
        places = range(len(self.columns))
        if isinstance(column, Integral) and str(column) not in self.columns and column in places:
            return int(column)
        alike = [name for name in self.columns if fold(name) == fold(column)]
        name = alike[0] if len(alike) == 1 else column
        return self.columns.index(check_name("column", name, self.columns))

    def spell_row(self, row: int) -> str:
        """Such as "row 12 (2001-01-13)"."""
        date = self.timeline.spell_date(row)
        position = row if self.positions is None else self.positions[row]
        return f"row {position}" + (f" ({date})" if date else "")


@dataclass(frozen=True)
class Observations:
    """Every row as it was read, before any is dropped."""

    table: Table
    measured: list[pd.Series]  #: The cells of the columns to fit.
    values: Array  #: Their numbers, (row, column), NaN in a gap.
    numbers: dict[str, Array]  #: Those of the covariates that are columns.
    dates: Dates | None
    season: set[int] | None
    request: CovariateRequest
    unwanted: dict[str, Array]  #: By reason, the rows that their dates rule out.

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(str(column.name) for column in self.measured)

    @property
    def wanted(self) -> Array:
        return ~np.any([np.zeros(len(self.values), dtype=bool), *self.unwanted.values()], axis=0)


def read_record(data: Any, columns: Iterable[object] | None = None, **options: Any) -> Record:
    """The complete rows of `data`. The arguments are those of `read_observations`."""
    return to_record(read_observations(data, columns, **options))


def read_observations(
    data: Any,
    columns: Iterable[object] | None = None,
    *,
    time: str | None = None,
    months: Iterable[int] | None = None,
    missing: Codes = (),
    file_options: Mapping[str, Any] | None = None,
    covariates: CovariateRequest | None = None,
    tails: Any = "upper",
) -> Observations:
    """Take two to five numeric columns from `data`, which is never modified.

    Parameters
    ----------
    data : frame of any library, array-like of shape (n, d), dict, xarray.Dataset or path
        One row an observation, in order of time. A dict's dated columns are joined by date.
    columns : list of str, optional
        By default all that are numeric, which in a file must be exactly two. Padding, case and
        units may differ.
    time : str, optional
        The date column. By default the index, the one column that holds dates, or columns of
        their parts.
    months : iterable of int, optional
        The months to keep, from 1 to 12.
    missing : float, str or a list of them, optional
        Codes that stand for a missing value.
    file_options : dict, optional
        Keyword arguments of `read_table`.
    covariates : CovariateRequest, optional
    tails : {"upper", "lower"}, list or dict by column
        The end of each column that is extreme, where no reading may be a mere limit, as <0.1 is.
    """
    names = [] if columns is None else check_columns(columns)
    season = None if months is None else check_months(months)
    request = covariates or CovariateRequest()
    others = [name for name in (*request.names, time) if name is not None]
    table = to_table(data, names, _options(file_options, missing), others)
    if not len(table.frame):
        raise ValueError("The data have no rows.")
    clock = _time_column(table, time)
    most = 2 if isinstance(data, str | os.PathLike) else MOST_COLUMNS
    chosen = _choose(table, names, {clock, *request.columns(table).values()}, most)
    measured, numbers = [table.column(i) for i in chosen], request.numbers(table, chosen)
    values = np.column_stack(
        [to_numbers(table, x, _tail(tails, j, str(x.name))) for j, x in enumerate(measured)]
    )
    needs_dates = "Choosing months" if season is not None else request.dated
    dates = _dates(table, clock, measured, needs_dates)

    unwanted = {}
    if dates is not None and needs_dates:
        unwanted["missing dates"] = dates.missing
    if dates is not None and season is not None:
        unwanted["outside the months"] = ~np.isin(dates.months, [*season])
    return Observations(table, measured, values, numbers, dates, season, request, unwanted)


def to_record(read: Observations) -> Record:
    """Keep the complete rows, and account for the others."""
    table, values, numbers, dates = read.table, read.values, read.numbers, read.dates
    rows, faults = len(values), dict(read.unwanted)
    faults["missing values"] = np.isnan(values).any(axis=1)
    if numbers:
        faults["missing covariates"] = np.isnan([*numbers.values()]).any(axis=0)
    keep, dropped = np.ones(rows, dtype=bool), {}
    for reason, faulty in faults.items():
        if lost := int((keep & faulty).sum()):
            dropped[reason] = lost
        keep &= ~faulty
    if not keep.any():
        reasons = ", ".join(f"{reason}: {lost:,}" for reason, lost in dropped.items())
        raise ValueError(f"No rows are left ({reasons}). Check the columns and the options.")

    for column, y in zip(read.measured, values.T, strict=True):
        _check_column(table, column, y, keep)
    numbers = {name: x[keep] for name, x in numbers.items()}
    for name, x in numbers.items():
        warn_of_codes(name, x)
    for reason in ("missing dates", "missing values", "missing covariates"):
        if reason in dropped:
            warn(
                f"Dropped {count(dropped[reason], 'row')} of {rows:,} with {reason}. The answer "
                "is biased if gaps tend to fall on extreme events.",
                DataWarning,
            )
    timeline = Timeline()
    if dates is not None:
        warn_of_order(dates[keep & ~dates.missing])
        timeline = Timeline.of(dates[keep], read.season)
    found = read.request.resolved(numbers, timeline, table.notes)
    account = rows, dropped, tuple(table.notes)
    return Record(values[keep], read.columns, *account, timeline, np.flatnonzero(keep), found)


def check_columns(columns: Iterable[Any]) -> list[Any]:
    ordered = isinstance(columns, Iterable) and not isinstance(columns, str | set | frozenset)
    if not ordered or not 2 <= len(names := list(columns)) <= MOST_COLUMNS:
        raise ValueError(
            f"columns must be two to five names in order, as in ('a', 'b'), not {columns!r}."
        )
    return names


def _options(file_options: Mapping[str, Any] | None, missing: Codes) -> Options:
    if not isinstance(file_options, Mapping | None):
        raise TypeError(f"file_options must be a dict, not {file_options!r}.")
    given = dict(file_options or {})
    for key in given:
        check_name("file option", key, [option.name for option in fields(Options)])
    given["missing"] = spell_codes(missing) + spell_codes(given.get("missing"))
    return Options(**given)


def _tail(tails: Any, position: int, name: str) -> str:
    """The column's own. Whether `tails` is valid is for the margins to say."""
    if isinstance(tails, Mapping):
        alike = (tail for key, tail in tails.items() if fold(key) == fold(name))
        return tails.get(name, next(alike, "upper"))
    if isinstance(tails, list | tuple):
        return tails[position] if position < len(tails) else "upper"
    return tails


def _time_column(table: Table, time: str | None) -> int | None:
    if time is None:
        return None
    levels = [name for name in table.frame.index.names if fold(name) == fold(time)]
    if levels and fold(time) not in map(fold, table.names):
        table.frame = table.frame.reset_index(level=levels)
    return table.find(time)


def _choose(table: Table, names: list[object], taken: set[int | None], most: int) -> list[int]:
    """The positions of the columns to fit. Those `taken` are not chosen unless named."""
    positions = [table.find(name) for name in names]
    if not positions:
        positions = [i for i, name in enumerate(table.names) if name not in table.coordinates]
        positions = [
            i for i in positions if i not in taken and not holds_dates(table, table.column(i))
        ]
        if len(positions) != 2:
            positions = [i for i in positions if i not in date_positions(table.names)]
        # With only two to choose from, the faulty cell makes the more useful message.
        if len(positions) != 2:
            positions = [i for i in positions if holds_numbers(table, table.column(i))]
    if not (names or 2 <= len(positions) <= most):
        raise ValueError(
            f"The data have {count(len(positions), 'numeric column')}. Name the two to five that "
            f"are to be fitted with columns=, from: {', '.join(table.names)}."
        )
    for twice in (i for i in positions if positions.count(i) > 1):
        raise ValueError(
            f"The column {table.names[twice]!r} is named twice. Choose different ones."
        )
    return positions


def _dates(
    table: Table, position: int | None, measured: list[pd.Series], needed: str | None
) -> Dates | None:
    """`needed` names what cannot do without them."""
    try:
        dates = find_dates(table, position, [column.name for column in measured])
    except ValueError as error:
        if needed:
            raise
        table.notes.append(f"Did not use the dates. {error}".removesuffix("."))
        return None
    if needed and dates is None:
        raise ValueError(
            f"{needed} needs dates, and none were found. Name their column with "
            f"{hint('time', 'name')}, from: {', '.join(table.names)}."
        )
    return dates


def _check_column(table: Table, column: pd.Series, numbers: Array, keep: Array) -> None:
    if (infinite := np.isinf(numbers) & keep).any():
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
    warn_of_codes(str(column.name), kept)
