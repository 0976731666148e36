"""Readings known only to lie beyond a limit: a trace of rain, `<0.1` or `>10`."""

import numpy as np
import pandas as pd

from geomextremes._io.options import hint
from geomextremes._io.table import Table
from geomextremes._support import Array, count

TRACE = r"(?i:t|tr\.?|trace)"
SIGN = r"(?:[<>]=?|[≤≥]) *"


def split_censored(text: pd.Series) -> tuple[pd.Series, Array]:
    """Return the limits in place of such cells, none for a trace, and -1 below or 1 above them."""
    trace = text.str.fullmatch(TRACE).to_numpy(dtype=bool)
    signed = text.str.match(f"{SIGN}[-+−.,0-9]").to_numpy(dtype=bool)
    sides = -trace.astype(np.int8)
    if signed.any():
        sides[signed] = np.where(text[signed].str.match("[<≤]"), -1, 1)
        text = text.mask(signed, text.str.replace(f"^{SIGN}", "", regex=True).to_numpy())
    return text.mask(trace, ""), sides


def substituted(table: Table, column: pd.Series, limits: Array, sides: Array, tail: str) -> Array:
    """Give each a value that keeps its rank, unless it may be among the extremes of that `tail`."""
    values, measured = limits.copy(), limits[(sides == 0) & ~np.isnan(limits)]
    for side, end in ((-1, "lower"), (1, "upper")):
        if not (cells := sides == side).any():
            continue
        found = f"{table.point_at(column, cells)} ({count(cells.sum(), 'such cell')})"
        if tail == end:
            raise ValueError(
                f"{found}. Those are not measured, and they lie at its {end} end, which is the "
                "extreme one. Replace them with numbers, or choose the other end with tails=."
            )
        # Dry days are left out, or they would be the usual reading.
        rest = side * measured[side * measured < (side * measured).max(initial=-np.inf)]
        if rest.size and (deep := cells & (side * limits < np.median(rest))).any():
            raise ValueError(
                f"{table.point_at(column, deep)}, a limit so far into its readings that it may "
                "hide an extreme one. Replace it with a number or, if it marks a missing value, "
                f"pass {hint('missing', table.text(column)[deep].iloc[0])}."
            )
        if side < 0:
            positive = limits[limits > 0]
            values[cells & np.isnan(limits)] = positive.min() if positive.size else 0
            values[cells & (values > 0)] /= 2
        table.notes.append(f"{found}: read as {values[cells][0]:g}")
    return values
