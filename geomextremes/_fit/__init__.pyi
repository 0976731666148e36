from .beginning import reading_of as reading_of
from .by_hand import average as average
from .exponential import to_exponential as to_exponential
from .health import untrusted as untrusted
from .pipeline import fit as fit
from .printout import facts_of as facts_of, title_of as title_of, weights_of as weights_of
from .refitting import with_plan as with_plan
from .result import Fit as Fit, load as load, select as select, state_of as state_of
from .state import FitState as FitState
from .variants import variants_of as variants_of
