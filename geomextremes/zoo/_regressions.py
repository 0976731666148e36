"""The conditional model of three or more columns."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from geomextremes._dependence import COEFFICIENT, Exceedances, RegressionMixture, regression_prior
from geomextremes._support import Array, Tensor


def add_scores(
    kernel: RegressionMixture, size: float, data: Exceedances, design: Array | None
) -> None:
    """Add the coefficients, and observe the other columns' scores in each row of the `data`."""
    others = range(1, kernel.dependent.shape[-1] + 1)
    coords = {"coefficient_index": kernel.coords[COEFFICIENT], "other": list(others)}
    pm.modelcontext(None).add_coords(coords | {"exceedance": data.rows})
    mean, root = regression_prior(kernel, size)
    factor = np.linalg.cholesky(root @ root.T)
    coefficients = pm.MvNormal(COEFFICIENT, mean, chol=factor, dims="coefficient_index")
    own, slopes = (x[0][data.side] for x in kernel.split(coefficients[None]))
    shift = pt.zeros(data.scores.shape)
    if design is not None:
        shift = (slopes * design[data.rows, None]).sum(axis=-1)
    dependent, features = kernel.dependent[data.side], data.features[..., None]

    def logp(y: Tensor, own: Tensor, shift: Tensor) -> Tensor:
        return kernel.log_density(pt, own, dependent, shift[:, None], features, y[:, None])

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
        observed=data.scores,
        dims=("exceedance", "other"),
    )
