"""One column's return levels against known laws: `python benchmarks/margins.py`.

Each record is of independent days, and is asked for its 10-year and 100-year levels. With
`--pyextremes`, that package answers too: over its 99% quantile, with 50 bootstrap samples.
"""

import argparse
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats

import geomextremes as gx
from geomextremes._parallel import Failure, run_tasks

YEAR, PERIODS = 365.25, [10, 100]
NOMINAL = 1 / (YEAR * np.array(PERIODS))


class Law(NamedTuple):
    """Everyday values, and on a `share` of the days a second kind of event."""

    everyday: Any
    second: Any = None
    share: float = 0.0

    def beyond(self, level: Any) -> Any:
        rare = self.second.sf(level) if self.second else 0
        return (1 - self.share) * self.everyday.sf(level) + self.share * rare

    def record(self, days: int, rng: np.random.Generator) -> Any:
        kinds = [self.everyday, self.second] if self.second else [self.everyday]
        kind = rng.choice(len(kinds), days, p=[1 - self.share, self.share][: len(kinds)])
        return np.choose(kind, [x.rvs(days, random_state=rng) for x in kinds])


SEAS = stats.lognorm(0.25, scale=2)
LAWS = {
    "normal": Law(stats.norm(10)),
    "gumbel": Law(stats.gumbel_r(5)),
    "weibull": Law(stats.weibull_min(1.5)),
    "lognormal": Law(stats.lognorm(0.5)),
    "pareto": Law(stats.genpareto(0.2)),
    "a typhoon a year": Law(SEAS, stats.expon(3, 2), 1 / 365),
    "five storms a year": Law(stats.weibull_min(2, scale=8), stats.gumbel_r(16, 4), 5 / 365),
    "depth-limited": Law(SEAS, stats.genpareto(-0.3, 3, 1.2), 0.03),
    "very heavy": Law(stats.genpareto(0.8)),
}


def by_geomextremes(series: pd.Series) -> Any:
    table = gx.fit(series, random_seed=1, progressbar=False).levels(PERIODS, per_year=YEAR)
    return table[["median", "lower", "upper", "predictive"]].to_numpy().T


def by_pyextremes(series: pd.Series) -> Any:
    """It has no predictive level, so its estimate stands for that too."""
    from pyextremes import EVA

    model = EVA(series)
    model.get_extremes("POT", threshold=series.quantile(0.99), r="1h")
    model.fit_model()
    found = model.get_return_value(PERIODS, alpha=0.95, n_samples=50)
    return np.array([*found, found[0]])


def scores(name: str, days: int, records: int, tool: str) -> dict[str, float]:
    law, rng = LAWS[name], np.random.default_rng(list(name.encode()))
    truth = [optimize.brentq(lambda x, p=p: law.beyond(x) - p, 0, 1e9) for p in NOMINAL]
    answer = by_pyextremes if tool == "pyextremes" else by_geomextremes
    dates = pd.date_range("1990", periods=days)
    with warnings.catch_warnings(record=True, action="always") as said:
        found = [answer(pd.Series(law.record(days, rng), dates)) for _ in range(records)]
    median, lower, upper, predictive = np.swapaxes(found, 0, 1)
    miss = np.log(np.clip(truth, lower, upper) / truth)
    errors = np.log(np.clip(law.beyond(median) / NOMINAL, 0.01, 100))
    return {
        "error": np.sqrt(np.mean(errors**2)),
        "coverage": np.mean(miss == 0),
        "interval": np.mean(np.log(upper / lower) + 40 * np.abs(miss)),
        "median passed": np.mean(law.beyond(median) / NOMINAL),
        "predictive passed": np.mean(law.beyond(predictive) / NOMINAL),
        "contradicted": sum("contradicted" in str(x.message) for x in said) / records,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=10_958)
    parser.add_argument("--records", type=int, default=30)
    parser.add_argument("--pyextremes", action="store_true")
    parser.add_argument("--cores", type=int)
    options = parser.parse_args()
    tools = ["geomextremes", *["pyextremes"] * options.pyextremes]
    tasks = {(x, name): (name, options.days, options.records, x) for x in tools for name in LAWS}
    results = dict(run_tasks(scores, tasks, cores=options.cores))
    if failed := [x for x in results.values() if isinstance(x, Failure)]:
        raise RuntimeError(failed[0].traceback)
    print(pd.DataFrame({key: results[key] for key in tasks}).T.round(2).to_string())


if __name__ == "__main__":
    main()
