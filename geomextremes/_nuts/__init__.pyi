from .compiling import (
    LOCK as LOCK,
    Compiled as Compiled,
    compile_model as compile_model,
    compile_once as compile_once,
    new_table as new_table,
)
from .modes import find_modes as find_modes
from .sampling import (
    Run as Run,
    Trace as Trace,
    best_positions as best_positions,
    convergence as convergence,
    longest_stall as longest_stall,
    sample as sample,
)
