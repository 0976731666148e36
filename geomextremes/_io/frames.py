"""Frames and columns of other libraries, as pandas holds them, with their dates and nulls."""

from contextlib import suppress
from typing import Any

import pandas as pd


def from_frame(data: Any) -> pd.DataFrame | None:
    """Convert whatever narwhals knows or speaks Arrow, collecting it if lazy. None otherwise."""
    if isinstance(data, pd.DataFrame):
        return data
    import narwhals.stable.v2 as nw
    import pyarrow as pa

    frame = nw.from_native(data, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, nw.DataFrame):
        if frame.implementation.is_pandas_like():
            return frame.to_pandas()
        with suppress(pa.ArrowException):
            return _from_arrow(frame.to_arrow())
        # Some column has a type that does not convert, which matters only if it is used.
        return pd.DataFrame({x.name: from_column(x.to_native()) for x in frame.iter_columns()})
    if not _speaks_arrow(data):
        return None
    try:
        table = pa.table(data)
    except pa.ArrowInvalid:  # One column speaks Arrow too.
        return None
    return from_frame(table)


def from_column(column: Any) -> Any:
    """Convert one that speaks Arrow, which pandas would take cell by cell. Leave any other."""
    if not (_speaks_arrow(column) and hasattr(column, "to_pandas")) or hasattr(column, "columns"):
        return column
    import pyarrow as pa

    with suppress(pa.ArrowException):
        cells = column.to_arrow() if hasattr(column, "to_arrow") else column
        return _from_arrow(pa.table({"": cells}))[""].array
    cells = column.to_list() if hasattr(column, "to_list") else list(column)
    return pd.Series(cells, dtype=object).infer_objects().array


def _speaks_arrow(data: Any) -> bool:
    return hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__")


def _from_arrow(table: Any) -> pd.DataFrame:
    import pyarrow as pa

    for position, field in enumerate(table.schema):
        if pa.types.is_decimal(field.type):
            # Through text: Arrow's own cast can miss the nearest float, and so a round bound.
            numbers = table.column(position).cast(pa.string()).cast(pa.float64())
            table = table.set_column(position, field.name, numbers)
    return table.to_pandas(date_as_object=False)
