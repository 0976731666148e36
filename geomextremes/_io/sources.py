"""Whatever the user hands over, as a table."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geomextremes._io.columns import from_columns
from geomextremes._io.datasets import from_dataset
from geomextremes._io.files import open_table
from geomextremes._io.frames import from_frame
from geomextremes._io.options import Options
from geomextremes._io.table import Table
from geomextremes._support import MOST_COLUMNS


def to_table(
    data: Any, columns: Sequence[object], options: Options, others: Sequence[object] = ()
) -> Table:
    """`columns` are those to fit, if they are named, and `others` any more that will be used."""
    if isinstance(data, str | os.PathLike):
        return open_table(data, columns, options)
    for name in ("encoding", "delimiter", "sheet"):
        if getattr(options, name) is not None:
            raise ValueError(f"The option {name!r} is for files, and data is not a path.")
    if isinstance(data, xr.Dataset):
        return from_dataset(data, columns, options)
    if isinstance(data, Mapping):
        return from_columns(data, [*columns, *others] if columns else (), options)
    frame = named_columns(data)
    return Table(_from_array(data) if frame is None else frame, options)


def named_columns(data: Any) -> pd.DataFrame | None:
    """Return a table in memory as a pandas frame, or None if `data` has no named columns."""
    if isinstance(data, np.ndarray):
        if data.ndim != 1 or not data.dtype.names:
            return None
        data = {name: data[name] for name in data.dtype.names}
    if isinstance(data, Mapping):
        return from_columns(data, (), Options()).frame
    return from_frame(data)


def _from_array(data: Any) -> pd.DataFrame:
    try:
        array = np.asanyarray(data)
    except ValueError:
        raise ValueError(
            "The rows of data differ in length. Each holds a number for each column."
        ) from None
    if array.ndim == 0:
        raise TypeError(
            "data must be a DataFrame, an (n, d) array, a dict of columns, an xarray Dataset or "
            f"a path, not {type(data).__name__}."
        )
    if array.ndim != 2 or not 1 <= array.shape[1] <= MOST_COLUMNS:
        across = array.ndim == 2 and 2 <= len(array) <= MOST_COLUMNS
        fix = "Transpose it." if across else "Pass one to five columns."
        raise ValueError(f"data must have shape (n,) to (n, 5), not {array.shape}. {fix}")
    return pd.DataFrame(array, columns=[f"x{j + 1}" for j in range(array.shape[1])])
