"""Normal approximations to mixtures of regressions, to screen and to precondition them."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize

from geomextremes._dependence.regression.likelihood import MixtureLikelihood
from geomextremes._dependence.regression.mixtures import RegressionMixture
from geomextremes._dependence.regression.priors import regression_prior
from geomextremes._support import Array

_STEP = 1e-5
_ITERATIONS = 200


class Approximation(NamedTuple):
    """The coefficients are `mode` + `factor` @ position, and positions about standard normal.

    Under the prior, the entries of a position are independent, with that `mean` and `precision`.
    """

    mode: Array
    factor: Array
    mean: Array
    precision: Array
    elpd: float
    penalty: float


def approximated(model: MixtureLikelihood) -> Approximation:
    centre, root = regression_prior(model.kernel, model.spec.size)
    sides, count, _ = model.kernel.dependent.shape
    # The posterior's scale, if each coefficient were seen in each row of its component.
    scale = (1 + model.power * len(model.rows) / sides / count * (root**2).sum(axis=0)) ** -0.5

    def loss(position: Array) -> tuple[float, Array]:
        white = scale * position
        values, slope = model.at(centre + root @ white)
        return white @ white / 2 - model.power * values.sum(), scale * (
            white - slope.ravel() @ root
        )

    start = (_start(model.kernel, centre) - centre) @ root / (root**2).sum(axis=0) / scale
    options = {"maxiter": _ITERATIONS, "ftol": 1e-7}
    white = scale * minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x
    mode = centre + root @ white
    information, directions = np.linalg.eigh(root.T @ _information(model, mode) @ root)
    spread = (1 + np.maximum(information, 0)) ** -0.5
    penalty = float((1 - spread**2).sum())
    scores = model.power * model.at(mode)[0].sum() - penalty, penalty
    return Approximation(
        mode, root @ directions * spread, -white @ directions / spread, spread**2, *scores
    )


def _start(kernel: RegressionMixture, centre: Array) -> Array:
    """Components that the prior treats alike begin apart: from weak dependence to strong."""
    start, (sides, count, m) = centre.copy(), kernel.dependent.shape
    if count > 1 and not kernel.dependent.any():
        each = kernel.split(centre[None])[0].shape[-1]
        for k, strength in enumerate(np.linspace(0, 1, count)):
            own = start.reshape(sides, -1)[:, k * each + 2 : k * each + 2 + 4 * m]
            own[:, 0::4], own[:, 2::4] = 0.1 + 0.7 * strength, -0.1 - 0.3 * strength
    return start


def _information(model: MixtureLikelihood, mode: Array) -> Array:
    """By differences of the gradient. Sides share no coefficient, so all are stepped at once."""
    slope = model.at(mode)[1]
    steps = _STEP * np.tile(np.eye(slope.shape[1]), len(slope))
    blocks = np.stack([slope - model.at(mode + step)[1] for step in steps], axis=1) / _STEP
    return block_diag(*(blocks + blocks.swapaxes(1, 2)) / 2)
