"""The three regressions that say how a column moves, each written once for NumPy and PyTensor.

Their laws are working ones. Only the slopes are kept: the margin itself supplies the shape.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from geomextremes._margins.nonstationary.maps import location_shift
from geomextremes._support import Array, Tensor

#: Of the Student law of the whole column, under which no single row can sway a slope.
DEGREES = 5
#: Of every coefficient's prior.
PRIOR_DEGREES = 3


class LinearPredictor(NamedTuple):
    """The scales of the priors of a linear predictor's slopes, if it has any, and its intercept."""

    slopes: float | None
    intercept: float | None


class MarginRegression(NamedTuple):
    """`log_likelihood` takes `xp`, the values, and each of the `predictors` in order."""

    name: str
    predictors: Mapping[str, LinearPredictor]
    log_likelihood: Callable[..., Tensor]

    def layout(self, terms: int) -> tuple[Array, Array, Array]:
        """Each coefficient's predictor, its term (-1 for an intercept), and its prior's scale."""
        rows = []
        for k, (slopes, intercept) in enumerate(self.predictors.values()):
            rows += [(k, -1, intercept)] if intercept else []
            rows += [(k, term, slopes) for term in range(terms)] if slopes else []
        owner, term, scale = map(np.array, zip(*rows, strict=True))
        return owner, term, scale


def body_law(
    xp: Any, location: Tensor, log_scale: Tensor, lean: Tensor, centre: Tensor, width: Tensor
) -> tuple[Tensor, Tensor]:
    """The centre and the log scale of the Student law."""
    shift = location_shift(xp, location, log_scale, lean)
    return shift + centre * xp.exp(log_scale), log_scale + width


def _body(xp: Any, y: Tensor, *predictors: Tensor) -> Tensor:
    centre, log_scale = body_law(xp, *predictors)
    residual = (y - centre) * xp.exp(-log_scale)
    return -log_scale - (DEGREES + 1) / 2 * xp.log1p(residual**2 / DEGREES)


def bent_line(
    xp: Any, excess: Tensor, bend: Tensor, inverse: bool = False
) -> tuple[Tensor, Tensor]:
    """Yeo and Johnson's transformation of half the `excess`, doubled; and the log of its slope.

    As a hazard it curves like a Pareto tail with ξ = -tanh(bend) / 2, but has no end point.
    """
    sign = xp.where(excess < 0, -1.0, 1.0)
    power, log_size = 1 + sign * 0.99 * xp.tanh(bend), xp.log1p(sign * excess / 2)
    if inverse:
        log_size = xp.log1p(power * sign * excess / 2) / power
        return sign * 2 * xp.expm1(log_size), (1 - power) * log_size
    return sign * 2 * xp.expm1(power * log_size) / power, (power - 1) * log_size


def _tail(
    xp: Any, y: Tensor, log_reach: Tensor, log_tail: Tensor, rate: Tensor, bend: Tensor
) -> Tensor:
    """`y` is the excess over the start of the tail in units of its reach, censored at 0."""
    hazard, log_slope = bent_line(xp, (y - xp.expm1(log_reach)) * xp.exp(-log_tail), bend)
    return xp.where(y > 0, rate - hazard + log_slope - log_tail, 0.0) - xp.exp(rate - hazard)


def _tie(xp: Any, y: Tensor, log_odds: Tensor) -> Tensor:
    return y * log_odds - xp.log1p(xp.exp(log_odds))


BODY = MarginRegression(
    "location and scale",
    {
        "location": LinearPredictor(1.0, None),
        "log_scale": LinearPredictor(0.3, None),
        "lean": LinearPredictor(None, 1.0),
        "centre": LinearPredictor(None, 1.0),
        "width": LinearPredictor(None, 1.0),
    },
    _body,
)
#: Its slopes are what the whole column does not explain, and a few hundred rows must show them.
TAIL = MarginRegression(
    "tail",
    {
        "log_reach": LinearPredictor(0.04, None),
        "log_tail": LinearPredictor(0.04, 2.0),
        "rate": LinearPredictor(None, 3.0),
        "bend": LinearPredictor(None, 0.4),
    },
    _tail,
)
TIE = MarginRegression("tie", {"log_odds": LinearPredictor(1.0, 3.0)}, _tie)
