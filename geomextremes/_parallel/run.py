"""Run one function on many tasks, and yield the results as they come."""

import pickle
from collections.abc import Callable, Generator, Hashable, Mapping
from contextlib import closing
from functools import partial
from typing import Any, TypeAlias, TypeVar

import cloudpickle
from threadpoolctl import threadpool_limits

from geomextremes._parallel.backends import Cluster, Local
from geomextremes._parallel.task import Failure, attempt
from geomextremes._support import available_cores, check_count, progress

Key = TypeVar("Key", bound=Hashable)
Result = TypeVar("Result")
_Outcomes: TypeAlias = Generator[tuple[Any, Any], None, None]


def run_tasks(
    function: Callable[..., Result],
    tasks: Mapping[Key, tuple[Any, ...]],
    *,
    cores: int | None = None,
    client: Any = None,
    progressbar: bool = True,
    description: str = "",
) -> Generator[tuple[Key, Result | Failure], None, None]:
    """Call ``function(*arguments)`` for each task, starting them in the order given.

    Workers are fresh interpreters with single-threaded BLAS, reused from task to task. They end
    when the iterator is exhausted, closed or dropped, and when this process dies.

    Parameters
    ----------
    function : callable
        Sent with cloudpickle, as the arguments are, so lambdas and local classes work.
    tasks : mapping
        The arguments of each task, by key.
    cores : int, optional
        The number of local processes; one for each available core by default. With 1, tasks run
        in this process, which a task that crashes then takes with it.
    client : dask.distributed.Client or str, optional
        A cluster, or its scheduler's address, to run on instead.
    progressbar : bool
        Whether to show progress on standard error.
    description : str
        The text beside the progress bar.

    Yields
    ------
    key, result
        As tasks finish. The result is a `Failure` if the task raised or its process died.
    """
    check_place(cores, client)
    if cores == 1:
        outcomes = _in_this_process(function, tasks)
    elif client is None:
        outcomes = _in_workers(function, tasks, partial(Local, cores or available_cores()))
    else:
        outcomes = _in_workers(function, tasks, partial(Cluster, client))
    return _with_progress(outcomes, len(tasks), description) if progressbar and tasks else outcomes


def check_place(cores: int | None, client: Any) -> None:
    """Refuse a bad choice of where to run."""
    if cores is not None:
        check_count("cores", cores, 1)
        if client is not None:
            raise ValueError("Give cores or client, not both: a cluster has its own size.")


def _in_this_process(function: Callable[..., Any], tasks: Mapping[Any, Any]) -> _Outcomes:
    for key, arguments in tasks.items():
        with threadpool_limits(1):  # as in a worker, so that sums round in the same way
            result = attempt(function, *arguments)
        yield key, result


def _in_workers(
    function: Callable[..., Any], tasks: Mapping[Any, Any], start: Callable[[], Local | Cluster]
) -> _Outcomes:
    waiting, running = list(reversed(list(tasks))), 0
    finished: list[tuple[Hashable, Any]] = []
    with closing(start()) as backend:
        while True:
            # Hand out work before yielding, so that no worker waits for the caller.
            capacity = backend.capacity()
            while waiting and running < capacity:
                key = waiting.pop()
                job = attempt(cloudpickle.dumps, partial(function, *tasks[key]))
                if isinstance(job, Failure):
                    finished.append((key, job))
                else:
                    backend.submit(key, job)
                    running += 1
            yield from finished
            if not running:
                return
            key, reply = backend.collect()
            running -= 1
            finished = [(key, attempt(pickle.loads, reply) if isinstance(reply, bytes) else reply)]


def _with_progress(outcomes: _Outcomes, total: int, description: str) -> _Outcomes:
    failed = 0
    with progress(True, description, total, long=True) as advance, closing(outcomes):
        for key, result in outcomes:
            failed += isinstance(result, Failure)
            advance(note=f"{failed} failed" if failed else "")
            yield key, result
