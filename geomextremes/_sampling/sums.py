"""Each part's log-likelihood as a weighted sum over angles, which is the form that compresses.

Every term of the likelihoods is (a weight) × (a function of the angle and the parameters). Even
the exceedances' radii enter only as weights: Σ r g(w). So the data are a few `Measure`s on the
logit of the angle, and a table with one column for each of their points.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from geomextremes._models import (
    Cloud,
    declare_part,
    densities,
    gauge_arguments,
    mixture_arguments,
    threshold_radius,
)
from geomextremes._numerics import NUMPY, gamma
from geomextremes._sampling.part import PartSpec
from geomextremes._support import Array, Priors, Tensor

_RADIAL_ROWS = ("angle", "threshold", "side", "tail", "count", "log_radius", "radius")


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
    """One part's log-likelihood on one cloud, multiplied by `power`."""

    def __init__(self, spec: PartSpec, cloud: Cloud, power: float = 1.0) -> None:
        self.spec = spec
        self.level = 0.0 if spec.tau is None else cloud.level(spec.tau)
        order, each = cloud.by_angle, np.full(len(cloud.x), power)
        if spec.tau is None:
            self.measures = [Measure(*_merge(cloud, order, each), {"count": 1})]
            return
        is_above = cloud.larger[order] > self.level
        above, below = order[is_above], order[~is_above]
        counts = _merge(cloud, above, each)
        roles = {"count": 1, "log_radius": np.log(cloud.radius[above]).mean()}
        self.measures = [Measure(*_merge(cloud, above, power * cloud.radius), {"radius": 1})]
        if spec.kind == "truncated":
            self.measures.append(Measure(*counts, roles | {"tail": -1}, gamma.SURVIVAL))
        else:
            self.measures.append(Measure(*counts, roles))
            self.measures.append(Measure(*_merge(cloud, below, each), {"tail": 1}, gamma.CDF))

    @property
    def size(self) -> int:
        """The number of columns of `exact_table`."""
        return sum(measure.logit.size for measure in self.measures if "radius" not in measure.roles)

    def exact_table(self) -> Array:
        """The sampler's data with no compression: a column for each distinct angle."""
        if self.spec.tau is None:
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
        if self.spec.kind == "star":
            return np.stack([w, weight])
        weights = (roles.get(row, 0) * weight for row in _RADIAL_ROWS[3:])
        return np.stack([w, threshold_radius(self.level, w), np.full_like(w, side), *weights])


def _merge(cloud: Cloud, rows: Array, weights: Array) -> tuple[Array, Array]:
    """The distinct logits among `rows`, which are in order of angle, and their total weights."""
    logit = cloud.logit[rows]
    starts = np.flatnonzero(np.diff(logit, prepend=-np.inf))
    return logit[starts], np.add.reduceat(weights[rows], starts)


def terms(xp: Any, spec: PartSpec, variables: Mapping[str, Tensor], table: Tensor) -> Tensor:
    """The log-likelihood of the columns of `table`, to be summed."""
    kind, gauge, _ = spec
    if gauge is None:
        if xp is NUMPY:
            w = np.exp(table[0])
            return table[2] * densities.mixture(xp, w, *mixture_arguments(variables))
        from geomextremes._numerics import BetaMixtureSum

        return BetaMixtureSum()(*mixture_arguments(variables), table)[0]
    arguments = gauge_arguments(kind, gauge, variables)
    if kind == "star":
        return table[1] * densities.star(xp, table[0], gauge.for_angles(), arguments)
    w, threshold, side, tail, count, log_radius, radius = (table[i] for i in range(7))
    shape, rate = variables["shape"], gauge.formula(xp, w, 1 - w, **arguments)
    density = count * (shape * xp.log(rate) - xp.gammaln(shape)) + (shape - 1) * log_radius
    return density - radius * rate + tail * gamma.log_tail(xp, shape, rate * threshold, side)


def table_model(spec: PartSpec, priors: Priors) -> Any:
    """The part as a PyMC model over a table. Both radial likelihoods and every τ share one."""
    import pymc as pm
    import pytensor.tensor as pt

    from geomextremes._nuts import new_table

    with pm.Model(model=None) as model:
        variables = declare_part(spec.kind, spec.gauge, priors)
        if not model.free_RVs:
            # With every parameter fixed, the sampler still needs something to move.
            pm.Normal(f"{spec.kind}_placeholder")
        pm.Potential("log_likelihood", terms(pt, spec, variables, new_table()).sum())
    return model
