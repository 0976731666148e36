"""Proposals for standard normal variables, moved to where an integrand is large."""

from dataclasses import dataclass, replace

import numpy as np

from geomextremes._support import Array

#: A logistic law of this scale is wider than the standard normal, with far longer tails.
_SCALE = 0.7
_WIDE = 1.2
#: The last proposal counts as this many points for the centre, and the normal for the spread.
_FOR_CENTRE, _FOR_SPREAD = 0.5, 6.0


@dataclass(frozen=True, eq=False)
class Proposal:
    """For each stratum, `centre` + `root` @ logistic variables; a share `wide` come from far out.

    Arrays of values are (dimension, ...), and those of strata (...).
    """

    centre: Array
    root: Array
    wide: float = 0.0

    @classmethod
    def plain(cls, strata: int, dimensions: int, wide: float = 0.0) -> "Proposal":
        root = np.tile(1.3 * np.eye(dimensions), (strata, 1, 1))
        return cls(np.zeros((strata, dimensions)), root, wide)

    def draw(self, stratum: Array, u: Array) -> tuple[Array, Array]:
        """From uniforms, with one more than the dimensions: values, and their importance ratios."""
        logistic, centre = np.log(u[1:]) - np.log1p(-u[1:]), _gathered(self.centre, stratum)
        value = centre + _SCALE * _times(self.root, stratum, logistic)
        log_volume = np.log(np.linalg.det(_SCALE * self.root))[stratum]
        if not self.wide:
            return value, _ratio(value, _log_logistic(logistic) - log_volume)
        # The first variable says how far out a point is, so its wide law reaches farther up.
        far = np.eye(len(value))[0].reshape(-1, *[1] * stratum.ndim)
        shift, scale = 3 * far, _WIDE + 0.4 * far
        value = np.where(u[0] < self.wide, shift + scale * logistic, value)
        own = _log_logistic(_times(np.linalg.inv(self.root), stratum, value - centre) / _SCALE)
        wide = _log_logistic((value - shift) / scale) - np.log(scale).sum()
        mixed = (1 - self.wide) * np.exp(own - log_volume) + self.wide * np.exp(wide)
        return value, _ratio(value, np.log(mixed + 1e-300))

    def refitted(self, stratum: Array, value: Array, weight: Array) -> "Proposal":
        """With the moments of weighted values, as far as each stratum has enough of them."""
        (kept,), (strata, size) = np.nonzero(weight.ravel() > 0), self.centre.shape
        stratum, value = stratum.ravel()[kept], value.reshape(size, -1)[:, kept]
        top = np.zeros(strata)
        np.maximum.at(top, stratum, weight := weight.ravel()[kept])
        weight = weight / top[stratum]

        def total(x: Array | float) -> Array:
            return np.bincount(stratum, weight * x, strata)

        # Scaled to sum to the number of equal weights that they are worth.
        weight = weight * (total(1) / np.maximum(total(weight), 1))[stratum]
        count, sums = total(1)[:, None], np.transpose([total(x) for x in value])
        centre = (sums + _FOR_CENTRE * self.centre) / (count + _FOR_CENTRE)
        offset = value - centre[stratum].T
        squares = np.transpose([[total(a * b) for a in offset] for b in offset])
        covariance = (squares + _FOR_SPREAD * np.eye(size)) / (count[..., None] + _FOR_SPREAD)
        return replace(self, centre=centre, root=np.linalg.cholesky(covariance))


def _gathered(values: Array, stratum: Array) -> Array:
    return values.T[:, stratum]


def _times(lower: Array, stratum: Array, x: Array) -> Array:
    rows = range(len(x))
    return np.array([sum(lower[:, i, j][stratum] * x[j] for j in rows[: i + 1]) for i in rows])


def _log_logistic(x: Array) -> Array:
    return -(np.abs(x) + 2 * np.log1p(np.exp(-np.abs(x)))).sum(axis=0)


def _ratio(value: Array, log_proposal: Array) -> Array:
    return np.exp(-(value**2 + np.log(2 * np.pi)).sum(axis=0) / 2 - log_proposal)
