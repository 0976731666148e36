"""Settings in a form that is the same in every process, and changes when they do.

Neither `repr` nor a pickle will serve: both carry addresses or random identifiers, and the repr
of a user's gauge says nothing of its formula.
"""

import hashlib
import json
from collections.abc import Mapping, Set
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def digest(value: Any) -> str:
    """Sixteen hexadecimal digits that stand for a value."""
    return hashlib.sha256(json.dumps(fingerprint(value), sort_keys=True).encode()).hexdigest()[:16]


def fingerprint(value: Any, _within: tuple[int, ...] = ()) -> Any:
    """Plain values as JSON would hold them; any other object as its type and a digest."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str | int | float | None):
        return value
    if id(value) in _within:
        return "cycle"
    within = (*_within, id(value))
    if isinstance(value, Mapping):
        return {str(name): fingerprint(item, within) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [fingerprint(item, within) for item in value]
    if isinstance(value, Set):
        return sorted((fingerprint(item, within) for item in value), key=str)
    return f"{type(value).__name__} {digest(fingerprint(_contents(value), within))}"


def _contents(value: Any) -> Any:
    if isinstance(value, CodeType):
        return value.co_code.hex(), value.co_consts, value.co_names
    if isinstance(value, FunctionType):
        used = [value.__globals__.get(name) for name in value.__code__.co_names]
        constants = [item for item in used if isinstance(item, str | int | float | np.ndarray)]
        captured = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__code__, value.__defaults__, constants, captured
    if isinstance(value, np.random.RandomState):  # SciPy's distributions hold the global one
        return None
    if isinstance(value, type | ModuleType):
        return value.__name__
    if type(value).__module__.startswith("pytensor."):  # the graph of a PyMC distribution
        node = getattr(value, "owner", None)
        return (str(node.op), node.inputs) if node else getattr(value, "data", None)
    # What a class defines counts too, where a user may have edited it.
    classes = [
        {name: item for name, item in vars(kind).items() if not name.startswith(("__", "_abc"))}
        for kind in type(value).__mro__
        if kind.__module__.partition(".")[0] not in ("builtins", "geomextremes", "scipy")
    ]
    state = value.__getstate__()
    if state is None and type(value).__module__ == "builtins":
        return repr(value).partition(" at 0x")[0]
    return state, classes
