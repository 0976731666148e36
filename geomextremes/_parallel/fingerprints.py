"""Settings in a form that is the same in every process and release, and changes when they do.

Only data have such a form. What code does also depends on the globals, helpers and files that it
reaches, so nothing here looks at any. Stored directories hold these forms: they must not change.
"""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence, Set, ValuesView
from datetime import date, timedelta
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from geomextremes._support import stored_name


class NotData(TypeError):
    """A value is, or holds, an object that may stand for code."""


def _refuse(value: Any) -> NoReturn:
    raise NotData(f"A {type(value).__name__} cannot be compared from one run to the next.")


def digest(value: Any) -> str:
    """Sixteen hexadecimal digits that stand for a value, or `NotData`."""
    return hashlib.sha256(json.dumps(fingerprint(value), sort_keys=True).encode()).hexdigest()[:16]


def fingerprint(value: Any, other: Callable[[Any], Any] = _refuse) -> Any:
    """Plain values as JSON would hold them; an object of this package as its type and a digest.

    Any other object, and one of this package that holds another, becomes what `other` returns.
    """
    if isinstance(value, np.ndarray | np.generic | pd.Index | pd.Series):
        value = value.tolist()
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, date | timedelta):
        return str(value)
    if isinstance(value, Mapping):
        return {str(name): fingerprint(item, other) for name, item in value.items()}
    if isinstance(value, Sequence | ValuesView):
        return [fingerprint(item, other) for item in value]
    if isinstance(value, Set):
        return sorted((fingerprint(item, other) for item in value), key=str)
    if type(value).__module__.partition(".")[0] != "geomextremes":
        return other(value)
    try:
        return f"{stored_name(type(value))} {digest([value.__getstate__(), []])}"
    except NotData:
        return other(value)
