from .batches import (
    DrawBatch as DrawBatch,
    WeightedModel as WeightedModel,
    draw_batches as draw_batches,
)
from .changing import ChangingPredictor as ChangingPredictor
from .conditional import ConditionalModel as ConditionalModel
from .conditions import At as At, Conditions as Conditions
from .contour import KINDS as KINDS, Contour as Contour
from .lattice import Lattice as Lattice
from .levels import Levels as Levels, column_levels as column_levels
from .periods import (
    Estimate as Estimate,
    Timing as Timing,
    check_length as check_length,
    check_positive as check_positive,
    tail_levels as tail_levels,
)
from .predictor import Predictor as Predictor
from .probability import Probability as Probability, ratio_of as ratio_of
from .radial import RadialBatch as RadialBatch, RadialModel as RadialModel
from .regions import (
    AtLeast as AtLeast,
    Both as Both,
    Box as Box,
    Either as Either,
    Region as Region,
    RegionLike as RegionLike,
    Regions as Regions,
    Union as Union,
    as_region as as_region,
    everywhere as everywhere,
    named as named,
)
from .regressions import RegressionModel as RegressionModel
from .responses import ResponseLevels as ResponseLevels, checked_response as checked_response
from .scale import Scale as Scale
from .simulation import simulate_events as simulate_events
from .tracing import Question as Question, check_period as check_period
from .weighted import Corners as Corners, Response as Response
