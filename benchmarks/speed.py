"""Time the product beside a hand-written PyMC baseline: `python benchmarks/speed.py`.

Every job is a new process, timed from outside, so imports count. Caches start empty in a temporary
directory, so the first run of each job is cold and the later ones are warm.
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
    warm: dict[str, float] = {}

    def report(label: str, repeats: int, *arguments: str) -> float:
        runs = [timed(directory, *arguments) for _ in range(repeats)]
        seconds = statistics.median(run[0] for run in runs)
        found = json.loads(runs[-1][1].splitlines()[-1]) if CASES in arguments else {}
        ratio = f"{seconds / warm['baseline']:5.2f} × baseline" if warm else ""
        details = "; ".join(f"{name} {value:.4g}" for name, value in found.items())
        print(f"{label:<28}{seconds:7.2f} s  {ratio:<18}{details}", flush=True)
        return seconds

    for case in ("baseline", "all_models", "default"):
        with tempfile.TemporaryDirectory() as directory:
            report(f"{case}, cold", 1, CASES, case, "5000")
            warm[case] = report(case, options.repeats, CASES, case, "5000")
            if case != "default":
                continue
            report("follow-up work", 1, CASES, "follow_up", "5000")
            report("load and ask", options.repeats, CASES, "load", "0")
            report("load and report", options.repeats, CASES, "report", "0")
            larger = report("default, n = 50,000", options.repeats, CASES, case, "50000")
            print(f"{'':<39}{larger / warm[case]:5.2f} × n = 5,000")
            if not options.no_million:
                report("default, n = 1,000,000", 1, CASES, case, "1000000")
            report("covariates, first", 1, CASES, "covariates", "10958")
            moving = report("covariates", options.repeats, CASES, "covariates", "10958")
            print(f"{'':<39}{moving / warm[case]:5.2f} × default")
            report("covariates, 87,660 hours", 1, CASES, "covariates", "87660")
            for several in ("three", "five"):
                report(f"{several} columns, first", 1, CASES, several, "5000")
                report(f"{several} columns", options.repeats, CASES, several, "5000")
            report("import", options.repeats, "-c", "import geomextremes")
            report("--help", options.repeats, "-m", "geomextremes", "--help")


if __name__ == "__main__":
    main()
