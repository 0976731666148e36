"""Joint extremes by geometric (limit-set) models, sampled with NUTS and averaged.

Start with `fit`. Names are imported on first use, so that importing the package is instant.
"""

import warnings
from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

# ArviZ 0.23 announces its successor on import, whoever imports it. This package supports both.
warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning, module="arviz")

_HOMES = {
    "_fit": ("Fit", "average", "fit", "load", "to_exponential"),
    "_many": ("ManyFits", "fit_many"),
    "_margins": ("EGPDMixture", "Semiparametric"),
    "_dependence": ("PAPER_GAUGES", "Gauge", "PiecewiseLinear"),
    "_regions": ("AtLeast", "Box", "Either"),
    "_prediction": ("Probability",),
    "_contours": ("Contour",),
    "_io": ("read_table",),
    "_support": (
        "ConvergenceWarning",
        "DataWarning",
        "GeomextremesWarning",
        "MarginWarning",
        "Prior",
    ),
}
_MODULES = ("copulas", "diagnostics", "plots", "study", "zoo")

__all__ = [*_MODULES, *(name for names in _HOMES.values() for name in names)]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if TYPE_CHECKING:
    from geomextremes import copulas, diagnostics, plots, study, zoo
    from geomextremes._contours import Contour
    from geomextremes._dependence import PAPER_GAUGES, Gauge, PiecewiseLinear
    from geomextremes._fit import Fit, average, fit, load, to_exponential
    from geomextremes._io import read_table
    from geomextremes._many import ManyFits, fit_many
    from geomextremes._margins import EGPDMixture, Semiparametric
    from geomextremes._prediction import Probability
    from geomextremes._regions import AtLeast, Box, Either
    from geomextremes._support import (
        ConvergenceWarning,
        DataWarning,
        GeomextremesWarning,
        MarginWarning,
        Prior,
    )
