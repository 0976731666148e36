from .batch import fit_many as fit_many
from .results import ManyFits as ManyFits
