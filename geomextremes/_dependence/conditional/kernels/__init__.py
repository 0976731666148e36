"""Kernels: the part of a conditional model that says how to extrapolate."""

from types import MappingProxyType

from geomextremes._dependence.conditional.kernels import elliptical, extreme_value
from geomextremes._dependence.conditional.kernels.base import GaugeKernel, Kernel
from geomextremes._dependence.gauges import GAUGES, Gauge, as_gauge
from geomextremes._support import check_name

_MEMBERS = (
    elliptical.NormalRegression(),
    elliptical.GaussianCopula(),
    elliptical.StudentCopula(),
    elliptical.FrankCopula(),
    extreme_value.LogisticCopula(),
    extreme_value.InvertedLogisticCopula(),
    extreme_value.AsymmetricLogisticCopula(),
    extreme_value.HuslerReissCopula(),
)

#: The kernels that are not gauges, by name.
KERNELS = MappingProxyType({kernel.name: kernel for kernel in _MEMBERS})


def as_kernel(kernel: str | Gauge) -> Kernel:
    """The kernel of that name, or of that gauge."""
    if isinstance(kernel, str) and check_name("kernel", kernel, [*KERNELS, *GAUGES]) in KERNELS:
        return KERNELS[kernel]
    return GaugeKernel(as_gauge(kernel))
