from . import compat as compat, internals as internals
from .alerts import (
    ConvergenceWarning as ConvergenceWarning,
    DataWarning as DataWarning,
    GeomextremesWarning as GeomextremesWarning,
    MarginWarning as MarginWarning,
    check_name as check_name,
    recording as recording,
    warn as warn,
)
from .atomic import replacing as replacing, write_file as write_file
from .compat import (
    NEEDLESS_REWRITES as NEEDLESS_REWRITES,
    STORABLE_DIGAMMA as STORABLE_DIGAMMA,
    adaptation_options as adaptation_options,
    psis as psis,
)
from .figures import new_page as new_page
from .limits import LONGEST as LONGEST
from .memo import Memo as Memo
from .priors import (
    UNIFORM as UNIFORM,
    Prior as Prior,
    Priors as Priors,
    check_priors as check_priors,
    declare as declare,
    unnamed as unnamed,
)
from .progress_bars import announcing as announcing, progress as progress
from .settings import (
    LEAST_ESS as LEAST_ESS,
    MOST_COLUMNS as MOST_COLUMNS,
    MOST_DIVERGENT as MOST_DIVERGENT,
    WORST_R_HAT as WORST_R_HAT,
    Settings as Settings,
    as_seed as as_seed,
    available_cores as available_cores,
    check_count as check_count,
    several as several,
    unwrapped as unwrapped,
)
from .spreadsheets import csv_text as csv_text, unguarded as unguarded, write_csv as write_csv
from .temporaries import remove_abandoned as remove_abandoned
from .text import count as count, listed as listed, stored_name as stored_name
from .threads import in_threads as in_threads
from .typing import Array as Array, Seed as Seed, Tensor as Tensor
