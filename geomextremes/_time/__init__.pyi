from .blocks import Blocks as Blocks, month_starts as month_starts, yearly_blocks as yearly_blocks
from .calendars import (
    DAY as DAY,
    Dates as Dates,
    across_clock_changes as across_clock_changes,
    from_stamps as from_stamps,
    holds_cftime as holds_cftime,
    month_and_day as month_and_day,
    month_lengths as month_lengths,
    stamps_at as stamps_at,
    year_length as year_length,
)
from .clustering import (
    Clustering as Clustering,
    count_inflation as count_inflation,
    excess_inflation as excess_inflation,
    largest as largest,
    measure_clustering as measure_clustering,
    score_inflation as score_inflation,
    series_inflation as series_inflation,
)
from .cycles import NO_CYCLES as NO_CYCLES, Cycles as Cycles
from .durations import check_duration as check_duration, spell_length as spell_length
from .gaps import informative_gaps as informative_gaps
from .lags import Lagged as Lagged, stronger_lag as stronger_lag
from .members import REPEATED as REPEATED, agreement as agreement, one_axis as one_axis
from .schedule import Year as Year
from .seasons import Seasons as Seasons
from .timeline import (
    Timeline as Timeline,
    check_months as check_months,
    warn_of_order as warn_of_order,
)
from .trends import trend as trend
