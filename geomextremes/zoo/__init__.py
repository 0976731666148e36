"""Factories of plain PyMC models, for `pm.sample` and everything else in PyMC.

Models of dependence take points on unit exponential margins; `gx.to_exponential` puts a
record on that scale, and `gx.average` turns their draws into a `Fit`.
Margin models take one column in its own units.
"""

from geomextremes._dependence import GAUGES, KERNELS
from geomextremes._margins import egpd_mixture_model, egpd_model
from geomextremes.zoo._factories import (
    MODELS,
    angular_model,
    conditional_model,
    joint_model,
    radial_model,
)
from geomextremes.zoo._moving import location_scale_model, moving_tail_model, moving_tie_model
from geomextremes.zoo._traces import with_log_likelihood

__all__ = [
    "GAUGES",
    "KERNELS",
    "MODELS",
    "angular_model",
    "conditional_model",
    "egpd_mixture_model",
    "egpd_model",
    "joint_model",
    "location_scale_model",
    "moving_tail_model",
    "moving_tie_model",
    "radial_model",
    "with_log_likelihood",
]
