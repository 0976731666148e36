"""A column or an index of years, as the dates of a record with one row to each."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from geomextremes._io.date_parts import as_time, date_positions
from geomextremes._io.table import Table, fold
from geomextremes._support import Array
from geomextremes._time import REPEATED, Dates, from_stamps, one_axis, year_length

_NAME = re.compile(r"(?:water|hydro[a-z]*|calendar|climat[a-z]*|model|w)?(?:years?|yr)|yyyy|wy")
_CELL = r"^(?:wy ?)?(\d{1,4})(?:\.0)?(?: ?[-/–] ?(\d\d|\d{4}))?$"
#: Under another name, numbers outside these may as well count rows or days.
_PLAUSIBLE = 1700, 2200


def year_position(table: Table, measured: Collection[object] = ()) -> int | None:
    """That of a column which is named as years, holds them, and is no part of a fuller date."""
    if date_positions(table.names):
        return None
    named = (i for i, name in enumerate(table.names) if _is_named(name) and name not in measured)
    return next((i for i in named if _years(table, table.column(i)) is not None), None)


def find_years(table: Table, position: int | None, measured: Collection[object]) -> Dates | None:
    """The middle of each row's year: from the given column, one named as years, or the index."""
    index = table.frame.index
    if position is not None:
        candidates = [] if position in date_positions(table.names) else [table.column(position)]
    elif (position := year_position(table, measured)) is not None:
        candidates = [table.column(position)]
    else:
        # A file's rows are labelled by their lines.
        levels = (index.get_level_values(i) for i in range(index.nlevels * (table.row == "row")))
        candidates = [pd.Series(x, name=x.name or "index") for x in levels]
    for column in candidates:
        if (years := _years(table, column)) is not None:
            years = _one_each(table, column, years)
            table.notes.append(f"Took {column.name!r} for years")
            return from_stamps(
                pd.DatetimeIndex(as_time(12 * (years - 1970), "M8[M]").astype("M8[s]"))
            )
    return None


def _is_named(name: object) -> bool:
    return bool(_NAME.fullmatch(re.sub(r"\(.*\)|\[.*\]|[\W_]", "", fold(name))))


def _years(table: Table, column: pd.Series) -> Array | None:
    """Their middles, if every filled cell is a year: 1990.5 for 1990, and 1991 for 1990/91."""
    if column.dtype.kind not in "iufO" or not table.sample(column).str.match(_CELL, False).all():
        return None
    rows, distinct = pd.factorize(column, use_na_sentinel=False)
    cells = table.text(pd.Series(distinct, dtype=object)).str.lower()
    first, second = cells.str.extract(_CELL).to_numpy(float, na_value=np.nan).T
    known, split = ~np.isnan(first), ~np.isnan(second)
    # A lone 2001-02 is a month.
    if known.sum() < 3 or (known != (cells != "")).any():
        return None
    plausible = _PLAUSIBLE[0] <= first[known].min() and first[known].max() <= _PLAUSIBLE[1]
    # Small numbers of "years" are lengths of time.
    named = _is_named(column.name) and "years" not in fold(column.name)
    if ((second - first)[split] % 100 != 1).any() or not (plausible or named):
        return None
    if first[known].max() < 100 and not np.isin(np.arange(100), first).all():
        # Two digits begin again after 99.
        wrapped = first[known].max() == 99 and first[known].min() == 0
        first += 100 * wrapped * (first < np.setdiff1d(np.arange(100), first)[-1]) + 1900 * wrapped
    return (first + np.where(split, 1, 0.5))[rows]


def _one_each(table: Table, column: pd.Series, years: Array) -> Array:
    """Where water years put two peaks in one calendar year, the second is the next year's."""
    (rows,) = np.nonzero(~np.isnan(years))
    # Each member of an ensemble has the years anew.
    repeated = pd.Index(one_axis(years[rows] * year_length("standard"))).duplicated()
    if not repeated.any():
        return years
    rows, moved = rows[np.argsort(years[rows], kind="stable")], years.copy()
    earlier = np.arange(rows.size)
    moved[rows] = np.maximum.accumulate(years[rows] - earlier) + earlier
    if np.nanmax(moved - years) <= 1 and not _has_copies(table, years):
        table.notes.append(f"Took the second row of a year in {column.name!r} for the next year's")
        return moved
    if repeated.mean() > REPEATED:
        raise ValueError(
            f"The rows share years in {column.name!r}, {1 / np.mean(~repeated):.3g} to each, and "
            "no column has their month or their date. Add one."
        )
    return years


def _has_copies(table: Table, years: Array) -> bool:
    return bool(pd.DataFrame(np.column_stack([table.frame.astype(str), years])).duplicated().any())
