"""A dict of columns, paired by their dates, or else by their labels, or else by position."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geomextremes._io.date_columns import find_dates
from geomextremes._io.dates import holds_stamps
from geomextremes._io.frames import from_column
from geomextremes._io.joining import agree, join
from geomextremes._io.options import Options
from geomextremes._io.table import Table
from geomextremes._io.variables import cells, decode
from geomextremes._time import Dates


def from_columns(data: Mapping[Any, Any], used: Sequence[object], options: Options) -> Table:
    """If some are named as `used`, the others stay only where they need no pairing."""
    columns = {name: _as_column(name, column) for name, column in data.items()}
    if not _in_step(columns):
        columns = _only(columns, used)
    notes: list[str] = []
    return Table(_paired(columns, options, notes), options, notes)


def as_columns(data: Any, names: Sequence[object]) -> Any:
    """A lone column in a dict, under its own name or else the one asked for. Leave all else."""
    if isinstance(data, np.ndarray) and data.shape[1:] == (1,):
        data = data[:, 0]
    if isinstance(data, np.ndarray):
        lone = data.ndim == 1 and not data.dtype.names
    elif isinstance(data, list | tuple):
        lone = bool(data) and not any(np.ndim(x) for x in data)
    else:
        lone = isinstance(data, pd.Series | xr.DataArray) and np.squeeze(data).ndim == 1
        lone = lone or from_column(data) is not data
    if not lone:
        return data
    name = getattr(data, "name", None)
    unnamed = name is None or name == ""
    return {(names[0] if len(names) == 1 else "x1") if unnamed else name: data}


def _as_column(name: Hashable, column: Any) -> Any:
    """A DataArray becomes a Series, labelled by its dates or by its dimension's coordinate."""
    if isinstance(column, pd.Series) and column.index.nlevels > 1:
        index = column.index.remove_unused_levels()
        # Such as the name of its station.
        constant = [i for i, level in enumerate(index.levels) if len(level) == 1]
        return column.droplevel(constant) if len(constant) == index.nlevels - 1 else column
    if not isinstance(column, xr.DataArray):
        return from_column(column)
    if (column := column.squeeze() if column.ndim > 1 else column).ndim != 1:
        return column
    values, (dim,) = cells(decode(name, column.variable)), column.dims
    labels = {
        label: cells(decode(label, coordinate.variable, quiet=True))
        for label, coordinate in column.coords.items()
        if coordinate.dims == (dim,)
    }
    dated = [label for label, x in labels.items() if holds_stamps(pd.Series(x))]
    label = dated[0] if len(dated) == 1 else dim
    if label not in labels:
        return values
    return pd.Series(values, pd.Index(labels[label], name=label, tupleize_cols=False))


def _in_step(columns: Mapping[Hashable, Any]) -> bool:
    """Tell whether the columns are equally long, and any labels that they have are the same."""
    shapes = {np.shape(column) for column in columns.values()}
    indexes = [x.index for x in columns.values() if isinstance(x, pd.Series)]
    same = all(_same_labels(*pair) for pair in pairwise(indexes))
    return same and len(shapes) == 1 and len(shapes.pop()) == 1


def _same_labels(first: pd.Index, second: pd.Index) -> bool:
    try:
        return first.dtype == second.dtype and first.equals(second)
    except TypeError:  # Dates of two calendars.
        return False


def _only(columns: dict[Hashable, Any], used: Sequence[object]) -> dict[Hashable, Any]:
    names = Table(pd.DataFrame(columns=list(columns)), Options())
    found = []
    for name in used:
        with suppress(ValueError):  # It names the dates, or will be refused later.
            found.append(list(columns)[names.find(name)])
    return {name: columns[name] for name in found} if len(found) > 1 else columns


def _paired(columns: dict[Hashable, Any], options: Options, notes: list[str]) -> pd.DataFrame:
    if _in_step(columns):
        return pd.DataFrame(columns)
    shapes = {name: np.shape(column) for name, column in columns.items()}
    if {len(shape) for shape in shapes.values()} != {1}:
        raise ValueError(f"The columns must be flat and equally long; their shapes are {shapes}.")
    series = {name: x for name, x in columns.items() if isinstance(x, pd.Series)}
    found = {name: _dates(x.index, options, notes) for name, x in series.items()}
    if dates := {name: x for name, x in found.items() if x is not None}:
        return _by_date(columns, dates, notes)
    labelled = all(map(_has_labels, columns.values()))
    if not labelled and len(set(shapes.values())) > 1:
        raise ValueError(
            f"The columns must be equally long, or each have dates; their shapes are {shapes}."
        )
    for name, column in series.items():
        if column.index.has_duplicates:
            raise ValueError(f"{name!r} repeats labels, so it cannot be paired with the others.")
    return pd.DataFrame(columns)


def _dates(index: pd.Index, options: Options, notes: list[str]) -> Dates | None:
    if index.nlevels > 1:
        return None
    return find_dates(Table(pd.DataFrame(index=index), options, notes), None, ())


def _has_labels(column: Any) -> bool:
    """Row numbers are none."""
    return isinstance(column, pd.Series) and not column.index.equals(pd.RangeIndex(len(column)))


def _by_date(
    columns: dict[Hashable, Any], dates: dict[Hashable, Dates], notes: list[str]
) -> pd.DataFrame:
    leader, first = next(iter(dates.items()))
    index, same = columns[leader].index, all(agree(first, x) for x in dates.values())
    for name, column in columns.items():
        if name not in dates and (not same or len(column) != len(first) or _has_labels(column)):
            raise ValueError(
                f"{leader!r} has dates and {name!r} has none, so nothing shows which of their rows "
                f"belong together. Give {name!r} its own, as in pd.Series(values, index=dates)."
            )
    if same:
        frame = pd.DataFrame(
            {name: x.array if isinstance(x, pd.Series) else x for name, x in columns.items()}
        ).set_axis(index)
    else:
        frame = join(columns, dates, notes)
    if first.zoned and len({str(x.zone) for x in dates.values()}) > 1:
        notes.append(
            f"Kept the clock of {leader!r}, in {first.zone or 'UTC'}, for months and hours"
        )
    names = (columns[name].index.name for name in dates)
    return frame.rename_axis(next((name for name in names if name is not None), "time"))
