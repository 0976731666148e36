from .batches import (
    DrawBatch as DrawBatch,
    PointBatch as PointBatch,
    Slice as Slice,
    WeightedModel as WeightedModel,
    draw_batches as draw_batches,
    in_batches as in_batches,
)
from .cells import CELLS as CELLS, Cells as Cells
from .conditional.batches import ConditionalModel as ConditionalModel
from .conditional.candidates import conditional_inflation as conditional_inflation
from .conditional.correction import SIZES as SIZES, correction_terms as correction_terms
from .conditional.kernel_priors import (
    KernelPrior as KernelPrior,
    nonstationary_kernel as nonstationary_kernel,
)
from .conditional.kernels import KERNELS as KERNELS, as_kernel as as_kernel
from .conditional.kernels.base import GaugeKernel as GaugeKernel, Kernel as Kernel
from .conditional.kernels.nonstationary import (
    SLOPE as SLOPE,
    NonstationaryKernel as NonstationaryKernel,
)
from .conditional.lattice import Lattice as Lattice, slopes_at as slopes_at
from .conditional.parts import (
    ConditionalPart as ConditionalPart,
    ConditionalSpec as ConditionalSpec,
)
from .gauges import (
    BUILT_IN as BUILT_IN,
    GAUGES as GAUGES,
    PAPER_GAUGES as PAPER_GAUGES,
    as_gauge as as_gauge,
)
from .gauges.base import Gauge as Gauge
from .gauges.piecewise_linear import PiecewiseLinear as PiecewiseLinear
from .geometric import densities as densities
from .geometric.batches import RadialBatch as RadialBatch, RadialModel as RadialModel
from .geometric.densities import ANGULAR as ANGULAR, RADIAL as RADIAL
from .geometric.faces import with_faces as with_faces
from .geometric.parts import (
    LEAST_ESS as LEAST_ESS,
    WORST_R_HAT as WORST_R_HAT,
    Draws as Draws,
    Health as Health,
    Part as Part,
    PartSpec as PartSpec,
    Posterior as Posterior,
    part_name as part_name,
)
from .loo import conditional_loo as conditional_loo, smoothed_loo as smoothed_loo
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
from .proposal import Proposal as Proposal
from .radial_quantile import RadialQuantile as RadialQuantile
from .regression.batches import RegressionModel as RegressionModel
from .regression.exceedances import Exceedances as Exceedances
from .regression.laplace import MixtureLikelihood as MixtureLikelihood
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
