"""The chance of a count of rows that come in clusters."""

import numpy as np
from scipy.special import betainc

from geomextremes._support import Array


def count_chances(expected: Array, seen: int, inflation: float) -> tuple[float, float]:
    """Of at most so many rows and of at least so many, over draws of their `expected` number.

    The count is negative binomial, with `inflation` times the variance of a Poisson one.
    """
    extra = max(inflation - 1, 1e-6)
    shape, odds = np.maximum(expected, 1e-200) / extra, extra / (1 + extra)
    at_least = betainc(seen, shape, odds).mean() if seen else 1.0
    return float(1 - betainc(seen + 1, shape, odds).mean()), float(at_least)
