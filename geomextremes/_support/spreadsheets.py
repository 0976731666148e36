"""CSV in which text stays text: a spreadsheet runs a cell that begins as a formula does."""

import io
import os
import re
from pathlib import Path
from typing import Any

import pandas as pd

from geomextremes._support.atomic import write_file

# Text that already has apostrophes before such a start gets one more, so that reading is exact.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[-=+@－＝＋＠])")
_COMPRESSION = {".gz": "gzip", ".bz2": "bz2", ".xz": "xz", ".zip": "zip"}


def csv_text(table: pd.DataFrame, **options: Any) -> str:
    """`table.to_csv(**options)`, with an apostrophe before any text that could be a formula."""
    table = _guarded(table)
    return table.to_csv(lineterminator=_line_end(table), **options)


def write_csv(path: str | os.PathLike[str], table: pd.DataFrame, **options: Any) -> None:
    """Write `csv_text` atomically, and compressed if the suffix says so."""
    content, path = io.BytesIO(), Path(path)
    method = _COMPRESSION.get(path.suffix.lower())
    packing = {"method": method, "archive_name": path.stem} if method == "zip" else method
    csv_text(table, path_or_buf=content, compression=packing, **options)
    write_file(path, content.getvalue())


def unguarded(cell: Any) -> Any:
    """A cell or a name as it was before `csv_text` wrote it."""
    return cell[1:] if _is_formula(cell) and cell.startswith("'") else cell


def _line_end(table: pd.DataFrame) -> str:
    """Python 3.11 quotes a return only if lines end with one. Unquoted, it would begin a row."""
    return "\r\n" if "\r" in table.to_csv(lineterminator="\n") else "\n"


def _is_formula(cell: Any) -> bool:
    return isinstance(cell, str) and _FORMULA.match(cell) is not None


def _guard(cell: Any) -> Any:
    return f"'{cell}" if _is_formula(cell) else cell


def _guarded(table: pd.DataFrame) -> pd.DataFrame:
    table = table.copy()
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind in "OU":
            cells = [_guard(cell) for cell in table.iloc[:, position]]
            table.isetitem(position, pd.Series(cells, table.index, object))
    table = table.rename(index=_guard, columns=_guard)
    index, columns = (list(map(_guard, labels.names)) for labels in table.axes)
    return table.rename_axis(index=index, columns=columns)
