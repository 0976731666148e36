"""Each part's log-likelihood as a weighted sum over angles, which is the form that compresses.

Every term of the likelihoods is (a weight) × (a function of the angle and the parameters). Even
the exceedances' radii enter only as weights: Σ r g(w). So the data are a few `Measure`s on the
logit of the angle, and a table with one column for each of their points. With more than two
columns of data the table has a column for each row, or for each row of a `coreset`.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from geomextremes._dependence.geometric import densities
from geomextremes._dependence.geometric.densities import ANGULAR
from geomextremes._dependence.geometric.parameters import (
    declare_part,
    gauge_arguments,
    mixture_arguments,
)
from geomextremes._dependence.geometric.parts import PartSpec
from geomextremes._dependence.sample import ExponentialSample
from geomextremes._dependence.simplex import shares_of
from geomextremes._numerics import NUMPY, gamma
from geomextremes._support import Array, Priors, Tensor

_RADIAL_ROWS = ("w1", "w2", "threshold", "side", "tail", "count", "log_radius", "radius")
#: The rows of a radial table that its terms are linear in, with any number of columns.
RADIAL_WEIGHTS = slice(-4, None)


class Measure(NamedTuple):
    """Ascending, distinct logits with positive weights.

    `roles` maps rows of the table to the multiple of the weight that goes there, and `side` says
    which Gamma tail the points need, if any.
    """

    logit: Array
    weight: Array
    roles: Mapping[str, float]
    side: float = 0.0


class Likelihood:
    """One part's log-likelihood on one sample, multiplied by `power`."""

    def __init__(self, spec: PartSpec, sample: ExponentialSample, power: float = 1.0) -> None:
        self.spec, self.sample = spec, sample
        order, each = sample.by_angle, np.full(len(sample.x), power)
        is_above = np.isin(order, spec._replace(kind="truncated").rows(sample), kind="table")
        above, below = order[is_above], order[~is_above]
        if spec.kind in ANGULAR:
            self.measures = [Measure(*_merge(sample, above, each), {"count": 1})]
            return
        counts = _merge(sample, above, each)
        roles = {"count": 1, "log_radius": np.log(sample.radius[above]).mean()}
        self.measures = [Measure(*_merge(sample, above, power * sample.radius), {"radius": 1})]
        if spec.kind == "truncated":
            self.measures.append(Measure(*counts, roles | {"tail": -1}, gamma.SURVIVAL))
        else:
            self.measures.append(Measure(*counts, roles))
            self.measures.append(Measure(*_merge(sample, below, each), {"tail": 1}, gamma.CDF))

    @property
    def size(self) -> int:
        """The number of columns of `exact_table`."""
        return sum(measure.logit.size for measure in self.measures if "radius" not in measure.roles)

    def exact_table(self) -> Array:
        """The sampler's data with no compression: a column for each distinct angle."""
        if self.spec.kind in ANGULAR:
            return self.table(self.measures)
        # The first two measures are both on the exceedances, so they can share their columns.
        radii, table = self.measures[0].weight, self.table(self.measures[1:])
        table[_RADIAL_ROWS.index("radius"), : radii.size] = radii
        return table

    def table(self, measures: list[Measure]) -> Array:
        """The sampler's data for these measures, which stand in for the likelihood's own."""
        return np.hstack([self._columns(measure) for measure in measures])

    def _columns(self, measure: Measure) -> Array:
        logit, weight, roles, side = measure
        if self.spec.kind == "mixture":
            return np.stack([log_expit(logit), log_expit(-logit), weight])
        w = expit(logit)
        if self.spec.kind == "star" or self.spec.tau is None:
            return np.stack([w, 1 - w, weight])
        weights = (roles.get(row, 0) * weight for row in _RADIAL_ROWS[RADIAL_WEIGHTS])
        return np.stack(
            [w, 1 - w, self.sample.threshold(self.spec.tau, w), np.full_like(w, side), *weights]
        )


def _merge(sample: ExponentialSample, rows: Array, weights: Array) -> tuple[Array, Array]:
    """The distinct logits among `rows`, which are in order of angle, and their total weights."""
    logit = sample.logit[rows]
    starts = np.flatnonzero(np.diff(logit, prepend=-np.inf))
    return logit[starts], np.add.reduceat(weights[rows], starts)


def table_of_rows(spec: PartSpec, sample: ExponentialSample, power: float, step: int = 1) -> Array:
    """The table with a column for each row, for more than two columns of data.

    With a `step`, it is rough: one censored row stands for so many.
    """
    counts = np.full(len(sample.x), power)
    if spec.kind == "censored" and spec.tau is not None:
        below = np.flatnonzero(~sample.exceeds(spec.tau))
        counts[below] *= step * (np.arange(below.size) % step == 0)
    rows = np.intersect1d(spec.rows(sample), np.flatnonzero(counts))
    w, r, count = sample.angle[rows], sample.radius[rows], counts[rows]
    shares = np.array(shares_of(w))
    if spec.kind in ANGULAR or spec.tau is None:
        return np.vstack([np.log(shares) if spec.gauge is None else shares, count])
    above = sample.exceeds(spec.tau)[rows]
    side, tail = np.where(above, 0, gamma.CDF), count * ~above
    if spec.kind == "truncated":
        side, tail = np.full(rows.size, gamma.SURVIVAL), -count
    weights = (count * above * x for x in (1, np.log(r), r))
    return np.vstack([shares, sample.threshold(spec.tau, w), side, tail, *weights])


def terms(xp: Any, spec: PartSpec, variables: Mapping[str, Tensor], table: Tensor) -> Tensor:
    """The log-likelihood of the columns of `table`, to be summed."""
    kind, gauge, _, d = spec
    if gauge is None:
        log_weight, mean, precision = mixture_arguments(variables)
        if xp is NUMPY:
            return table[d] * densities.mixture(xp, np.exp(table[:d]), log_weight, mean, precision)
        from geomextremes._numerics import DirichletMixtureSum

        means = xp.stack([mean, 1 - mean]) if d == 2 else mean.reshape((d, -1))
        return DirichletMixtureSum()(log_weight, (means * precision).T, table)[0]
    arguments, w = gauge_arguments(kind, gauge, variables), [table[j] for j in range(d)]
    if kind == "star":
        return table[d] * densities.star(xp, w, gauge.for_angles(), arguments)
    threshold, side, tail, count, log_radius, radius = (table[d + i] for i in range(6))
    shape, rate = variables["shape"], gauge.formula(xp, *w, **arguments)
    density = count * (shape * xp.log(rate) - xp.gammaln(shape)) + (shape - 1) * log_radius
    return density - radius * rate + tail * gamma.log_tail(xp, shape, rate * threshold, side)


def table_model(spec: PartSpec, priors: Priors) -> Any:
    """The part as a PyMC model over a table. Both radial likelihoods and every τ share one."""
    import pymc as pm
    import pytensor.tensor as pt

    from geomextremes._dependence.unconstrained import declare_free
    from geomextremes._nuts import new_table

    with pm.Model(model=None) as model:
        if spec.gauge:
            variables = declare_free(spec.parameters, priors)
        else:
            variables = declare_part(spec.kind, None, priors, spec.columns)
        pm.Potential("log_likelihood", terms(pt, spec, variables, new_table()).sum())
    return model
