"""Years between storms, against known answers: `python benchmarks/storms.py [RECORD ...]`.

Simulated series have spells that shrink with the level (a Gaussian autoregression) or keep their
length (moving maxima). A RECORD is a file of dated wave heights and one more column; it is compared
with its own count of storms that are 48 hours apart.
"""

import argparse
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal, special

import geomextremes as gx
from geomextremes._parallel import Failure, run_tasks

ROWS, LEVELS, WINDOW, COEFFICIENT = 20_000, (5, 8, 11), 6, 0.9
#: The questions are about one column, so the least of models will do for the dependence.
QUICK = {"gauges": "gaussian", "angular": "star", "tau": 0.95, "chains": 2, "draws": 250}


def autoregression(rows: int, rng: np.random.Generator) -> Any:
    noise = rng.normal(0, np.sqrt(1 - COEFFICIENT**2), rows + 200)
    return -special.log_ndtr(signal.lfilter([1], [1, -COEFFICIENT], noise)[200:])


def moving_maxima(rows: int, rng: np.random.Generator) -> Any:
    windows = np.lib.stride_tricks.sliding_window_view(rng.random(rows + WINDOW - 1), WINDOW)
    return -np.log1p(-(windows.max(axis=1) ** WINDOW))


def count_storms(times: Any, gap: Any) -> int:
    return int((np.diff(times) > gap).sum()) + (len(times) > 0)


def analyse(process: Any, margins: str, seed: int) -> list[tuple[float, ...]]:
    rng = np.random.default_rng(seed)
    x = np.column_stack([process(ROWS, rng), process(ROWS, rng)])
    # Some records draw a warning, and are scored all the same.
    with warnings.catch_warnings(action="ignore", category=gx.GeomextremesWarning):
        fit = gx.fit(x, margins=margins, **QUICK, cores=1, random_seed=seed, progressbar=False)
        answers = (fit.probability(gx.Box((a, None), (None, None))) for a in LEVELS)
        periods = [p.return_period(per_year=1, events=True) for p in answers]
    return [(float(period), *period.interval()) for period in periods]


def simulated(records: int, cores: int | None) -> pd.DataFrame:
    rows = []
    for process, gap in ((autoregression, 15), (moving_maxima, WINDOW)):
        rng, storms = np.random.default_rng(10**6), np.zeros(len(LEVELS))
        for long in (process(10**7, rng) for _ in range(10)):
            storms += [count_storms(np.flatnonzero(long > level), gap) for level in LEVELS]
        for margins in ("exponential", "semiparametric"):
            tasks = {seed: (process, margins, seed) for seed in range(records)}
            results = [result for _, result in run_tasks(analyse, tasks, cores=cores)]
            if failed := [x for x in results if isinstance(x, Failure)]:
                raise RuntimeError(failed[0].traceback)
            median, low, high = np.transpose(results, (2, 0, 1)) * storms / 10**8
            covered = ((low <= 1) & (high >= 1)).mean(axis=0)
            for each in zip(LEVELS, covered, np.median(median, axis=0), strict=True):
                rows.append((process.__name__, margins, *each))
    return pd.DataFrame(rows, columns=["series", "margins", "level", "covered", "median / truth"])


def real(path: str) -> pd.DataFrame:
    table, rows = gx.read_table(path), []
    fit = gx.fit(table, **QUICK, random_seed=1, progressbar=False)
    dates, heights = table.iloc[:, 0], table.iloc[:, 1]
    for level in range(2, int(heights.max()) + 1):
        storms = count_storms(dates[heights >= level].to_numpy(), np.timedelta64(48, "h"))
        p = fit.probability(gx.Box((level, None), (None, None)))
        period, years = p.return_period(events=True), len(table) * p.median * p.return_period()
        rows.append((level, storms, years / storms, period, *period.interval()))
    return pd.DataFrame(rows, columns=["level", "storms", "on record", "fitted", "lower", "upper"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", nargs="*")
    parser.add_argument("--records", type=int, default=40, help="of each simulated series")
    parser.add_argument("--cores", type=int)
    options = parser.parse_args()
    for path in options.record:
        print(path, real(path).round(3).to_string(index=False), sep="\n", flush=True)
    print(simulated(options.records, options.cores).round(2).to_string(index=False))


if __name__ == "__main__":
    main()
