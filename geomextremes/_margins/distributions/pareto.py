"""The generalised Pareto law, and the paper's extensions of it, for NumPy and PyTensor alike."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from geomextremes._support import Array, Tensor


def _off_zero(xp: Any, xi: Tensor) -> Tensor:
    # log1p and expm1 are accurate for tiny arguments, so this is the exponential limit exactly.
    return xp.where(xp.abs(xi) < 1e-12, 1e-12, xi)


def pareto_hazard(xp: Any, y: Tensor, sigma: Tensor, xi: Tensor) -> Tensor:
    """-log(1 - H(y)) = log(1 + ξ y / σ) / ξ; infinite past the end point."""
    xi = _off_zero(xp, xi)
    return xp.log1p(xp.maximum(xi * y / sigma, -1)) / xi


def pareto_quantile(hazard: Array, sigma: Array, xi: Array) -> Array:
    """The inverse of `pareto_hazard`."""
    xi = _off_zero(np, xi)
    return sigma * np.expm1(xi * hazard) / xi


def log_one_minus_exp(xp: Any, hazard: Tensor) -> Tensor:
    far = xp.log1p(-xp.exp(-xp.maximum(hazard, 0.5)))
    return xp.where(hazard > 0.5, far, xp.log(-xp.expm1(-hazard)))


def egpd_log_density(xp: Any, y: Tensor, p: Mapping[str, Tensor], truncation: Tensor) -> Tensor:
    """The log density of the law with cdf H(y)^κ, at y > 0 within its support.

    With a `truncation`, an exponential cut off there takes the share `weight`.
    """
    hazard = pareto_hazard(xp, y, p["sigma"], p["xi"])
    value = xp.log(p["kappa"] / p["sigma"]) - (1 + p["xi"]) * hazard
    value += (p["kappa"] - 1) * log_one_minus_exp(xp, hazard)
    if truncation is None:
        return value
    value += xp.log1p(-p["weight"])
    body = xp.log(p["weight"] * p["rate"] / -xp.expm1(-p["rate"] * truncation)) - p["rate"] * y
    return xp.where(y <= truncation, xp.logaddexp(value, body), value)


def egpd_tails(
    xp: Any, y: Tensor, p: Mapping[str, Tensor], truncation: Tensor
) -> tuple[Tensor, Tensor]:
    """The cdf and the survival function of the same law at y >= 0, each accurate when small."""
    log_cdf = p["kappa"] * log_one_minus_exp(xp, pareto_hazard(xp, y, p["sigma"], p["xi"]))
    cdf, survival = xp.exp(log_cdf), -xp.expm1(log_cdf)
    if truncation is None:
        return cdf, survival
    body = xp.expm1(-p["rate"] * xp.minimum(y, truncation)) / xp.expm1(-p["rate"] * truncation)
    rest = 1 - p["weight"]
    return rest * cdf + p["weight"] * body, rest * survival + p["weight"] * (1 - body)


def egpd_quantile(log_cdf: Array, p: Mapping[str, Tensor]) -> Array:
    """The value at which the extended law, with no exponential part, has this log cdf."""
    return pareto_quantile(-log_one_minus_exp(np, -log_cdf / p["kappa"]), p["sigma"], p["xi"])
