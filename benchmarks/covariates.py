"""Covariates against a known truth: `python benchmarks/covariates.py DIRECTORY --records 20`.

A record is 30 years of days. Each is fitted with time and the season, and with neither. Results
are kept in the directory, so a stopped run resumes.
"""

import argparse
import json
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

import geomextremes as gx

FIRST, LAST = 1991, 2020
LENGTHS = {"chains": 2, "draws": 300, "tune": 200, "cores": 1, "progressbar": False}


class World(NamedTuple):
    """A Gumbel and a Weibull column under a Gaussian copula. Changes are over the 30 years."""

    rise: float = 0.0
    season: float = 0.0
    tightening: float = 0.0

    def laws(self, time: Any) -> tuple[Any, Any, Any]:
        progress, scale = (time - FIRST) / 30 - 0.5, np.exp(self.season * np.cos(2 * np.pi * time))
        margins = stats.gumbel_r(self.rise * progress, scale), stats.weibull_min(1.5, scale=scale)
        return *margins, 0.5 + self.tightening * progress

    def record(self, seed: int) -> pd.DataFrame:
        days = pd.date_range(str(FIRST), f"{LAST}-12-31")
        first, second, rho = self.laws(FIRST + np.arange(days.size) / 365.25)
        a, b = np.random.default_rng([seed, *map(ord, repr(self))]).standard_normal((2, days.size))
        beyond = special.ndtr([-a, -rho * a - np.sqrt(1 - rho**2) * b])
        return pd.DataFrame({"sea": first.isf(beyond[0]), "wind": second.isf(beyond[1])}, days)

    def probability(
        self, levels: tuple[float, float], year: int, month: int | None = None
    ) -> float:
        season = (np.arange(120) + 0.5) / 120
        first, second, rho = self.laws(
            year + (season if month is None else (month - 1 + season) / 12)
        )
        a, b = -special.ndtri([first.sf(levels[0]), second.sf(levels[1])])
        z = a + (np.arange(600)[:, None] + 0.5) / 100
        given = special.ndtr((rho * z - b) / np.sqrt(1 - rho**2))
        return float((stats.norm.pdf(z) * given).sum(axis=0).mean() / 100)


#: Each world, and the corner of its box.
WORLDS = {
    "a trend in location": (World(rise=1.5), (7.5, 3.5)),
    "a season in scale": (World(season=0.3), (8.5, 4.2)),
    "a change in dependence": (World(tightening=0.5), (7.0, 3.5)),
    "no change": (World(), (7.0, 3.5)),
}


def score(directory: Path, name: str, seed: int) -> list[dict[str, Any]]:
    path = directory / f"{name} {seed}.json"
    if path.exists():
        return json.loads(path.read_text())
    world, levels = WORLDS[name]
    box, record = gx.Box((levels[0], None), (levels[1], None)), world.record(seed)
    with warnings.catch_warnings(record=True, action="always") as said:
        fit = gx.fit(record, covariates=["time"], seasonal=True, random_seed=seed, **LENGTHS)
    with warnings.catch_warnings(action="ignore", category=gx.GeomextremesWarning):
        still = gx.fit(record, random_seed=seed, **LENGTHS).probability(box).draws
        last, first = (fit.probability(box, at={"time": year}).draws for year in (LAST, FIRST))
        january = fit.probability(box, at={"time": LAST, "month": 1}).draws
    truths = [world.probability(levels, *when) for when in ((LAST,), (FIRST,), (LAST, 1))]
    with np.errstate(divide="ignore", invalid="ignore"):
        answers = {
            ("the last year", "covariates"): (last, truths[0]),
            ("the last year", "stationary"): (still, truths[0]),
            ("its January", "covariates"): (january, truths[2]),
            ("its January", "stationary"): (still, truths[2]),
            ("last year / first", "covariates"): (last / first, truths[0] / truths[1]),
        }
    rows = [
        {"world": name, "question": question, "fit": kind, "truth": truth, "warned": bool(said)}
        | dict(
            zip(
                ("low", "median", "high"),
                np.nanquantile(x, [0.025, 0.5, 0.975], method="nearest"),
                strict=True,
            )
        )
        for (question, kind), (x, truth) in answers.items()
    ]
    path.write_text(json.dumps(rows))
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    parser.add_argument("--records", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--cores", type=int)
    options = parser.parse_args()
    options.directory.mkdir(exist_ok=True)
    seeds = range(options.first_seed, options.first_seed + options.records)
    with ProcessPoolExecutor(options.cores) as pool:
        jobs = [
            pool.submit(score, options.directory, name, seed)
            for seed, name in product(seeds, WORLDS)
        ]
        table = pd.DataFrame([row for job in jobs for row in job.result()])
    table["covered"] = table["truth"].between(table["low"], table["high"])
    table["log bias"] = np.log(table["median"] / table["truth"])
    table["log width"] = np.log(table["high"] / table["low"])
    columns = ["truth", "covered", "log bias", "log width", "warned"]
    summary = table.groupby(["world", "question", "fit"], sort=False)[columns].mean()
    summary.insert(2, "median / truth", np.exp(summary.pop("log bias")))
    print(summary.to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
