"""The record below the threshold, smoothed so that it has a mass along each ray as a model has."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from geomextremes._dependence import ExponentialSample
from geomextremes._support import Array

_LEVELS = 64


class Body:
    """The rows up to max(x1, x2) = `top`, each shared between the two nearest of a few angles."""

    def __init__(self, sample: ExponentialSample, top: float) -> None:
        rows, w = len(sample.x), sample.angle
        # Quantiles follow dependence of any strength. These are closer where rows thin out.
        shares = np.sin(np.linspace(0, np.pi / 2, int(2 * rows**0.25))[1:-1]) ** 2
        knots = np.quantile(w, shares)
        # The threshold has its corner at 1/2.
        knots[np.abs(knots - 0.5).argmin()] = 0.5
        knots = np.unique([0, *knots, 1])
        knot, fraction = np.divmod(np.interp(w, knots, np.arange(knots.size)), 1)
        levels = np.linspace(0, top, _LEVELS + 1)
        bins = np.arange(knots.size + 1), levels
        counts = sum(
            np.histogram2d(knot + k, sample.larger, bins, weights=share)[0]
            for k, share in enumerate((1 - fraction, fraction))
        )
        widths = np.convolve(np.diff(knots), [0.5, 0.5])[:, None]
        within = np.pad(np.cumsum(counts, axis=1), [(0, 0), (1, 0)]) / (rows * widths)
        self._within = RegularGridInterpolator((knots, levels), within)

    def beyond(self, w: Array, r: Array, level: float) -> Array:
        """The share of the rows that lie from radius `r` to the `level`, for a unit of angle."""
        w, larger = np.broadcast_arrays(w, r * np.maximum(w, 1 - w))
        mass, below = np.zeros(w.shape), larger < level
        mass[below] = self._within((w[below], level)) - self._within((w[below], larger[below]))
        return np.maximum(mass, 0)
