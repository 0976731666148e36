"""The script that a worker process runs: jobs come on standard input, replies go on output."""

import os
import pickle
import signal
import sys
import threading
from queue import Empty, SimpleQueue
from typing import BinaryIO

#: Sent on taking a job, so that the pool can tell a worker that died of it from one already gone.
ACCEPTED = b"geomextremes: job accepted\n"

#: On a cluster, nobody is left to dismiss the workers of a client that was killed.
_IDLE_SECONDS = 600


def _listen(source: BinaryIO, jobs: SimpleQueue[bytes]) -> None:
    """Queue jobs until the pipe closes, as it does however the parent ends; then end at once."""
    try:
        while True:
            jobs.put(pickle.load(source))
    finally:
        _end()


def _end() -> None:
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)  # with anything that a task has started
    os._exit(1)


def _serve() -> None:
    # Move the pipes aside, so that a task that prints or reads cannot disturb them.
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(source, jobs), daemon=True).start()

    sys.path[:] = sys.argv[1:]
    del sys.argv[1:]
    from geomextremes._parallel.task import attempt_pickled

    while True:
        try:
            job = jobs.get(timeout=_IDLE_SECONDS)
        except Empty:
            return _end()
        sink.write(ACCEPTED)
        sink.flush()
        pickle.dump(attempt_pickled(job), sink)
        sink.flush()


if __name__ == "__main__":
    _serve()
