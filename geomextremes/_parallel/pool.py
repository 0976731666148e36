"""A pool of worker processes in which a death costs one task.

The pools of `multiprocessing` and `concurrent.futures` hang or fail as a whole when a worker
dies, outlive a parent that is killed, and run the user's script again in every worker.
loky's, even with an executor for each worker, waits for ever if one is killed partway through its
reply, and refuses to start in a Dask worker, which is a daemon.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

from geomextremes._parallel import worker
from geomextremes._parallel.task import Failure

_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


class Pool:
    """Keeps one process for each thread that is in `run` at the same time, and reuses them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[subprocess.Popen[bytes]] = []
        self._busy: set[subprocess.Popen[bytes]] = set()
        self._closed = False

    def run(self, job: bytes) -> bytes:
        """Call a pickled function in a worker, and wait for its pickled result or `Failure`."""
        with self._lock:
            if self._closed:
                return pickle.dumps(Failure("The run was stopped."))
            reused = bool(self._idle)
            process: Any = self._idle.pop() if reused else _start()
            self._busy.add(process)
        accepted, reply = False, None
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            accepted = any(line.endswith(worker.ACCEPTED) for line in process.stdout)
            reply = pickle.load(process.stdout)
        with self._lock:
            self._busy.remove(process)
            if reply is not None and not self._closed:
                self._idle.append(process)
                return reply
            _dispose(process)
        if reused and not accepted:
            return self.run(job)
        code = process.returncode
        cause = f"signal {-code}" if code < 0 else f"exit code {code}"
        return pickle.dumps(
            Failure(f"The worker process died ({cause}): it crashed, or ran out of memory.")
        )

    def close(self) -> None:
        """End every worker, busy or not."""
        with self._lock:
            self._closed = True
            for process in self._busy:
                _kill(process)  # the thread that is waiting on its pipes will close them
            while self._idle:
                _dispose(self._idle.pop())


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-u", worker.__file__, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD,
        # Ctrl-C then reaches the parent alone, and a worker can be ended with its own children.
        start_new_session=True,
    )


def _kill(process: subprocess.Popen[bytes]) -> None:
    if process.returncode is None:
        with suppress(OSError):
            if sys.platform == "win32":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def _dispose(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:  # leaving the block closes the pipes
        _kill(process)
