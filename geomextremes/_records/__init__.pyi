from .bins import HIGH as HIGH, bins_of as bins_of, uneven as uneven
from .cleaning import read_record as read_record, to_record as to_record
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
from .observations import (
    UNUSED_DATES as UNUSED_DATES,
    Observations as Observations,
    check_columns as check_columns,
    read_observations as read_observations,
)
from .record import Record as Record, column_index as column_index
from .windows import check_windows as check_windows
