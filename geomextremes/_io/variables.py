"""What a netCDF variable's attributes say of its values: packing, flags and units of time."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from geomextremes._io.stamps import counts_time, to_stamps, without_fills
from geomextremes._support import Array, DataWarning, count, warn

_CODING = {"_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned"}
_LIMITS = ("valid_range", "valid_min", "valid_max")
# What netCDF leaves where nothing was written. Its guide says to assume none for bytes.
_FLOAT_FILL = 9.969209968386869e36
_INTEGER_FILLS = {"i2": 1 - 2**15, "i4": 1 - 2**31, "i8": 2 - 2**63}
_INTEGER_FILLS |= {"u2": 2**16 - 1, "u4": 2**32 - 1, "u8": 2**64 - 2}
_DURATIONS: dict[Any, Any] = {"days": "D", "hours": "h", "minutes": "m", "seconds": "s"}
_SINGLE_PRECISION = float(np.finfo("float32").eps)


@dataclass(frozen=True)
class _Packing:
    """A reading is `stored * scale + offset`."""

    dtype: np.dtype
    scale: float
    offset: float

    @classmethod
    def of(cls, variable: xr.Variable) -> "_Packing":
        encoding = variable.encoding
        dtype = np.dtype(encoding.get("dtype", variable.dtype))
        if dtype.kind == "i" and encoding.get("_Unsigned") == "true":
            dtype = np.dtype(f"u{dtype.itemsize}")
        # Through their shortest decimals: a step of 0.1 is often stored in 32 bits.
        scale, offset = (
            float(str(np.ravel(encoding.get(key, default))[0]))
            for key, default in (("scale_factor", 1), ("add_offset", 0))
        )
        return cls(dtype, scale or 1.0, offset)

    def unpack(self, stored: Any) -> Array:
        return np.asarray(stored, dtype=float) * self.scale + self.offset


def decode(name: Hashable, variable: xr.Variable, *, quiet: bool = False) -> xr.Variable:
    """Return the readings or dates that a variable stands for, NaN where it has a flag.

    It may be raw, or decoded by xarray, which leaves valid ranges and default fill values in.
    """
    if not isinstance(variable.dtype, np.dtype):  # One of pandas's, which no file has.
        return variable
    if variable.dtype.kind == "m" and variable.encoding.get("units") in _DURATIONS:
        # A period that xarray took for a time span, in the units that its file has.
        unit = np.timedelta64(1, _DURATIONS[variable.encoding["units"]])
        return xr.Variable(variable.dims, variable.values / unit)
    if variable.dtype.kind not in "iuf":
        return without_fills(variable)
    variable = variable.to_base_variable().compute()
    if _CODING.intersection(variable.attrs):
        variable = _decode_cf(variable)

    packing = _Packing.of(variable)
    values, stored = _readings(variable, packing)
    unwritten = _unwritten(variable, packing, stored)
    if counts_time(variable.attrs):
        counts = np.where(unwritten, np.nan, values) if unwritten.any() else values
        return xr.Variable(variable.dims, to_stamps(counts, variable.attrs))
    outside, cautions = _outside(variable, packing, stored, ~unwritten)
    for caution in () if quiet else cautions:
        warn(f"The variable {name!r} {caution}", DataWarning)
    if (flags := unwritten | outside).any():
        values = np.where(flags, np.nan, values)
    return xr.Variable(variable.dims, values)


def cells(variable: xr.Variable) -> Any:
    """Return the values as a frame should hold them: `.values` would lose a time zone."""
    return variable.values if isinstance(variable.dtype, np.dtype) else variable.data


def _decode_cf(variable: xr.Variable) -> xr.Variable:
    variable = variable.copy(deep=False)
    variable.encoding = {k: v for k, v in variable.encoding.items() if k not in variable.attrs}
    # The warning is of several fill values, all of which are applied.
    with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning):
        dataset = xr.decode_cf(
            xr.Dataset({"": variable}),
            decode_times=False,
            decode_coords=False,
            decode_timedelta=False,
        )
        return dataset.variables[""].compute()


def _readings(variable: xr.Variable, packing: _Packing) -> tuple[Array, Array]:
    """Return the values, and the numbers that the file has for them."""
    values = variable.values
    if not {"scale_factor", "add_offset"}.intersection(variable.encoding):
        return values, values
    stored = (values.astype(float) - packing.offset) / packing.scale
    whole = stored.round()
    noise = 2 * _SINGLE_PRECISION * (np.abs(stored) + abs(packing.offset / packing.scale))
    # Values off the steps were stored as floats, or have been changed since they were read.
    if packing.dtype.kind not in "iu" or (np.abs(stored - whole) > noise).any():
        return values, stored
    if "scale_factor" in variable.encoding:
        # 23 × 0.1 is not quite 2.3. Two digits finer than the step keep every reading apart.
        digits = 2 - int(np.floor(np.log10(abs(packing.scale) * 1.001)))
        values = packing.unpack(whole).round(digits)
    return values, whole


def _unwritten(variable: xr.Variable, packing: _Packing, stored: Array) -> Array:
    # No reading is 1e37, so that value is a flag even where a later program declared another.
    fill = _INTEGER_FILLS.get(packing.dtype.str[1:])
    if fill is None or {"_FillValue", "_Unsigned"}.intersection(variable.encoding):
        return np.isclose(stored, np.float64(_FLOAT_FILL), rtol=_SINGLE_PRECISION, atol=0)
    return np.isclose(stored, float(fill), rtol=_SINGLE_PRECISION, atol=0)


def _outside(
    variable: xr.Variable, packing: _Packing, stored: Array, written: Array
) -> tuple[Array, list[str]]:
    """Return which values the declared limits rule out, and what the user should know of it."""
    outside, cautions = np.zeros(variable.shape, dtype=bool), []
    for key in (key for key in _LIMITS if key in variable.attrs):
        given = np.ravel(variable.attrs[key])
        if given.dtype.kind == "i" and variable.encoding.get("_Unsigned") == "true":
            given = given.astype(packing.dtype)
        if (limits := _interval(key, given)) is None:
            cautions.append(
                f"has {key} = {given.tolist()}, which is no valid limit and was ignored. Name any "
                "flags with missing=."
            )
            continue
        spelled = f"{key} = {' to '.join(map(str, given))}"
        # CF gives limits as stored. Floats beside packed integers are in the unpacked units.
        if given.dtype.kind == "f" and packing.dtype.kind in "iu":
            unpacked = np.sort((limits - packing.offset) / packing.scale)
            if _may_be_packed(limits, unpacked, packing, stored[written]):
                cautions.append(
                    f"has {spelled}, whose type says unpacked units but whose size suggests "
                    "packed ones. It was taken as unpacked: name any flags left with missing=."
                )
            limits = unpacked + np.array([-0.05, 0.05])
        elif _lost_packing(variable, given):
            cautions.append(
                f"has {spelled}, probably in packed units, but has lost its packing, as it does "
                "in arithmetic or .where(). Flags may be left in it: pass the variable as it was "
                "opened, or set the attribute in the units that it has now."
            )
        low, high = _loosened(limits, variable, given)
        if (found := ((stored < low) | (stored > high)) & written).any():
            flags = packing.unpack(stored[found])
            cautions.append(
                f"has {count(len(flags), 'value')} ({flags.min():g} to {flags.max():g}) beyond "
                f"its {spelled}, taken as missing. If those are true readings, as after a change "
                "of units, delete that attribute from the Dataset."
            )
            outside |= found
    return outside, cautions


def _interval(key: str, given: Array) -> Array | None:
    try:
        numbers = [float(word) for cell in given for word in str(cell).replace(",", " ").split()]
    except ValueError:
        return None
    ends = {"valid_min": [*numbers, np.inf], "valid_max": [-np.inf, *numbers]}.get(key, numbers)
    return np.array(ends) if len(ends) == 2 and ends[0] <= ends[1] else None


def _loosened(limits: Array, variable: xr.Variable, given: Array) -> Array:
    """A reading on a limit is valid, though one of the two was rounded to 32 bits."""
    single = any(dtype.str[1:] == "f4" for dtype in (variable.dtype, given.dtype))
    slack = _SINGLE_PRECISION if single else 1e-15
    return limits * (1 + slack * np.sign(limits) * [-1, 1])


def _may_be_packed(limits: Array, unpacked: Array, packing: _Packing, stored: Array) -> bool:
    """Tell limits that the integers can reach only if packed, and that would then find flags."""
    reach = np.iinfo(packing.dtype)

    def within_reach(ends: Array) -> bool:
        return all(reach.min - 1 <= end <= reach.max + 1 for end in ends[np.isfinite(ends)])

    beyond = (stored < limits[0]) | (stored > limits[1])
    return (
        within_reach(limits) and not within_reach(unpacked) and 0 < beyond.sum() < beyond.size / 2
    )


def _lost_packing(variable: xr.Variable, given: Array) -> bool:
    from_file = given.dtype.kind in "iu" and given.dtype.itemsize < 8
    return from_file and "dtype" not in variable.encoding and bool((variable.values % 1 > 0).any())
