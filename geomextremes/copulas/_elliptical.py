"""The Gaussian and Student-t copulas."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from geomextremes._support import Array, Seed, check_count
from geomextremes.copulas._base import Bivariate, check_parameter


@dataclass(frozen=True)
class Gaussian(Bivariate):
    """The Gaussian copula: asymptotically independent.

    Parameters
    ----------
    rho : float
        The correlation of the normal scores, in (-1, 1).
    """

    rho: float
    name = "gaussian"
    _ranges = ("correlation",)

    def simulate_series(self, n: int, autocorrelation: float, random_seed: Seed = None) -> Array:
        """Draw a stationary series that has this copula at each time.

        Parameters
        ----------
        n : int
            The length of the series.
        autocorrelation : float
            The lag-1 correlation of each coordinate's normal scores, an AR(1) process; in (-1, 1).
        random_seed : int or numpy.random.Generator, optional

        Returns
        -------
        numpy.ndarray of shape (n, 2)
        """
        from scipy.signal import lfilter  # slow to import

        memory = check_parameter("autocorrelation", autocorrelation, "correlation")
        shocks = _normal_pairs(check_count("n", n, 0), self.rho, np.random.default_rng(random_seed))
        shocks[1:] *= np.sqrt(1 - memory**2)  # the first keeps the stationary variance
        return -special.log_ndtr(-lfilter([1], [1, -memory], shocks, axis=0))

    def _simulate(self, n: int, rng: np.random.Generator) -> Array:
        return -special.log_ndtr(-_normal_pairs(n, self.rho, rng))

    def _scores(self, x1: Array | float, x2: Array | float) -> tuple[Array, Array]:
        """Give x2's normal score, plain and standardised given x1."""
        z1, z2 = -special.ndtri_exp(-x1), -special.ndtri_exp(-x2)
        return z2, (z2 - self.rho * z1) / np.sqrt(1 - self.rho**2)

    def _tails(self, x1: float, x2: float) -> tuple[float, float]:
        _, given = self._scores(x1, x2)
        return float(special.ndtr(given)), float(special.ndtr(-given))

    def _log_density(self, x1: Array, x2: Array) -> Array:
        plain, given = self._scores(x1, x2)
        return (plain**2 - given**2 - np.log1p(-(self.rho**2))) / 2 - x1 - x2

    def _gauge(self, x1: Array, x2: Array) -> Array:
        return (x1 + x2 - 2 * self.rho * np.sqrt(x1 * x2)) / (1 - self.rho**2)


@dataclass(frozen=True)
class StudentT(Bivariate):
    """The Student-t copula: asymptotically dependent, weakly so when `df` is large.

    Parameters
    ----------
    rho : float
        The correlation parameter, in (-1, 1).
    df : float
        The degrees of freedom, positive.
    """

    rho: float
    df: float
    name = "student_t"
    _ranges = ("correlation", "positive")

    def _simulate(self, n: int, rng: np.random.Generator) -> Array:
        t = _normal_pairs(n, self.rho, rng) * np.sqrt(self.df / rng.chisquare(self.df, (n, 1)))
        return from_t_score(t, self.df)

    def _scores(self, x1: Array | float, x2: Array | float) -> tuple[Array, Array, Array]:
        """Give x2's t score, the same standardised given x1, and the scale that does that."""
        t1, t2 = t_score(x1, self.df), t_score(x2, self.df)
        scale = np.sqrt((self.df + t1**2) * (1 - self.rho**2) / (self.df + 1))
        return t2, (t2 - self.rho * t1) / scale, scale

    def _tails(self, x1: float, x2: float) -> tuple[float, float]:
        _, given, _ = self._scores(x1, x2)
        return float(special.stdtr(self.df + 1, given)), float(special.stdtr(self.df + 1, -given))

    def _log_density(self, x1: Array, x2: Array) -> Array:
        plain, given, scale = self._scores(x1, x2)
        return _log_t(given, self.df + 1) - np.log(scale) - _log_t(plain, self.df) - x1 - x2

    def _gauge(self, x1: Array, x2: Array) -> Array:
        return np.maximum(x1, x2) + np.abs(x1 - x2) / self.df


def t_score(x: Array | float, df: float) -> Array:
    """Take unit exponential values to Student's t."""
    # The beta function's inverses hold their precision further out than `stdtrit` does.
    both_tails = 2 * np.minimum(np.exp(-x), -np.expm1(-x))
    odds = special.betainccinv(0.5, df / 2, both_tails) / special.betaincinv(
        df / 2, 0.5, both_tails
    )
    return np.sign(x - np.log(2)) * np.sqrt(df * odds)


def from_t_score(t: Array, df: float) -> Array:
    tail = special.stdtr(df, -np.abs(t))
    return np.where(t > 0, -np.log(tail), -np.log1p(-tail))


def _normal_pairs(n: int, rho: float, rng: np.random.Generator) -> Array:
    z = rng.standard_normal((n, 2))
    z[:, 1] = rho * z[:, 0] + np.sqrt(1 - rho**2) * z[:, 1]
    return z


def _log_t(t: Array, df: float) -> Array:
    return -(df + 1) / 2 * np.log1p(t**2 / df) - np.log(df) / 2 - special.betaln(df / 2, 0.5)
