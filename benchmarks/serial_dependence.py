"""Coverage of 95% intervals on autocorrelated records: `python benchmarks/serial_dependence.py`.

Each record is a Gaussian AR(1) pair, fitted with the default margins, with and without the
allowance for clustering. A stopped run resumes.
"""

import argparse
import warnings

import pandas as pd

import geomextremes as gx
from geomextremes._parallel import Failure, ResultStore, run_tasks

ROWS, CORRELATION, COEFFICIENT = 5000, 0.6, 0.9
LENGTHS = {"chains": 2, "draws": 200, "tune": 150}
LEVELS = (3, 4.5, 6)


def analyse(seed: int) -> list[dict[str, float]]:
    copula, rows = gx.copulas.Gaussian(CORRELATION), []
    x = copula.simulate_series(ROWS, COEFFICIENT, seed)
    for clustering in (True, False):
        # Some records draw a warning, and are scored all the same.
        with warnings.catch_warnings(action="ignore", category=gx.GeomextremesWarning):
            fit = gx.fit(
                x, clustering=clustering, **LENGTHS, cores=1, random_seed=seed, progressbar=False
            )
            answers = [fit.probability(gx.Box((level, None), (level, None))) for level in LEVELS]
        for level, p in zip(LEVELS, answers, strict=True):
            truth, (low, high) = copula.probability((level, None), (level, None)), p.interval()
            found = {"covered": low <= truth <= high, "median / truth": p.median / truth}
            rows.append({"clustering": clustering, "level": level, "truth": truth} | found)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=40)
    parser.add_argument("--cores", type=int)
    parser.add_argument("--directory", default="study-results-serial")
    options = parser.parse_args()
    # The figures describe one release, so the results of another are refused.
    settings = {"release": gx.__version__, "design": [ROWS, CORRELATION, COEFFICIENT, *LEVELS]}
    store, seeds = ResultStore(options.directory, settings | LENGTHS), range(options.records)
    tasks = {str(seed): (seed,) for seed in seeds if str(seed) not in store}
    for key, result in run_tasks(analyse, tasks, cores=options.cores):
        if isinstance(result, Failure):
            raise RuntimeError(result.traceback)
        store.write(key, result)
    table = pd.DataFrame([row for seed in seeds for row in store.read(str(seed))])
    summary = {"truth": "first", "covered": "mean", "median / truth": "median"}
    print(table.groupby(["clustering", "level"]).agg(summary).to_string())


if __name__ == "__main__":
    main()
