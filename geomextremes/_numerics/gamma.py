"""The Gamma law in logs, accurate far into both tails, for NumPy and PyTensor alike."""

from typing import Any

import numpy as np

from geomextremes._numerics.namespace import NUMPY
from geomextremes._support import Tensor

CDF, SURVIVAL = -1.0, 1.0


def log_density(xp: Any, r: Tensor, shape: Tensor, rate: Tensor) -> Tensor:
    """The log density of Gamma(shape, rate) at r."""
    return shape * xp.log(rate) + (shape - 1) * xp.log(r) - rate * r - xp.gammaln(shape)


def log_tail(xp: Any, shape: Tensor, x: Tensor, side: Tensor) -> Tensor:
    """The log `CDF` or log `SURVIVAL` function of a unit-rate Gamma at x; zero where `side` is 0.

    In PyTensor, `shape` is one number and `x` a vector. In NumPy, `x` is (draws, points) and
    `shape` is (draws, 1). PyTensor's own incomplete gamma functions underflow before the
    logarithm is taken.
    """
    if xp is not NUMPY:
        from geomextremes._numerics.ops import LogGammaTail

        side = xp.full_like(x, side) if np.isscalar(side) else side
        return LogGammaTail()(xp.as_tensor(shape).squeeze(), x, side)[0]
    from geomextremes._numerics.kernels import log_gamma_tail_by_row

    x = np.array(np.broadcast_to(x, (len(shape), x.shape[-1])), order="C")
    return log_gamma_tail_by_row(np.array(shape[:, 0]), x, np.full(x.shape[1], side))
