"""The rows that a conditional model of three or more columns sees."""

from dataclasses import dataclass

import numpy as np

from geomextremes._dependence.data import FitData
from geomextremes._dependence.sample import ExponentialSample
from geomextremes._dependence.simplex import others_of
from geomextremes._numerics import score_features, to_score
from geomextremes._support import Array
from geomextremes._time import Cycles, score_inflation

_MOST_ROWS = 3000
_SCORES = -5.0, 9.0


@dataclass(frozen=True, eq=False)
class Exceedances:
    """Some `rows`: their `side`, the `features` of their t, and the other columns' `scores`."""

    rows: Array
    side: Array
    features: Array
    scores: Array

    @classmethod
    def of(cls, sample: ExponentialSample, tau: float, every: bool = True) -> "Exceedances":
        """Those above the threshold. Unless `every` one is wanted, the lower ones are thinned.

        The likelihood is conditional on t, so rows that are chosen by t need no weights.
        """
        rows = np.flatnonzero(sample.exceeds(tau))
        if not every and rows.size > _MOST_ROWS:
            rows = np.sort(rows[np.argsort(-sample.larger[rows], kind="stable")][_ranks(rows.size)])
        x, t = sample.x[rows], sample.larger[rows, None]
        side = x.argmax(axis=1)
        others = np.take_along_axis(x, others_of(sample.columns)[side], axis=1)
        # Two columns of equal rank are taken to be a quarter of a rank apart.
        apart = np.exp(np.minimum(t - np.log(4 * len(sample.x)), -3))
        others = np.where(t - others < 1e-9, t * np.exp(-apart / t), others)
        return cls(rows, side, score_features(t[:, 0]), to_score(others, t).clip(*_SCORES))

    def inflation(self, rows: int, cycles: Cycles) -> float:
        """Of so many rows: from each column's residual from a line on each side, and its square."""
        columns = self.scores.shape[1] + 1
        series = np.zeros((2, columns, rows))
        for side in np.unique(self.side):
            here, others = self.side == side, np.arange(columns) != side
            design = np.vander(self.features[0, here], 2)
            rest = self.scores[here] - design @ np.linalg.lstsq(design, self.scores[here])[0]
            series[np.ix_([0, 1], others, self.rows[here])] = rest.T, (rest**2 - rest.var(axis=0)).T
        return score_inflation(series[np.abs(series).max(axis=2) > 1e-9], cycles)

    def table(self, design: Array | None = None) -> Array:
        """As `regression_sum` takes them, with each row's terms from the record's `design`."""
        terms = [] if design is None else [design[self.rows]]
        return np.column_stack([self.side, self.features.T, self.scores, *terms])


def exceedances_of(data: FitData, tau: float) -> Exceedances:
    return data.kept(
        ("exceedances", tau), lambda: Exceedances.of(data.sample, tau, data.settings.exact)
    )


def _ranks(count: int) -> Array:
    """All of the highest, and then at a rate that falls as 1 / rank."""
    whole = float(_MOST_ROWS)
    for _ in range(20):
        whole = _MOST_ROWS / (1 + np.log(count / whole))
    steps = np.arange(_MOST_ROWS)
    ranks = np.where(steps < whole, steps, whole * np.exp(steps / whole - 1))
    return np.unique(ranks.astype(int).clip(max=count - 1))
