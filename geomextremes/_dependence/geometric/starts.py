"""Where a sampler begins on a star density whose likelihood has a lesser mode."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from geomextremes._dependence.geometric.compressed_likelihood import Likelihood, terms
from geomextremes._dependence.geometric.compression import Binning
from geomextremes._dependence.geometric.parts import PartSpec
from geomextremes._dependence.sample import ExponentialSample
from geomextremes._numerics import NUMPY
from geomextremes._support import UNIFORM, Priors, Tensor

_GRID = np.linspace(0.025, 0.975, 20)


def with_start(spec: PartSpec, sample: ExponentialSample, overrides: Priors) -> Priors:
    """The same priors, of which a lone uniform one starts its chains at the highest mode.

    From the prior's centre they can all climb another, and R-hat would not show it.
    """
    priors = spec.parameters.chosen(overrides)
    if spec.kind != "star" or spec.columns > 2 or spec.parameters.vectors or len(priors) != 1:
        return overrides
    ((name, prior),) = priors.items()
    if prior is not UNIFORM:
        return overrides
    table = Binning.initial(Likelihood(spec, sample), 32).table()
    heights = terms(NUMPY, spec, {name: _GRID[:, None]}, table).sum(axis=-1)
    rises = np.diff(np.r_[-np.inf, heights, -np.inf]) > 0
    if np.count_nonzero(rises[:-1] & ~rises[1:]) < 2:
        return overrides
    return {**overrides, name: _uniform_from(_GRID[heights.argmax()])}


def _uniform_from(start: float) -> Tensor:
    """By its support point, since `pm.do` refuses a model that has an `initval`."""

    class Started(pm.Uniform):
        rv_op = type("UniformRV", (type(pm.Uniform.rv_op),), {})()

        def support_point(rv: Any, *parameters: Tensor) -> Tensor:
            return pt.full_like(rv, start)

    return Started.dist(0, 1)
