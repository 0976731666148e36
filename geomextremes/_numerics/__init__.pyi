from . import gamma as gamma
from .digamma import with_own_digamma as with_own_digamma
from .kernels import kernel as kernel
from .multinomial import MultinomialSum as MultinomialSum
from .namespace import NUMPY as NUMPY
from .ops import SOURCE_HASH as SOURCE_HASH, BetaMixtureSum as BetaMixtureSum
from .rules import (
    angle_rule as angle_rule,
    gauss_legendre as gauss_legendre,
    two_point_rule as two_point_rule,
)
from .tabulated import Knots as Knots, TabulatedSum as TabulatedSum, tabulate as tabulate
