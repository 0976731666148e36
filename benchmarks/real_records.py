"""Score the default on real records: `python benchmarks/real_records.py DATA_FOLDER`.

A long record stands for the population. Each fit sees 5,000 of its rows on exponential margins, and
predicts how many of all its rows lie in nine boxes where a column is above 6. The folder must have
buoy_a_*.txt (from ec-benchmark) and hindcast.rds (from DeepGauge); reading that needs `rdata`.
A stopped run resumes. `--three` takes the hindcast's three columns together, with 14 boxes.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata

import geomextremes as gx
from geomextremes._parallel import Failure, ResultStore, run_tasks

ROWS = 5000
LENGTHS = {"chains": 2, "draws": 200, "tune": 200}
FAR, LOWER = (6, None), [(0, 1), (1, 2), (2, 4), (4, 6)]
BOXES = [*(gx.Box(FAR, x) for x in LOWER), *(gx.Box(x, FAR) for x in LOWER), gx.Box(FAR, FAR)]
MILD, MIDDLE, HIGH = (0, 2), (2, 4), (4, None)
TRIPLES = [gx.Box(*[(level, None)] * 3) for level in (5, 6)] + [
    gx.Box(*(FAR, *others, FAR, *others)[start : start + 3])
    for others in [(MILD, MILD), (HIGH, MILD), (MILD, HIGH), (MIDDLE, MIDDLE)]
    for start in range(3)
]
METHODS: dict[str, dict[str, str]] = {
    "default": {},
    **{name: {"weights": name} for name in ("pseudo-bma+", "pseudo-bma", "stacking")},
    "geometric": {"radial": "censored"},
}
#: Added to every count, so that an empty box has a logarithm.
PADDING = 3


def populations(folder: Path, three: bool) -> dict[str, Any]:
    buoy = pd.concat(gx.read_table(path) for path in sorted(folder.glob("buoy_a_*")))
    with warnings.catch_warnings(action="ignore"):  # rdata warns of the file's R classes.
        hindcast = rdata.read_rds(folder / "hindcast.rds")
    waves, wind, pressure = (np.asarray(hindcast[name], float) for name in ("hs", "ws", "mslp"))
    records = {
        "buoy": buoy.iloc[:, 1:].to_numpy(),
        "waves, wind": np.c_[waves, wind],
        "waves, low pressure": np.c_[waves, -pressure],
        "wind, high pressure": np.c_[wind, pressure],
    }
    if three:
        signs = {"waves, wind, low pressure": -1, "waves, wind, high pressure": 1}
        records = {name: np.c_[waves, wind, sign * pressure] for name, sign in signs.items()}
    return {name: by_rank(values) for name, values in records.items()}


def by_rank(values: Any) -> Any:
    """On unit exponential margins, with ties in random order."""
    order = np.random.default_rng(0).permutation(values).argsort(axis=0, kind="stable")
    return -np.log1p(-(order.argsort(axis=0) + 0.5) / len(values))


def analyse(name: str, population: Any, seed: int) -> list[dict[str, Any]]:
    rng, rows = np.random.default_rng([seed, *name.encode()]), []
    sample = rng.choice(population, ROWS, replace=False)
    # Some fits draw a warning, and are scored all the same.
    with warnings.catch_warnings(action="ignore", category=gx.GeomextremesWarning):
        options = {"random_seed": rng, "cores": 1, "progressbar": False}
        fit = gx.fit(sample, margins="exponential", **LENGTHS, **options)
        two = len(fit.columns) == 2
        for method, selectors in METHODS.items() if two else [("default", {})]:
            for k, box in enumerate(BOXES if two else TRIPLES):
                p = fit.probability(box, **selectors)
                count = box.contains(*population.T).sum() + PADDING
                expected = np.array([p.median, *p.interval()]) * len(population) + PADDING
                error, low, high = np.log(expected / count)
                # The count is itself a sample, so an interval may miss it by two standard errors.
                miss = max(low - 2 / np.sqrt(count), -high - 2 / np.sqrt(count), 0)
                scores = {"square": error**2, "covered": float(miss == 0)}
                scores["interval"] = high - low + 40 * miss
                rows.append({"method": method, "record": name, "box": k} | scores)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--datasets", type=int, default=8)
    parser.add_argument("--three", action="store_true")
    parser.add_argument("--cores", type=int)
    parser.add_argument("--directory", default="study-results-real")
    options = parser.parse_args()
    # The figures describe one release, so the results of another are refused.
    store = ResultStore(options.directory, {"release": gx.__version__, "rows": ROWS} | LENGTHS)
    jobs = {
        f"{name} {seed}": (name, population, seed)
        for name, population in populations(options.folder, options.three).items()
        for seed in range(options.datasets)
    }
    tasks = {key: job for key, job in jobs.items() if key not in store}
    for key, result in run_tasks(analyse, tasks, cores=options.cores):
        if isinstance(result, Failure):
            raise RuntimeError(result.traceback)
        store.write(key, result)
    table = pd.DataFrame([row for key in jobs for row in store.read(key)])
    cells = table.groupby(["method", "record", "box"], sort=False).mean()
    cells = cells.assign(error=np.sqrt(cells.pop("square")), failing=cells["covered"] < 0.65)
    summary = {"error": "mean", "covered": "mean", "failing": "sum", "interval": "mean"}
    print(cells.groupby("method", sort=False).agg(summary).round(2).to_string())
    print(cells.loc["default"].groupby("record", sort=False).agg(summary).round(2).to_string())


if __name__ == "__main__":
    main()
