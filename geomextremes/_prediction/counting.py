"""Check an answer against the rows of the record that lie in its region."""

import numpy as np

from geomextremes._margins import count_chances
from geomextremes._support import Array
from geomextremes._time import Cycles, count_inflation

#: The chance, on each side, at which a count contradicts the model.
_IMPLAUSIBLE = 0.005
#: On a long record a smaller departure can be significant, and still change no decision.
_MATERIAL = 1.2
_FEWEST_ROWS = 10


def contradicts(expected: Array, inside: Array, larger: Array, cycles: Cycles | None) -> bool:
    """Whether the rows `inside` are too many or too few for the draws of their `expected` number.

    A count is negative binomial, with the variance that clustering gives it. Rare rows come in
    shorter clusters than common ones, so that is measured at the region's own rarity: on its rows,
    and on as many of the rows with the `larger` values as the model expects. `cycles` is None
    if rows are independent.
    """
    seen, centre = int(inside.sum()), float(np.median(expected))
    if centre / _MATERIAL <= seen <= centre * _MATERIAL or _plausible(expected, seen, 1.0):
        return False
    if cycles is None:
        return True
    share = np.clip(centre, _FEWEST_ROWS, larger.size / 2) / larger.size
    as_rare = larger > np.quantile(larger, 1 - share)
    return not _plausible(
        expected, seen, max(count_inflation(x, cycles) for x in (inside, as_rare))
    )


def _plausible(expected: Array, seen: int, inflation: float) -> bool:
    return min(count_chances(expected, seen, inflation)) > _IMPLAUSIBLE
