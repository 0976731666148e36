from . import densities as densities
from .cells import CELLS as CELLS, Cells as Cells, by_strip as by_strip
from .correction import SIZES as SIZES, TERMS as TERMS, correction_terms as correction_terms
from .densities import ANGULAR as ANGULAR, RADIAL as RADIAL
from .exceedances import Exceedances as Exceedances, others_of as others_of
from .faces import with_faces as with_faces
from .gauges import (
    BUILT_IN as BUILT_IN,
    GAUGES as GAUGES,
    PAPER_GAUGES as PAPER_GAUGES,
    Gauge as Gauge,
    PiecewiseLinear as PiecewiseLinear,
    as_gauge as as_gauge,
)
from .kernel_priors import (
    KernelPrior as KernelPrior,
    declare_kernel as declare_kernel,
    moving_kernel as moving_kernel,
)
from .kernels import KERNELS as KERNELS, as_kernel as as_kernel
from .kernels.base import GaugeKernel as GaugeKernel, Kernel as Kernel, Points as Points
from .kernels.moving import SLOPE as SLOPE, MovingKernel as MovingKernel
from .parameters import (
    CONDITIONAL as CONDITIONAL,
    CORRECTION as CORRECTION,
    check_parts as check_parts,
    chosen as chosen,
    declare_part as declare_part,
    dimensions as dimensions,
    gauge_arguments as gauge_arguments,
    mixture_arguments as mixture_arguments,
    parameter_names as parameter_names,
)
from .polar import (
    COUNT_PERIODS as COUNT_PERIODS,
    CURVE_PERIODS as CURVE_PERIODS,
    MIN_EXCEEDANCES as MIN_EXCEEDANCES,
    Cloud as Cloud,
    check_level as check_level,
    check_tau as check_tau,
    enough_above as enough_above,
)
from .radial_quantile import RadialQuantile as RadialQuantile
from .regression_priors import regression_prior as regression_prior
from .regressions import (
    COEFFICIENT as COEFFICIENT,
    FAMILIES as FAMILIES,
    SPARSE as SPARSE,
    Regressions as Regressions,
)
from .simplex import (
    Angles as Angles,
    Simplex as Simplex,
    angles_of as angles_of,
    largest_share as largest_share,
    shares_of as shares_of,
    side_of as side_of,
    threshold_radius as threshold_radius,
)
