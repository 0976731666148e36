"""The smooth correction by which the data may overrule a kernel.

Saved fits hold its coefficients, so the terms and their order are part of the file format.
"""

import numpy as np
from numpy.polynomial.legendre import legvander

from geomextremes._dependence.cells import Points
from geomextremes._support import Array

CORRECTION, TERMS = "correction_coefficient", 40
#: Each kernel makes one model with each of these sizes of correction.
SIZES = (0.1, 0.5, 1.5)

#: Of Legendre polynomials 1 to 4. Together they make a curve that wanders by about 0.5.
_SPREADS = np.array([0.85, 0.42, 0.15, 0.04])[:, None]
#: How far from the axis, the diagonal or a typical threshold a local term reaches.
_REACH = 1.5


def correction_terms(points: Points) -> Array:
    """The terms at each point, (term, point). Each gets a standard normal coefficient."""
    t, m, side, _ = points
    by_angle = _curves(m / t)
    shared = np.vstack(
        [
            _curves(np.exp(-m / _REACH)),
            _curves(np.exp((m - t) / _REACH)),
            by_angle,
            by_angle * t / 3,  # These grow with t, and so change the limit set.
            by_angle * np.exp((2.5 - t) / _REACH),  # These fade, so that the body can differ.
        ]
    )
    return np.vstack([shared, shared * (0.5 - side)])


def _curves(u: Array) -> Array:
    return _SPREADS * legvander(2 * u - 1, len(_SPREADS)).T[1:]
