"""Normal approximations to mixtures of regressions, to screen and to precondition them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize
from scipy.special import softmax

from geomextremes._dependence.conditional.parts import ConditionalSpec
from geomextremes._dependence.regression.exceedances import Exceedances
from geomextremes._dependence.regression.mixtures import SPARSE, STRUCTURES, RegressionMixture
from geomextremes._dependence.regression.priors import regression_prior
from geomextremes._margins import CovariateEffects
from geomextremes._numerics import regression_sum, regression_table
from geomextremes._support import Array

_STEP = 1e-5
_ITERATIONS = 200
#: So many of the leading models are tried with dependence that moves.
_MOVED = 2
_MOST, _LEAST_SHARE = 3, 0.02
#: The bootstrap of pseudo-BMA+ spreads the weights about as much as dividing the elpd by this.
_SPREAD = 3.0
#: A subset is hardly shown if, at this t, it has under this share on its sides.
_SHOWN_AT, _SHOWN = 6.0, 0.12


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


class MixtureLikelihood(NamedTuple):
    """A model of some `rows`, as `Exceedances.table` has them, whose likelihood has a `power`."""

    spec: ConditionalSpec
    rows: Array
    power: float

    @property
    def kernel(self) -> RegressionMixture:
        assert isinstance(self.spec.kernel, RegressionMixture)
        return self.spec.kernel

    def at(self, coefficients: Array) -> tuple[Array, Array]:
        """Each row's log density, and the gradient of their sum to the `power`, (side, its own)."""
        dependent, table = self.kernel.dependent, self.rows
        values, by_side = np.empty(len(table)), coefficients.reshape(len(dependent), -1)
        slope = regression_sum(by_side, dependent, table, values)
        return values - dependent.shape[-1] * np.log(2 * np.pi) / 2, self.power * slope


class RegressionCandidate(NamedTuple):
    """As `Candidate`."""

    model: MixtureLikelihood
    laplace: Approximation
    share: float = 0.0

    def table(self) -> Array:
        return regression_table(self.model.kernel.dependent, *self.model[1:], *self.laplace[:4])


def regression_candidates(
    kernels: list[RegressionMixture],
    data: Exceedances,
    effects: CovariateEffects | None,
    tau: float,
    power: float,
) -> list[RegressionCandidate]:
    def candidate(kernel: RegressionMixture, rows: Array) -> RegressionCandidate:
        model = MixtureLikelihood(
            ConditionalSpec(kernel, STRUCTURES[kernel.structure].size, tau), rows, power
        )
        return RegressionCandidate(model, _approximated(model))

    found = [candidate(kernel, data.table()) for kernel in kernels if kernel.structure != SPARSE]
    for each in [x for x in found if x.model.kernel.structure == "subsets"]:
        if sparse := _sparse(each.model.kernel, each.laplace.mode):
            found.append(candidate(sparse, data.table()))
    if effects:
        rows, terms = data.table(effects.covariates.design(1)), effects.covariates.terms(1)
        for each in sorted(found, key=lambda x: -x.laplace.elpd)[:_MOVED]:
            still = each.model.kernel
            found.append(candidate(RegressionMixture(still.structure, still.together, terms), rows))
    return found


def leading(every: list[RegressionCandidate]) -> list[RegressionCandidate]:
    """Those that are worth sampling, each with about the share of the weight that it will get."""
    shares = softmax([x.laplace.elpd / _SPREAD for x in every])
    kept = [k for k in np.argsort(-shares)[:_MOST] if shares[k] > _LEAST_SHARE]
    return [every[k]._replace(share=shares[k] / shares[kept].sum()) for k in kept]


def _sparse(kernel: RegressionMixture, mode: Array) -> RegressionMixture | None:
    """Its prior gives every subset some weight, and far out a little outweighs all the rest."""
    shares: dict[frozenset[int], float] = defaultdict(float)
    for side, weights in enumerate(kernel.shares(mode[None], _SHOWN_AT)[0]):
        for together, weight in zip(kernel.together[side], weights, strict=True):
            shares[frozenset([side, *together])] += weight / (1 + len(together)) if together else 1
    shown = [subset for subset, share in shares.items() if share > _SHOWN]
    sparse = RegressionMixture.sparse(shown, len(kernel.together))
    # With none, or with all the columns alone, it would be another family.
    fits = any(1 < len(x) < len(kernel.together) for x in shown)
    fits = fits and sparse.dependent.shape[1] <= kernel.dependent.shape[1]
    return sparse if fits and len(shown) < len(shares) else None


def _approximated(model: MixtureLikelihood) -> Approximation:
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
