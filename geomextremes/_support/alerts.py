"""Warnings, and the error for an unknown name.

A warning says what happened, whether it affects the answer, and what to do.
"""

import os
import sys
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from pathlib import Path

_PACKAGE = str(Path(__file__).parents[1]) + os.sep
_RECORDED: ContextVar[list[str]] = ContextVar("recorded")


class GeomextremesWarning(UserWarning):
    """Base class of every warning that this package gives."""


class DataWarning(GeomextremesWarning):
    """The record is short, lost rows, or has a feature that the model cannot express."""


class MarginWarning(GeomextremesWarning):
    """A margin fits badly, or a region lies past its end point."""


class ConvergenceWarning(GeomextremesWarning):
    """The draws or the weight of a model, or a Monte Carlo estimate, cannot be trusted."""


def warn(message: str, category: type[GeomextremesWarning]) -> None:
    """Warn, pointing at the first line of the call stack that is outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    _RECORDED.get([]).append(message)
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def recording() -> Iterator[list[str]]:
    """Keep a copy of the messages that `warn` gives meanwhile; the user still sees them."""
    messages: list[str] = []
    token = _RECORDED.set(messages)
    try:
        yield messages
    finally:
        _RECORDED.reset(token)


def check_name(kind: str, name: object, choices: Collection[str]) -> str:
    """Return `name` if it is one of `choices`; otherwise raise an error that lists them."""
    if isinstance(name, str) and name in choices:
        return name
    close = get_close_matches(str(name), list(choices), n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise ValueError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices)}.")
