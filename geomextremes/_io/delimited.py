"""Text files: their encoding, their separator and their cells."""

import codecs
import csv
import io
import re
import warnings
from dataclasses import replace
from itertools import islice
from typing import Any

import pandas as pd

from geomextremes._io.layout import HEAD, find_header, is_value, tidy
from geomextremes._io.numbers import decimal_mark, is_number
from geomextremes._io.options import Options, check_size, hint
from geomextremes._io.rdb import LABEL, as_one_table, rdb_header, without_marks
from geomextremes._io.table import Table

# The UTF-32 mark starts with the UTF-16 one, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
# As NASA POWER words it.
_DECLARED_CODE = re.compile(r"value for missing [^:\n]*: *(-\d+(?:\.\d+)?)", re.IGNORECASE)


def read_delimited(content: bytes, options: Options) -> Table:
    notes: list[str] = []
    content = _to_utf8(content, options.encoding, notes)
    if not content or content.isspace():
        raise ValueError("The file is empty.")
    lines = [line.decode() for line in islice(io.BytesIO(content), HEAD)]
    if header := rdb_header(lines):
        return _read_rdb(content, *header, options, notes)
    try:
        delimiter = _delimiter(lines, options.delimiter)
        rows, ends = _split(lines, delimiter)
    except csv.Error as error:
        raise ValueError(f"The file is not a table ({error}). Check its quotes.") from None
    if delimiter != ",":
        notes.append(f"Read columns separated by {_DELIMITERS.get(delimiter, repr(delimiter))}")
    names, start = find_header(rows, options, notes)
    above = ends[start - 1] if start else 0
    if declared := _DECLARED_CODE.search("".join(lines[:above])):
        notes.append(f"Took {declared[1]} for a missing value, as the header says")
        options = replace(options, missing=(*options.missing, declared[1]))

    body = rows[start:]
    numbers = [cell for row in body for cell in row if is_number(cell)]
    decimal = options.decimal or decimal_mark(numbers)
    # Without proof, 1.234 is a decimal, except in the files of countries that write 1,234 for it.
    if decimal is None and delimiter != ";" and "," not in "".join(numbers):
        decimal = "."
    # One spare column takes a stray separator at the end of a later line.
    width = max(map(len, [names, *body])) + 1
    check_size(cells=(width - 1) * content.count(b"\n"))
    stream = io.BytesIO(content)
    stream.seek(len("".join(lines[:above]).encode()))
    frame = _cells(stream, delimiter, width, above, None if decimal == "." else str)
    if delimiter == " ":
        _check_full(frame)
    return tidy(Table(frame, options, notes, "line", decimal), names)


def _read_rdb(
    content: bytes, names: list[str], above: int, options: Options, notes: list[str]
) -> Table:
    notes.append("Read the RDB layout of the US Geological Survey")
    body = as_one_table(b"".join(content.split(b"\n", above)[above:]), names, above)
    check_size(cells=len(names) * body.count(b"\n"))
    if not body.strip():
        raise ValueError("The file has no rows of data.")
    labels = {i: str for i, name in enumerate(names) if LABEL.fullmatch(name)}
    frame = _cells(io.BytesIO(body), "\t", len(names) + 1, above, labels)
    return without_marks(tidy(Table(frame, options, notes, "line", "."), names))


def _to_utf8(content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    # Digits in unmarked UTF-16 leave every other byte zero.
    for name, half in (("utf-16-le", content[1:400:2]), ("utf-16-be", content[:400:2])):
        if not marked and half.count(0) > 0.7 * len(half):
            marked = name
    stated = encoding or marked
    # A wrong code page can garble a name, but never a number.
    for name in [stated] if stated else ["utf-8", "cp1252", "latin-1"]:
        try:
            text = content.decode(name)
            break
        except LookupError:
            raise ValueError(f"Unknown encoding {name!r}. Try 'utf-8' or 'cp1252'.") from None
        except UnicodeError:
            continue
    else:
        raise ValueError(
            f"The file is not {stated} text. Name its encoding, as in {hint('encoding', 'cp1252')}."
        )
    if "\0" in text or len(re.findall("[\x01-\x08\x0e-\x19]", text[:4096])) > 2:
        raise ValueError(
            "The file has binary content (NUL or control bytes), and is neither xlsx nor netCDF. "
            "Unpack it, or save it again as CSV."
        )
    if name != "utf-8":
        guess = "" if stated else f" (a guess; change it with {hint('encoding', 'name')})"
        notes.append(f"Read the text as {name}{guess}")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n").encode()


def _delimiter(lines: list[str], stated: str | None) -> str:
    """Return the separator that leaves the largest share of cells as numbers and dates."""
    if stated is not None:
        stated = {"tab": "\t", "\\t": "\t", "space": " "}.get(stated, stated)
        if not isinstance(stated, str) or len(stated) != 1 or stated in '\r\n"' or stated > "~":
            raise ValueError(f"delimiter must be one character, 'tab' or 'space', not {stated!r}.")
        return stated

    # Notes can outnumber the rows.
    lines = [line for line in lines if not line.startswith("#")] or lines

    def share(delimiter: str) -> float:
        rows = [row for row in _split(lines[-100:], delimiter)[0] if any(row)]
        split = [row for row in rows if len(row) > 1]
        if len(split) <= len(rows) / 4:
            return 0
        return sum(sum(map(is_value, row)) / sum(map(bool, row)) for row in split) / len(rows)

    # Commas and spaces also occur inside numbers and dates, so they are the last resort.
    best = max("\t;|", key=share)
    return best if share(best) else max(", ", key=share)


def _split(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """Return rows of trimmed cells, and the line on which each row ends."""
    if delimiter == " ":
        lines = [line.removeprefix("# ").replace("\t", " ").strip() + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    found = [([cell.strip() for cell in row], reader.line_num) for row in reader]
    return [row for row, _ in found], [end for _, end in found]


def _cells(stream: io.BytesIO, delimiter: str, width: int, above: int, types: Any) -> pd.DataFrame:
    """Read the rows under the header, indexed by line; plain numbers are parsed on the way."""
    try:
        # A column that mixes words and numbers is dealt with later, cell by cell.
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame = pd.read_csv(
                stream,
                sep=r"\s+" if delimiter == " " else delimiter,
                names=range(width),
                dtype=types,
                skipinitialspace=True,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=[""],
            )
    except pd.errors.ParserError as error:
        if found := re.search(r"in line (\d+)", str(error)):
            fault = f"Line {int(found[1]) + above} has more cells than the header has names"
        elif found := re.search(r"starting at row (\d+)", str(error)):
            fault = f"Line {int(found[1]) + above + 1} opens a quote that is never closed"
        else:
            fault = f"The file is not a table ({str(error).strip()})"
        raise ValueError(f"{fault}. Correct its separators and quotes.") from None
    return frame.set_axis(pd.RangeIndex(len(frame)) + above + 1)


def _check_full(frame: pd.DataFrame) -> None:
    """Refuse short rows: between spaces, a gap would shift the values after it to the left."""
    filled = frame.count(axis=1)
    filled = filled[filled > 0]
    if (short := filled < filled.median()).any():
        raise ValueError(
            f"Line {short.idxmax()} has fewer cells than the others, and spaces do not show which "
            "one is missing. Write NA in the gap."
        )
