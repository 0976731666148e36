"""Files, told apart by their content."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from geomextremes._io.archives import ZIP, read_within_limit, unpack
from geomextremes._io.datasets import from_dataset, read_netcdf
from geomextremes._io.date_parts import date_positions
from geomextremes._io.dates import holds_dates, to_dates
from geomextremes._io.delimited import read_delimited
from geomextremes._io.hdf5 import HDF5, HEAD, check_heaps, holds_a_fit
from geomextremes._io.numbers import holds_numbers, to_numbers
from geomextremes._io.options import Codes, Options, check_size, spell_codes
from geomextremes._io.table import Table
from geomextremes._io.workbook import read_workbook
from geomextremes._support import DataWarning, unguarded, warn


def read_table(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes = (),
) -> pd.DataFrame:
    """Read a CSV, TSV, RDB, xlsx or netCDF file of up to 500 MB, which may be gzipped or zipped.

    An option that is left out is worked out from the file.

    Parameters
    ----------
    path : str or path-like
        The file. Its format is told by content.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1251"``.
    delimiter : str, optional
        One character, ``"tab"`` or ``"space"``.
    decimal : {".", ","}, optional
        The decimal mark.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    sheet : str or int, optional
        The name of a sheet, or its number counted from 1. By default, the first with a table.
    missing : float, str or a list of them, optional
        Codes that stand for a missing value, such as ``-9999``.

    Returns
    -------
    pandas.DataFrame
        Numbers as floats and dates as datetimes, under trimmed names. ``attrs["notes"]`` says
        what was interpreted.

    Warns
    -----
    DataWarning
        If a column of numbers or dates has a faulty or ambiguous cell. It is left as text.
    """
    options = Options(encoding, delimiter, decimal, dayfirst, sheet, spell_codes(missing))
    table = open_table(path, (), options)
    frame = table.frame.set_axis(table.names, axis=1).reset_index(drop=True)
    # The missing-value code 99 is also a year, and a day of one.
    parts, uncoded = (
        date_positions(table.names),
        replace(table, options=replace(options, missing=())),
    )
    for position in range(frame.shape[1]):
        column = table.column(position)
        is_label = column.name in table.coordinates and column.dtype.kind == "O"
        try:
            if holds_dates(table, column, plainly=is_label):
                frame.isetitem(position, to_dates(table, column).local)
            elif holds_numbers(table, column) and not is_label:
                is_part = position in parts and column.dtype.kind in "iuf"
                frame.isetitem(position, to_numbers(uncoded if is_part else table, column))
            else:
                frame.isetitem(position, table.text(column).replace("", None).array)
        except ValueError as error:
            warn(f"{error} The column was left as text.", DataWarning)
    frame.attrs["notes"] = tuple(table.notes)
    return frame


def open_table(name: str | os.PathLike[str], columns: Sequence[object], options: Options) -> Table:
    """Read the cells of a file. `columns` picks the dimension of a netCDF file."""
    path = Path(name).expanduser()
    if not path.exists():
        raise FileNotFoundError(f"There is no file {str(path)!r}. Check the name and the folder.")
    if path.is_dir():
        raise ValueError(f"{str(path)!r} is a directory. Name a CSV, TSV, xlsx or netCDF file.")
    if is_saved_fit(path):
        raise _not_data(path)
    check_size(path.stat().st_size)
    with path.open("rb") as file:
        content = unpack(read_within_limit(file), path.name)
    if holds_a_fit(content[:HEAD], content[-HEAD:]):
        raise _not_data(path, "Unpack it, or copy it to a file. ")
    if content.startswith(HDF5):
        try:
            check_heaps(content)
        except OSError as error:
            raise ValueError(f"{path.name} is damaged: {error}. Copy it again.") from None
    if content.startswith(ZIP):
        return read_workbook(content, path.name, options)
    if content.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return from_dataset(read_netcdf(content, path.name), columns, options)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(
            f"{path.name} is an old .xls workbook, or has a password. Save it as xlsx or CSV."
        )
    return _as_written(read_delimited(content, options))


def is_saved_fit(name: str | os.PathLike[str]) -> bool:
    """Whether the file says that it is one, whole or not. A pipe is left unread."""
    if not (path := Path(name).expanduser()).is_file():
        return False
    with path.open("rb") as file:
        head = file.read(HEAD)
        file.seek(max(path.stat().st_size - HEAD, 0))
        return holds_a_fit(head, file.read(HEAD))


def _not_data(path: Path, first: str = "") -> ValueError:
    return ValueError(
        f"{path.name} is a saved fit, not a record. {first}Open it with gx.load, whose result has "
        "the rows as .data, or give it to `geomextremes report` or `geomextremes contour`. To fit "
        "again, name the record's own file."
    )


def _as_written(table: Table) -> Table:
    """Without the apostrophes that keep a spreadsheet from running text as a formula."""
    frame = table.frame.rename(columns=unguarded)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            cells = frame.iloc[:, position]
            if cells.astype(str).str.startswith("'", na=False).any():
                frame.isetitem(position, cells.map(unguarded).array)
    return replace(table, frame=frame)
