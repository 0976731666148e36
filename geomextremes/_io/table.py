"""Cells as they were found, and their columns by name."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from geomextremes._io.options import Options
from geomextremes._support import Array, check_name, count

_UNITS = re.compile(r"\s*(\(.*\)|\[.*\])$")
FORMULA = r"=[^=]"


@dataclass
class Table:
    """Named columns that are not yet typed: only those in use have to make sense."""

    frame: pd.DataFrame  #: Indexed by what a message calls each row.
    options: Options
    notes: list[str] = field(default_factory=list)
    row: str = "row"  #: The word for a row in messages.
    decimal: str | None = None  #: The decimal mark that the table as a whole points to.
    coordinates: frozenset[str] = frozenset()  #: Columns that label rows rather than measure.
    epoch: str = "1899-12-30"  #: The day that a spreadsheet's serial dates count from.

    @property
    def names(self) -> list[str]:
        return [trim(name) for name in self.frame.columns]

    def column(self, position: int) -> pd.Series:
        return self.frame.iloc[:, position].rename(self.names[position])

    def find(self, name: object) -> int:
        """Return the position of a column, by the strictest comparison that gives a match."""
        for key in (str, trim, fold, lambda label: _UNITS.sub("", fold(label)).lstrip("#")):
            # Units may be left out of the request, but other units must not match.
            wanted = key(name) if key in (str, trim) else fold(name)
            found = [i for i, label in enumerate(self.frame.columns) if key(label) == wanted]
            if len(found) == 1:
                return found[0]
            if found:
                matches = ", ".join(repr(self.names[i]) for i in found)
                raise ValueError(
                    f"The name {name!r} fits {len(found)} columns ({matches}). Spell it exactly, "
                    "or give the columns distinct names."
                )
        return self.names.index(check_name("column", trim(name), self.names))

    def text(self, column: pd.Series) -> pd.Series:
        """Return the cells as trimmed strings, empty where the value is missing."""
        text = column.astype(str).where(column.notna().to_numpy(), "").str.strip()
        return text.mask(text.str.lower().isin(self.options.blanks).to_numpy(), "")

    def sample(self, column: pd.Series) -> pd.Series:
        """Return filled cells from all along a column, enough to tell what it holds."""
        filled = column.dropna()
        text = self.text(filled.iloc[:: len(filled) // 500 + 1])
        return text[(text != "") & ~text.str.match(FORMULA)]

    def formulas(self, column: pd.Series) -> Array:
        """Tell which cells hold a formula in place of its result."""
        if column.dtype.kind != "O":
            return np.zeros(len(column), dtype=bool)
        return column.astype(str).str.match(FORMULA, na=False).to_numpy(dtype=bool)

    def check_calculated(self, column: pd.Series) -> None:
        if (formulas := self.formulas(column)).any():
            raise ValueError(
                f"{self.point_at(column, formulas)}, a formula that was never calculated "
                f"({count(formulas.sum(), 'such cell')}). Open the file in Excel or LibreOffice, "
                "recalculate it and save it, so that the results are stored."
            )

    def point_at(self, column: pd.Series, where: Any) -> str:
        """Name the first cell that the mask `where` selects."""
        first = int(where.argmax())
        value = str(column.iloc[first]).strip()[:60]
        return f"Column {column.name!r} has {value!r} in {self.row} {column.index[first]}"


def trim(name: object) -> str:
    """Remove padding, line breaks and invisible characters from a name."""
    return " ".join(re.sub("[\ufeff\u200b]", "", str(name)).split())


def fold(name: object) -> str:
    return unicodedata.normalize("NFKC", trim(name)).casefold()
