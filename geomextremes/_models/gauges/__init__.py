"""Gauge families, and the way from a name to one."""

from types import MappingProxyType

from geomextremes._models.gauges import additive, bezier, paper
from geomextremes._models.gauges.base import Gauge
from geomextremes._models.gauges.piecewise_linear import PiecewiseLinear
from geomextremes._support import check_name

_FLEXIBLE = (
    PiecewiseLinear(),
    bezier.Bezier(),
    bezier.DependentBezier(),
    additive.AdditiveGaussian(),
    additive.AdditiveInvertedLogistic(),
    additive.AdditiveRectangular(),
)

#: Every built-in gauge, by name.
GAUGES = MappingProxyType({gauge.name: gauge for gauge in (*paper.MEMBERS, *_FLEXIBLE)})
PAPER_GAUGES = tuple(gauge.name for gauge in paper.MEMBERS)


def as_gauge(gauge: str | Gauge) -> Gauge:
    """The built-in gauge of that name, or the user's own object once it has been checked."""
    if isinstance(gauge, type) and issubclass(gauge, Gauge):
        raise TypeError(f"Pass an instance of the gauge, {gauge.__name__}(), not its class.")
    if not isinstance(gauge, Gauge):
        return GAUGES[check_name("gauge", gauge, GAUGES)]
    name = getattr(gauge, "name", None)
    if not (isinstance(name, str) and name.isidentifier()):
        raise ValueError(
            f"{type(gauge).__name__} needs a name of letters, digits and underscores, not {name!r}."
        )
    if name in GAUGES and type(gauge) is not type(GAUGES[name]):
        raise ValueError(f"{name!r} is the name of a built-in gauge: give yours another.")
    if "shape" in gauge.priors:
        raise ValueError(f"The gauge {name!r} has a parameter 'shape', which is the Gamma law's.")
    return gauge
