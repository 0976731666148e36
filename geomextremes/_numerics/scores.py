"""Normal scores of a coordinate x that is known to lie below the largest, t.

With F the exponential cdf, the score is y = Φ⁻¹(F(x) / F(t)). It is unbounded, and standard normal
if the columns are independent.
"""

import numpy as np
from scipy.special import ndtr, ndtri, ndtri_exp

from geomextremes._support import Array

#: The normal score of t from which slopes are measured.
PIVOT = 2.0
#: What a unit of stronger dependence adds to a dependent column's mean, and to its log odds.
DEPENDENT_SHIFT, DEPENDENT_ODDS = 2.0, 3.0
_USUAL_PACE = 0.41


def to_score(x: Array, t: Array) -> Array:
    """Infinite at 0, and from t up."""
    return -ndtri(np.clip(np.exp(-x) * np.expm1(np.minimum(x - t, 0)) / np.expm1(-t), 0, 1))


def from_score(y: Array, t: Array) -> Array:
    return np.clip(-np.log(np.exp(-t) - ndtr(-y) * np.expm1(-t)), 1e-15, t)


def score_features(t: Array) -> Array:
    """Along a new first axis: t's own normal score z; its pace; and the log of the pace's fall.

    The pace is dz / d logit F(t). It falls as 1 / z, and so does the spread of the score of a
    column that keeps within a fixed distance of t.
    """
    z = -ndtri_exp(-t)
    pace = -np.expm1(-t) * np.exp(z * z / 2 - t) * np.sqrt(2 * np.pi)
    return np.stack([z, pace, np.log(_USUAL_PACE / pace)])


def both_tails(x: Array) -> tuple[Array, Array]:
    """Φ(x) and Φ(-x), each precise when it is small."""
    small, low = ndtr(-np.abs(x)), x < 0
    return np.where(low, small, 1 - small), np.where(low, 1 - small, small)


def between(low: Array, high: Array, normal: Array) -> tuple[Array, Array]:
    """A standard normal value carried to the same quantile of (low, high); and the mass there."""
    (below_low, above_low), (below_high, above_high) = both_tails(low), both_tails(high)
    share, rest = both_tails(normal)
    below, above = below_low * rest + below_high * share, above_low * rest + above_high * share
    value = np.where(below < above, 1, -1) * ndtri(np.maximum(np.minimum(below, above), 1e-300))
    return value, np.maximum(np.where(low > 0, above_low - above_high, below_high - below_low), 0)
