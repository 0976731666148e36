"""The kernels of three or more columns: mixtures of normal regressions.

Given the largest coordinate t and its side, the other columns' scores follow a mixture of normal
laws. With z the normal score of t, a component holds each of those columns in one of two ways:

    asymptotically independent    mean a z + b                  sd exp(s) / h^g
    asymptotically dependent      mean z + a h + b (z - 2)      sd exp(s) h^(1 - g)

h is the pace of `score_features`; in the sd it is over its usual value. A dependent column keeps
within a fixed distance of t on the exponential scale, so the two stay extreme together.

Saved fits hold the coefficients, so their order is part of the file format.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from geomextremes._dependence.sample import ExponentialSample
from geomextremes._dependence.simplex import others_of
from geomextremes._numerics import DEPENDENT_ODDS, DEPENDENT_SHIFT, PIVOT, score_features
from geomextremes._support import Array, Tensor

COEFFICIENT = "coefficient"
#: This structure is "subsets" without those that the data hardly show.
SPARSE = "sparse_subsets"
_TOP_SHARE, _FEWEST_TOP = 0.03, 60


class Structure(NamedTuple):
    """The most `components` on a side, whether they are `subsets`, and the usual `size`."""

    components: int
    subsets: bool
    size: float


STRUCTURES = MappingProxyType(
    {
        "regression": Structure(1, False, 0.5),
        "two_regressions": Structure(2, False, 1.0),
        "three_regressions": Structure(3, False, 1.5),
        "all_together": Structure(2, True, 0.5),
        "subsets": Structure(6, True, 0.5),
        SPARSE: Structure(6, True, 0.5),
    }
)


@dataclass(frozen=True)
class RegressionMixture:
    """`together` has, for each side and component, the columns that stay extreme with that side's.

    With `terms`, the dependence of each pair of columns moves with those of the covariates.
    """

    structure: str
    together: tuple[tuple[tuple[int, ...], ...], ...] = ()
    terms: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, structure: str, sample: ExponentialSample, terms: Sequence[str] = ()
    ) -> "RegressionMixture":
        count, subsets, _ = STRUCTURES[structure]
        together = _likeliest(sample, count) if subsets else (((),) * count,) * sample.columns
        return cls(structure, together, tuple(terms))

    @classmethod
    def sparse(
        cls, subsets: Iterable[Collection[int]], columns: int, terms: Sequence[str] = ()
    ) -> "RegressionMixture":
        """With these `subsets` of the columns alone. A side in fewer gets independent ones."""
        held = sorted({tuple(sorted(x)) for x in subsets if len(x) > 1}, key=lambda x: (len(x), x))
        sides = [[tuple(i for i in x if i != j) for x in held if j in x] for j in range(columns)]
        count = 1 + max(map(len, sides))
        return cls(SPARSE, tuple((*[()] * (count - len(x)), *x) for x in sides), tuple(terms))

    @property
    def name(self) -> str:
        return f"moving_{self.structure}" if self.terms else self.structure

    @cached_property
    def others(self) -> Array:
        return others_of(len(self.together))

    @cached_property
    def dependent(self) -> Array:
        """1 or 0, (side, component, other column)."""
        sides = zip(self.others, self.together, strict=True)
        return np.array([[np.isin(others, x) for x in each] for others, each in sides], dtype=float)

    @property
    def coords(self) -> Mapping[str, Sequence[Any]]:
        labels = []
        for side, others in enumerate(self.others + 1, 1):
            own = ["odds", "odds slope", *(f"x{i} {name}" for i in others for name in "absg")]
            own += [f"x{j} with x{i}" for k, i in enumerate(others) for j in others[:k]]
            for k, dependent in enumerate(self.together[side - 1]):
                part = "".join(f"+x{i + 1}" for i in dependent) or f"/{k + 1}"
                labels += [f"x{side}{part}: {name}" for name in own]
            labels += [f"x{side}: x{i} by {term}" for i in others for term in self.terms]
        return {COEFFICIENT: labels}

    def split(self, coefficients: Tensor) -> tuple[Tensor, Tensor]:
        """From (draw, coefficient): each component's own, (draw, side, component, coefficient),
        and the slopes, (draw, side, other column, term)."""
        (sides, count, m), draws = self.dependent.shape, coefficients.shape[0]
        each, by_side = 2 + 4 * m + m * (m - 1) // 2, coefficients.reshape((draws, sides, -1))
        own = by_side[..., : count * each].reshape((draws, sides, count, each))
        return own, by_side[..., count * each :].reshape((draws, sides, m, len(self.terms)))

    # In what follows, arguments broadcast against each other but for the last axis of `own`,
    # `dependent` and `shift`, and the first of `features`.

    @staticmethod
    def log_weights(
        xp: Any, own: Tensor, dependent: Tensor, shift: Tensor, features: Tensor
    ) -> Tensor:
        """Components must run along the axis before the last."""
        odds = own[..., 0] + own[..., 1] * (features[0] - PIVOT)
        odds = odds + DEPENDENT_ODDS * (dependent * shift).sum(axis=-1)
        return odds - _log_sum(xp, odds)[..., None]

    @staticmethod
    def normals(
        own: Tensor, dependent: Tensor, shift: Tensor, features: Tensor
    ) -> tuple[Tensor, Tensor]:
        """The mean and the log sd of each other column's score."""
        z, pace, growth = (x[..., None] for x in features)
        first, second, s, g = (own[..., 2 + k : 2 + 4 * dependent.shape[-1] : 4] for k in range(4))
        close = z + (first + DEPENDENT_SHIFT * shift) * pace + second * (z - PIVOT)
        return dependent * close + (1 - dependent) * ((first + shift) * z + second), s + (
            g - dependent
        ) * growth

    def root(self, xp: Any, own: Tensor) -> list[list[Tensor]]:
        """The rows of the Cholesky factor of the scores' correlations, up to the diagonal."""
        m, rows = self.dependent.shape[-1], []
        for i in range(m):
            row = [own[..., 2 + 4 * m + i * (i - 1) // 2 + j] for j in range(i)]
            row.append(xp.ones_like(own[..., 0]))
            length = xp.sqrt(sum(x**2 for x in row))
            rows.append([x / length for x in row])
        return rows

    def shares(self, coefficients: Array, t: float) -> Array:
        """Each component's weight at t under average conditions, (draw, side, component)."""
        own = self.split(coefficients)[0]
        return np.exp(self.log_weights(np, own, self.dependent, 0.0, score_features(np.array(t))))

    def log_density(
        self, xp: Any, own: Tensor, dependent: Tensor, shift: Tensor, features: Tensor, y: Tensor
    ) -> Tensor:
        """Of the scores `y`. Components are as in `log_weights`, and are summed over."""
        mean, log_sd = self.normals(own, dependent, shift, features)
        scaled, white = (y - mean) * xp.exp(-log_sd), list[Tensor]()
        terms = self.log_weights(xp, own, dependent, shift, features) - log_sd.sum(axis=-1)
        for i, (*row, last) in enumerate(self.root(xp, own)):
            white.append(
                (scaled[..., i] - sum(a * b for a, b in zip(row, white, strict=True))) / last
            )
            terms = terms - white[-1] ** 2 / 2 - xp.log(last * np.sqrt(2 * np.pi))
        return _log_sum(xp, terms)


def _log_sum(xp: Any, terms: Tensor) -> Tensor:
    top = terms.max(axis=-1)
    return top + xp.log(xp.exp(terms - top[..., None]).sum(axis=-1))


def _likeliest(sample: ExponentialSample, count: int) -> tuple[tuple[tuple[int, ...], ...], ...]:
    """For each side: none of the others, all of them, and the subsets most often high with it."""
    top = sample.x[np.argsort(-sample.larger)[: max(int(_TOP_SHARE * len(sample.x)), _FEWEST_TOP)]]
    high = top > 0.55 * top.max(axis=1, keepdims=True)
    seen, sides = Counter(frozenset(np.flatnonzero(row).tolist()) for row in high), []
    for side, others in enumerate(others_of(sample.columns).tolist()):
        some = [x for size in range(1, len(others)) for x in combinations(others, size)]
        ranked = sorted((-seen[frozenset([side, *x])], k) for k, x in enumerate(some))
        sides.append(((), *(some[k] for _, k in sorted(ranked[: count - 2])), tuple(others)))
    return tuple(sides)
