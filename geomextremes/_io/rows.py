"""Further rows of a record's columns, to hold against what was fitted."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from geomextremes._io.numbers import to_numbers
from geomextremes._io.options import Options
from geomextremes._io.sources import to_table


def read_rows(data: Any, columns: Sequence[str]) -> pd.DataFrame:
    """Those with no missing value. An array's columns are taken in order, and others by name."""
    table = to_table(data, columns, Options())
    unnamed = table.names == ["x1", "x2"] and not {*columns} & {"x1", "x2"}
    positions = (0, 1) if unnamed else map(table.find, columns)
    values = np.column_stack([to_numbers(table, table.column(k)) for k in positions])
    return pd.DataFrame(values, table.frame.index, list(columns))[np.isfinite(values).all(axis=1)]
