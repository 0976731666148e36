"""A user's function of the columns, whose arguments may name them in another order."""

import re
from collections.abc import Callable, Sequence
from inspect import Parameter, signature

from geomextremes._io import fold
from geomextremes._support import Array, DataWarning, listed, warn

_BY_POSITION = Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD


def in_column_order(function: Callable[..., Array], columns: Sequence[str]) -> Callable[..., Array]:
    """One that takes every column by position.

    If all the arguments that the function needs are named as columns, it gets them by name.
    """
    try:
        parameters = signature(function).parameters.values()
    except (TypeError, ValueError):  # A ufunc does not tell.
        return function
    named = [x for x in parameters if x.kind not in (x.VAR_POSITIONAL, x.VAR_KEYWORD)]
    positional = [x for x in named if x.kind in _BY_POSITION]
    found = {x.name: j for x in named if (j := _column_named(x.name, columns)) is not None}
    places = [found.get(x.name) for x in positional[: len(columns)]]
    moved = [x.name for k, x in enumerate(positional) if found.get(x.name, k) != k]
    takes_more = any(x.kind == x.VAR_POSITIONAL for x in parameters)
    if not found or (not moved and (len(places) == len(columns) or takes_more)):
        return function
    if any(x.name not in found and x.default is x.empty for x in named):
        if moved:
            warn(
                f"The function takes ({', '.join(x.name for x in positional)}), and is given the "
                f"columns by position, as ({', '.join(columns)}). So {listed(moved)} is not the "
                "column of that name. Name every argument as a column, to match them by name.",
                DataWarning,
            )
        return function
    leading = [x for x in named if x.kind == x.POSITIONAL_ONLY]

    def ordered(*arrays: Array) -> Array:
        given = {name: arrays[j] for name, j in found.items()}
        first = [given.pop(x.name, x.default) for x in leading]
        return function(*first, **given)

    return ordered


def _column_named(name: str, columns: Sequence[str]) -> int | None:
    """The argument `wind_speed` stands for "Wind speed", and for "Wind speed (m/s)" too."""
    spellings: tuple[Callable[[str], str], ...] = (
        str,
        _letters,
        lambda text: _letters(re.sub(r"[(\[].*", "", text)),
    )
    for spelled in spellings:
        alike = [j for j, x in enumerate(columns) if spelled(x) == spelled(name) != ""]
        if len(alike) == 1:
            return alike[0]
    return None


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", fold(text))
