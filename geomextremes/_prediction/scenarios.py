"""The scenarios of a question: the values of the covariates under which it is asked."""

from calendar import month_abbr
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from geomextremes._prediction.paths import AtReader
from geomextremes._records import MONTH, SEASON, Record, months_of
from geomextremes._support import Array

At: TypeAlias = Mapping[str, Any] | pd.DataFrame | None

_NODES = 2048


@dataclass(frozen=True, eq=False)
class Scenarios:
    """A distribution of the covariates: `values` (node, covariate), with their `weights`.

    `by_row` gives each row of the record such values, keeping those that the question left open.
    The rows in question are a `share` of each year's, and a path lasts so many `years`.
    """

    values: Array
    weights: Array
    by_row: Array
    words: str = ""
    share: float = 1.0
    years: float | None = None

    @classmethod
    def on_record(cls, record: Record, chosen: Array | None = None) -> "Scenarios":
        """Those of the record's rows, or of the `chosen` among them. Without covariates, one."""
        values = record.covariates.values
        if not record.covariates:
            return cls(np.empty((1, 0)), np.ones(1), values)
        rows, shares = _nodes(record, np.ones(len(values)) if chosen is None else 1.0 * chosen)
        return cls(*_merged(values[rows], shares), values)

    @classmethod
    def of(cls, record: Record, at: Any, name: str = "at") -> "Scenarios":
        """From the user's dict or path. Covariates that it leaves out are as on record."""
        covariates = record.covariates
        if not covariates and (at is None or (isinstance(at, Mapping) and not at)):
            return cls.on_record(record)
        check_has_covariates(record, name)
        path, sets, steps = AtReader(record, name).read({} if at is None else at)
        weights = _even_seasons(record)
        months, share = sets.pop(MONTH, None), 1.0
        words = [f"{key} {_spell(x)}" for key, x in (path | sets).items() if key != SEASON]
        if SEASON in path and steps is None:
            words.append("at that time of year")
        if months is not None:
            chosen = np.isin(months_of(record.timeline) % 12 + 1, months)
            share, weights = weights[chosen].sum() / weights.sum(), weights * chosen
            words.append("in " + ", ".join(month_abbr[int(k)] for k in months))

        def moved(rows: Array) -> Array:
            values, turns = covariates.values[rows], _turns(rows.size, 2 + len(sets))
            step = _picks(np.ones(1) if steps is None else steps.years, turns[0])
            for key, x in path.items():
                values[:, covariates.names.index(key)] = x[step]
            if steps is not None and steps.spans is not None and SEASON in path:
                seasons = steps.seasons(record.timeline, step, turns[-1])
                values[:, covariates.names.index(SEASON)] = seasons
            for (key, x), turn in zip(sets.items(), turns[1:-1], strict=True):
                values[:, covariates.names.index(key)] = x[(turn * x.size).astype(int)]
            return values

        rows = len(covariates.values)
        by_row = moved(
            np.arange(rows) if months is None else np.resize(np.flatnonzero(chosen), rows)
        )
        nodes, shares = _nodes(record, weights, path.keys() | sets.keys())
        years = None if steps is None else float(steps.years.sum())
        return cls(*_merged(moved(nodes), shares), by_row, ", ".join(words), float(share), years)

    @property
    def suffix(self) -> str:
        """Their words, to follow the description of an answer."""
        return f" at {self.words}".replace("at in ", "in ") if self.words else ""

    def same_as(self, other: "Scenarios") -> bool:
        pairs = (self.values, other.values), (self.weights, other.weights)
        return all(np.array_equal(*pair) for pair in pairs)


def check_has_covariates(record: Record, name: str) -> None:
    if not record.covariates:
        raise ValueError(
            f"This fit has no covariates, so `{name}` cannot apply. Fit it with "
            'covariates=[...], where "time" names the dates, or with seasonal=True.'
        )


def _nodes(record: Record, weights: Array, fixed: Collection[str] = ()) -> tuple[Array, Array]:
    """Rows that stand for the weighted record, and their shares of it.

    A covariate's rarest values may hold most of a probability, so their rows are favoured.
    """
    covariates, favour = record.covariates, np.ones(weights.size)
    free = [k for k, name in enumerate(covariates.names) if name not in fixed]
    keys: list[Array] = [np.arange(weights.size)]
    for k in free:
        x, period = covariates.values[:, k], covariates.periods[k]
        if period is None:
            favour += np.floor(((x - x.mean()) / (2 * x.std())) ** 6)
        x = x % period if period else x
        edges = np.quantile(x, np.linspace(0, 1, round(_NODES ** (1 / len(free)))))
        keys.append(x if k == free[0] else edges.searchsorted(x))
    favour = np.minimum(favour, 1 + 4 * np.count_nonzero(weights) / _NODES)
    # Like rows together, or the error of the sample would be in every draw alike.
    order = np.lexsort(keys)
    rows = order[_picks((weights * favour)[order], _NODES)]
    return rows, 1 / favour[rows]


def _turns(count: int, dimensions: int) -> Array:
    """Sequences in (0, 1) that fill the cube evenly, with each other and with their index."""
    return (
        (np.arange(count) + 0.5) * np.sqrt([5, 2, 3, 7, 11, 13, 17] * 9)[:dimensions, None] / 2 % 1
    )


def _picks(weights: Array, turns: Array | int) -> Array:
    """Indices in proportion to the `weights`: so many, in order, or one for each of the `turns`."""
    if isinstance(turns, int):
        # With a plain stride, every pick could fall at the same hour.
        turns = (np.arange(turns) + _turns(turns, 4)[3]) / turns
    return (
        np.cumsum(weights).searchsorted(turns * weights.sum(), "right").clip(max=weights.size - 1)
    )


def _merged(values: Array, shares: Array) -> tuple[Array, Array]:
    distinct, index = np.unique(values, axis=0, return_inverse=True)
    return distinct, np.bincount(index.ravel(), shares) / shares.sum()


def _even_seasons(record: Record) -> Array:
    """Weights for the rows, under which outages favour no month."""
    if SEASON not in record.covariates.names or (seasons := record.timeline.seasons) is None:
        return np.ones(len(record.values))
    return seasons.weights(seasons.year)[seasons.month]


def _spell(values: Array) -> str:
    low, high = values.min(), values.max()
    return f"= {low:.6g}" if low == high else f"from {low:.6g} to {high:.6g}"
