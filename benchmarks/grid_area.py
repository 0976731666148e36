"""Score the paper's star variants with areas from a grid: `python benchmarks/grid_area.py`.

Lawler and Shaby take the area of a limit set to be the share of a 100 × 100 grid that lies in it.
That is a step function of the parameters, which NUTS cannot sample, so those star parts are drawn
from a dense table of their posterior. The data sets, the radial parts and the star parts with
exact areas are those of `geomextremes study`. A stopped run resumes.
"""

import argparse
import warnings
from dataclasses import replace
from functools import cache, reduce
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats
from scipy.interpolate import CubicSpline

import geomextremes as gx
from geomextremes._dependence import GAUGES, PAPER_GAUGES, RADIAL, Draws, Gauge
from geomextremes._dependence.batches import Extrapolation
from geomextremes._dependence.geometric.loo import part_loo
from geomextremes._dependence.geometric.parts import PartSpec
from geomextremes._fit import FitState
from geomextremes._parallel import Failure, ResultStore, run_tasks
from geomextremes._support import Array
from geomextremes.study._design import PAPER_ROWS
from geomextremes.study._methods import dataset_rng

TAU, RAYS = 0.95, 32
LENGTHS: dict[str, Any] = {"chains": 2, "draws": 250, "tune": 150}
WEIGHTS = ("stacking", "pseudo-bma", "pseudo-bma+")
#: The paper does not say where its grid ends.
GRIDS = {"ends": np.linspace(0, 1, 100), "midpoints": (np.arange(100) + 0.5) / 100}
#: The table's nodes are these quantiles of each prior, so all have the same prior mass.
LEVELS = (np.arange(200_000) + 0.5) / 200_000


class Counted(Gauge):
    """One of the paper's gauges, with its area counted on a grid, at the nodes of the table.

    Only the Dirichlet gauge has two parameters. Each acts on one side of the diagonal, so a sum
    over points is a sum of one term for each, found with the other at zero.
    """

    def __init__(self, gauge: Gauge, grid: Array) -> None:
        self.gauge, self.name, self.priors = gauge, gauge.name, gauge.priors
        self.nodes = {name: quantiles(prior) for name, prior in gauge.priors.items()}
        x1, x2 = (x.ravel() for x in np.meshgrid(grid, grid))
        # The origin is in every limit set, and some formulas divide by zero there.
        x1 = np.maximum(x1, 1e-100)
        self.shares = {name: self.count(name, x1, x2) / x1.size for name in self.nodes}
        if len(self.nodes) == 2:  # With one at zero, its whole side was counted.
            self.shares["theta2"] -= 1

    def along(self, name: str, values: Array, x1: Array, x2: Array) -> Array:
        """g, (values, points), as one parameter varies."""
        return self.gauge(x1, x2, **dict.fromkeys(self.nodes, 0.0) | {name: values[:, None]})

    def count(self, name: str, x1: Array, x2: Array) -> Array:
        counts = []
        for block in self.nodes[name].reshape(400, -1):
            first, last = self.along(name, block[[0, -1]], x1, x2) <= 1 + 1e-12
            moves = first != last
            inside = self.along(name, block, x1[moves], x2[moves]) <= 1 + 1e-12
            counts.append((first & last).sum() + inside.sum(axis=1))
        return np.concatenate(counts)

    def formula(self, xp: Any, x1: Array, x2: Array, **parameters: Array) -> Array:
        return self.gauge.formula(xp, x1, x2, **parameters)

    def area(self, xp: Any, **parameters: Array) -> Array:
        at = (self.shares[k][self.nodes[k].searchsorted(x)] for k, x in parameters.items())
        return reduce(np.add, at)

    def posterior(self, w: Array, power: float, size: int, rng: Any) -> dict[str, Array]:
        """Independent draws: first a step of the count for each parameter, then a node in it."""
        knots = np.unique(LEVELS.searchsorted(special.expit(np.linspace(-12, 12, 400))))
        logits, areas, masses, steps = special.logit(LEVELS), [], [], {}
        for name, nodes in self.nodes.items():
            known = -2 * power * np.log(self.along(name, nodes[knots], w, 1 - w)).sum(axis=1)
            smooth = CubicSpline(logits[knots], known)(logits)
            starts = np.flatnonzero(np.diff(self.shares[name], prepend=np.inf))
            areas.append(self.shares[name][starts])
            masses.append(np.logaddexp.reduceat(smooth, starts))
            steps[name] = smooth, np.r_[starts, nodes.size]
        area = reduce(np.add.outer, areas).clip(1e-4)  # An empty set has no star density.
        log_p = reduce(np.add.outer, masses) - power * w.size * np.log(area)
        likely = np.flatnonzero(log_p > log_p.max() - 30)
        drawn = rng.choice(likely, size, p=special.softmax(log_p.flat[likely]))
        draws = {}
        for name, chosen in zip(steps, np.unravel_index(drawn, log_p.shape), strict=True):
            smooth, edges = steps[name]
            index = [
                low + np.argmax(smooth[low:high] + rng.gumbel(size=high - low))
                for low, high in zip(edges[chosen], edges[chosen + 1], strict=True)
            ]
            draws[name] = self.nodes[name][index]
        return draws


def quantiles(prior: Any) -> Array:
    if prior.distribution == "Uniform":
        return LEVELS
    return prior.arguments["sigma"] * stats.t.ppf((1 + LEVELS) / 2, prior.arguments["nu"])


@cache
def counted(gauge: str, grid: str) -> Counted:
    return Counted(GAUGES[gauge], GRIDS[grid])


def with_counts(state: FitState, grid: str, rng: np.random.Generator) -> FitState:
    parts, power = dict(state.parts), 1 / state.clustering.inflation
    for name in PAPER_GAUGES:
        gauge = counted(name, grid)
        spec = PartSpec("star", gauge)
        drawn = gauge.posterior(state.sample.angle, power, parts[spec.name].size, rng)
        variables = {f"angular_{k}": x.reshape(LENGTHS["chains"], -1) for k, x in drawn.items()}
        loo = part_loo(Draws.of(spec, variables, slice(None)), state.sample, power, False)
        parts[spec.name] = replace(
            parts[spec.name], spec=spec, variables=variables, elpd=loo.elpd, penalty=loo.penalty
        )
    return replace(state, parts=parts)


def estimates(state: FitState) -> list[dict[str, Any]]:
    """The study's six star variants: unanchored means, by likelihood and weighting."""
    rows = []
    for radial in RADIAL:
        means = []
        # Any weighting gives the same models, and this one is the quickest.
        for model, _ in state.models(state.plan.select(radial=radial, weights="pseudo-bma")):
            predictor = state.predictor(model.batches(state.indices(4), 1.0, Extrapolation()))
            rng, boxes = state.rng("study"), gx.study.BOXES.values()
            means.append([predictor.estimate(box, "ray", RAYS, rng)[0].mean() for box in boxes])
        for name in WEIGHTS:
            weights = state.weights(state.plan.select(radial=radial, weights=name))[TAU]
            rows += [
                {"method": f"{radial} star {name}", "box": box, "estimate": estimate}
                for box, estimate in zip(gx.study.BOXES, weights.to_numpy() @ means, strict=True)
            ]
    return rows


def analyse(label: str, index: int) -> list[dict[str, Any]]:
    rng = dataset_rng(0, label, index)
    x = gx.copulas.parse(label).simulate(PAPER_ROWS, rng)
    models: dict[str, Any] = {"radial": RADIAL, "angular": "star", "tau": TAU}
    # Some fits draw a warning, and are scored all the same.
    with warnings.catch_warnings(action="ignore", category=gx.GeomextremesWarning):
        options: dict[str, Any] = {"random_seed": rng, "cores": 1, "progressbar": False}
        exact = gx.fit(x, margins="exponential", **models, **LENGTHS, **options)._state
        states = {"exact": exact} | {grid: with_counts(exact, grid, rng) for grid in GRIDS}
        return [
            {"area": area, "copula": label, "dataset": index} | row
            for area, state in states.items()
            for row in estimates(state)
        ]


def report(table: pd.DataFrame) -> None:
    table = table.assign(lower=np.nan, upper=np.nan, warned=False)
    scores = {
        area: gx.study.Results(rows, pd.DataFrame(), PAPER_ROWS).scores().dropna(subset="published")
        for area, rows in table.groupby("area", sort=False)
    }
    cells = pd.DataFrame({area: x["relative_rmse"] for area, x in scores.items()})
    cells["published"] = scores["exact"]["published"]
    logs = np.log(cells)
    gaps = logs[list(scores)].sub(logs["published"], axis=0).abs()
    summaries = {
        "Relative RMSE in each cell": cells,
        "Its geometric mean": np.exp(logs.groupby("method", sort=False).mean()),
        "Cells within a factor of 1.5": (gaps < np.log(1.5)).groupby("method", sort=False).sum(),
        "Mean factor from the published": np.exp(gaps.groupby("method", sort=False).mean()),
    }
    for title, summary in summaries.items():
        print(title, summary.to_string(float_format="{:.3g}".format), "", sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--datasets", type=int, default=10)
    parser.add_argument("--cores", type=int)
    parser.add_argument("--directory", default="study-results-area")
    options = parser.parse_args()
    # The figures describe one release, so the results of another are refused.
    store = ResultStore(options.directory, {"release": gx.__version__} | LENGTHS)
    pairs = product(range(options.datasets), gx.study.PAPER_COPULAS)
    jobs = {f"{label} {index}": (label, index) for index, label in pairs}
    tasks = {key: job for key, job in jobs.items() if key not in store}
    for key, result in run_tasks(analyse, tasks, cores=options.cores):
        if isinstance(result, Failure):
            raise RuntimeError(result.traceback)
        store.write(key, result)
    report(pd.DataFrame([row for key in jobs for row in store.read(key)]))


if __name__ == "__main__":
    main()
