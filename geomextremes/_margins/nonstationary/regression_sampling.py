"""NUTS on a `MarginRegression`, at a cost that does not grow with the rows.

The mode and the curvature come from all the rows. NUTS sees a sample of them, weighted so that
its mode is the same.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import chdtri

from geomextremes._margins.nonstationary.regressions import PRIOR_DEGREES, MarginRegression
from geomextremes._nuts import ExactTarget, Modes, Run, compile_once, new_table, sample_with_retries
from geomextremes._support import Array, Settings
from geomextremes._time import Cycles, series_inflation

#: Of each of two kinds: those with a positive value, and the others.
_ROWS = 1000
#: Coefficients are padded to a multiple of this, so that one compiled model serves most designs.
_BLOCK = 24
_STEP = 1e-4
_CHAINS = 2
_FEWEST_YEARS = 8


class Serial(NamedTuple):
    """The record's cycles, each row's year if it is known, and which rows the regression sees."""

    cycles: Cycles
    years: Array | None
    rows: Array


class Sampled(NamedTuple):
    """`draws` are (draw, term) by predictor, intercept first. A `fault` is that of `Checked`."""

    draws: dict[str, Array]
    fault: str


@dataclass(frozen=True, eq=False)
class _Problem:
    regression: MarginRegression
    y: Array
    columns: Array  #: (coefficient, row)
    masks: Array  #: (predictor, coefficient)
    scales: Array
    weights: Array | float = 1.0

    def log_likelihood(self, predictors: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.weights * self.regression.log_likelihood(np, self.y, *predictors)

    def predictors(self, coefficients: Array) -> Array:
        return (self.masks * coefficients) @ self.columns

    def height(self, coefficients: Array) -> float:
        likelihood = self.log_likelihood(self.predictors(coefficients)).sum()
        return float(likelihood + _log_prior(np, coefficients, self.scales).sum())

    def scores(self, coefficients: Array) -> Array:
        """Each row's derivative in each predictor, (predictor, row)."""
        at, steps = self.predictors(coefficients), _STEP * np.eye(len(self.masks))[..., None]
        differences = [self.log_likelihood(at + h) - self.log_likelihood(at - h) for h in steps]
        return np.array(differences) / (2 * _STEP)

    def by_coefficient(self, scores: Array) -> Array:
        return scores[self.masks.argmax(axis=0)] * self.columns

    def raked(self, coefficients: Array, wanted: Array) -> "_Problem":
        """With weights changed as little as makes the log-likelihood's slope there the `wanted`."""
        problem, scores = self, self.by_coefficient(self.scores(coefficients)) / self.weights
        for _ in range(6):
            weighted = scores * problem.weights
            change = np.linalg.lstsq(weighted @ scores.T, wanted - weighted.sum(axis=1), 1e-10)[0]
            problem = replace(self, weights=problem.weights * np.exp((change @ scores).clip(-1, 1)))
        return problem

    def mode(self, start: Array) -> tuple[Array, Array]:
        """By scoring on the products of the rows' scores; and the precision there."""
        position, best = start, self.height(start)
        for _ in range(60):
            scores = self.by_coefficient(self.scores(position))
            ridge = (PRIOR_DEGREES + 1) / (PRIOR_DEGREES * self.scales**2 + position**2)
            precision = (scores / self.weights) @ scores.T + np.diag(ridge)
            slope = scores.sum(axis=1) - ridge * position
            step = np.linalg.solve(precision, slope)
            if slope @ step < 1e-3:
                break
            for fraction in 0.4 ** np.arange(10):
                if (found := self.height(position + fraction * step)) > best:
                    position, best = position + fraction * step, found
                    break
            else:
                break
        return position, precision


def sample_regression(
    regression: MarginRegression,
    y: Array,
    design: Array,
    serial: Serial,
    settings: Settings,
    seed: int,
    cores: int,
) -> Sampled:
    """The posterior, tempered for serial dependence and for the working law's own misfit."""
    (owner, term, _), rng = regression.layout(design.shape[1]), np.random.default_rng(seed)
    whole, few = _problems(regression, y, design, rng)
    mode = whole.mode(few.mode(np.zeros(owner.size))[0])[0]
    inflation = _inflation(whole, mode, np.unique(owner[term >= 0]), serial, settings.clustering)
    whole, few = (
        replace(whole, weights=1 / inflation),
        replace(few, weights=few.weights / inflation),
    )
    mode, precision = whole.mode(mode)
    few = few.raked(mode, whole.by_coefficient(whole.scores(mode)).sum(axis=1))

    size = -(-owner.size // _BLOCK) * _BLOCK
    model = compile_once(
        (regression.name, size),
        lambda: _table_model(regression, size),
        f"a margin's moving {regression.name}",
    )
    table, spare = _table(few, size), size - owner.size
    factor, centre = np.eye(size), np.pad(mode, (0, spare))
    factor[: owner.size, : owner.size] = np.linalg.cholesky(np.linalg.inv(precision))
    run = Run(
        _CHAINS,
        max(settings.chains * settings.draws // 6, 200),
        max(settings.tune // 3, 80),
        seed,
        cores,
        max_depth=6,
        adaptation="diag",
        starts=centre + rng.standard_normal((16, size)) @ factor.T / 2,
        modes=Modes(centre[None], factor[None]),
    )
    target = ExactTarget(table, np.flatnonzero(term >= 0))
    checked = sample_with_retries(model, target, run, settings.retries)
    flat = np.concatenate(checked.trace.positions[..., : owner.size])
    draws = {name: flat[:, owner == k] for k, name in enumerate(regression.predictors)}
    return Sampled(draws, checked.fault)


def predictors_at_mode(
    regression: MarginRegression, y: Array, design: Array, rng: np.random.Generator
) -> Array:
    """Roughly, from a sample of the rows: (predictor, row)."""
    whole, few = _problems(regression, y, design, rng)
    return whole.predictors(few.mode(np.zeros(len(whole.columns)))[0])


def _problems(
    regression: MarginRegression, y: Array, design: Array, rng: np.random.Generator
) -> tuple[_Problem, _Problem]:
    """On all the rows, and on a weighted sample of them."""
    owner, term, scales = regression.layout(design.shape[1])
    columns = np.vstack([design.T, np.ones(y.size)])[term]
    masks = 1.0 * (owner == np.arange(len(regression.predictors))[:, None])
    whole = _Problem(regression, y, columns, masks, scales)
    kinds = [rows for rows in (np.flatnonzero(y > 0), np.flatnonzero(y <= 0)) if rows.size]
    kept = [rng.permutation(rows)[:_ROWS] for rows in kinds]
    weights = [np.full(x.size, rows.size / x.size) for x, rows in zip(kept, kinds, strict=True)]
    rows = np.concatenate(kept)
    return whole, replace(
        whole, y=y[rows], columns=columns[:, rows], weights=np.concatenate(weights)
    )


def _inflation(problem: _Problem, mode: Array, moving: Array, serial: Serial, allow: bool) -> float:
    """The variance of the sum of the worst predictor's scores, over what the likelihood claims."""
    at, scores, worst = problem.predictors(mode), problem.scores(mode), 1.0
    for k in moving:
        # Not too short a step, since the tail's density has a corner.
        step = 0.02 * (np.arange(len(at)) == k)[:, None]
        below, here, above = (problem.log_likelihood(at + n * step).sum() for n in (-1, 0, 1))
        series = np.zeros(serial.rows.size)
        series[serial.rows] = scores[k] - scores[k].mean()
        factor = _long_run(series, serial) if allow else 1.0
        worst = max(worst, factor * (series @ series) / ((2 * here - below - above) / 0.02**2))
    return float(worst)


def _long_run(series: Array, serial: Serial) -> float:
    """Warm and cold years make a trend less certain than the rows' own memory would."""
    inflation = series_inflation(series, serial.cycles)
    if serial.years is None:
        return inflation
    totals = np.bincount(np.unique(serial.years, return_inverse=True)[1], series)
    if (free := totals.size - 2) + 2 < _FEWEST_YEARS:
        return inflation
    yearly = (totals @ totals) / (series @ series) * totals.size / free
    return yearly if yearly > inflation * chdtri(free, 0.1) / free else inflation


def _log_prior(xp: Any, coefficients: Array, scales: Array) -> Array:
    squares = (coefficients / scales) ** 2 / PRIOR_DEGREES
    return -(PRIOR_DEGREES + 1) / 2 * xp.log1p(squares)


def _table(problem: _Problem, size: int) -> Array:
    """A row for each coefficient: its masks, its prior, and its column of the design.

    Two more hold the values and the weights. A spare coefficient has a standard normal prior.
    """
    used = np.column_stack([problem.masks.T, problem.scales, 0 * problem.scales, problem.columns])
    table, first = np.zeros((size + 2, used.shape[1])), len(problem.masks) + 2
    table[: len(used)] = used
    table[len(used) : size, first - 2], table[len(used) : size, first - 1] = 1e6, 1
    table[size:, first:] = problem.y, problem.weights
    return table


def _table_model(regression: MarginRegression, size: int) -> pm.Model:
    with pm.Model(model=None) as model:
        table, count = new_table(), len(regression.predictors)
        coefficients, first = pm.Flat("coefficients", shape=size), count + 2
        scales, spare = table[:size, count], table[:size, count + 1]
        predictors = (table[:size, :count].T * coefficients) @ table[:size, first:]
        rows = regression.log_likelihood(
            pt, table[size, first:], *(predictors[k] for k in range(count))
        )
        prior = _log_prior(pt, coefficients, scales) - spare * coefficients**2 / 2
        pm.Potential("log_posterior", (table[size + 1, first:] * rows).sum() + prior.sum())
    return model
