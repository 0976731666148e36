"""The record: one to five finite columns, and an account of every row that was left out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral

import numpy as np

from geomextremes._io import (
    fold,
)
from geomextremes._records.covariates import Covariates
from geomextremes._support import Array, check_name
from geomextremes._time import Timeline


def position_of(kind: str, name: object, columns: Sequence[str]) -> int:
    """Of a column's name in any padding or case. An error calls it a `kind`."""
    alike = [column for column in columns if fold(column) == fold(name)]
    return columns.index(check_name(kind, alike[0] if len(alike) == 1 else name, columns))


def column_index(column: object, columns: Sequence[str]) -> int:
    """From that index, or the column's name in any padding or case."""
    places = range(len(columns))
    if isinstance(column, Integral) and str(column) not in columns and column in places:
        return int(column)
    return position_of("column", column, columns)


@dataclass(frozen=True)
class Record:
    """Clean columns, and how they were obtained.

    Attributes
    ----------
    values : ndarray of shape (n, d)
        Finite floats in their own units, in the order given.
    columns : tuple of str
        Their names, trimmed; ``("x1", "x2", ...)`` for an array.
    rows_read : int
        Rows before any were dropped.
    dropped : dict
        Rows dropped, by reason.
    notes : tuple of str
        What was interpreted.
    timeline : Timeline
    positions : ndarray or None
        Where each row stood in the data, counting from 0. A saved fit does not keep them.
    covariates : Covariates
    longer : dict
        By position, each column that has values beyond the complete rows, as a record of its own.
    complete : ndarray or None
        In such a record, which of its rows are the complete ones.
    """

    values: Array
    columns: tuple[str, ...]
    rows_read: int
    dropped: dict[str, int]
    notes: tuple[str, ...]
    timeline: Timeline
    positions: Array | None = None
    covariates: Covariates = field(default_factory=Covariates)
    longer: Mapping[int, "Record"] = field(default_factory=dict)
    complete: Array | None = None

    def column(self, j: int) -> "Record":
        """One column alone, with all the values that its margin is fitted to."""
        if j in self.longer:
            return self.longer[j]
        alone, every = self.values[:, j : j + 1], np.ones(len(self.values), dtype=bool)
        timeline = self.timeline
        if timeline.window:
            timeline = replace(timeline, windows=timeline.windows[j : j + 1])
        return replace(
            self,
            values=alone,
            columns=self.columns[j : j + 1],
            timeline=timeline,
            longer={},
            complete=every,
        )

    def only(self, keep: Array, of_longer: Mapping[int, Array]) -> "Record":
        """Some of the complete rows; and of each longer column's other rows, those it has here."""
        clock, covariates, longer = self.timeline.clock, self.covariates, {}
        for j, own in self.longer.items():
            rows = np.array(of_longer[j])
            rows[own.complete] = keep
            longer[j] = own.only(rows, {})
        return replace(
            self,
            values=self.values[keep],
            timeline=replace(self.timeline, clock=None if clock is None else clock[keep]),
            positions=None if self.positions is None else self.positions[keep],
            covariates=replace(covariates, values=covariates.values[keep])
            if covariates
            else covariates,
            longer=longer,
            complete=None if self.complete is None else self.complete[keep],
        )

    def find(self, column: object) -> int:
        return column_index(column, self.columns)

    def spell_row(self, row: int) -> str:
        """Such as "row 12 (2001-01-13)"."""
        date = self.timeline.spell_date(row)
        position = row if self.positions is None else self.positions[row]
        return f"row {position}" + (f" ({date})" if date else "")
