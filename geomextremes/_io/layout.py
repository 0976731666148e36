"""Where the table is on a page of cells: title, header, units, blank rows and footer."""

import re
from statistics import mode

import pandas as pd

from geomextremes._io.censoring import TRACE
from geomextremes._io.dates import is_clock, is_date
from geomextremes._io.numbers import is_reading
from geomextremes._io.options import Options, hint
from geomextremes._io.table import Table, trim
from geomextremes._support import count

#: Rows that are looked at to find the layout.
HEAD = 1000
_FOOTER_LINES = 50

_UNIT = re.compile(
    r"\(.*\)|\[.*\]|(?!#?n/a).{0,5}[/%°].{0,5}|y{2,4}\W?mm.*|deg(rees?)? ?[cft]?|-+"
    r"|(?-i:[kcm]?m|s)|sec|[hk]?pa|mb|kts?|mph|ft|in|[cfk]|utc",
    re.IGNORECASE,
)
_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average|min(imum)?|max(imum)?):?", re.IGNORECASE)


def is_value(cell: str) -> bool:
    return is_reading(cell) or is_date(cell) or is_clock(cell)


def find_header(rows: list[list[str]], options: Options, notes: list[str]) -> tuple[list[str], int]:
    """Return the names of the columns, and the number of rows above the data."""
    values = [{i for i, cell in enumerate(row) if is_value(cell)} for row in rows]
    if not any(values):
        raise ValueError(
            "The file has no rows of data. If it should, check the separator, as in "
            f"{hint('delimiter', ';')}, and the encoding, as in {hint('encoding', 'utf-16')}."
        )
    usual = mode(frozenset(found) for found in reversed(values) if found)
    first = next(i for i, found in enumerate(values) if found >= usual)
    numeric = set().union(*values[first:])

    def words(i: int, blanks: frozenset[str] = options.blanks) -> int:
        """Count the words that row `i` has where the data have values."""
        if sum(map(bool, rows[i])) < min(2, len(numeric)):
            return 0
        cells = [cell for j, cell in enumerate(rows[i]) if j in numeric - values[i]]
        cells = [cell for cell in cells if cell.lower() not in blanks]
        # T names a temperature only beside other names.
        return 0 if all(re.fullmatch(TRACE, cell) for cell in cells) else len(cells)

    # Of equally good rows, the one nearest to the data is the header and the others are titles.
    header = max(reversed(range(first)), key=words, default=None)
    if header is None or not words(header):
        start = next(i for i, found in enumerate(values) if found)
        width = max(map(len, rows[start:]))
        # An unnamed DataFrame is saved under the header 0,1 or ,0,1.
        if rows[start] not in (["", "0", "1"], ["0", "1"]) or "." not in str(rows[start + 1 :]):
            notes.append("Found no header, and named the columns x1, x2, ...")
            _note_title(rows[:start], notes)
            return [f"x{i + 1}" for i in range(width)], start
        header = start

    start = header + 1
    # A name may be spelled like a missing-value code, as NDBC's MM is.
    if header and words(header - 1, Options().blanks) >= words(header) and _is_units(rows[header]):
        header -= 1
    elif start < first and _is_units(rows[start]):
        start += 1
    if start - header > 1:
        notes.append("Skipped a row of units under the header")
    _note_title(rows[:header], notes)
    names = [trim(cell) for cell in rows[header]]
    return [names[0].removeprefix("# "), *names[1:]], start


def _is_units(row: list[str]) -> bool:
    if row[:3] == ["#yr", "mo", "dy"]:  # NDBC, whose other units are too many to list
        return True
    return any(row) and all(_UNIT.fullmatch(cell) and not is_value(cell) for cell in row if cell)


def _note_title(rows: list[list[str]], notes: list[str]) -> None:
    if any(map(any, rows)):
        notes.append(f"Skipped {count(len(rows), 'line')} above the table")


def tidy(table: Table, names: list[str]) -> Table:
    """Name the columns of a page, and leave out what surrounds the data."""
    frame = table.frame
    for label in frame.columns[frame.dtypes.map(lambda dtype: dtype.kind == "O")]:
        frame[label] = frame[label].mask(frame[label].astype(str).str.strip() == "")

    blank = frame.isna().all(axis=1)
    if inside := (blank & ~blank[::-1].cummin()[::-1]).sum():
        table.notes.append(f"Skipped {count(inside, 'blank row')}")
    frame = frame[~blank]
    for _ in range(_FOOTER_LINES):
        if len(frame) < 2 or not (label := _footer(frame, table.options)):
            break
        table.notes.append(f"Skipped {table.row} {frame.index[-1]} below the table ({label!r})")
        frame = frame.iloc[:-1]

    for position in range(len(names), frame.shape[1]):
        if (filled := frame[position].notna()).any():
            raise ValueError(
                f"{table.row.capitalize()} {filled.idxmax()} has more cells than the header has "
                f"names ({len(names)}). Quote cells that contain the separator, or name the right "
                f"one, as in {hint('delimiter', ';')}."
            )
    frame = frame.reindex(columns=range(len(names)))
    nameless = [not name or (name == f"x{i + 1}") for i, name in enumerate(names)]
    kept = [i for i in frame.columns if not nameless[i] or frame[i].notna().any()]
    table.frame = frame[kept].set_axis([names[i] or f"column {i + 1}" for i in kept], axis=1)
    return table


def _footer(frame: pd.DataFrame, options: Options) -> str | None:
    """Return the label of the last row, if that row is a total or a remark."""
    last = frame.iloc[-1].dropna()
    label = str(last.iloc[0]).strip()
    if is_value(label) or label.lower() in options.blanks:
        return None
    alone = list(last.index) == [frame.iloc[0].first_valid_index()]
    remark = alone and re.search(r"[^\W\d]{3}|```", label)
    # A label that other rows have too, such as the name of a station, belongs to the data.
    if (remark or _SUMMARY.fullmatch(label)) and (frame[last.index[0]] == last.iloc[0]).sum() == 1:
        return label[:40]
    return None
