"""The normal prior of a mixture of regressions.

Each coefficient is a sum of independent effects, most of which it shares with others. So what one
side shows of a pair of columns informs the other side, and a rare component borrows from the rest.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from geomextremes._dependence.regression.mixtures import STRUCTURES, RegressionMixture
from geomextremes._support import Array


class _Spreads(NamedTuple):
    """The sd of the effect of all pairs, of one pair, and of one side of it for a unit of size."""

    centre: float
    common: float
    pair: float
    own: float


#: For a, b, s and g: of an asymptotically independent column, and of a dependent one.
_INDEPENDENT = (
    (0.3, 0.3, 0.35, 0.08),
    (0, 0.1, 0.12, 0.16),
    (-0.2, 0.25, 0.25, 0.1),
    (0, 0.15, 0.1, 0.14),
)
_DEPENDENT = (
    (0, 0.7, 0.5, 0.4),
    (0, 0.03, 0.02, 0.06),
    (-0.3, 0.4, 0.25, 0.12),
    (0, 0.1, 0.05, 0.14),
)
_SLOPE = _Spreads(0, 0.04, 0.04, 0.02)
#: By how many of the two columns are asymptotically dependent.
_CORRELATION = 0.1, 0.0, 0.5
#: A coefficient's centre, and the sd of each of its effects by a key. None is its own.
_Effects = tuple[float, dict[Hashable, float]]


@lru_cache(maxsize=8)
def regression_prior(kernel: RegressionMixture, size: float) -> tuple[Array, Array]:
    """The coefficients' mean, and a square root of their covariance with orthogonal columns."""
    centres, loadings = [], defaultdict[Hashable, dict[int, float]](dict)
    for place, (centre, effects) in enumerate(_effects(kernel, size)):
        centres.append(centre)
        for key, sd in effects.items():
            loadings[place if key is None else key][place] = sd
    covariance = 1e-8 * np.eye(len(centres))
    for loading in loadings.values():
        sds = list(loading.values())
        covariance[np.ix_(list(loading), list(loading))] += np.outer(sds, sds)
    variances, directions = np.linalg.eigh(covariance)
    return np.array(centres), directions * np.sqrt(variances)


def _effects(kernel: RegressionMixture, size: float) -> Iterator[_Effects]:
    """In the order of the coefficients."""
    subsets, several = STRUCTURES[kernel.structure].subsets, kernel.dependent.shape[1] > 1
    # That all the others lie below t moves an independent column's b more, the more there are.
    reach = kernel.dependent.shape[-1] / 2
    for side, others in enumerate(kernel.others.tolist()):
        for k, together in enumerate(kernel.together[side]):
            # What a component shares with those of other sides, and with all of its kind.
            part, kind = (frozenset([side, *together]), None) if subsets else (k, k)
            yield 0, {None: 0.5, ("odds", part): 1}
            yield 0, {None: 0.2, ("odds slope", kind, len(together)): 0.4}
            for i, name in product(others, range(4)):
                dependent, pair = i in together, frozenset([side, i])
                spreads = _Spreads(*(_DEPENDENT if dependent else _INDEPENDENT)[name])
                independent_b = name == 1 and not dependent
                effects: dict[Hashable, float] = {
                    (name, dependent, kind): spreads.common * (reach if independent_b else 1),
                    (name, dependent, pair): spreads.pair,
                    (name, dependent, side, i): size * spreads.own,
                }
                if several:
                    effects[None] = size * spreads.own
                if several and name in (0, 2):
                    effects[name, dependent, pair, part] = min(size, 1) * spreads.pair
                yield spreads.centre, effects
            for i, j in ((i, j) for place, i in enumerate(others) for j in others[:place]):
                count = (i in together) + (j in together)
                effects = {None: 0.2, ("r", count): 0.3, ("r", count, side, i, j): 0.3}
                yield _CORRELATION[count], effects
        for i, term in product(others, kernel.terms):
            effects = {("by", term): _SLOPE.common, ("by", term, frozenset([side, i])): _SLOPE.pair}
            yield 0, effects | {None: _SLOPE.own}
