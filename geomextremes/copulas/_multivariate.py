"""Copulas of three to five columns. Users reach them through `parse` alone."""

import decimal
from abc import abstractmethod
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import product
from typing import ClassVar

import numpy as np
from scipy import special

from geomextremes._support import Array
from geomextremes.copulas._base import Copula, Side, turn_over
from geomextremes.copulas._elliptical import from_t_score, t_score

COLUMNS = (3, 4, 5)
#: exp(-x) is zero in double precision from about here.
_UNDERFLOW = 745


@dataclass(frozen=True)
class _Multivariate(Copula):
    columns: int = field(kw_only=True)

    def _log_density(self, x1: Array, x2: Array) -> Array:
        raise ValueError(f"log_density needs a copula of two columns, which {self.label} is not.")

    def _gauge(self, x1: Array, x2: Array) -> Array:
        raise ValueError(f"A gauge needs a copula of two columns, which {self.label} is not.")


@dataclass(frozen=True)
class _OneFactor(_Multivariate):
    """Built on normal scores √ρ Z + √(1 - ρ) Z_j, which are independent given the factor Z."""

    rho: float

    def _normals(self, n: int, rng: np.random.Generator) -> Array:
        factor, own = rng.standard_normal((n, 1)), rng.standard_normal((n, self.columns))
        return np.sqrt(self.rho) * factor + np.sqrt(1 - self.rho) * own

    def _normal_box(self, scores: Array) -> float:
        """Integrate over Z, for sides (columns, 2). No term is negative, so nothing cancels."""
        # The integrand is smooth, and no narrower than Z given every column. At this step the
        # trapezoid rule is exact to rounding, wherever the mass lies.
        step = 0.7 / np.sqrt(1 + self.columns * self.rho / (1 - self.rho))
        z = _multiples(step, -np.sqrt(2 * _UNDERFLOW), np.sqrt(2 * _UNDERFLOW))
        low, high = (scores.T[..., None] - np.sqrt(self.rho) * z) / np.sqrt(1 - self.rho)
        # Subtract within the smaller tail, which is known to full relative precision.
        sign = np.where(low > 0, -1, 1)
        given = np.abs(special.ndtr(sign * high) - special.ndtr(sign * low)).prod(axis=0)
        return float(given @ np.exp(-(z**2) / 2) * step / np.sqrt(2 * np.pi))


@dataclass(frozen=True)
class EquicorrelatedGaussian(_OneFactor):
    """The Gaussian copula with one correlation, `rho`, for every pair."""

    name = "gaussian"
    _ranges = ("shared correlation",)

    def _simulate(self, n: int, rng: np.random.Generator) -> Array:
        return -special.log_ndtr(-self._normals(n, rng))

    def _probability(self, sides: list[Side]) -> float:
        return self._normal_box(-special.ndtri_exp(-np.array(sides)))


@dataclass(frozen=True)
class EquicorrelatedStudentT(_OneFactor):
    """The Student-t copula: those normal scores over a shared S, where df S² is chi-squared."""

    df: float
    name = "student_t"
    _ranges = ("shared correlation", "positive")

    def _simulate(self, n: int, rng: np.random.Generator) -> Array:
        t = self._normals(n, rng) * np.sqrt(self.df / rng.chisquare(self.df, (n, 1)))
        return from_t_score(t, self.df)

    def _probability(self, sides: list[Side]) -> float:
        with np.errstate(divide="ignore", over="ignore"):  # an open end has an infinite score
            scores = t_score(np.array(sides), self.df)
        # The trapezoid rule again, in log S. A far box takes its mass from S near 1 / score, and
        # below that the density falls as S^df. Beyond `reach` it underflows.
        farthest = np.abs(scores[np.isfinite(scores)]).max(initial=1)
        reach = _UNDERFLOW / self.df + np.sqrt(_UNDERFLOW / self.df)
        start = max(-np.log(farthest) - 1 - 40 / self.df, -reach, -700)
        log_s = _multiples(0.35 / np.sqrt(self.df + self.columns), start, np.log1p(reach))
        weights = special.softmax(self.df * (log_s - np.expm1(2 * log_s) / 2))
        given = [self._normal_box(scores * s) for s in np.exp(log_s[weights > 0])]
        return float(weights[weights > 0] @ given)


@dataclass(frozen=True)
class _LogisticGroups(_Multivariate):
    """Built on unit exponentials Y with P(Y > y) = exp(-Σ_groups (Σ_j (w_j y_j)^(1/θ))^θ).

    As with two columns, an inverted copula is Y itself, and the others turn each margin over.
    """

    dependence: float
    _ranges = ("fraction",)
    _inverted: ClassVar[bool] = False

    @property
    @abstractmethod
    def _groups(self) -> list[dict[int, float]]:
        """The weight w of each column of each group. A column's weights sum to one."""

    def _simulate(self, n: int, rng: np.random.Generator) -> Array:
        theta, y = self.dependence, np.full((n, self.columns), np.inf)
        for group in self._groups:
            # A group is (E_j / S)^θ, with S positive stable. This is S^θ, by Kanter's formula.
            u, e = np.pi * (1 - rng.random((n, 1))), rng.standard_exponential((n, 1))
            shared = np.sin(theta * u) ** theta * (np.sin((1 - theta) * u) / e) ** (1 - theta)
            own = rng.standard_exponential((n, len(group))) ** theta * np.sin(u) / shared
            y[:, list(group)] = np.minimum(y[:, list(group)], own / list(group.values()))
        return y if self._inverted else turn_over(y)

    def _probability(self, sides: list[Side]) -> float:
        # The corners' terms are of order one and cancel, so keep 20 digits beyond their sum. At
        # the last precision, a sum without those is zero as a float.
        for digits in (50, 120, 360):
            with decimal.localcontext(decimal.Context(digits, traps=[decimal.InvalidOperation])):
                ends = [sorted(map(self._y, side)) for side in sides]
                total = sum(
                    (-1) ** sum(upper)
                    * self._survival([y[k] for y, k in zip(ends, upper, strict=True)])
                    for upper in product((0, 1), repeat=self.columns)
                )
                if total > Decimal(10) ** (20 - digits):
                    return float(total)
        return 0.0

    def _y(self, x: float) -> Decimal:
        return Decimal(x) if self._inverted else -(1 - (-Decimal(x)).exp()).ln()

    def _survival(self, y: list[Decimal]) -> Decimal:
        if max(y).is_infinite():
            return Decimal(0)
        theta, exponent = Decimal(self.dependence), Decimal(0)
        for group in self._groups:
            terms = [Decimal(weight) * y[j] for j, weight in group.items()]
            if largest := max(terms):
                exponent += largest * sum((x / largest) ** (1 / theta) for x in terms) ** theta
        return (-exponent).exp()


@dataclass(frozen=True)
class SymmetricLogistic(_LogisticGroups):
    """The logistic copula, in which all the columns are extreme together."""

    name = "logistic"

    @property
    def _groups(self) -> list[dict[int, float]]:
        return [dict.fromkeys(range(self.columns), 1.0)]


@dataclass(frozen=True)
class InvertedSymmetricLogistic(SymmetricLogistic):
    """The logistic copula with its tails exchanged: asymptotically independent."""

    name = "inverted_logistic"
    _inverted = True


@dataclass(frozen=True)
class GroupedLogistic(_LogisticGroups):
    """Tawn's asymmetric logistic copula with a triple, a pair that overlaps it, and a lone column.

    With fewer than five columns, it is the law of the first ones.
    """

    name = "grouped_logistic"

    @property
    def _groups(self) -> list[dict[int, float]]:
        groups = {0: 1.0, 1: 1.0, 2: 0.5}, {2: 0.5, 3: 1.0}, {4: 1.0}
        kept = ({j: w for j, w in group.items() if j < self.columns} for group in groups)
        return [group for group in kept if group]


MULTIVARIATE: tuple[type[Copula], ...] = (
    EquicorrelatedGaussian,
    SymmetricLogistic,
    EquicorrelatedStudentT,
    InvertedSymmetricLogistic,
    GroupedLogistic,
)


def _multiples(step: float, start: float, end: float) -> Array:
    return step * np.arange(np.floor(start / step), np.ceil(end / step) + 1)
