"""Cells to numbers: decimal marks, digit groups and missing-value codes."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from geomextremes._io.censoring import SIGN, TRACE, split_censored, substituted
from geomextremes._io.options import hint
from geomextremes._io.table import Table
from geomextremes._support import Array, DataWarning, count, warn

_SPACES = " \u00a0\u202f\u2009'’"


def _spelling(mark: str, group: str) -> str:
    whole = rf"[1-9][0-9]{{0,2}}(?:[{group}{_SPACES}][0-9]{{3}})+|[0-9]+"
    return rf"[-+−]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+−]?[0-9]+)?"


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_POINT, _COMMA = map(re.compile, _SPELLINGS.values())
_INFINITY = r"[-+]?(?:[iI]nf(?:inity)?|INF)"

_NINES = [10.0**digits - rest for digits in range(2, 10) for rest in (1, 0.1, 0.01, 0.001)]
_FILL_VALUES = [999.25, 7777, 8888, 32767, 32768, 65535, 2**31, 1e20, 1e30, 1e36, 9.96921e36]
_USUAL_CODES = np.array([*_NINES, *_FILL_VALUES, np.finfo("float32").max], dtype=float)
_SINGLE_PRECISION = 1e-7  # A code such as 999.9 is often stored in 32 bits.


def is_number(cell: str) -> bool:
    return bool(_POINT.fullmatch(cell) or _COMMA.fullmatch(cell))


def is_reading(cell: str) -> bool:
    """Tell a number, or a limit such as <0.1."""
    return is_number(cell) or bool((sign := re.match(SIGN, cell)) and is_number(cell[sign.end() :]))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the mark that most cells prove to be decimal: 1,5 does, and 1,500 does not."""
    votes = sum(bool(_POINT.fullmatch(cell)) - bool(_COMMA.fullmatch(cell)) for cell in cells)
    return "." if votes > 0 else "," if votes < 0 else None


def holds_numbers(table: Table, column: pd.Series) -> bool:
    """Tell whether a column is meant to be numeric, even if some cells are not."""
    if column.dtype.kind in "iuf":
        return bool(column.notna().any())
    if (sample := table.sample(column)).empty:
        return bool(table.formulas(column).any())
    # T is a trace only among numbers.
    sample = sample[~sample.str.fullmatch(TRACE)]
    return sum(map(is_reading, sample)) >= max(len(sample) / 2, 1)


def to_numbers(table: Table, column: pd.Series, tail: str = "upper") -> Array:
    """Return a column as new floats, NaN where the value is missing. `tail` is its extreme end."""
    if column.dtype.kind in "iuf":
        values = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
        if column.dtype.kind == "f" and column.dtype.itemsize == 4:
            values = widen(values.astype(np.float32))
        return _without_codes(table, values)
    if column.dtype.kind == "m" or pd.api.types.infer_dtype(column).startswith("timedelta"):
        raise ValueError(
            f"Column {column.name!r} holds durations (timedelta), and nothing shows in which unit "
            "they are to be fitted. Divide it by that unit, as by np.timedelta64(1, 's') for "
            "seconds."
        )
    table.check_calculated(column)
    text, sides = split_censored(table.text(column))
    values = _parse(table, column, text)
    values[sides == 0] = _without_codes(table, values[sides == 0])
    return substituted(table, column, values, sides, tail) if sides.any() else values


def _without_codes(table: Table, values: Array) -> Array:
    for code in table.options.missing:
        with suppress(ValueError):  # A word was dealt with as text.
            number = float(code.replace(",", "."))
            values[np.isclose(values, number, rtol=_SINGLE_PRECISION, atol=0)] = np.nan
    return values


def widen(values: Array) -> Array:
    """Go through the shortest decimals: simply widened, a 32-bit 2.3 falls short of 2.3."""
    if values.dtype.str[1:] != "f4":
        return values.astype(float)
    distinct, index = np.unique(values, return_inverse=True)
    return distinct.astype(str).astype(float)[index]


def _parse(table: Table, column: pd.Series, text: pd.Series) -> Array:
    # A spreadsheet can mix text with true numbers, whose point is no matter of spelling.
    typed = np.zeros(len(column), dtype=bool)
    if column.dtype == object:
        typed = np.array([isinstance(cell, float) for cell in column], dtype=bool)
    spelled = text.mask(typed, "")
    fits = {
        mark: spelled.str.fullmatch(f"(?:{spelling}|{_INFINITY})?").to_numpy(dtype=bool)
        for mark, spelling in _SPELLINGS.items()
    }
    lead = fits["."].sum() - fits[","].sum()
    mark = table.options.decimal or ("." if lead > 0 else "," if lead < 0 else table.decimal)
    if not (fit := fits[mark or "."]).all():
        raise ValueError(
            f"{table.point_at(column, ~fit)}, which is not a number"
            f"{' with a decimal comma' if mark == ',' else ''} ({count((~fit).sum(), 'such cell')}"
            f"). Correct it or, if it marks a missing value, pass "
            f"{hint('missing', table.text(column)[~fit].iloc[0][:60])}."
        )
    if mark is None and (unsure := spelled.str.contains("[.,]").to_numpy(dtype=bool)).any():
        raise ValueError(
            f"{table.point_at(column, unsure)}, where the mark may set off decimals or thousands. "
            f"Name the decimal mark: {hint('decimal', '.')} or {hint('decimal', ',')}."
        )

    groups = f"[{'.' if mark == ',' else ','}{_SPACES}]"
    if (grouped := spelled.str.contains(groups).to_numpy(dtype=bool)).any():
        table.notes.append(f"{table.point_at(column, grouped)}: read as groups of thousands")
        spelled = spelled.str.replace(groups, "", regex=True)
    if table.row != "line" or mark == ",":
        how = " with a decimal comma" if mark == "," else ""
        table.notes.append(f"Read the text in {column.name!r} as numbers{how}")
    plain = spelled.str.replace(",", ".").str.replace("−", "-").mask(typed, text.to_numpy())
    return plain.replace("", "nan").to_numpy(dtype=object).astype(float)


def warn_of_codes(name: str, values: Array) -> None:
    """Warn of usual missing-value codes that lie far outside the rest of a column."""
    rest, suspects = values, []
    while rest.size and (ends := [end for end in (rest.min(), rest.max()) if _is_code(end)]):
        suspects += ends
        rest = rest[~np.isin(rest, ends)]
    if rest.size < 3:
        return
    low, high = rest.min(), rest.max()
    for code in suspects:
        # A lone negative value stands out however long the upper tail is.
        if code - high > high - low or low - code > (high - low) / 2 or code < 0 <= low:
            spelled = int(code) if code.is_integer() and abs(code) < 1e10 else float(f"{code:.8g}")
            warn(
                f"Column {name!r} has {spelled} in {count((values == code).sum(), 'row')}, far "
                f"from its other values ({low:g} to {high:g}). It was kept, and distorts the fit "
                f"if it is a missing-value code: in that case pass {hint('missing', spelled)}.",
                DataWarning,
            )


def _is_code(value: float) -> bool:
    return bool(np.isclose(abs(value), _USUAL_CODES, rtol=_SINGLE_PRECISION, atol=0).any())
