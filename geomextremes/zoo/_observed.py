"""The observed variables: exact likelihoods, each with a generator for predictive sampling."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import gammaincc, gammainccinv

from geomextremes._models import (
    CELLS,
    CORRECTION,
    Cells,
    Cloud,
    Gauge,
    Kernel,
    correction_terms,
    densities,
    gauge_arguments,
    mixture_arguments,
    threshold_radius,
)
from geomextremes._numerics import NUMPY, angle_rule
from geomextremes._support import Array, Tensor


def add_radius(
    kind: str, gauge: Gauge, variables: Mapping[str, Tensor], cloud: Cloud, tau: float
) -> None:
    """Observe the radii given the angles. A censored radius is recorded at its threshold."""
    model, above = pm.modelcontext(None), cloud.exceeds(tau)
    rows = np.flatnonzero(above) if kind == "truncated" else np.arange(above.size)
    dim = "exceedance" if kind == "truncated" else "observation"
    model.add_coord(dim, rows)
    w = cloud.angle[rows]
    threshold = threshold_radius(cloud.level(tau), w)
    rate = gauge.formula(
        pt, pt.as_tensor(w), pt.as_tensor(1 - w), **gauge_arguments(kind, gauge, variables)
    )
    density, random = _RADIAL[kind]

    def logp(r: Tensor, shape: Tensor, rate: Tensor, threshold: Tensor) -> Tensor:
        return pt.where(r >= threshold, density(pt, r, shape, rate, threshold), -np.inf)

    observed = np.where(above[rows], np.maximum(cloud.radius[rows], threshold), threshold)
    parameters = variables["shape"], rate, threshold
    pm.CustomDist("radius", *parameters, logp=logp, random=random, observed=observed, dims=dim)


def _draw_censored(shape: Array, rate: Array, threshold: Array, rng: Any, size: Any) -> Array:
    return np.maximum(rng.gamma(shape, 1 / rate, size), threshold)


def _draw_truncated(shape: Array, rate: Array, threshold: Array, rng: Any, size: Any) -> Array:
    start = rate * threshold
    survival, u = gammaincc(shape, start), 1 - rng.random(size or start.shape)
    # Where the survival function underflows, the excess is exponential to first order.
    far = start - np.log(u) / (1 - (shape - 1) / np.maximum(start, 2 * shape))
    return np.maximum(
        np.where(survival > 1e-280, gammainccinv(shape, u * survival), far) / rate, threshold
    )


_RADIAL = {
    "censored": (densities.censored, _draw_censored),
    "truncated": (densities.truncated, _draw_truncated),
}


def add_angle(gauge: Gauge | None, variables: Mapping[str, Tensor], cloud: Cloud) -> None:
    """Observe all the angles: under the gauge's star density, or with no gauge the mixture."""
    if gauge is None:
        values = mixture_arguments(variables)
        random: Any = _draw_mixture

        def density(xp: Any, w: Tensor, *parameters: Tensor) -> Tensor:
            return densities.mixture(xp, w, *parameters)
    else:
        arguments = gauge_arguments("star", gauge, variables)
        values = list(arguments.values())

        def density(xp: Any, w: Tensor, *parameters: Tensor) -> Tensor:
            named = dict(zip(arguments, parameters, strict=True))
            return densities.star(xp, w, gauge.for_angles(), named)

        def random(*parameters: Array, rng: Any, size: Any) -> Array:
            w, weights = angle_rule(2048)
            mass = weights * np.exp(density(NUMPY, w, *unpadded(parameters)))
            cdf, edges = (np.append(0, np.cumsum(x)) / x.sum() for x in (mass, weights))
            return np.interp(rng.random(size), cdf, edges)

    def unpadded(parameters: Any) -> list[Tensor]:
        # PyMC pads each parameter with a leading axis, to broadcast against the observations.
        pairs = zip(parameters, values, strict=True)
        return [given[0] if given.ndim > value.ndim else given for given, value in pairs]

    def logp(w: Tensor, *parameters: Tensor) -> Tensor:
        return pt.where((w > 0) & (w < 1), density(pt, w, *unpadded(parameters)), -np.inf)

    pm.modelcontext(None).add_coord("observation", np.arange(len(cloud.x)))
    cores = ",".join(f"(k{i})" if value.ndim else "()" for i, value in enumerate(values))
    pm.CustomDist(
        "angle",
        *values,
        logp=logp,
        random=random,
        support_point=lambda rv, size, *parameters: pt.full(size, 0.5),
        signature=f"{cores}->()" if values else None,
        observed=cloud.angle,
        dims="observation",
    )


def _draw_mixture(log_weight: Array, mean: Array, precision: Array, rng: Any, size: Any) -> Array:
    weight = np.exp(log_weight.ravel())
    k = rng.choice(weight.size, size, p=weight / weight.sum())
    mean, precision = mean.ravel()[k], precision.ravel()[k]
    return rng.beta(mean * precision, (1 - mean) * precision)


def add_cell(kernel: Kernel, variables: Mapping[str, Tensor], size: float, cells: Cells) -> None:
    """Add the correction, and observe the cell of each exceedance within its strip."""
    pm.modelcontext(None).add_coord("exceedance", cells.rows)
    correction = pm.Normal(CORRECTION, dims="correction_term")
    logits = kernel.formula(pt, pt.as_tensor(kernel.features(cells.centres)), **variables)
    logits += correction @ (size * correction_terms(cells.centres)) + cells.log_width
    strip, cell = np.divmod(cells.cell, CELLS)
    shares = pt.special.softmax(logits.reshape((-1, CELLS)), axis=-1)
    pm.Categorical("cell", p=shares[strip], observed=cell, dims="exceedance")
