"""Excel workbooks."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

import pandas as pd

from geomextremes._records.layout import HEAD, find_header, is_value, tidy
from geomextremes._records.numbers import decimal_mark
from geomextremes._records.options import Options, check_size, hint
from geomextremes._records.table import Table
from geomextremes._support import check_name


def read_workbook(path: Path, options: Options) -> Table:
    notes: list[str] = []
    try:
        rows = _read_sheet(path, options.sheet, notes)
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, EOFError) as error:
        raise ValueError(
            f"{path.name} is a zip archive, but not a readable xlsx workbook ({error}). Unpack it, "
            "or save it again as xlsx or CSV."
        ) from None
    head = [["" if cell is None else str(cell).strip() for cell in row] for row in rows[:HEAD]]
    names, start = find_header(head, options, notes)
    frame = pd.DataFrame(rows[start:], index=range(start + 1, len(rows) + 1)).infer_objects()
    text = (cell.strip() for row in rows[start:HEAD] for cell in row if isinstance(cell, str))
    return tidy(Table(frame, options, notes, decimal=decimal_mark(text)), names)


def _read_sheet(path: Path, wanted: str | int | None, notes: list[str]) -> list[tuple[Any, ...]]:
    import openpyxl  # Slow to import, and most records are not workbooks.

    with zipfile.ZipFile(path) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
    # An open file is judged by content, not suffix. The warnings are about styles and the like.
    with path.open("rb") as file, warnings.catch_warnings(action="ignore", category=UserWarning):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        for name in _candidates(sheets, wanted):
            sheets[name].reset_dimensions()  # Some programs store a wrong extent.
            rows, width = [], 1
            for row in sheets[name].iter_rows(values_only=True):
                rows.append(tuple(row))
                width = max(width, len(row))
                check_size(cells=len(rows) * width)
            if wanted is not None or _has_table(rows):
                if wanted is None and len(sheets) > 1:
                    notes.append(
                        f"Read the sheet {name!r}; choose from {', '.join(sheets)} with "
                        f"{hint('sheet', 'name')}"
                    )
                return [row + (None,) * (width - len(row)) for row in rows]
    raise ValueError(f"No sheet of {path.name} holds two columns of numbers.")


def _candidates(sheets: dict[str, Any], wanted: str | int | None) -> list[str]:
    if wanted is None:
        return [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
    names = {str(number): name for number, name in enumerate(sheets, start=1)}
    names |= {name.strip().casefold(): name for name in sheets}
    return [names.get(str(wanted).strip().casefold()) or check_name("sheet", wanted, sheets)]


def _has_table(rows: list[tuple[Any, ...]]) -> bool:
    """Tell a sheet of data from a cover sheet."""
    return sum(sum(is_value(str(cell).strip()) for cell in row) > 1 for row in rows[:HEAD]) > 1
