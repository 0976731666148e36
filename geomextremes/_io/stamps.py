"""A netCDF variable that counts time since an origin, as dates."""

import re
import warnings

import numpy as np
import pandas as pd
import xarray as xr

from geomextremes._support import Array
from geomextremes._time import from_stamps, holds_cftime


def counts_time(attributes: dict) -> bool:
    return bool(re.search(r"\bsince\s+[-+]?\d", str(attributes.get("units", ""))))


def to_stamps(counts: Array, attributes: dict) -> Array:
    """Return the dates. Only known counts are decoded: xarray would date a NaN at the origin."""
    known = np.isfinite(counts)
    try:
        found = _decoded(counts[known], attributes)
    except (ValueError, OverflowError):
        # Odd units matter only when dates are needed. As text, they cannot pass for serial dates.
        return np.char.add(counts.astype(str), f" {attributes['units']}")
    stamps = np.full(counts.shape, None, found.dtype)
    stamps[known] = found
    return stamps


def without_fills(variable: xr.Variable) -> xr.Variable:
    """Where xarray has dated fill values at the origin, take that date back.

    A row that is truly at the origin has a neighbour one step away.
    """
    encoding = variable.encoding
    filled = counts_time(encoding) and {"_FillValue", "missing_value"} & encoding.keys()
    if not filled or variable.ndim != 1 or not holds_cftime(column := pd.Series(variable.values)):
        return variable
    seconds = from_stamps(column).seconds
    origin = from_stamps(pd.Series(_decoded(np.zeros(1), encoding, cftime=True))).seconds
    gaps = np.abs(np.diff(np.where(seconds == origin, np.nan, seconds)))
    if not (gaps > 0).any():
        return variable
    beside = (seconds != origin) & (np.abs(seconds - origin) < 1.5 * np.median(gaps[gaps > 0]))
    fills = (seconds == origin) & ~np.r_[beside[1:], False] & ~np.r_[False, beside[:-1]]
    return xr.Variable(variable.dims, np.where(fills, np.array(None), variable.values))


def _decoded(counts: Array, attributes: dict, *, cftime: bool | None = None) -> Array:
    kept = {key: attributes[key] for key in ("units", "calendar") if key in attributes}
    # The warning is of dates that need cftime.
    with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning):
        coder = xr.coders.CFDatetimeCoder(use_cftime=cftime)
        return coder.decode(xr.Variable("row", counts, kept)).values
