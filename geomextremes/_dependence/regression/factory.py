"""A conditional model of three to five columns in a PyMC model."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from geomextremes._dependence.data import FitData
from geomextremes._dependence.parts import ConditionalSpec
from geomextremes._dependence.regression.exceedances import exceedances_of
from geomextremes._dependence.regression.mixtures import COEFFICIENT, RegressionMixture
from geomextremes._dependence.regression.priors import regression_prior
from geomextremes._support import Array, Priors, Tensor


def declare(
    spec: ConditionalSpec[RegressionMixture], data: FitData, overrides: Priors, power: float
) -> list[str]:
    """Add the coefficients, and observe the other columns' scores in each exceedance."""
    (kernel, size, _), rows = spec, exceedances_of(data, spec.tau)
    others = range(1, kernel.dependent.shape[-1] + 1)
    coords = {"coefficient_index": kernel.coords[COEFFICIENT], "other": list(others)}
    pm.modelcontext(None).add_coords(coords | {"exceedance": rows.rows})
    mean, root = regression_prior(kernel, size)
    factor = np.linalg.cholesky(root @ root.T)
    coefficients = pm.MvNormal(COEFFICIENT, mean, chol=factor, dims="coefficient_index")
    own, slopes = (x[0][rows.side] for x in kernel.split(coefficients[None]))
    shift = pt.zeros(rows.scores.shape)
    if data.design and kernel.terms:
        shift = (slopes * data.design.values[rows.rows, None]).sum(axis=-1)
    dependent, features = kernel.dependent[rows.side], rows.features[..., None]

    def logp(y: Tensor, own: Tensor, shift: Tensor) -> Tensor:
        return power * kernel.log_density(pt, own, dependent, shift[:, None], features, y[:, None])

    def random(own: Array, shift: Array, rng: Any, size: Any) -> Array:
        laws = own, dependent, shift[:, None], features
        log_weights, (mean, log_sd) = kernel.log_weights(np, *laws), kernel.normals(*laws)
        white = rng.standard_normal((len(others), *log_weights.shape))
        noise = np.stack(
            [(row * white[: len(row)]).sum(axis=0) for row in kernel.root(np, own)], -1
        )
        chosen = (log_weights + rng.gumbel(size=log_weights.shape)).argmax(axis=1)
        return (mean + np.exp(log_sd) * noise)[np.arange(chosen.size), chosen]

    pm.CustomDist(
        "score",
        own,
        shift,
        logp=logp,
        random=random,
        support_point=lambda rv, *_: pt.zeros_like(rv),
        signature="(k,p),(m)->(m)",
        observed=rows.scores,
        dims=("exceedance", "other"),
    )
    return [COEFFICIENT]
