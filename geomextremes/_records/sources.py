"""Whatever the user hands over, as a table."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geomextremes._records.datasets import from_dataset
from geomextremes._records.files import open_table
from geomextremes._records.options import Options
from geomextremes._records.table import Table


def to_table(data: Any, columns: Sequence[object], options: Options) -> Table:
    if isinstance(data, str | os.PathLike):
        return open_table(data, columns, options)
    for name in ("encoding", "delimiter", "sheet"):
        if getattr(options, name) is not None:
            raise ValueError(f"The option {name!r} is for files, and data is not a path.")
    if isinstance(data, xr.Dataset):
        return from_dataset(data, columns, options)
    if isinstance(data, Mapping):
        data = _from_columns(data)
    elif isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        data = _from_columns({name: data[name] for name in data.dtype.names})
    elif not isinstance(data, pd.DataFrame):
        data = _from_array(data)
    return Table(data, options)


def _from_columns(data: Mapping[Any, Any]) -> pd.DataFrame:
    shapes = {name: np.shape(column) for name, column in data.items()}
    if len(set(shapes.values())) != 1 or any(len(shape) != 1 for shape in shapes.values()):
        raise ValueError(f"The columns must be flat and equally long; their shapes are {shapes}.")
    return pd.DataFrame(dict(data))


def _from_array(data: Any) -> pd.DataFrame:
    try:
        array = np.asanyarray(data)
    except ValueError:
        raise ValueError("The rows of data differ in length. Each must hold two numbers.") from None
    if array.ndim == 0:
        raise TypeError(
            "data must be a DataFrame, an (n, 2) array, a dict of columns, an xarray Dataset or "
            f"a path, not {type(data).__name__}."
        )
    if array.ndim != 2 or array.shape[1] != 2:
        fix = "Transpose it." if array.ndim == 2 and len(array) == 2 else "Pass two columns."
        raise ValueError(f"data must have shape (n, 2), one row a pair, not {array.shape}. {fix}")
    return pd.DataFrame(array, columns=["x1", "x2"])
