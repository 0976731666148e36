from .conditional import ConditionalPart as ConditionalPart, ConditionalSpec as ConditionalSpec
from .loo import conditional_loo as conditional_loo, smoothed_loo as smoothed_loo
from .part import (
    LEAST_ESS as LEAST_ESS,
    WORST_R_HAT as WORST_R_HAT,
    Draws as Draws,
    Health as Health,
    Part as Part,
    PartSpec as PartSpec,
    Posterior as Posterior,
    part_name as part_name,
)
from .regression_modes import Regression as Regression
from .scheduling import fit_parts as fit_parts
from .screening import conditional_inflation as conditional_inflation
