from .changing import ChangingPredictor as ChangingPredictor, Placed as Placed
from .levels import Levels as Levels, column_levels as column_levels, rarities as rarities
from .periods import (
    Estimate as Estimate,
    Timing as Timing,
    as_count as as_count,
    check_length as check_length,
    check_positive as check_positive,
    tail_levels as tail_levels,
)
from .predictor import Predictor as Predictor
from .probability import Probability as Probability, ratio_of as ratio_of
from .scenarios import At as At, Scenarios as Scenarios
from .simulation import simulate_events as simulate_events
