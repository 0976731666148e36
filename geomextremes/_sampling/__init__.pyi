from .loo import smoothed_loo as smoothed_loo
from .part import (
    Draws as Draws,
    Health as Health,
    Part as Part,
    PartSpec as PartSpec,
    part_name as part_name,
)
from .scheduling import fit_parts as fit_parts
