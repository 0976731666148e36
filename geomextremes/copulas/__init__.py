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
"""

from dataclasses import fields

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
        A name, a colon and the parameters in order, such as ``"student_t:0.6,4"``.

    Returns
    -------
    Copula
    """
    if not isinstance(label, str):
        raise TypeError(f"A copula's label is a string such as 'gaussian:0.5', not {label!r}.")
    name, _, numbers = label.partition(":")
    families = {family.name: family for family in _FAMILIES}
    family = families[check_name("copula", name.strip(), families)]
    expected = [field.name for field in fields(family)]
    try:
        parameters = dict(zip(expected, map(float, numbers.split(",")), strict=True))
    except ValueError:
        raise ValueError(
            f"Cannot read the copula {label!r}. Write '{family.name}:{','.join(expected)}', "
            "with a number for each parameter."
        ) from None
    return family(**parameters)
