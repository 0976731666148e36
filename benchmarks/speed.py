"""Time the product beside a hand-written PyMC baseline: `python benchmarks/speed.py`.

Every job is a new process, timed from outside, so imports count. Caches start empty in a temporary
directory for the baseline, the demo, the 24 models and the default, so the first run of each of
those is cold. The other jobs follow the default in its directory.
"""

import argparse
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from cases import TIMED

CASES = str(Path(__file__).with_name("cases.py").resolve())


def timed(directory: str, *arguments: str) -> tuple[float, str]:
    caches = {"PYTENSOR_FLAGS": f"base_compiledir={directory}", "NUMBA_CACHE_DIR": directory}
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=directory,
        env=os.environ | caches,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start, done.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="warm runs to take the median of")
    parser.add_argument("--no-million", action="store_true", help="skip n = 1,000,000")
    options = parser.parse_args()
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}")
    unit, repeats = 0.0, options.repeats

    def report(label: str, repeats: int, *arguments: str) -> float:
        """The median time; of the whole process, unless the job timed a part of itself."""
        runs = [timed(directory, *arguments) for _ in range(repeats)]
        found = [json.loads(x.splitlines()[-1]) if CASES in arguments else {} for _, x in runs]
        seconds = statistics.median(
            x.pop(TIMED, run[0]) for x, run in zip(found, runs, strict=True)
        )
        ratio = f"{seconds / unit:6.3f} × baseline" if unit else ""
        details = "; ".join(f"{name} {value:.4g}" for name, value in found[-1].items())
        print(f"{label:<34}{seconds:7.2f} s  {ratio:<19}{details}", flush=True)
        return seconds

    def first_and_warm(label: str, case: str, rows: int = 5000) -> float:
        report(f"{label}, first run", 1, CASES, case, str(rows))
        return report(label, repeats, CASES, case, str(rows))

    with tempfile.TemporaryDirectory() as directory:
        unit = first_and_warm("baseline", "baseline")
    with tempfile.TemporaryDirectory() as directory:
        first_and_warm("demo", "demo")
    with tempfile.TemporaryDirectory() as directory:
        first_and_warm("24 models", "all_models")
    with tempfile.TemporaryDirectory() as directory:
        first_and_warm("default", "default")
        report("a second data set", 1, CASES, "second", "5000")
        report("a second data set, n = 50,000", 1, CASES, "second", "50000")
        report("first closed contour", repeats, CASES, "contour", "5000")
        report("load and ask", repeats, CASES, "load", "0")
        report("load and report", repeats, CASES, "report", "0")
        report("default, n = 50,000", repeats, CASES, "default", "50000")
        if not options.no_million:
            report("default, n = 1,000,000", 1, CASES, "default", "1000000")
        first_and_warm("covariates", "covariates", 10958)
        report("covariates, 87,660 hours", 1, CASES, "covariates", "87660")
        first_and_warm("three columns", "three")
        first_and_warm("five columns", "five")
        first_and_warm("three columns, geometric", "geometric_three")
        report("import of the libraries alone", repeats, "-c", "import arviz, nutpie, pymc")
        report("import", repeats, "-c", "import geomextremes")
        report("--help", repeats, "-m", "geomextremes", "--help")
        # A shared machine's speed can drift within a run.
        timed(directory, CASES, "baseline", "5000")
        report("baseline again", 1, CASES, "baseline", "5000")


if __name__ == "__main__":
    main()
