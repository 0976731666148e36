"""Tasks on real processes and a real cluster, the result store, and atomic writes."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import partial

import cloudpickle
import numpy as np
import psutil
import pytest

import geomextremes as gx
from geomextremes._parallel import Failure, NotData, ResultStore, digest, run_tasks
from geomextremes._support.atomic import replacing

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals or modes")


@pytest.fixture(autouse=True)
def send_this_module_by_value():
    """Workers need not be able to import the tests."""
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    yield
    cloudpickle.unregister_pickle_by_value(sys.modules[__name__])


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(params=["local", "cluster"])
def place(request):
    return (
        {"cores": 2} if request.param == "local" else {"client": request.getfixturevalue("client")}
    )


def call_each(functions, **options):
    tasks = {key: (function,) for key, function in functions.items()}
    return run_tasks(lambda function: function(), tasks, progressbar=False, **options)


def wait_until(condition):
    deadline = time.monotonic() + 120  # only so that a broken build cannot hang
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


def test_one_core_runs_here_in_order():
    tasks = {"b": os.getpid, "a": lambda: 1 / 0, "c": lambda: sys.exit(2)}
    results = list(call_each(tasks, cores=1))
    failure = Failure("ZeroDivisionError: division by zero")
    assert results == [("b", os.getpid()), ("a", failure), ("c", Failure("SystemExit: 2"))]
    assert "1 / 0" in results[1][1].traceback


def test_a_bad_task_costs_only_itself(place):
    lock = threading.Lock()
    bad = {
        "raises": (lambda: int("x"), "ValueError: invalid literal"),
        "dies": (lambda: os._exit(3), "died (exit code 3)"),
        "cannot be sent": (lambda: lock, "cannot pickle"),
        "cannot return": (lambda: threading.Lock(), "cannot pickle"),
        "reads": (input, "EOFError"),
    }
    good = {size: lambda size=size: print("noise") or bytes(size) for size in (0, 10, 2_000_000)}
    results = dict(call_each({key: task for key, (task, _) in bad.items()} | good, **place))
    for key, (_, message) in bad.items():
        assert message in results.pop(key).message
    assert results == {size: bytes(size) for size in good}


def test_workers_are_reused_single_threaded_and_dismissed(place):
    def report():
        import scipy.linalg  # noqa: F401
        import threadpoolctl

        return os.getpid(), [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]

    pids, threads = zip(
        *dict(call_each(dict.fromkeys(range(8), report), **place)).values(), strict=True
    )
    assert len(set(pids)) <= 2
    assert all(map(gone, pids))
    assert {count for counts in threads for count in counts} <= {1}


def test_few_tasks_are_in_flight_and_an_abandoned_run_stops(place, tmp_path):
    asked = []

    class Tasks(dict):
        def __getitem__(self, key):
            asked.append(key)
            return (key,)

    def task(index):
        (tmp_path / str(os.getpid())).touch()
        if index == 0:
            return wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
        time.sleep(600)

    results = run_tasks(task, Tasks.fromkeys(range(100)), progressbar=False, **place)
    assert next(results) == (0, None)
    del results
    assert asked == list(range(3 if "cores" in place else 5))
    assert all(gone(int(path.name)) for path in tmp_path.iterdir())


def test_a_worker_that_died_while_idle_costs_nothing():
    from geomextremes._parallel.pool import Pool

    pool, job = Pool(), cloudpickle.dumps(os.getpid)
    first = cloudpickle.loads(pool.run(job))
    psutil.Process(first).kill()
    second = cloudpickle.loads(pool.run(job))
    pool.close()
    assert isinstance(second, int)
    assert second != first


UNGUARDED_SCRIPT = """
import os, signal, subprocess, sys, time
from geomextremes._parallel import run_tasks

signal.signal(signal.SIGINT, signal.default_int_handler)

class Nap:
    def __init__(self, seconds):
        self.seconds = seconds

def task(nap):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    os.write(2, f"pids {os.getpid()} {child.pid}\\n".encode())
    time.sleep(nap.seconds)

results = run_tasks(task, {1: (Nap(600),), 2: (Nap(600),)}, cores=2, progressbar=False)
list(results)
"""


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_nothing_outlives_a_script(name, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(UNGUARDED_SCRIPT)
    with subprocess.Popen([sys.executable, script], stderr=subprocess.PIPE, text=True) as parent:
        lines = (line for line in parent.stderr if line.startswith("pids"))
        pids = [int(pid) for _ in range(2) for pid in next(lines).split()[1:]]
        assert not any(map(gone, pids))
        parent.send_signal(getattr(signal, name))
        wait_until(lambda: all(map(gone, [parent.pid, *pids])))


UNREAD_SCRIPT = """
import os, signal
from geomextremes._parallel import run_tasks

def task():
    os.kill(os.getppid(), signal.SIGSTOP)
    os.write(2, f"pid {os.getpid()}\\n".encode())
    return bytes(2_000_000)

print(*run_tasks(task, {1: ()}, cores=2, progressbar=False))
"""


@posix_only
def test_a_worker_killed_halfway_through_its_reply_fails_its_task():
    """The script is paused, so its worker stalls with a part of the reply in the pipe."""
    command, pipe = [sys.executable, "-c", UNREAD_SCRIPT], subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as parent:
        try:
            line = next(line for line in parent.stderr if line.startswith("pid"))
            worker = psutil.Process(int(line.split()[1]))
            wait_until(lambda: worker.status() == psutil.STATUS_SLEEPING)
            worker.kill()
            wait_until(lambda: gone(worker.pid))
            parent.send_signal(signal.SIGCONT)
            assert "died (signal 9)" in parent.communicate(timeout=120)[0]
        finally:
            parent.kill()


def test_a_cluster_finishes_after_losing_a_worker(client, tmp_path):
    victim = min(client.run(os.getpid).values())

    def task(index):
        if os.getppid() == victim:
            (tmp_path / str(os.getpid())).touch()
            psutil.Process(victim).kill()
            time.sleep(600)
        return index**2

    tasks = {index: (index,) for index in range(12)}
    results = run_tasks(task, tasks, client=client.scheduler.address, progressbar=False)
    assert sorted(results) == [(index, index**2) for index in tasks]
    [orphan] = tmp_path.iterdir()
    wait_until(lambda: gone(victim) and gone(int(orphan.name)))
    client.wait_for_workers(2)


@pytest.mark.parametrize("cancellations", [1, 3])
def test_a_cancelled_job_is_sent_again_and_at_last_given_up(client, monkeypatch, cancellations):
    submit, doomed = client.submit, []

    def cancelling(function, run, job, **options):
        if cloudpickle.loads(job).args != (-2,) or len(doomed) == cancellations:
            return submit(function, run, job, **options)
        # No worker has this resource, so the job cannot finish before it is cancelled.
        doomed.append(submit(function, run, job, resources={"none": 1}, **options))
        doomed[-1].cancel()
        return doomed[-1]

    monkeypatch.setattr(client, "submit", cancelling)
    results = dict(run_tasks(abs, {n: (-n,) for n in range(6)}, client=client, progressbar=False))
    assert len(doomed) == cancellations
    if cancellations == 3:
        assert "cancelled it 3 times" in results.pop(2).message
    assert results == {n: n for n in range(6) if n != 2 or cancellations == 1}


def test_a_client_that_closes_costs_only_the_unfinished_jobs(client):
    from distributed import Client

    with Client(client.scheduler.address, set_as_default=False) as own:
        results = run_tasks(abs, {n: (-n,) for n in range(9)}, client=own, progressbar=False)
        key, value = next(results)
    rest = dict(results)
    assert key == value
    assert sorted([key, *rest]) == list(range(9))
    assert "closed" in rest[8].message
    with pytest.raises(ValueError, match="client is closed"):
        list(run_tasks(abs, {1: (1,)}, client=own, progressbar=False))


def test_progress_goes_to_standard_error(capsys):
    list(run_tasks(int, {1: ("1",), 2: ("x",)}, cores=1, description="Fits [a]"))
    out, err = capsys.readouterr()
    assert out == ""
    assert all(text in err for text in ["Fits [a]", "2/2", "1 failed"])


def test_bad_options(monkeypatch):
    with pytest.raises(ValueError, match="cores must be a whole number"):
        run_tasks(int, {}, cores=0)
    with pytest.raises(ValueError, match="not both"):
        run_tasks(int, {}, cores=2, client=object())
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match=r"geomextremes\[dask\]"):
        list(run_tasks(int, {}, client=object()))


def test_store_resumes_whatever_the_keys(tmp_path):
    keys = ["a:1", "a/1", "A:1", "../up", "NUL", "con.txt", "settings", "", "é" * 400]
    store = ResultStore(tmp_path, {"tau": (0.9, 0.95), "n": np.int64(5), "gap": np.nan})
    for index, key in enumerate(keys):
        assert key not in store
        store.write(key, {"p": np.array([index, 1e-300])})
    store = ResultStore(tmp_path, {"gap": np.nan, "n": 5.0, "tau": [0.9, 0.95]})
    assert [store.read(key) for key in keys] == [{"p": [i, 1e-300]} for i in range(len(keys))]
    names = {path.name.lower() for path in tmp_path.iterdir()}
    assert len(names) == len(keys) + 1
    assert not set("".join(names)) & set('<>:"/\\|?* ')
    assert not {name.split(".")[0] for name in names} & {"nul", "con"}


def test_store_names_the_settings_that_differ(tmp_path):
    ResultStore(tmp_path, {"n": 5, "seed": 1})
    with pytest.raises(ValueError, match=r"settings: n was 5 and is now 6; tau was not set and"):
        ResultStore(tmp_path, {"n": 6, "seed": 1, "tau": None})


@pytest.mark.parametrize("name", ["thesis.tex", "settings.json"])
def test_store_leaves_a_foreign_directory_alone(name, tmp_path):
    (tmp_path / name).write_text("{}")
    with pytest.raises(ValueError, match="not empty"):
        ResultStore(tmp_path, {})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["{}"]


@pytest.mark.parametrize("content", [b"", b'{"key": "a", "result": [1', b"\xff\x00\x80", b"[]"])
def test_a_damaged_result_is_not_done(content, tmp_path):
    store = ResultStore(tmp_path, {})
    store.write("a", None)
    assert "a" in store
    store.path("a").write_bytes(content)
    assert "a" not in store
    with pytest.raises(KeyError, match="no result for 'a'"):
        store.read("a")


def test_a_failed_write_keeps_the_old_file(tmp_path):
    target = tmp_path / "fit.nc"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(target) as temporary:
        temporary.write_text("new")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
    with pytest.raises(FileNotFoundError, match="no directory"), replacing(tmp_path / "a" / "b"):
        pass


@posix_only
def test_a_written_file_has_the_usual_permissions(tmp_path):
    target, usual = tmp_path / "fit.nc", tmp_path / "usual"
    usual.touch()
    for mode in (usual.stat().st_mode, 0o100640):
        with replacing(target) as temporary:
            temporary.write_text(str(mode))
        assert (target.stat().st_mode, target.read_text()) == (mode, str(mode))
        target.chmod(0o640)


def test_a_digest_follows_content_across_processes():
    def make(level=4.0, rate=2, names="abc"):
        region = gx.Box((level, None), (0, 1)) | gx.Either(7, 8)
        return {"region": region, "names": set(names), "prior": gx.Prior("Exponential", lam=rate)}

    [(_, remote)] = call_each({0: lambda: digest(make())}, cores=2)
    assert remote == digest(make())
    variants = [make(), make(level=5.0), make(rate=3), make(names="abd")]
    assert len(set(map(digest, variants))) == len(variants)


LEVELS = {"wind": 4.0}


def above(x1, x2):
    return x1 > LEVELS["wind"]


class Above(gx.Box):
    def contains(self, x1, x2):
        return above(x1, x2)


@pytest.mark.parametrize(
    "code",
    [
        above,
        lambda x1, x2: above(x1, x2),
        partial(above),
        Above((0, 1), (0, 1)),
        {"deep": [gx.Either(1, 2) & above]},
    ],
)
def test_code_has_no_digest(code):
    """Each of these changes with `LEVELS`, which no digest of it would see."""
    with pytest.raises(NotData):
        digest(code)
