from . import densities as densities
from .densities import ANGULAR as ANGULAR, RADIAL as RADIAL
from .gauges import (
    GAUGES as GAUGES,
    PAPER_GAUGES as PAPER_GAUGES,
    Gauge as Gauge,
    PiecewiseLinear as PiecewiseLinear,
    as_gauge as as_gauge,
)
from .parameters import (
    check_parts as check_parts,
    chosen as chosen,
    declare_part as declare_part,
    dimensions as dimensions,
    gauge_arguments as gauge_arguments,
    mixture_arguments as mixture_arguments,
)
from .polar import (
    COUNT_PERIODS as COUNT_PERIODS,
    CURVE_PERIODS as CURVE_PERIODS,
    MIN_EXCEEDANCES as MIN_EXCEEDANCES,
    Cloud as Cloud,
    check_level as check_level,
    check_tau as check_tau,
    threshold_radius as threshold_radius,
)
