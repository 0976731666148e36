"""One fit for each station of a table, or each cell of a grid."""

from geomextremes._many.fitting import fit_many
from geomextremes._many.results import ManyFits

__all__ = ["ManyFits", "fit_many"]
