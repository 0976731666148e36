"""Copulas on unit exponential margins, with exact simulators and true probabilities.

They give data whose right answers are known. They are not models: `geomextremes.fit` never
sees them.

Examples
--------
>>> from geomextremes import copulas
>>> copula = copulas.parse("logistic:0.5")
>>> x = copula.simulate(5000, random_seed=1)
>>> f"{copula.probability((10, 12), (6, 8)):.3g}"
'2.59e-06'
>>> copulas.parse("logistic:0.5@5").simulate(5000, random_seed=1).shape
(5000, 5)
"""

from geomextremes._support import check_name
from geomextremes.copulas._base import Copula
from geomextremes.copulas._elliptical import Gaussian, StudentT
from geomextremes.copulas._extreme_value import (
    AsymmetricLogistic,
    HuslerReiss,
    InvertedAsymmetricLogistic,
    InvertedLogistic,
    Logistic,
)
from geomextremes.copulas._multivariate import COLUMNS, MULTIVARIATE

__all__ = [
    "AsymmetricLogistic",
    "Copula",
    "Gaussian",
    "HuslerReiss",
    "InvertedAsymmetricLogistic",
    "InvertedLogistic",
    "Logistic",
    "StudentT",
    "parse",
]

_FAMILIES: tuple[type[Copula], ...] = (
    Gaussian,
    Logistic,
    HuslerReiss,
    StudentT,
    InvertedLogistic,
    AsymmetricLogistic,
    InvertedAsymmetricLogistic,
)


def parse(label: str) -> Copula:
    """Build the copula that a label names: the inverse of `Copula.label`.

    Parameters
    ----------
    label : str
        A name, a colon and the parameters in order, such as ``"student_t:0.6,4"``. For three
        to five columns, add ``@`` and their number, as in ``"student_t:0.6,4@5"``.

        The families with more than two columns are "gaussian" and "student_t", with one
        correlation from 0 to 0.9999 for every pair; "logistic" and "inverted_logistic"; and
        "grouped_logistic". That is an asymmetric logistic copula with one parameter, `dependence`,
        in which columns 1, 2 and 3 are extreme together, so are 3 and 4, and 5 is independent.
        With fewer columns it is the law of the first ones.

    Returns
    -------
    Copula
    """
    if not isinstance(label, str):
        raise TypeError(f"A copula's label is a string such as 'gaussian:0.5', not {label!r}.")
    law, at, size = label.partition("@")
    name, _, numbers = (text.strip() for text in law.partition(":"))
    columns = size.strip() if at else "2"
    check_name("copula", name, dict.fromkeys(x.name for x in (*_FAMILIES, *MULTIVARIATE)))
    if columns not in map(str, (2, *COLUMNS)):
        raise ValueError(f"In {label!r}, '@' must be followed by a number of columns, from 2 to 5.")
    families = {x.name: x for x in (_FAMILIES if columns == "2" else MULTIVARIATE)}
    if name not in families:
        raise ValueError(
            f"The copula {name!r} has no form with {columns} columns. Change that number, "
            f"which follows '@' as in 'logistic:0.5@5', or choose from: {list(families)}."
        )
    expected = families[name]._parameters()
    try:
        parameters = dict(zip(expected, map(float, numbers.split(",")), strict=True))
    except ValueError:
        raise ValueError(
            f"Cannot read the copula {label!r}. Write '{name}:{','.join(expected)}{at}{size}', "
            "with a number for each parameter."
        ) from None
    return families[name](**parameters, **({} if columns == "2" else {"columns": int(columns)}))
