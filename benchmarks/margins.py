"""Coverage of the default margin's 95% intervals: `python benchmarks/margins.py`.

The question is the chance of the level that comes once in ten such records. Each record is fitted
with the pooled thresholds, as by default, and with the middle one alone. "Score" is the interval's
width plus 40 times its miss, in log P, with P held above exp(-12) times the truth.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import geomextremes as gx
from geomextremes._margins import Choice, Readings, fit_margin
from geomextremes._parallel import Failure, run_tasks
from geomextremes._support import Settings

LAWS = {
    **{f"Pareto, ξ = {xi}": stats.genpareto(xi) for xi in (-0.4, 0, 0.4, 0.8, 1.2)},
    "normal": stats.norm(),
    "lognormal": stats.lognorm(1),
}
SETTINGS = Settings(chains=4, draws=500, tune=300, retries=0)


def analyse(name: str, rows: int, records: int) -> list[dict[str, object]]:
    law, found = LAWS[name], []
    for seed in range(records):
        y = law.rvs(rows, random_state=np.random.default_rng([seed, rows, *name.encode()]))
        one = gx.Semiparametric(Readings.of(y).usual_tail / rows)
        for thresholds, choice in {"pooled": "semiparametric", "one": one}.items():
            with warnings.catch_warnings(action="ignore", category=gx.GeomextremesWarning):
                margin, _ = fit_margin(y, Choice.of("y", choice, "upper"), 1.0, SETTINGS, seed)
            hazards = margin.to_exponential(law.isf(0.1 / rows), np.arange(2000))
            errors = np.minimum(hazards - np.log(10 * rows), 12)
            low, high = np.quantile(errors, [0.025, 0.975])
            miss = max(low, -high, 0)
            scores = {"covered": miss == 0, "score": high - low + 40 * miss}
            found.append({"law": name, "rows": rows, "thresholds": thresholds} | scores)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=100)
    parser.add_argument("--cores", type=int)
    options = parser.parse_args()
    tasks = {(name, rows): (name, rows, options.records) for rows in (500, 5000) for name in LAWS}
    results = dict(run_tasks(analyse, tasks, cores=options.cores))
    if failed := [x for x in results.values() if isinstance(x, Failure)]:
        raise RuntimeError(failed[0].traceback)
    table = pd.DataFrame([row for key in tasks for row in results[key]])
    table = table.pivot_table(
        index="law", columns=["rows", "thresholds"], margins=False, sort=False
    )
    print(pd.concat([table, table.mean().to_frame("mean").T]).round(2).to_string())


if __name__ == "__main__":
    main()
