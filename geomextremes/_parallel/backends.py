"""Where jobs run: in processes on this machine, or in processes on a Dask cluster."""

import asyncio
import secrets
import threading
from collections import deque
from collections.abc import Hashable
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from geomextremes._parallel.pool import Pool
from geomextremes._parallel.task import Failure, attempt

#: How often a job is sent to a cluster that keeps cancelling it.
_TRIES = 3


class Local:
    """A pool on this machine."""

    def __init__(self, cores: int) -> None:
        self._cores = cores
        self._pool = Pool()
        self._finished: SimpleQueue[tuple[Hashable, bytes | Failure]] = SimpleQueue()

    def capacity(self) -> int:
        return self._cores

    def submit(self, key: Hashable, job: bytes) -> None:
        def wait() -> None:
            self._finished.put((key, attempt(self._pool.run, job)))

        threading.Thread(target=wait, daemon=True).start()

    def collect(self) -> tuple[Hashable, bytes | Failure]:
        while True:
            with suppress(Empty):  # on Windows, Ctrl-C cannot break an endless wait
                return self._finished.get(timeout=1)

    def close(self) -> None:
        self._pool.close()


class Cluster:
    """A pool on each worker of a Dask cluster.

    Run in the worker itself, tasks would share compiled models and warning filters between
    threads, could not be stopped, and would take down one worker after another if they crashed.
    """

    def __init__(self, client: Any) -> None:
        try:
            import distributed
        except ImportError as error:
            raise ImportError(
                "Running on a cluster needs the dask extra: pip install 'geomextremes[dask]'."
            ) from error
        self._owned = isinstance(client, str)
        if self._owned:
            client = distributed.Client(client, set_as_default=False)
        elif not isinstance(client, distributed.Client):
            raise TypeError(
                f"client must be a dask.distributed.Client or an address, not {client!r}."
            )
        if client.status in ("closing", "closed"):
            raise ValueError("The Dask client is closed. Pass one that is running.")
        self._client = client
        self._run = secrets.token_hex(8)
        self._submitted = 0
        self._jobs: dict[Any, tuple[Hashable, bytes, int]] = {}
        self._unsent: deque[tuple[Hashable, Failure]] = deque()
        self._finished = distributed.as_completed(loop=client.loop)

    def capacity(self) -> int:
        threads = 0
        with suppress(OSError, RuntimeError):  # a cluster that is gone fails each job instead
            if self._client.status == "running":
                threads = sum(self._client.nthreads().values())
        # Spare jobs hide the network's delay, and prompt an adaptive cluster to grow.
        return max(2 * threads, 4)

    def submit(self, key: Hashable, job: bytes, tries: int = 1) -> None:
        self._submitted += 1
        name = f"geomextremes-{self._run}-{self._submitted}"
        send = partial(self._client.submit, key=name, priority=-self._submitted)
        future = attempt(send, _run_here, self._run, job)
        if isinstance(future, Failure):
            self._unsent.append((key, future))
        else:
            self._jobs[future] = key, job, tries
            self._finished.add(future)

    def collect(self) -> tuple[Hashable, bytes | Failure]:
        while not self._unsent:
            future = next(self._finished)
            key, job, tries = self._jobs.pop(future)
            try:
                return key, future.result()
            except (CancelledError, asyncio.CancelledError) as error:
                if tries == _TRIES:
                    return key, Failure(f"The cluster cancelled it {tries} times: {error}")
                self.submit(key, job, tries + 1)
            except Exception as error:  # a job returns its own errors, so this is the cluster's
                return key, Failure(f"{type(error).__name__}: {error}")
            finally:
                with suppress(RuntimeError):  # the client's loop may have ended
                    future.release()
        return self._unsent.popleft()

    def close(self) -> None:
        with suppress(OSError, RuntimeError):  # the cluster may be gone already
            if self._client.status == "running":
                self._client.cancel(list(self._jobs))
                self._client.run(_close_here, self._run, on_error="ignore")
        if self._owned:
            self._client.close()


#: On a Dask worker, the pool of each run.
_POOLS: dict[str, Pool] = {}


def _run_here(run: str, job: bytes) -> bytes:
    return _POOLS.setdefault(run, Pool()).run(job)


def _close_here(run: str) -> None:
    # The closed pool stays, to refuse any job that was already on its way.
    _POOLS.setdefault(run, Pool()).close()
