from .bins import HIGH as HIGH, bins_of as bins_of, uneven as uneven
from .calendars import month_lengths as month_lengths
from .clustering import (
    Clustering as Clustering,
    count_inflation as count_inflation,
    excess_inflation as excess_inflation,
    measure_clustering as measure_clustering,
    score_inflation as score_inflation,
    series_inflation as series_inflation,
)
from .covariates import (
    MONTH as MONTH,
    SEASON as SEASON,
    TIME as TIME,
    YEAR as YEAR,
    CovariateRequest as CovariateRequest,
    Covariates as Covariates,
    calendar_years as calendar_years,
    months_of as months_of,
)
from .cycles import NO_CYCLES as NO_CYCLES, Cycles as Cycles
from .files import read_table as read_table
from .numbers import widen as widen
from .options import Options as Options
from .record import Record as Record, check_columns as check_columns, read_record as read_record
from .rows import read_rows as read_rows
from .schedule import Year as Year
from .sources import named_columns as named_columns
from .table import Table as Table, count as count, fold as fold, trim as trim
from .timeline import (
    Timeline as Timeline,
    check_months as check_months,
    check_storm_gap as check_storm_gap,
)
from .trends import trend as trend
from .variables import decode as decode
