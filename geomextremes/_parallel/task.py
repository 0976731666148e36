"""One task: whatever goes wrong with it becomes a value."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from traceback import format_exc
from typing import Any

import cloudpickle


@dataclass(frozen=True)
class Failure:
    """What a task gives in place of a result when it raises or its process dies."""

    message: str
    traceback: str = field(default="", repr=False, compare=False)

    def __str__(self) -> str:
        return self.message


def attempt(function: Callable[..., Any], *arguments: Any) -> Any:
    """Return the function's result, or a `Failure`. Only an interrupt gets through."""
    try:
        return function(*arguments)
    except (Exception, SystemExit) as error:
        return Failure(f"{type(error).__name__}: {error}", format_exc())


def attempt_pickled(job: bytes) -> bytes:
    """Call a pickled function; failing to unpickle it or to pickle its result is a `Failure`."""
    reply = attempt(lambda: cloudpickle.dumps(pickle.loads(job)()))
    return pickle.dumps(reply) if isinstance(reply, Failure) else reply
