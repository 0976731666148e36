"""The arguments of the call that made a fit, kept so that it can be repeated."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from geomextremes import __version__
from geomextremes._dependence import Gauge, restored_gauge, stored_gauge
from geomextremes._margins import EGPDMixture, ScipyLaw, Semiparametric
from geomextremes._support import LONGEST, unwrapped

#: They change no answer.
_NOT_KEPT = "data", "cores", "progressbar"
_MARGINS: dict[str, type] = {"semiparametric": Semiparametric, "egpd_mixture": EGPDMixture}


@dataclass(frozen=True)
class Call:
    """Its `arguments` are None if the fit comes from a file that did not keep them."""

    arguments: Mapping[str, Any] | None = None
    release: str = field(default=__version__)


def arguments_of(given: Mapping[str, Any]) -> dict[str, Any]:
    """A copy that the caller cannot change, and in which an iterator can be read twice."""
    return {name: copied(x) for name, x in given.items() if name not in _NOT_KEPT}


def copied(value: Any) -> Any:
    if isinstance(value := unwrapped(value), Mapping):
        return {key: copied(x) for key, x in value.items()}
    if isinstance(value, set | frozenset):  # It has no order, which some arguments must be told.
        return set(value)
    if (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes)
        and not hasattr(value, "owner")
    ):
        return (tuple if isinstance(value, tuple) else list)(
            map(copied, islice(value, LONGEST + 1))
        )
    return value


def stored_argument(value: Any) -> Any:
    """As JSON: a plain value, a list, or a dict whose one key names a type."""
    if isinstance(value, timedelta | np.timedelta64):
        return {"seconds": pd.Timedelta(value).total_seconds()}
    if value is None or isinstance(value, str | Real | np.bool_):
        return value
    if isinstance(value, Mapping):
        return {"dict": [list(map(stored_argument, pair)) for pair in value.items()]}
    if isinstance(value, list | tuple | set):
        items = list(map(stored_argument, value))
        return {"tuple": items} if isinstance(value, tuple) else items
    if isinstance(value, Gauge):
        return {"gauge": stored_gauge(value)}
    for name, kind in _MARGINS.items():
        if isinstance(value, kind):
            return {name: vars(value)}
    return {"scipy": ScipyLaw(value, 1).settings()} if hasattr(value, "isf") else str(value)


def restored_argument(saved: Any, columns: int, own: Mapping[str, Gauge]) -> Any:
    if isinstance(saved, list):
        return [restored_argument(x, columns, own) for x in saved]
    if not isinstance(saved, dict):
        return saved
    ((kind, held),) = saved.items()
    if kind in _MARGINS:
        return _MARGINS[kind](**held)
    if kind == "gauge":
        return own.get(held["name"]) or restored_gauge(held, columns, own)
    if kind == "scipy":
        return ScipyLaw.frozen_from(held)
    if kind == "seconds":
        return timedelta(seconds=held)
    return {"dict": dict, "tuple": tuple}[kind](restored_argument(held, columns, own))
