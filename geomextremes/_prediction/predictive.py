"""The predictive level: that at which the posterior mean of the rate is the nominal one.

See Jewson, Sweeting and Jewson (2025). An error in a level is not symmetric in probability, so the
posterior median is passed more often than it should be.
"""

from collections.abc import Callable

import numpy as np

from geomextremes._support import Array

_TRIED, _PASSES = 8, 3


def predictive_level(levels: Array, excess: Callable[[Array], Array]) -> float:
    """From each draw's own level, which ascend towards the tail and between which it must lie.

    `excess` gives, at some values, the mean over the draws of the rate over the nominal rate.
    """
    if not (finite := levels[np.isfinite(levels)]).size:
        return float(np.median(levels))
    tried = np.quantile(finite, [0, 0.4, 0.55, 0.7, 0.8, 0.9, 0.97, 1], method="nearest")
    for _ in range(_PASSES):
        found = np.minimum.accumulate(np.log(np.maximum(excess(tried), 1e-300)))
        k = int(np.clip(np.count_nonzero(found > 0), 1, _TRIED - 1))
        bracket, tried = tried[[k, k - 1]], np.linspace(tried[k - 1], tried[k], _TRIED)
    return float(np.interp(0, found[[k, k - 1]], bracket))
