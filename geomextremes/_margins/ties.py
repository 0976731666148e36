"""The order of the rows within large ties, chosen so as to keep the columns' dependence.

Spread independently, the zeros of two dry records would make most of the angles pure noise. So the
rows of a tie are ordered by a draw from a Gaussian copula, given the ranks that were observed.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from geomextremes._support import Array

#: Smaller ties are left in independent random order.
_LARGE_SHARE = 0.05
_SWEEPS = 80


def couple_ties(x: Array, values: Array, rng: np.random.Generator) -> Array:
    """Reorder `x`, (n, d), among the rows that have equal `values`, with which it ascends."""
    rows, bounds = len(x), []
    for column in values.T:
        _, index, counts = np.unique(column, return_inverse=True, return_counts=True)
        edges = np.append(0, np.cumsum(counts)) / rows
        bounds.append(np.stack([edges[index], edges[index + 1]]))
    if len(bounds) == 1 or np.diff(bounds, axis=1).max() < _LARGE_SHARE:
        return x
    z, limits = np.array([_within(shares, rng) for shares in bounds]), ndtri(bounds)
    # Stochastic EM: estimate the correlation, then draw each column anew given the others.
    for _ in range(_SWEEPS):
        correlation = np.corrcoef(z)
        for j in range(len(z)):
            others = np.arange(len(z)) != j
            rho = np.linalg.lstsq(correlation[others][:, others], correlation[others, j])[0]
            explained = rho @ correlation[others, j]
            centre = rho * min(0.999 / np.sqrt(explained + 1e-300), 1) @ z[others]
            sd = np.sqrt(1 - min(explained, 0.999**2))
            z[j] = np.clip(centre + sd * _within(ndtr((limits[j] - centre) / sd), rng), *limits[j])
    coupled = np.empty_like(x)
    for j in range(len(z)):
        coupled[np.lexsort((z[j], values[:, j])), j] = np.sort(x[:, j])
    return coupled


def _within(bounds: Array, rng: np.random.Generator) -> Array:
    """Standard normal draws whose cdf lies between the two rows of `bounds`."""
    low, high = bounds
    return ndtri(np.clip(low + (high - low) * rng.random(low.size), 1e-15, 1 - 1e-15))
