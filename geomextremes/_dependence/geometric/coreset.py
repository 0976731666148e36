"""In more than two columns, let a few weighted rows stand for all of a radial part's.

That is a Bayesian coreset (Campbell and Broderick 2017). Each row's term is evaluated at some
points around the Laplace approximation, and non-negative least squares finds the few rows whose
weighted terms add up to the log-likelihood there.
"""

import numpy as np
from scipy.optimize import nnls

from geomextremes._dependence.geometric.compressed_likelihood import RADIAL_WEIGHTS, terms
from geomextremes._dependence.geometric.compression import ERROR_SD
from geomextremes._dependence.geometric.parts import Draws
from geomextremes._dependence.geometric.posterior import Posterior, log_likelihood, points_around
from geomextremes._numerics import NUMPY
from geomextremes._nuts import Modes
from geomextremes._support import Array

#: The sums agree at so many points for each parameter and mode, which takes no more rows than that.
_POINTS = 32
#: The rows are chosen among at most so many.
_CANDIDATES = 2000


def coreset(whole: Posterior, modes: Modes) -> Array | None:
    """Its table; None if that would be little smaller than the whole one, or is not accurate."""
    positions = points_around(modes, _POINTS * whole.prior.start.size)
    count = whole.table.shape[1]
    if count < 2 * len(positions):
        return None
    draws = Draws.of(whole.spec, whole.prior.constrain(positions[None]))
    rows = whole.table[:, :: -(-count // _CANDIDATES)].copy()
    with np.errstate(all="ignore"):
        each = terms(NUMPY, whole.spec, draws.values, rows)
        total = log_likelihood(draws, whole.table)
        # An error that is the same everywhere leaves the posterior unchanged.
        centred = each - each.mean(axis=0), total - total.mean()
    try:
        weights, residual = nnls(*centred)
    except (ValueError, RuntimeError):  # A term is infinite, or the search does not settle.
        return None
    rows[RADIAL_WEIGHTS] *= weights
    return rows[:, weights > 0] if residual < ERROR_SD else None
