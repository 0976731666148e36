"""Work on large arrays, spread over the cores."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from geomextremes._support.settings import available_cores

_Result = TypeVar("_Result")
#: More would only wait for the interpreter, and each holds some tens of megabytes.
_MOST = 4
#: Finding them takes longer than many a call.
_libraries = cache(ThreadpoolController)


def in_threads(function: Callable[..., _Result], *arguments: Iterable[Any]) -> list[_Result]:
    """As `map`. Each call has the caller's context, and so its `np.errstate`."""
    context = copy_context()
    # The matrices are small, so the threads are better spent on the calls than within BLAS.
    with _libraries().limit(limits=1), ThreadPoolExecutor(min(available_cores(), _MOST)) as pool:
        return list(pool.map(lambda *x: context.copy().run(function, *x), *arguments))
