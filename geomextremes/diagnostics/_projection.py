"""The limit set of more than two columns, as it is seen along those that are not shown."""

from collections.abc import Callable, Sequence

import numpy as np

from geomextremes._dependence import Simplex
from geomextremes._support import Array

#: A hidden column's trial values, over the largest of those shown.
_TRIED = (0.01, 0.1, 0.3, 0.6, 0.9, 1.1, 1.6)
#: In the logarithm of a hidden column.
_STEPS = (0.3, 0.1, 0.03)


def projected(
    boundary: Callable[[Simplex], Array], rays: Array, shown: Sequence[int], columns: int
) -> Array:
    """The radius (draws, rays) of the set's shadow, on `rays` whose shares are (shown, rays).

    `boundary` gives the whole set's radius under each draw. The shadow reaches as far as the set
    does at the best values of the hidden columns, which are sought one column at a time.
    """

    def reach(x: Array) -> Array:
        return boundary(Simplex(x / x.sum(axis=0))) / x.sum(axis=0)

    hidden, top = [j for j in range(columns) if j not in shown], rays.max(axis=0)
    x = np.tile(top, (columns, 1, 1))
    x[list(shown), 0] = rays
    best = reach(x)
    x = x.repeat(len(best), axis=1)

    def attempt(moved: list[int], values: Array) -> None:
        trial = x.copy()
        trial[moved] = values
        better = (found := reach(trial)) > best
        x[:, better], best[better] = trial[:, better], found[better]

    # Columns that are extreme together make a ridge where they are equal, which a grid would miss.
    for moved in [hidden] * (len(hidden) > 1) + [[j] for j in hidden]:
        for values in (*rays, *np.multiply.outer(_TRIED, top)):
            attempt(moved, values)
    for step in _STEPS:
        for j in hidden:
            for factor in np.exp([-step, step]):
                attempt([j], x[j] * factor)
    return best
