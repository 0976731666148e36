from .batches import (
    DrawBatch as DrawBatch,
    Extrapolation as Extrapolation,
    PointBatch as PointBatch,
    RayBatch as RayBatch,
    Slice as Slice,
    in_batches as in_batches,
)
from .cells import CELLS as CELLS, Cells as Cells
from .conditional.correction import CORRECTION as CORRECTION, correction_terms as correction_terms
from .conditional.kernel_priors import (
    KernelPrior as KernelPrior,
    nonstationary_kernel as nonstationary_kernel,
)
from .conditional.kernels import KERNELS as KERNELS, as_kernel as as_kernel
from .conditional.kernels.base import Kernel as Kernel
from .conditional.kernels.nonstationary import SLOPE as SLOPE
from .conditional.lattice import slopes_at as slopes_at
from .data import FitData as FitData
from .families import FAMILIES as FAMILIES
from .family import (
    CONDITIONAL as CONDITIONAL,
    GEOMETRIC as GEOMETRIC,
    Family as Family,
    Model as Model,
    Request as Request,
)
from .gauges import GAUGES as GAUGES, PAPER_GAUGES as PAPER_GAUGES, as_gauge as as_gauge
from .gauges.base import Gauge as Gauge
from .gauges.piecewise_linear import PiecewiseLinear as PiecewiseLinear
from .geometric import densities as densities
from .geometric.batches import GeometricBatch as GeometricBatch
from .geometric.densities import ANGULAR as ANGULAR, RADIAL as RADIAL
from .geometric.faces import with_faces as with_faces
from .geometric.family import Geometric as Geometric
from .geometric.parameters import (
    check_part as check_part,
    declare_part as declare_part,
    gauge_arguments as gauge_arguments,
    mixture_arguments as mixture_arguments,
    part_parameters as part_parameters,
)
from .geometric.parts import Draws as Draws, draws_of as draws_of, part_name as part_name
from .loo import loo_of as loo_of
from .parameters import prior_keys as prior_keys
from .parts import Health as Health, Part as Part
from .radial_quantile import RadialQuantile as RadialQuantile
from .regression.exceedances import Exceedances as Exceedances
from .regression.mixtures import (
    COEFFICIENT as COEFFICIENT,
    SPARSE as SPARSE,
    STRUCTURES as STRUCTURES,
    RegressionMixture as RegressionMixture,
)
from .regression.priors import regression_prior as regression_prior
from .sample import (
    COUNT_PERIODS as COUNT_PERIODS,
    CURVE_PERIODS as CURVE_PERIODS,
    MIN_EXCEEDANCES as MIN_EXCEEDANCES,
    ExponentialSample as ExponentialSample,
    check_level as check_level,
    check_tau as check_tau,
    enough_above as enough_above,
)
from .scheduling import fit_parts as fit_parts
from .simplex import (
    Simplex as Simplex,
    angles_of as angles_of,
    largest_share as largest_share,
    shares_of as shares_of,
    threshold_radius as threshold_radius,
)
