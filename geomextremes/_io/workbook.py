"""Excel workbooks."""

import io
import re
import warnings
import zipfile
import zlib
from typing import Any, TypeAlias

import pandas as pd

from geomextremes._io.layout import HEAD, find_header, is_value, tidy
from geomextremes._io.numbers import decimal_mark
from geomextremes._io.options import Options, check_size, hint
from geomextremes._io.table import FORMULA, Table
from geomextremes._support import check_name

Rows: TypeAlias = list[tuple[Any, ...]]


def read_workbook(content: bytes, name: str, options: Options) -> Table:
    notes: list[str] = []
    try:
        # The warnings are about styles and the like.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            rows, epoch = _read_sheet(content, name, options.sheet, notes)
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError, EOFError) as error:
        raise ValueError(
            f"{name} is a zip archive, but not a readable xlsx workbook ({error}). Unpack it, "
            "or save it again as xlsx or CSV."
        ) from None
    names, start = find_header(_head(rows), options, notes)
    frame = pd.DataFrame(rows[start:], index=range(start + 1, len(rows) + 1)).infer_objects()
    text = (cell.strip() for row in rows[start:HEAD] for cell in row if isinstance(cell, str))
    return tidy(Table(frame, options, notes, decimal=decimal_mark(text), epoch=epoch), names)


def _read_sheet(
    content: bytes, name: str, wanted: str | int | None, notes: list[str]
) -> tuple[Rows, str]:
    """Return the cells of the sheet, and the day from which the workbook counts its dates."""
    import openpyxl  # Slow to import, and most records are not workbooks.

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
        has_formulas = _mentions(archive, "worksheets/", rb"<(\w+:)?f[ >/]")
        # Writers that cannot calculate store 0, and ask the next reader to do it.
        zeros_stand_in = _mentions(archive, "workbook.xml", rb'fullCalcOnLoad="(1|true)"')
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    # openpyxl gives either a cell's result or its formula, so both take two readings.
    written = openpyxl.load_workbook(io.BytesIO(content), read_only=True) if has_formulas else None
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    for title in _candidates(sheets, wanted):
        rows = _cells(sheets[title], written[title] if written else None, zeros_stand_in)
        if wanted is not None or _has_table(rows):
            if wanted is None and len(sheets) > 1:
                notes.append(
                    f"Read the sheet {title!r}; choose from {', '.join(sheets)} with "
                    f"{hint('sheet', 'name')}"
                )
            return rows, book.epoch.date().isoformat()
    raise ValueError(f"No sheet of {name} holds two columns of numbers.")


def _mentions(archive: zipfile.ZipFile, part: str, pattern: bytes) -> bool:
    return any(
        re.search(pattern, archive.read(name)) for name in archive.namelist() if part in name
    )


def _cells(sheet: Any, written: Any, zeros_stand_in: bool) -> Rows:
    """Return rows of one length, with the formula itself where its result was never stored."""

    def value(cell: Any, source: Any) -> Any:
        # A formula whose result is empty text has no value either, but has that type.
        absent = cell.value is None and cell.data_type != "str"
        if source.data_type == "f" and (absent or (zeros_stand_in and cell.value == 0)):
            formula = str(getattr(source.value, "text", source.value))
            return f"={formula.lstrip('=') or '...'}"
        return cell.value

    sheet.reset_dimensions()  # Some programs store a wrong extent.
    found = sheet.iter_rows(values_only=True)
    if written is not None:
        written.reset_dimensions()
        found = (map(value, *pair) for pair in zip(sheet.rows, written.rows, strict=True))
    rows, width = [], 1
    for row in found:
        rows.append(tuple(row))
        width = max(width, len(rows[-1]))
        check_size(cells=len(rows) * width)
    return [row + (None,) * (width - len(row)) for row in rows]


def _head(rows: Rows) -> list[list[str]]:
    """Return the first rows as text, in which a formula counts as the number that it would give."""
    text = [["" if cell is None else str(cell).strip() for cell in row] for row in rows[:HEAD]]
    return [["0" if re.match(FORMULA, cell) else cell for cell in row] for row in text]


def _candidates(sheets: dict[str, Any], wanted: str | int | None) -> list[str]:
    if wanted is None:
        return [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
    names = {str(number): name for number, name in enumerate(sheets, start=1)}
    names |= {name.strip().casefold(): name for name in sheets}
    return [names.get(str(wanted).strip().casefold()) or check_name("sheet", wanted, sheets)]


def _has_table(rows: Rows) -> bool:
    """Tell a sheet of data from a cover sheet."""
    return sum(sum(map(is_value, row)) > 1 for row in _head(rows)) > 1
