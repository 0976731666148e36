"""Serial dependence: how much exceedances cluster in the order of the rows."""

from dataclasses import dataclass

import numpy as np

from geomextremes._support import Array

#: Clustering is measured among the largest tenth of the rows.
_SHARE = 0.1


@dataclass(frozen=True)
class Clustering:
    """How exceedances cluster in time.

    Attributes
    ----------
    inflation : float
        The variance of a count of exceedances, over its value for independent rows. The record
        holds about as much information as ``rows / inflation`` independent ones.
    extremal_index : float
        One over the mean number of rows in a cluster.
    """

    inflation: float = 1.0
    extremal_index: float = 1.0

    def groups(self, rows: int, at_most: int) -> Array:
        """A label for each row, such that the groups are close to independent."""
        if self.inflation == 1:
            return np.random.default_rng(0).permutation(rows) % at_most
        blocks = int(np.clip(rows / (3 * self.inflation), 10, at_most))
        return np.arange(rows) * blocks // rows


def measure_clustering(values: Array) -> Clustering:
    """The clustering of the largest `values`; none at all unless the evidence is plain."""
    extreme = _largest(values)
    if extreme.sum() < 3:
        return Clustering()
    correlation = _autocorrelation(extreme - extreme.mean())
    # Among independent rows, each autocorrelation has variance 1 / n.
    if correlation[1:4].sum() < max(4.5 * np.sqrt(3 / values.size), 0.05):
        return Clustering()
    return Clustering(_long_run_variance(correlation), _extremal_index(extreme))


def excess_inflation(values: Array, rng: np.random.Generator) -> float:
    """Like `Clustering.inflation`, but for the mean size of the excesses and not their number."""
    # Ties are broken at random, since breaking them by position would make clusters of its own.
    largest = rng.permutation(np.flatnonzero(_largest(values)))
    largest = largest[np.argsort(-values[largest], kind="stable")]
    # By rank the excesses are unit exponential, and their deviations are the score of the scale.
    excess, score = -np.log((np.arange(largest.size) + 0.5) / largest.size), np.zeros(values.size)
    score[largest] = excess - excess.mean()
    return _long_run_variance(_autocorrelation(score))


def count_inflation(chosen: Array) -> float:
    """`Clustering.inflation` for the count of the `chosen` rows, however few they are."""
    varies = chosen.any() and not chosen.all()
    return _long_run_variance(_autocorrelation(chosen - chosen.mean())) if varies else 1.0


def score_inflation(scores: Array) -> float:
    """Like `Clustering.inflation`, for the mean of some centred scores, (score, row)."""
    if not len(scores):
        return 1.0
    unit = scores / np.linalg.norm(scores, axis=1, keepdims=True)
    products = np.concatenate([(unit[:, lag:] * unit[:, :-lag]).mean(axis=0) for lag in (1, 2, 3)])
    # Among independent rows the products are uncorrelated, so their squares give the variance.
    if products.sum() < max(4.5 * np.linalg.norm(products), 0.05):
        return 1.0
    return _long_run_variance(np.mean([_autocorrelation(score) for score in unit], axis=0))


def _largest(values: Array) -> Array:
    """Which are in the top share. A tie across its edge, such as the zeros of rain, stays whole."""
    edge = np.quantile(values, 1 - _SHARE, method="lower")
    above = values > edge
    return above if above.sum() >= 10 or edge == values.min() else values >= edge


def _autocorrelation(centred: Array) -> Array:
    power = np.abs(np.fft.rfft(centred, 2 * centred.size)) ** 2
    covariance = np.fft.irfft(power)[: centred.size // 2 * 2]
    return covariance / covariance[0]


def _long_run_variance(correlation: Array) -> float:
    """1 + 2 Σ ρ(k), summed while pairs of lags stay positive (Geyer's initial sequence)."""
    pairs = correlation.reshape(-1, 2).sum(axis=1)
    return max(float(2 * pairs[: np.argmax(np.append(pairs, 0) <= 0)].sum() - 1), 1.0)


def _extremal_index(extreme: Array) -> float:
    """Ferro and Segers's intervals estimator, from the gaps between exceedances."""
    gaps = np.diff(np.flatnonzero(extreme)).astype(float)
    if gaps.max() <= 2:
        return 1 / (gaps.size + 1)  # One unbroken cluster, which their formula would count as none.
    return min(float(2 * (gaps - 1).mean() ** 2 / ((gaps - 1) * (gaps - 2)).mean()), 1.0)
