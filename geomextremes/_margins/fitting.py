"""From the user's choice of margins to a fitted margin for each column."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from geomextremes._alerts import MarginWarning, check_name, warn
from geomextremes._clustering import excess_inflation
from geomextremes._margins.checks import misfit
from geomextremes._margins.egpd import EGPDMixture, check_egpd_data
from geomextremes._margins.known import ExponentialLaw, ScipyLaw
from geomextremes._margins.margin import Law, Margin
from geomextremes._margins.readings import Readings
from geomextremes._margins.semiparametric import Semiparametric, SplicedLaw, fit_spliced
from geomextremes._margins.ties import couple_ties
from geomextremes._settings import Settings
from geomextremes._typing import Array

_NAMED = {
    "semiparametric": Semiparametric(),
    "exponential": "exponential",
    "egpd": "egpd",
    "egpd_mixture": EGPDMixture(),
}


def for_each_column(option: str, value: Any, columns: Sequence[str], default: Any) -> list[Any]:
    """One choice for both columns, a pair of choices, or a dict by column name, as a pair."""
    if isinstance(value, Mapping):
        by_name = {name.casefold(): name for name in columns}
        named = {
            key if key in columns else by_name.get(str(key).strip().casefold(), key): x
            for key, x in value.items()
        }
        for key in named:
            check_name(f"column in {option}", key, columns)
        return [named.get(name, default) for name in columns]
    if not isinstance(value, list | tuple):
        return [value, value]
    if len(value) != 2:
        raise ValueError(f"{option} takes one choice or one for each column, not {len(value)}.")
    return list(value)


def check_choice(choice: Any, tail: str, y: Array, column: str) -> tuple[Any, float]:
    """The margin that `choice` names and the sign of the tail, if they suit the column."""
    sign = 1.0 if check_name("tail", tail, ("upper", "lower")) == "upper" else -1.0
    if isinstance(choice, str):
        choice = _NAMED[check_name("margin", choice, _NAMED)]
    if choice == "exponential":
        if sign < 0:
            raise ValueError(f"An exponential margin has no lower tail to model in {column}.")
        if y.min() < 0:
            raise ValueError(
                f"{column} goes down to {y.min():g}, so it is not on the exponential scale. "
                "gx.fit transforms it if margins is left at its default."
            )
    elif choice == "egpd" or isinstance(choice, EGPDMixture):
        check_egpd_data(y, column)
    elif isinstance(choice, Semiparametric):
        choice._check(y.size)
    else:
        _check_frozen(choice, y, column)
    return choice, sign


def _check_frozen(choice: Any, y: Array, column: str) -> None:
    try:
        low, high = choice.support()
        usable = np.isfinite(choice.isf(0.5))
    except (AttributeError, TypeError):
        usable = False
    if not usable:
        raise TypeError(
            f"The margin of {column} must be one of {', '.join(_NAMED)}, or a frozen SciPy "
            f"distribution with valid parameters, such as scipy.stats.gamma(2); not {choice!r}."
        )
    if y.min() < low or y.max() > high:
        raise ValueError(
            f"{column} runs from {y.min():g} to {y.max():g}, outside the support of its margin, "
            f"{low:g} to {high:g}."
        )


def fit_margin(
    y: Array, column: str, choice: Any, sign: float, inflation: float, settings: Settings, seed: int
) -> tuple[Margin, Array]:
    """Fit a checked choice, and return the margin with the column on the exponential scale."""
    readings, rng = Readings.of(sign * y), np.random.default_rng(seed)
    fitted: tuple[Law, dict[str, float], dict[str, Array]]
    if isinstance(choice, Semiparametric):
        powers = 1 / inflation, 1 / excess_inflation(sign * y, rng) if inflation > 1 else 1.0
        fitted = fit_spliced(choice, readings, powers, settings.chains * settings.draws, rng)
    elif choice == "egpd" or isinstance(choice, EGPDMixture):
        from geomextremes._margins.egpd_models import fit_extended

        mixture = None if choice == "egpd" else choice
        fitted = fit_extended(y, column, sign, mixture, 1 / inflation, settings, seed)
    else:
        fitted = ExponentialLaw() if choice == "exponential" else ScipyLaw(choice, sign), {}, {}
    margin = Margin(column, sign, readings, *fitted)
    return margin, _transformed(margin, y, inflation, rng)


def as_exponential(values: Array, columns: Sequence[str]) -> Array:
    """Columns that should be unit exponential: checked, and with their zeros and ties spread."""
    # One generator for both: spread in the same order, the columns' ties would line up.
    rng, spread = np.random.default_rng(0), []
    for y, column in zip(values.T, columns, strict=True):
        check_choice("exponential", "upper", y, column)
        margin = Margin(column, 1.0, Readings.of(y), ExponentialLaw(), {}, {})
        spread.append(_transformed(margin, y, 1.0, rng))
    return couple_ties(np.column_stack(spread), values, rng)


def _transformed(margin: Margin, y: Array, inflation: float, rng: np.random.Generator) -> Array:
    x = margin.transform(y, rng)
    if not np.isfinite(x).all():
        raise ValueError(
            f"The margin of {margin.column} gives no chance to its value "
            f"{y[~np.isfinite(x)][0]:g}. Choose another margin, or leave it at the default."
        )
    _warn_of_trouble(margin, misfit(x, inflation))
    return x


def _warn_of_trouble(margin: Margin, fault: str | None) -> None:
    column, law = margin.column, margin.law
    if isinstance(law, SplicedLaw) and law.splice is None:
        end = margin.sign * margin.readings.values[-1]
        cause = "piles up at" if margin.readings.capped else "has too few distinct values before"
        warn(
            f"{column} {cause} {end:g}, so its {margin.tail} tail is not extrapolated: values "
            "beyond that get probability 0. That is right only if no value can go further.",
            MarginWarning,
        )
    elif fault:
        exponential = isinstance(law, ExponentialLaw)
        problem = "is not on the unit exponential scale" if exponential else "fits its margin badly"
        advice = (
            "Look for outliers, or try gx.Semiparametric(tail_fraction=...)."
            if isinstance(law, SplicedLaw)
            else "The default, semiparametric margin follows the data."
        )
        warn(f"{column} {problem}: {fault}. Probabilities will be off. {advice}", MarginWarning)
