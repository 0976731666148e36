"""Whether a column, once transformed, looks unit exponential."""

import numpy as np
from scipy.special import gammainc, gammaincc

from geomextremes._support import Array

_SURPRISE = 1e-4


def misfit(x: Array, inflation: float) -> str | None:
    """In words, the first departure that is both beyond chance and large enough to matter."""
    rows = x.size
    for share in (0.1, 0.02, 0.005):
        seen, expected = np.count_nonzero(x > -np.log(share)), share * rows
        # Poisson tails, with clusters in place of rows.
        count, mean = seen / inflation, expected / inflation
        chance = gammainc(count, mean) if seen > expected else gammaincc(count + 1, mean)
        if chance < _SURPRISE and not 0.8 < seen / expected < 1.25:
            return f"{seen} rows lie above its {1 - share:.1%} quantile, not about {expected:.0f}"
    if np.log(rows) - x.max() < np.log(_SURPRISE):
        return f"it gives the most extreme row a chance of exp(-{x.max():.3g})"
    distance = np.abs(-np.expm1(-np.sort(x)) - (np.arange(rows) + 0.5) / rows).max()
    # Kolmogorov's bound: P(distance > d) <= 2 exp(-2 n d²).
    if distance > 0.02 and 2 * np.exp(-2 * rows / inflation * distance**2) < _SURPRISE:
        return f"its cdf is up to {distance:.2f} away from the data's"
    return None
