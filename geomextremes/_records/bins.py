"""The rows of a record by month, by year, or by the value of a covariate."""

import numpy as np
from scipy.special import chdtrc

from geomextremes._io import fold
from geomextremes._records.covariates import MONTH, SEASON, YEAR, calendar_years, months_of
from geomextremes._records.record import Record
from geomextremes._support import Array, check_name
from geomextremes._time import Cycles, series_inflation

_BINS = 12
#: Extremes are uneven if chance is this unlikely, and some bin is off by this factor.
_SIGNIFICANT, _MATERIAL = 1e-4, 1.5
#: On the exponential scale, the 90% quantile.
HIGH = float(np.log(10))


def bins_of(record: Record, by: str) -> tuple[Array, Array]:
    """Each row's bin, and each bin's value. None is empty."""
    covariates = record.covariates
    choices = list(dict.fromkeys([*(x for x in covariates.names if x != SEASON), MONTH, YEAR]))
    alike = [x for x in [*choices, *covariates.names] if fold(x) == fold(by)]
    by = alike[0] if alike else check_name("way to divide the record", by, choices)
    if by not in covariates.names:
        calendar_years(record.timeline, f"by={by!r}")
        year, month = np.divmod(months_of(record.timeline), 12)
        values, index = np.unique(year if by == YEAR else month + 1, return_inverse=True)
        return index, values
    k = covariates.names.index(by)
    x, period = covariates.values[:, k], covariates.periods[k]
    x = x % period if period else x
    if np.unique(x).size <= _BINS:
        cell = x
    elif period:
        cell = x // (period / _BINS)
    else:
        cell = np.quantile(x, np.arange(1, _BINS) / _BINS).searchsorted(x)
    index = np.unique(cell, return_inverse=True)[1]
    return index, np.bincount(index, x) / np.bincount(index)


def uneven(x: Array, index: Array, values: Array, cycles: Cycles) -> tuple[float, float] | None:
    """The worst bin's value and its share of high `x`, if those shares plainly differ."""
    high, rows = x > HIGH, np.bincount(index)
    shares, usual = np.bincount(index, high) / rows, high.mean()
    inflation = series_inflation(high - shares[index], cycles)
    squares = rows * (shares - usual) ** 2 / max(usual * (1 - usual) * inflation, 1e-300)
    worst = squares.argmax()
    material = not usual / _MATERIAL < shares[worst] < usual * _MATERIAL
    if material and chdtrc(max(rows.size - 1, 1), squares.sum()) < _SIGNIFICANT:
        return float(values[worst]), float(shares[worst])
    return None
