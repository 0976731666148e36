"""Factories of plain PyMC models, for `pm.sample` and everything else in PyMC.

Joint, radial and angular models take points on unit exponential margins; `Fit.exponential` has a
record on that scale. Margin models take one column in its own units.
"""

from geomextremes._margins import egpd_mixture_model, egpd_model
from geomextremes._models import GAUGES
from geomextremes.zoo._factories import MODELS, angular_model, joint_model, radial_model

__all__ = [
    "GAUGES",
    "MODELS",
    "angular_model",
    "egpd_mixture_model",
    "egpd_model",
    "joint_model",
    "radial_model",
]
