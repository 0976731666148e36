"""The paper's gauges in any number d of columns. M and m are the largest and the least of x.

With two columns each equals its namesake in `paper`, whose simpler formula is then used.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import combinations, permutations
from math import factorial
from operator import add
from typing import Any, ClassVar

import numpy as np

from geomextremes._dependence.gauges.base import Gauge
from geomextremes._numerics import gauss_legendre
from geomextremes._support import UNIFORM, Array, Prior, Tensor

#: Nodes along each axis of the rule for the Gaussian gauge's volume, by the number of columns.
_NODES = {2: 48, 3: 24, 4: 12, 5: 10}
_LOGISTIC_SCALE = 1.5


@dataclass(frozen=True, repr=False)
class MultivariateGauge(Gauge):
    #: What saved fits and `fit_many` directories call the class.
    stored_name: ClassVar[str]
    columns: int

    @property
    def priors(self) -> Mapping[str, Prior]:  # type: ignore[override]
        return {"theta": UNIFORM}

    def for_columns(self, columns: int) -> Gauge | None:
        return self if columns == self.columns else None


class MultivariateGaussian(MultivariateGauge):
    """√x' Σ⁻¹ √x, with the LKJ(1) prior: every correlation matrix Σ is as likely.

    Each pair's correlation, given the columns before the first of them, is 2 `partial` - 1.
    """

    name, stored_name = "gaussian", "SolidGaussian"

    def _pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(self.columns), 2))

    @property
    def priors(self) -> Mapping[str, Prior]:  # type: ignore[override]
        shapes = [(self.columns - first) / 2 for first, _ in self._pairs()]
        return {"partial": Prior("Beta", alpha=shapes, beta=shapes)}

    @property
    def coords(self) -> Mapping[str, Sequence[str]]:  # type: ignore[override]
        return {"partial": [f"x{i + 1}, x{j + 1}" for i, j in self._pairs()]}

    def _root(self, xp: Any, partial: Tensor) -> Iterator[list[Tensor]]:
        """The rows of Σ's Cholesky factor, up to the diagonal."""
        for i in range(self.columns):
            row, rest = [], 1.0
            for j in range(i):
                rho = 2 * partial[..., self._pairs().index((j, i))] - 1
                row.append(rho * rest)
                rest = rest * xp.sqrt(1 - rho**2)
            yield [*row, rest]

    def formula(self, xp: Any, *x: Tensor, partial: Tensor) -> Tensor:  # type: ignore[override]
        white: list[Tensor] = []
        for column, (*row, last) in zip(x, self._root(xp, partial), strict=True):
            white.append((xp.sqrt(column) - _dot(row, white)) / last)
        return _dot(white, white)

    def volume(self, xp: Any, columns: int, partial: Tensor) -> Tensor:
        """(2π)^(d/2) det Σ^(1/2) E[Π max(z, 0)] / d!, for z ~ N(0, Σ).

        The mean is taken one z at a time, over logistic quantiles of the range in which that z is
        positive. So the integrand is smooth, however strong the dependence.
        """
        nodes, weights = gauss_legendre(_NODES[columns])
        index = np.reshape(np.indices([nodes.size] * (columns - 1)), (columns - 1, -1))
        total, white = weights[index].prod(axis=0) / factorial(columns), list[Tensor]()
        for i, (*row, last) in enumerate(self._root(xp, partial)):
            start = _dot(row, white) / last
            if i == columns - 1:
                mean = start * xp.erfc(-start / np.sqrt(2)) * np.sqrt(np.pi / 2)
                total = total * last**2 * (mean + xp.exp(-(start**2) / 2))
                break
            reach = xp.expit(start / _LOGISTIC_SCALE) if i else 0.5
            share = xp.maximum(reach, 1e-100) * nodes[index[i]]
            white.append(_LOGISTIC_SCALE * (xp.log1p(-share) - xp.log(share)))
            pace = _LOGISTIC_SCALE / (nodes[index[i]] * (1 - share))
            total = total * last**2 * (start + white[-1]) * xp.exp(-(white[-1] ** 2) / 2) * pace
        return total.sum(axis=-1, keepdims=total.ndim > 1)


class MultivariateInvertedLogistic(MultivariateGauge):
    """(Σ x^(1/θ))^θ."""

    name, stored_name = "inverted_logistic", "SolidInvertedLogistic"

    def formula(self, xp: Any, *x: Tensor, theta: Tensor) -> Tensor:  # type: ignore[override]
        largest = reduce(xp.maximum, x)
        powers = (xp.exp(xp.log(xp.maximum(each / largest, 1e-300)) / theta) for each in x)
        return largest * xp.exp(theta * xp.log(sum(powers)))

    def volume(self, xp: Any, columns: int, theta: Tensor) -> Tensor:
        return xp.exp(columns * xp.gammaln(1 + theta) - xp.gammaln(1 + columns * theta))


class MultivariateLogistic(MultivariateGauge):
    """m + Σ (x - m) / θ."""

    name, stored_name = "logistic", "SolidLogistic"

    def formula(self, xp: Any, *x: Tensor, theta: Tensor) -> Tensor:  # type: ignore[override]
        least = reduce(xp.minimum, x)
        return least + reduce(add, (each - least for each in x)) / theta

    def volume(self, xp: Any, columns: int, theta: Tensor) -> Tensor:
        return theta ** (columns - 1) / factorial(columns - 1)


class MultivariateDirichlet(MultivariateGauge):
    """M + Σ θ_j (M - x_j). With all θ equal, it is the inverted Clayton copula's."""

    name, stored_name = "dirichlet", "SolidDirichlet"

    @property
    def priors(self) -> Mapping[str, Prior]:  # type: ignore[override]
        return {f"theta{j + 1}": Prior("HalfStudentT", nu=4, sigma=2) for j in range(self.columns)}

    def formula(self, xp: Any, *x: Tensor, **theta: Tensor) -> Tensor:  # type: ignore[override]
        largest = reduce(xp.maximum, x)
        return largest + _dot([theta[name] for name in self.priors], [largest - each for each in x])

    def volume(self, xp: Any, columns: int, **theta: Tensor) -> Tensor:
        """The set has a simplex for each order of the columns, and each leading few a vertex."""
        ranks, total = np.array(list(permutations(range(columns)))).T, 1 / factorial(columns)
        for leading in range(1, columns):
            total = total / (1 + _dot([theta[name] for name in self.priors], ranks >= leading))
        return xp.sum(total, axis=-1, keepdims=total.ndim > 1)  # type: ignore[attr-defined]


@dataclass(frozen=True, repr=False)
class MultivariateAsymmetricLogistic(MultivariateGauge):
    """The least of Σ m_c + Σ (x - m_c) / θ, over ways to give each column a face c that holds it.

    `faces` are the subsets of the columns that can be extreme together, and m_c is the least x of
    one. The first sum is over the faces that are given. `with_faces` chooses them from the data.
    """

    faces: tuple[tuple[int, ...], ...] = ()
    name, stored_name = "asymmetric_logistic", "SolidAsymmetricLogistic"

    def __post_init__(self) -> None:
        alone = [(j,) for j in range(self.columns)]
        faces = self.faces or [*alone, range(self.columns)]
        object.__setattr__(self, "faces", tuple(map(tuple, faces)))

    def formula(self, xp: Any, *x: Tensor, theta: Tensor) -> Tensor:  # type: ignore[override]
        least = [reduce(xp.minimum, [x[j] for j in face])[..., None] for face in self.faces]
        counts = _ways(self.faces, self.columns)
        excess = reduce(add, x)[..., None] - _dot(least, counts)
        # Two ways tie wherever their faces share a least column, and PyTensor would then add up the
        # gradients of both. So each way is raised by a hair more than the last.
        hair = 1 + 1e-13 * np.arange(counts.shape[1])
        return (hair * _dot(least, counts > 0) + hair * excess / theta[..., None]).min(axis=-1)


@cache
def _ways(faces: tuple[tuple[int, ...], ...], columns: int) -> Array:
    """How many columns each face is given, (face, way).

    Of the faces in use, a column does best with the one whose m is largest. So only those ways
    count in which the faces take turns, and each takes all its columns that are left.
    """

    def turns(left: frozenset[int]) -> Iterator[Array]:
        if not left:
            yield np.zeros(len(faces))
        for face, own in zip(faces, np.eye(len(faces)), strict=True):
            if taken := left.intersection(face):
                yield from (len(taken) * own + later for later in turns(left - taken))

    return np.unique(list(turns(frozenset(range(columns)))), axis=0).T


def _dot(first: Any, second: Any) -> Tensor:
    # Given (0 + a) / b, as `sum` would write it, PyMC 5 can rewrite 0 / b without end.
    products = [a * b for a, b in zip(first, second, strict=True)]
    return reduce(add, products) if products else 0.0


MEMBERS = (
    MultivariateGaussian,
    MultivariateInvertedLogistic,
    MultivariateLogistic,
    MultivariateAsymmetricLogistic,
    MultivariateDirichlet,
)
