"""Split a table or a grid into labelled records."""

from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from pandas.api.typing import DataFrameGroupBy

from geomextremes._io import Options, Table, cells, decode, named_columns, widen
from geomextremes._records import CovariateRequest
from geomextremes._support import Array, DataWarning, check_name, count, warn

Frames: TypeAlias = dict[Hashable, pd.DataFrame]


def split(
    data: Any,
    columns: list[str],
    by: Any,
    dim: str | None,
    time: str | None,
    covariates: CovariateRequest | None = None,
) -> tuple[Frames, list[Hashable], xr.Coordinates | None]:
    """Return each station's rows, the names of the parts of a label, and a grid's coordinates."""
    if not isinstance(data, xr.Dataset | DataFrameGroupBy):
        if (table := named_columns(data)) is None:
            raise TypeError(
                "data must be a DataFrame, a grouped pandas DataFrame or an xarray Dataset, not "
                f"{type(data).__name__}. Open a file with gx.read_table or xarray.open_dataset."
            )
        data = table
    if by is not None and not isinstance(data, pd.DataFrame):
        raise ValueError(f"by= is for a DataFrame, and data is a {type(data).__name__}.")
    if isinstance(data, xr.Dataset):
        further = find_covariates(covariates, data.variables) if covariates else []
        frames, names, grid = _split_grid(data, columns, dim or "time", time, further)
    elif dim is not None:
        raise ValueError("dim= is for an xarray Dataset. Label the stations of a table with by=.")
    else:
        (frames, names), grid = _split_table(data, by), None
    if not frames:
        raise ValueError("The data have no stations.")
    return frames, names, grid


def find_column(name: object, labels: Iterable[Hashable]) -> Hashable:
    """Match a name as `fit` would, or raise its error."""
    empty = pd.DataFrame(columns=list(labels))
    return empty.columns[Table(empty, Options()).find(name)]


def find_covariates(request: CovariateRequest, labels: Iterable[Hashable]) -> list[Hashable]:
    """Likewise for those covariates that are columns, which "time" is not."""
    empty = pd.DataFrame(columns=list(labels))
    return [empty.columns[i] for i in request.columns(Table(empty, Options())).values()]


def _split_table(data: Any, by: Any) -> tuple[Frames, list[Hashable]]:
    if isinstance(data, pd.DataFrame):
        keys = list(by) if pd.api.types.is_list_like(by) else [by]
        if by is None or not keys:
            raise ValueError("Name the column that labels the stations, as in by='station'.")
        levels = [name for name in data.index.names if name is not None]
        data = data.groupby(
            [find_column(key, [*data.columns, *levels]) for key in keys], observed=True
        )
    sizes = data.size()
    names = list(sizes.index.names if data.as_index else sizes.columns[:-1])
    frames = {_label(key): frame for key, frame in data if len(frame)}
    index = data.obj.index
    if index.name is None and pd.api.types.is_integer_dtype(index) and index.is_unique:
        # Row numbers, a station's stretch of which might pass for years.
        frames = {label: frame.reset_index(drop=True) for label, frame in frames.items()}
    if unlabelled := len(data.obj) - sum(map(len, frames.values())):
        warn(
            f"Left out {count(unlabelled, 'row')} with no station label. The answers are biased "
            "if those hold extreme events: label them if you can.",
            DataWarning,
        )
    return frames, [f"level_{i}" if name is None else name for i, name in enumerate(names)]


def _split_grid(
    data: xr.Dataset, columns: list[str], dim: str, time: str | None, covariates: list[Hashable]
) -> tuple[Frames, list[Hashable], xr.Coordinates]:
    check_name("dimension", dim, [str(name) for name in data.dims])
    variables = [
        find_column(name, data.variables) for name in [*columns, *([time] if time else [])]
    ]
    for name in [*variables, *covariates]:
        if dim not in data[name].dims:
            raise ValueError(f"{name!r} does not run along {dim!r}: it has {data[name].dims}.")
    index = _rows(data, dim, named=dim in variables)
    spanned = {each for name in variables for each in data[name].dims}
    for name in covariates:
        if extra := [each for each in data[name].dims if each not in spanned]:
            raise ValueError(
                f"The covariate {name!r} has the dimension {extra[0]!r}, which the fitted "
                "variables lack. Select one of its values with .sel()."
            )
    variables = [name for name in variables if name != dim] + covariates
    # Such a column, as of dates in a time zone, is no NumPy array. All cells share it.
    typed = {
        name: cells(data.variables[name])
        for name in variables
        if not isinstance(data[name].dtype, np.dtype)
    }
    variables = [name for name in variables if name not in typed]
    arrays = [array.transpose(..., dim) for array in xr.broadcast(*(data[v] for v in variables))]
    *names, _ = arrays[0].dims
    if not names:
        raise ValueError(
            f"The variables have no dimension but {dim!r}. Fit one record with gx.fit."
        )
    axes = [data.get_index(name) for name in names]
    for name, axis in zip(names, axes, strict=True):
        if not axis.is_unique:
            raise ValueError(f"The coordinate {name!r} repeats values, so it cannot label cells.")
    sizes = dict(zip([*names, dim], arrays[0].shape, strict=True))
    values = {
        name: (array.to_numpy(), decode(name, data.variables[name]).set_dims(sizes).to_numpy())
        for name, array in zip(variables, arrays, strict=True)
    }
    frames = {
        _label(tuple(axis[i] for axis, i in zip(axes, cell, strict=True))): pd.DataFrame(
            {name: _cell(given[cell], read[cell]) for name, (given, read) in values.items()}
            | typed,
            index,
            copy=False,
        )
        for cell in np.ndindex(*map(len, axes))
    }
    grid = {name: c.variable for name, c in arrays[0].coords.items() if dim not in c.dims}
    return frames, names, xr.Coordinates(grid)


def _rows(data: xr.Dataset, dim: str, *, named: bool) -> pd.Index:
    """Label the rows by the dates that the coordinate stands for, if it does or is `named`."""
    index = data.get_index(dim)
    if dim not in data.variables or index.dtype.kind == "M" or index.nlevels > 1:
        return index
    times = pd.Index(cells(decode(dim, data.variables[dim], quiet=True)), name=dim)
    return times if named or times.dtype.kind in "MO" else index


def _cell(given: Array, read: Array) -> Array:
    """Keep the type of a cell that decoding leaves the same, and so its key in release 0.1.0."""
    if given.dtype == read.dtype or read.dtype.kind != "f":
        return read
    return given if np.array_equal(widen(given), widen(read), equal_nan=True) else read


def _label(key: Hashable) -> Hashable:
    parts = key if isinstance(key, tuple) else (key,)
    parts = tuple(part.item() if isinstance(part, np.number) else part for part in parts)
    return parts[0] if len(parts) == 1 else parts


def spell(label: Hashable) -> str:
    """Write a label for seeds and file names."""
    if isinstance(label, tuple):
        return " ".join(map(spell, label))
    # One gap turns a column of whole numbers into floats, and must not change every seed.
    if isinstance(label, float) and label.is_integer():
        label = int(label)
    return repr(label) if isinstance(label, str) else str(label)
