"""Every row of the columns to fit, as it was read."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from geomextremes._io import (
    Codes,
    Options,
    Table,
    as_columns,
    date_positions,
    find_dates,
    find_years,
    fold,
    hint,
    holds_dates,
    holds_numbers,
    spell_codes,
    to_numbers,
    to_table,
    year_position,
)
from geomextremes._records.covariates import CovariateRequest
from geomextremes._records.windows import check_windows, running_maximum
from geomextremes._support import MOST_COLUMNS, Array, check_name, count
from geomextremes._time import Dates, check_months, spell_length, yearly_blocks

#: How a note begins that says why.
UNUSED_DATES = "Did not use the dates."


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
    signs: Array  #: 1 where high values are the extreme ones, else -1.
    windows: Array  #: How far either way each column's values were sought: see `check_windows`.
    positions: Array  #: Where each row stood in the data.

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(str(column.name) for column in self.measured)

    @property
    def wanted(self) -> Array:
        return ~np.any([np.zeros(len(self.values), dtype=bool), *self.unwanted.values()], axis=0)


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
    window: Mapping[str, Any] | None = None,
) -> Observations:
    """Take one to five numeric columns from `data`, which is never modified.

    Parameters
    ----------
    data : frame or series of any library, array-like of shape (n, d), dict, xarray.Dataset or path
        One row an observation, in order of time. A dict's dated columns are joined by date.
    columns : list of str, optional
        By default all that are numeric, which in a file must be one or two. Padding, case and
        units may differ.
    time : str, optional
        The column of dates or years. By default the index, the one column that holds dates,
        columns of their parts, or one that is named as years.
    months : iterable of int, optional
        The months to keep, from 1 to 12.
    missing : float, str or a list of them, optional
        Codes that stand for a missing value.
    file_options : dict, optional
        Keyword arguments of `read_table`.
    covariates : CovariateRequest, optional
    tails : {"upper", "lower"}, list or dict by column
        The end of each column that is extreme, where no reading may be a mere limit, as <0.1 is.
    window : dict, optional
        By column, the time either way within which to take its most extreme value.
    """
    names = [] if columns is None else check_columns(columns)
    season = None if months is None else check_months(months)
    request = covariates or CovariateRequest()
    others = [name for name in (*request.names, time) if name is not None]
    table = to_table(as_columns(data, names), names, _options(file_options, missing), others)
    if not len(table.frame):
        raise ValueError("The data have no rows.")
    clock = _time_column(table, time)
    most = 2 if isinstance(data, str | os.PathLike) else MOST_COLUMNS
    taken = {clock, year_position(table), *request.columns(table).values()}
    chosen = _choose(table, names, taken, most)
    measured, numbers = [table.column(i) for i in chosen], request.numbers(table, chosen)
    labels = [str(column.name) for column in measured]
    ends = [_tail(tails, j, label) for j, label in enumerate(labels)]
    values = np.column_stack([to_numbers(table, *x) for x in zip(measured, ends, strict=True)])
    needs_dates = "Choosing months" if season is not None else request.dated
    dates = _dates(table, clock, measured, needs_dates, season is not None or request.seasonal)
    positions = np.arange(len(values))
    yearly = dates is not None and yearly_blocks(dates.clock, dates.calendar) is not None
    if dates is not None and yearly and _are_shuffled(dates):
        table.notes.append("Put the years in order")
        positions = np.argsort(dates.seconds, kind="stable")
        values, dates = values[positions], dates[positions]
        measured = [column.iloc[positions] for column in measured]
        numbers = {name: x[positions] for name, x in numbers.items()}

    signs = np.array([-1.0 if end == "lower" else 1.0 for end in ends])
    windows = check_windows(window, labels, dates is not None, yearly)
    for j in np.flatnonzero(windows):
        signed = running_maximum(labels[j], signs[j] * values[:, j], dates, windows[j])
        values[:, j], reach = signs[j] * signed, spell_length(windows[j], dates is not None)
        which = "largest" if signs[j] > 0 else "smallest"
        table.notes.append(f"Took for {labels[j]!r} its {which} value within {reach} either way")

    unwanted = {}
    if dates is not None and needs_dates:
        unwanted["missing dates"] = dates.missing
    if dates is not None and season is not None:
        unwanted["outside the months"] = ~np.isin(dates.months, [*season])
    return Observations(
        table,
        measured,
        values,
        numbers,
        dates,
        season,
        request,
        unwanted,
        signs,
        windows,
        positions,
    )


def check_columns(columns: Iterable[Any]) -> list[Any]:
    ordered = isinstance(columns, Iterable) and not isinstance(columns, str | set | frozenset)
    if not ordered or not 1 <= len(names := list(columns)) <= MOST_COLUMNS:
        raise ValueError(
            f"columns must be a list of one to five names, as in ['a', 'b'], not {columns!r}."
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
    return tails if isinstance(tails, str) else "upper"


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
    if not (names or 1 <= len(positions) <= most):
        raise ValueError(
            f"The data have {count(len(positions), 'numeric column')}. Name the one to five that "
            f"are to be fitted with columns=, from: {', '.join(table.names)}."
        )
    for twice in (i for i in positions if positions.count(i) > 1):
        raise ValueError(
            f"The column {table.names[twice]!r} is named twice. Choose different ones."
        )
    return positions


def _dates(
    table: Table, position: int | None, measured: list[pd.Series], needed: str | None, months: bool
) -> Dates | None:
    """`needed` names what cannot do without them. Years will not do if it needs `months`."""
    try:
        dates = _dates_or_years(table, position, [column.name for column in measured], months)
    except ValueError as error:
        if needed:
            raise
        table.notes.append(f"{UNUSED_DATES} {error}".removesuffix("."))
        return None
    if needed and dates is None:
        raise ValueError(
            f"{needed} needs dates, and none were found. Name their column with "
            f"{hint('time', 'name')}, from: {', '.join(table.names)}."
        )
    return dates


def _dates_or_years(
    table: Table, position: int | None, measured: list[Any], months: bool
) -> Dates | None:
    if months:
        return find_dates(table, position, measured)
    if position is not None:
        return find_years(table, position, measured) or find_dates(table, position, measured)
    try:
        dates = find_dates(table, None, measured)
    except ValueError:
        # Each column's peaks may have their dates beside them, and 1990-91 is no month.
        with suppress(ValueError):
            if years := find_years(table, None, measured):
                return years
        raise
    return dates or find_years(table, None, measured)


def _are_shuffled(dates: Dates) -> bool:
    """Annual maxima are often listed by size, which would pass for serial dependence."""
    clock = dates.clock[~dates.missing]
    gaps = np.diff(clock)
    return bool(gaps.min() < 0 < gaps.max()) and np.unique(clock).size == clock.size
