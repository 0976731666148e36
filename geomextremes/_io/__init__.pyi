from .columns import as_columns as as_columns
from .date_columns import find_dates as find_dates
from .date_parts import date_positions as date_positions
from .dates import holds_dates as holds_dates
from .files import is_saved_fit as is_saved_fit, read_table as read_table
from .hdf5 import (
    CHECKSUM as CHECKSUM,
    FIT_MARK as FIT_MARK,
    HDF5 as HDF5,
    TRAILER as TRAILER,
    check_heaps as check_heaps,
)
from .numbers import (
    holds_numbers as holds_numbers,
    to_numbers as to_numbers,
    warn_of_codes as warn_of_codes,
    widen as widen,
)
from .options import Codes as Codes, Options as Options, hint as hint, spell_codes as spell_codes
from .rdb import warn_of_historic_peaks as warn_of_historic_peaks
from .rows import read_rows as read_rows
from .sources import named_columns as named_columns, to_table as to_table
from .table import Table as Table, fold as fold, trim as trim
from .variables import cells as cells, decode as decode
from .years import find_years as find_years, year_position as year_position
