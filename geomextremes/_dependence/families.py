"""Every family of dependence models. The first of a fit's families leads its average."""

from geomextremes._dependence.conditional.family import Conditional
from geomextremes._dependence.family import Family
from geomextremes._dependence.geometric.family import Geometric
from geomextremes._dependence.regression.family import Regression

FAMILIES: list[type[Family]] = [Conditional, Regression, Geometric]
