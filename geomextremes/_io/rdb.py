"""The RDB layout of the US Geological Survey: notes, names, widths and types, and then the rows."""

import re

from geomextremes._io.table import Table
from geomextremes._support import Array, DataWarning, count, warn

_FORMATS = re.compile(r"(?:# *)?\d*[sdn](?:\t\d*[sdn])+\s*", re.IGNORECASE)
#: Site numbers, which start with zeros, and qualification codes such as 2,7.
LABEL = re.compile(r"site_no|.*_cd")
#: What stands for a reading that was not made. Fld and Dry are left out: they tell of extremes.
_NO_READING = ["Ice", "Eqp", "Ssn", "Dis", "Mnt", "Bkw", "Rat", "***"]
_PARTLY_KNOWN = r"\d{4}(?:-\d\d(?:-00)?)?"


def rdb_header(lines: list[str]) -> tuple[list[str], int] | None:
    """Return the names of the columns and the number of lines above the data, if this is RDB."""
    for i, line in enumerate(lines[1:], start=1):
        if _FORMATS.fullmatch(line) and "\t" in lines[i - 1]:
            return lines[i - 1].lstrip("# ").rstrip().split("\t"), i + 1
    return None


def as_one_table(body: bytes, names: list[str], above: int) -> bytes:
    """Blank the notes and the header with which each further site begins."""
    body = re.sub(rb"(?m)^#.*", b"", body)

    def blank(header: re.Match[bytes]) -> bytes:
        if header[1].decode().rstrip().split("\t") != names:
            line = above + 1 + body.count(b"\n", 0, header.start())
            raise ValueError(
                f"Line {line} begins another table, with other columns, as each site of an RDB "
                "file does. Save each site in a file of its own."
            )
        return b"\n"

    return re.sub(rb"(?m)^(.*)\n\d+[sdn](?:\t\d+[sdn])+[ \t]*$", blank, body)


def without_marks(table: Table) -> Table:
    """Set the labels apart, and take the Survey's marks for what is unknown as gaps."""
    table.coordinates = frozenset(filter(LABEL.fullmatch, table.names))
    for position, name in enumerate(table.names):
        column = table.column(position)
        if name in table.coordinates or column.dtype.kind != "O":
            continue
        marked = column.isin(_NO_READING)
        if name.endswith("_dt"):  # An old flood may have only its year, as 1889-00-00.
            marked |= table.text(column).str.fullmatch(_PARTLY_KNOWN)
        if marked.any():
            cells = count(marked.sum(), "such cell")
            table.notes.append(f"{table.point_at(column, marked)}: taken as missing ({cells})")
            table.frame.isetitem(position, column.mask(marked))
    return table


def warn_of_historic_peaks(table: Table, rows: Array) -> None:
    """The Survey's code 7 marks a flood that is known from outside the years of gauging."""
    if "peak_cd" not in table.names:
        return
    codes = table.column(table.names.index("peak_cd")).iloc[rows]
    if (historic := table.text(codes).str.contains("7").to_numpy(dtype=bool)).any():
        warn(
            f"{table.point_at(codes, historic)}, the code of a historic peak "
            f"({count(historic.sum(), 'such row')}). Those are on record because they were large, "
            "and the lesser peaks of the years around them are not, so levels will be too high. "
            "To fit the gauged years alone, drop those rows from gx.read_table(path).",
            DataWarning,
        )
