"""Frames of other libraries, as pandas frames with their names, dates and nulls."""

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
        table = frame.to_arrow()
    elif hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__"):
        try:
            table = pa.table(data)
        except pa.ArrowInvalid:  # One column speaks Arrow too.
            return None
    else:
        return None
    for position, field in enumerate(table.schema):
        if pa.types.is_decimal(field.type):
            # Through text: Arrow's own cast can miss the nearest float, and so a round bound.
            numbers = table.column(position).cast(pa.string()).cast(pa.float64())
            table = table.set_column(position, field.name, numbers)
    return table.to_pandas(date_as_object=False)
