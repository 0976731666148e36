"""What a station's saved fit is known by: its label, and what a fit reads of its rows."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from geomextremes._parallel import ResultStore, digest
from geomextremes._records import Observations, Record

#: It sets these keys apart from those of earlier releases, which end in a bare digest.
_MARK = "#"


def key_of(label: str, rows: Observations) -> str:
    """Rows with a gap count too. Those outside the months do not, nor dates with no reading."""
    columns, wanted = [*rows.values.T, *rows.numbers.values()], rows.wanted
    if rows.dates is not None:
        wanted = wanted & ~np.isnan(rows.values).all(axis=1)
        columns.append(rows.dates.clock)
    content = hashlib.sha256()
    for column in columns:
        # In one byte order, with one NaN and one zero.
        content.update(np.where(np.isnan(column), np.nan, column + 0)[wanted].astype("<f8").data)
    calendar = None if rows.dates is None else rows.dates.calendar
    return f"{label} {_MARK}{digest([rows.columns, calendar, content.hexdigest()])}"


def former_keys(store: ResultStore) -> dict[str, list[str]]:
    """By label, the keys that are digests of a whole frame, blind to its zone but not its unit."""
    found = defaultdict(list)
    for key in store:
        label, _, ending = key.rpartition(" ")
        if not ending.startswith(_MARK):
            found[label].append(key)
    return found


def is_fit_of(saved: Record, key: str, now: Record, frame: pd.DataFrame) -> bool:
    """Tell whether the fit under a former key is of the record that the `frame` gives now."""
    same = saved.columns == now.columns and np.array_equal(saved.values, now.values)
    same &= saved.covariates.periods == now.covariates.periods
    if not (same and np.array_equal(saved.covariates.values, now.covariates.values)):
        return False
    before, clock = saved.timeline.clock, now.timeline.clock
    if before is None:
        # Release 0.1.0 saved no dates, so only its key can vouch for them.
        return clock is None or key.rpartition(" ")[2] in _former_digests(frame)
    return clock is not None and np.allclose(before, clock, rtol=0, atol=0.01)


def _former_digests(frame: pd.DataFrame) -> Iterator[str]:
    """With the dates in each unit."""
    # Row numbers shift when another station grows. Any other index may hold the dates.
    numbered = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    frame = frame.astype(dict.fromkeys(frame.columns[frame.dtypes == "object"], str))
    for unit in (None, "ns", "us", "ms", "s"):
        cells = frame.copy()
        for position, dtype in enumerate(frame.dtypes):
            if unit and dtype.kind == "M":
                cells.isetitem(position, frame.iloc[:, position].dt.as_unit(unit))
        if unit and isinstance(frame.index, pd.DatetimeIndex):
            cells.index = frame.index.as_unit(unit)
        rows = pd.util.hash_pandas_object(cells, index=not numbered).to_numpy()
        yield digest([list(map(str, frame.columns)), hashlib.sha256(rows.tobytes()).hexdigest()])
