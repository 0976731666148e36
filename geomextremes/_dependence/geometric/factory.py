"""A geometric part in a PyMC model: its likelihood, and a generator for predictions."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from operator import and_
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import Constant
from scipy.special import gammaincc, gammainccinv

from geomextremes._dependence.data import FitData
from geomextremes._dependence.geometric import densities
from geomextremes._dependence.geometric.compressed_likelihood import (
    Likelihood,
    table_of_rows,
    terms,
)
from geomextremes._dependence.geometric.compression import Binning
from geomextremes._dependence.geometric.densities import RADIAL
from geomextremes._dependence.geometric.parameters import (
    declare_part,
    gauge_arguments,
    mixture_arguments,
)
from geomextremes._dependence.geometric.parts import PartSpec
from geomextremes._dependence.geometric.starts import with_start
from geomextremes._dependence.sample import ExponentialSample
from geomextremes._dependence.simplex import Simplex, shares_of
from geomextremes._numerics import NUMPY, WithSum, angle_rule, simplex_rule
from geomextremes._support import Array, Priors, Tensor


def declare(spec: PartSpec, data: FitData, overrides: Priors, power: float) -> list[str]:
    overrides = with_start(spec, data.sample, overrides)
    variables = declare_part(spec.kind, spec.gauge, overrides, spec.columns, small_steps=True)
    rows = spec.rows(data.sample)
    dim = "observation" if rows.size == len(data.sample.x) else "exceedance"
    pm.modelcontext(None).add_coord(dim, rows)
    observe = _add_radius if spec.kind in RADIAL else _add_angle
    table = None
    if not data.settings.exact:
        table = Binning.unguided(Likelihood(spec, data.sample, power)).table()
    elif spec.gauge is None:
        # One kernel gives the mixture's sum and its gradient, several times faster than its terms.
        table = table_of_rows(spec, data.sample, power)
    # The sum is one more parameter, so that it follows `pm.do` as they do.
    totals = [] if table is None else [terms(pt, spec, variables, pt.as_tensor(table)).sum()]
    observe(spec, variables, data.sample, dim, power, totals)
    return list(variables)


def _summing_to(totals: Sequence[Tensor], logp: Tensor, value: Tensor, observed: Array) -> Tensor:
    """The exact terms, with a cheaper form of their sum if there is one for this `value`."""
    if totals and isinstance(value, Constant) and np.array_equal(value.data, observed):
        return WithSum()(logp, totals[0].squeeze())
    return logp


def _add_radius(
    spec: PartSpec,
    variables: Mapping[str, Tensor],
    sample: ExponentialSample,
    dim: str,
    power: float,
    totals: Sequence[Tensor],
) -> None:
    """Observe the radii given the angles. A censored radius is recorded at its threshold."""
    kind, gauge, tau, _ = spec
    assert gauge is not None and tau is not None
    rows, above = spec.rows(sample), sample.exceeds(tau)
    w = sample.angle[rows]
    threshold = sample.threshold(tau, w)
    rate = gauge.formula(
        pt, *map(pt.as_tensor, shares_of(w)), **gauge_arguments(kind, gauge, variables)
    )
    density, draw = _RADIAL[kind]
    observed = np.where(above[rows], np.maximum(sample.radius[rows], threshold), threshold)

    def logp(r: Tensor, shape: Tensor, rate: Tensor, threshold: Tensor, *total: Tensor) -> Tensor:
        each = pt.where(r >= threshold, power * density(pt, r, shape, rate, threshold), -np.inf)
        return _summing_to(total, each, r, observed)

    def random(*parameters: Array, rng: Any, size: Any) -> Array:
        shape, rate, threshold = parameters[:3]
        return draw(shape, rate, threshold, rng, size)

    parameters = variables["shape"], rate, threshold, *totals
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


def _add_angle(
    spec: PartSpec,
    variables: Mapping[str, Tensor],
    sample: ExponentialSample,
    dim: str,
    power: float,
    totals: Sequence[Tensor],
) -> None:
    """Observe the angles: under the gauge's star density, or with no gauge the mixture.

    With more than two columns, an angle is a vector of every column's share.
    """
    (_, gauge, _, d), angles = spec, sample.angle[spec.rows(sample)]
    arguments = gauge_arguments("star", gauge, variables) if gauge else {}
    values = list(arguments.values()) if gauge else mixture_arguments(variables)
    observed = angles.shares.T if d > 2 else angles

    def density(xp: Any, w: Sequence[Tensor], parameters: Any) -> Tensor:
        if gauge is None:
            return densities.mixture(xp, w, *unpadded(parameters))
        named = dict(zip(arguments, unpadded(parameters), strict=True))
        return densities.star(xp, w, gauge.for_angles(), named)

    def unpadded(parameters: Any) -> list[Tensor]:
        # PyMC pads each parameter with a leading axis, to broadcast against the observations.
        pairs = zip(parameters[: len(values)], values, strict=True)
        return [given[0] if given.ndim > value.ndim else given for given, value in pairs]

    def logp(w: Tensor, *parameters: Tensor) -> Tensor:
        shares = (w, 1 - w) if d == 2 else [w[..., j] for j in range(d)]
        inside = reduce(and_, (share > 0 for share in shares))
        each = pt.where(inside, power * density(pt, shares, parameters), -np.inf)
        return _summing_to(parameters[len(parameters) - len(totals) :], each, w, observed)

    def random(*parameters: Array, rng: Any, size: Any) -> Array:
        if gauge is None:
            log_weight, mean, precision = unpadded(parameters)
            return _draw_mixture(log_weight, mean, precision, rng, size)
        return _draw_angles(lambda w: density(NUMPY, shares_of(w), parameters), d, rng, size)

    model = pm.modelcontext(None)
    if d > 2:
        model.add_coord("column", [f"x{j + 1}" for j in range(d)])
    # The centre of the simplex, as a parameter, tells PyMC the length of an angle.
    centre, out = ([np.full(d, 1 / d)], "(d)") if d > 2 else ([], "()")
    cores = [f"(k{i})" if x.ndim else "()" for i, x in enumerate(values)]
    cores += [out] * len(centre) + ["()"] * len(totals)
    pm.CustomDist(
        "angle",
        *values,
        *centre,
        *totals,
        logp=logp,
        random=random,
        support_point=lambda rv, size, *parameters: pt.full_like(rv, 1 / d),
        signature=f"{','.join(cores)}->{out}" if cores else None,
        observed=observed,
        dims=(dim, "column") if d > 2 else dim,
    )


def _draw_angles(log_density: Callable[[Any], Array], columns: int, rng: Any, size: Any) -> Array:
    if columns == 2:
        w, weights = angle_rule(2048)
        mass = weights * np.exp(log_density(w))
        cdf, edges = (np.append(0, np.cumsum(x)) / x.sum() for x in (mass, weights))
        return np.interp(rng.random(size), cdf, edges)
    # From the nodes of a rule, with Metropolis steps that part those which were drawn twice.
    nodes, weights = simplex_rule(columns)
    mass = weights * np.exp(log_density(Simplex(nodes)))
    w = nodes[:, rng.choice(mass.size, int(np.prod(size)), p=mass / mass.sum())]
    height = log_density(Simplex(w)) + np.log(w).sum(axis=0)
    for step in np.tile([1, 0.3, 0.1, 0.03], 8):
        moved = w * np.exp(step * rng.standard_normal(w.shape))
        moved /= moved.sum(axis=0)
        there = log_density(Simplex(moved)) + np.log(moved).sum(axis=0)
        taken = rng.exponential(size=height.size) > height - there
        w, height = np.where(taken, moved, w), np.where(taken, there, height)
    return w.T.reshape(*size, columns)


def _draw_mixture(log_weight: Array, mean: Array, precision: Array, rng: Any, size: Any) -> Array:
    weight = np.exp(log_weight)
    k = rng.choice(weight.size, size, p=weight / weight.sum())
    if mean.size == weight.size:
        return rng.beta(mean[k] * precision[k], (1 - mean[k]) * precision[k])
    shares = rng.gamma((mean.reshape(-1, weight.size) * precision).T[k]) + 1e-300
    return shares / shares.sum(axis=-1, keepdims=True)
