"""Which of a fit's columns a check looks at."""

from collections.abc import Iterable, Sequence

from geomextremes._fit import FitState
from geomextremes._support import several


def _positions(state: FitState, columns: Sequence[str | int] | None) -> list[int]:
    """Of two or more columns, in the fit's order. By default, of all."""
    state.check_joint("This check")
    if columns is None:
        return list(range(state.sample.columns))
    found = [state.record.find(column) for column in several("columns", columns)]
    if len(found) < 2 or len(set(found)) < len(found):
        raise ValueError(f"columns must be two or more different columns, not {columns!r}.")
    return sorted(found)


def labels(state: FitState, subsets: Iterable[Sequence[int]]) -> list[str]:
    """Such as "rain & surge"."""
    return [" & ".join(state.record.columns[j] for j in subset) for subset in subsets]
