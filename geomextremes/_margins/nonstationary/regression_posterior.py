"""A `MarginRegression` on given rows: its mode, and a subsample that stands for all the rows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geomextremes._margins.nonstationary.regressions import PRIOR_DEGREES, MarginRegression
from geomextremes._support import Array, Tensor

#: In a subsample, of each of two kinds: those with a positive value, and the others.
_ROWS = 1000
_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class RegressionPosterior:
    """Each row's log-likelihood counts by its weight."""

    regression: MarginRegression
    y: Array
    columns: Array  #: (coefficient, row)
    masks: Array  #: (predictor, coefficient)
    scales: Array
    weights: Array | float = 1.0

    @classmethod
    def of(cls, regression: MarginRegression, y: Array, design: Array) -> "RegressionPosterior":
        owner, term, scales = regression.layout(design.shape[1])
        columns = np.vstack([design.T, np.ones(y.size)])[term]
        masks = 1.0 * (owner == np.arange(len(regression.predictors))[:, None])
        return cls(regression, y, columns, masks, scales)

    def tempered(self, inflation: float) -> "RegressionPosterior":
        return replace(self, weights=self.weights / inflation)

    def predictors(self, coefficients: Array) -> Array:
        return (self.masks * coefficients) @ self.columns

    def log_likelihood(self, predictors: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.weights * self.regression.log_likelihood(np, self.y, *predictors)

    def height(self, coefficients: Array) -> float:
        likelihood = self.log_likelihood(self.predictors(coefficients)).sum()
        return float(likelihood + log_prior(np, coefficients, self.scales).sum())

    def scores(self, coefficients: Array) -> Array:
        """Each row's derivative in each predictor, (predictor, row)."""
        return derivatives(self.log_likelihood, self.predictors(coefficients))

    def by_coefficient(self, scores: Array) -> Array:
        return scores[self.masks.argmax(axis=0)] * self.columns

    def slopes(self, coefficients: Array) -> Array:
        """Each row's derivative in each coefficient, (coefficient, row)."""
        return self.by_coefficient(self.scores(coefficients))

    def mode(self, start: Array, within: float = 0.1) -> tuple[Array, Array]:
        """To `within` so many standard deviations, by the BHHH method; and the precision there."""
        position, best = start, self.height(start)
        for _ in range(60):
            scores = self.slopes(position)
            ridge = (PRIOR_DEGREES + 1) / (PRIOR_DEGREES * self.scales**2 + position**2)
            precision = (scores / self.weights) @ scores.T + np.diag(ridge)
            slope = scores.sum(axis=1) - ridge * position
            step = np.linalg.solve(precision, slope)
            if slope @ step < within**2:
                break
            for fraction in 0.4 ** np.arange(10):
                if (found := self.height(position + fraction * step)) > best:
                    position, best = position + fraction * step, found
                    break
            else:
                break
        return position, precision

    def rough_mode(self) -> Array:
        """Of a subsample that claims no more rows than it has, so that its noise is not fitted."""
        return self.tempered(float(np.mean(self.weights))).mode(np.zeros(len(self.columns)))[0]

    def subsample(self, rng: np.random.Generator) -> "RegressionPosterior":
        """Rows drawn by their leverage, so that rare conditions are kept, and weighted back."""
        chances = np.ones(self.y.size)
        for kind in self.y > 0, self.y <= 0:
            if kind.sum() > _ROWS:
                chances[kind] = _chances(self.columns[:, kind])
        # Systematic sampling, in a random order so as not to fall in step with a cycle.
        order = rng.permutation(self.y.size)
        passed = np.floor(rng.random() + chances[order].cumsum())
        rows = np.sort(order[np.diff(passed, prepend=0) > 0])
        weights = self.weights / chances
        return replace(self, y=self.y[rows], columns=self.columns[:, rows], weights=weights[rows])

    def raked(self, terms: Array, totals: Array) -> "RegressionPosterior":
        """With weights changed as little as makes the weighted `terms`, (sum, row), add up."""
        sizes = np.linalg.norm(terms, axis=1).clip(1e-12)
        weights, terms, totals = self.weights, terms / sizes[:, None] / self.weights, totals / sizes
        for _ in range(6):
            weighted = terms * weights
            change = np.linalg.lstsq(weighted @ terms.T, totals - weighted.sum(axis=1), 1e-10)[0]
            weights = weights * np.exp((change @ terms).clip(-1, 1))
        return replace(self, weights=weights)


def log_prior(xp: Any, coefficients: Tensor, scales: Tensor) -> Tensor:
    squares = (coefficients / scales) ** 2 / PRIOR_DEGREES
    return -(PRIOR_DEGREES + 1) / 2 * xp.log1p(squares)


def derivatives(function: Callable[[Array], Array], at: Array) -> Array:
    """Of a function that works row by row, in each predictor: (predictor, row)."""
    steps = _STEP * np.eye(len(at))[..., None]
    return np.array([function(at + h) - function(at - h) for h in steps]) / (2 * _STEP)


def _chances(columns: Array) -> Array:
    """In proportion to each row's leverage, but at most 1, and `_ROWS` in all."""
    inverse = np.linalg.pinv(columns @ columns.T, 1e-10, hermitian=True)
    leverage = np.einsum("kn,kn->n", inverse @ columns, columns)
    ordered = np.sort(leverage)
    # The factor if the largest 0, 1, 2... are certain. It rises for as long as they pass 1.
    factors = (_ROWS - np.arange(_ROWS)) / ordered.cumsum()[::-1][:_ROWS]
    return np.minimum(leverage * factors.max(), 1)
