from .answering import probability_of as probability_of, suits_normal as suits_normal
from .layout import Layout as Layout
from .levels import (
    ColumnLevels as ColumnLevels,
    Curves as Curves,
    Levels as Levels,
    rarities as rarities,
)
from .periods import (
    Estimate as Estimate,
    Level as Level,
    Timing as Timing,
    as_count as as_count,
    check_length as check_length,
    check_positive as check_positive,
    tail_levels as tail_levels,
)
from .predictive import predictive_level as predictive_level
from .predictor import Predictor as Predictor
from .probability import Probability as Probability, ratio_of as ratio_of
from .quantiles import checked_shares as checked_shares, quantiles_of as quantiles_of
from .scenarios import (
    At as At,
    Scenarios as Scenarios,
    check_has_covariates as check_has_covariates,
)
from .simulation import simulate_events as simulate_events
from .tables import (
    as_table as as_table,
    level_row as level_row,
    probability_row as probability_row,
    summarised as summarised,
)
