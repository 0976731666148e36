"""Contours against known truths: `python benchmarks/contours.py DIRECTORY --records 8`.

Each record has 5,000 rows, and the period is ten times its length. Results are kept in the
directory, so a stopped run resumes.
"""

import argparse
import json
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import log_ndtr, ndtr

import geomextremes as gx

ROWS, PER_YEAR, YEARS = 5000, 500, 100
NOMINAL = 1 / (PER_YEAR * YEARS)
LENGTHS = {"chains": 2, "draws": 250, "tune": 200, "cores": 1, "progressbar": False}
SCORES = np.linspace(-8, 8, 16_001)
WEIGHTS = stats.norm.pdf(SCORES) * (SCORES[1] - SCORES[0])


class World(NamedTuple):
    """The first column is a function of a normal score. Given that score, a function of the second
    column is normal: `forward` is the function, `back` its inverse, and `law` the mean and sd."""

    first: Callable[[Any], Any]
    law: Callable[[Any], tuple[Any, Any]]
    forward: Callable[[Any], Any]
    back: Callable[[Any], Any]
    margins: Any = None

    def record(self, seed: int) -> Any:
        z, noise = np.random.default_rng(seed).standard_normal((2, ROWS))
        mean, sd = self.law(z)
        return np.column_stack([self.first(z), self.back(mean + sd * noise)])

    def score_of_second(self, y: Any, z: Any = SCORES) -> Any:
        mean, sd = self.law(z)
        return (self.forward(y) - mean) / sd

    def beyond_tangent(self, normal: Any, level: float) -> float:
        edge = self.score_of_second((level - normal[0] * self.first(SCORES)) / normal[1])
        return float(WEIGHTS @ ndtr(-np.sign(normal[1]) * edge))

    def beyond_point(self, kind: str, first: float, second: float) -> float:
        if kind == "iform":
            z = np.interp(first, self.first(SCORES), SCORES)
            return float(ndtr(-np.hypot(z, self.score_of_second(second, z))))
        past, other = self.first(SCORES) >= first, ndtr(-self.score_of_second(second))
        return float(WEIGHTS @ (past * other if kind == "both" else np.maximum(past, other)))


def height(z: Any) -> Any:
    return 0.9 + 2.8 * (-log_ndtr(-z)) ** (2 / 3)


def log_period(z: Any) -> tuple[Any, Any]:
    return 0.1 + 1.49 * height(z) ** 0.19, 0.04 + 0.175 * np.exp(-0.224 * height(z))


def exponential_sea() -> World:
    logs, (mean, sd) = np.linspace(0.2, 3.2, 1200), log_period(SCORES[::8])
    edge = (logs[:, None] - mean) / sd
    below, above = (8 * ndtr(x) @ WEIGHTS[::8] for x in (edge, -edge))
    log_x = np.log(
        np.where(below < 0.5, -np.log1p(-below.clip(max=0.5)), -np.log(above + 1e-300)) + 1e-300
    )
    return World(
        lambda z: -log_ndtr(-z),
        log_period,
        lambda x: np.interp(np.log(np.maximum(x, 1e-300)), log_x, logs),
        lambda y: np.exp(np.interp(y, logs, log_x)),
        "exponential",
    )


GAUSSIAN = World(np.asarray, lambda z: (0.7 * z, 0.51**0.5), np.asarray, np.asarray)
WORLDS = {
    "Gaussian, margins known": GAUSSIAN._replace(margins=stats.norm()),
    "sea state, margins known": exponential_sea(),
    "Gaussian": GAUSSIAN,
    "sea state": World(height, log_period, lambda y: np.log(np.maximum(y, 1e-300)), np.exp),
}


def true_probabilities(world: World, kind: str, curve: Any, spread: Any) -> list[float]:
    if kind != "halfplane":
        return [world.beyond_point(kind, *point) for point in curve[:-1:10]]
    angles = (np.arange(36) + 0.5) * np.pi / 18
    normals = np.column_stack([np.cos(angles), np.sin(angles)]) / spread
    return [world.beyond_tangent(normal, (curve @ normal).max()) for normal in normals]


def score(directory: Path, name: str, seed: int) -> list[dict[str, Any]]:
    path = directory / f"{name} {seed}.json"
    if path.exists():
        return json.loads(path.read_text())
    world, rows = WORLDS[name], []
    record = world.record(seed)
    with warnings.catch_warnings(action="ignore", category=gx.GeomextremesWarning):
        fit = gx.fit(record, margins=world.margins, random_seed=seed, **LENGTHS)
        for kind in ("halfplane", "both", "either", "iform"):
            contour, predictive = (
                fit.contour(
                    YEARS, kind, predictive=x, per_year=PER_YEAR, cores=1, progressbar=False
                )
                for x in (False, True)
            )
            curves = (x.to_numpy() for x in (contour.curve, *contour.band(0.95), predictive.curve))
            found = zip(
                *(true_probabilities(world, kind, x, record.std(axis=0)) for x in curves),
                strict=True,
            )
            rows += [
                {"world": name, "kind": kind, "point": k, "ratio": p / NOMINAL}
                | {"covered": severe <= NOMINAL <= mild, "predictive": safe / NOMINAL}
                for k, (p, mild, severe, safe) in enumerate(found)
            ]
    path.write_text(json.dumps(rows))
    return rows


def summary(table: pd.DataFrame) -> pd.Series:
    by_point = table.groupby("point")["ratio"].median()
    return pd.Series(
        {
            "median ratio": table["ratio"].median(),
            "within 2": table["ratio"].between(0.5, 2).mean(),
            "points' medians within 2": by_point.between(0.5, 2).mean(),
            "least": by_point.min(),
            "greatest": by_point.max(),
            "band covers": table["covered"].mean(),
            "mean ratio": table["ratio"].mean(),
            "predictive": table["predictive"].mean(),
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    parser.add_argument("--records", type=int, default=8)
    parser.add_argument("--worlds", nargs="+", choices=WORLDS, default=list(WORLDS))
    parser.add_argument("--cores", type=int)
    options = parser.parse_args()
    options.directory.mkdir(exist_ok=True)
    with ProcessPoolExecutor(options.cores) as pool:
        cases = product(range(options.records), options.worlds)
        jobs = [pool.submit(score, options.directory, name, seed) for seed, name in cases]
        table = pd.DataFrame([row for job in jobs for row in job.result()])
    groups = table.groupby(["world", "kind"], sort=False)[
        ["point", "ratio", "covered", "predictive"]
    ]
    print(groups.apply(summary).to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    main()
