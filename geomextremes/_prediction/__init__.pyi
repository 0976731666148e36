from .batches import (
    DrawBatch as DrawBatch,
    WeightedModel as WeightedModel,
    draw_batches as draw_batches,
)
from .conditional import ConditionalModel as ConditionalModel
from .lattice import Lattice as Lattice
from .predictor import Predictor as Predictor
from .probability import Probability as Probability, tail_levels as tail_levels
from .radial import RadialBatch as RadialBatch, RadialModel as RadialModel
from .regions import (
    Both as Both,
    Box as Box,
    Either as Either,
    Region as Region,
    RegionLike as RegionLike,
    Regions as Regions,
    Union as Union,
    as_region as as_region,
    named as named,
)
from .scale import Scale as Scale
from .simulation import simulate_events as simulate_events
