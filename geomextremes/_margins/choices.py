"""The user's choice of margin and tail for each column, checked before anything is fitted."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from geomextremes._margins.distributions.egpd import EGPDMixture, check_egpd_data
from geomextremes._margins.distributions.semiparametric import Semiparametric
from geomextremes._support import Array, Priors, check_name

NAMED = {
    "semiparametric": Semiparametric(),
    "exponential": "exponential",
    "egpd": "egpd",
    "egpd_mixture": EGPDMixture(),
}


class Choice(NamedTuple):
    """A value of `NAMED` or a frozen SciPy distribution, with 1 for an upper tail or -1."""

    column: str
    margin: Any
    sign: float

    @classmethod
    def of(cls, column: str, margin: Any, tail: str) -> "Choice":
        """Refuse what would be wrong whatever the column held."""
        sign = 1.0 if check_name("tail", tail, ("upper", "lower")) == "upper" else -1.0
        if isinstance(margin, str):
            margin = NAMED[check_name("margin", margin, NAMED)]
        elif not isinstance(margin, Semiparametric | EGPDMixture):
            _check_frozen(margin, column)
        if margin == "exponential" and sign < 0:
            raise ValueError(f"An exponential margin has no lower tail to model in {column}.")
        return cls(column, margin, sign)

    @property
    def extended(self) -> bool:
        """Whether it is one of the paper's two margins."""
        return bool(self.margin == "egpd") or isinstance(self.margin, EGPDMixture)

    @property
    def parameters(self) -> tuple[str, ...]:
        """Those whose priors may be set."""
        if isinstance(self.margin, Semiparametric):
            return "sigma", "xi"
        mixed = ("weight", "rate") if isinstance(self.margin, EGPDMixture) else ()
        return ("sigma", "kappa", "xi", *mixed) if self.extended else ()

    def priors(self, overrides: Priors, taken: Collection[str]) -> dict[str, Any]:
        """This margin's overrides. A gauge of the user's may have `taken` a key for itself."""
        keys = [(name, key) for name in self.parameters for key in (name, f"{self.column}.{name}")]
        return {name: overrides[key] for name, key in keys if key in overrides and key not in taken}

    def check_suits(self, y: Array) -> None:
        """Refuse values that this margin cannot describe."""
        if self.extended:
            check_egpd_data(y, self.column)
        elif isinstance(self.margin, Semiparametric):
            self.margin._check(y.size)
        elif self.margin != "exponential":
            low, high = self.margin.support()
            if y.min() < low or y.max() > high:
                raise ValueError(
                    f"{self.column} runs from {y.min():g} to {y.max():g}, outside the support of "
                    f"its margin, {low:g} to {high:g}."
                )
        elif y.min() < 0:
            raise ValueError(
                f"{self.column} goes down to {y.min():g}, so it is not on the exponential scale. "
                "gx.fit transforms it if margins is left at its default."
            )


def choose(columns: Sequence[str], margins: Any, tails: Any) -> list[Choice]:
    """From the arguments `margins` and `tails` of `fit`."""
    wanted = _for_each_column("margins", margins, columns, "semiparametric")
    return list(map(Choice.of, columns, wanted, _for_each_column("tails", tails, columns, "upper")))


def margin_parameters(choices: Sequence[Choice]) -> list[str]:
    """The keys of `priors` that reach these margins."""
    return [key for x in choices for name in x.parameters for key in (name, f"{x.column}.{name}")]


def _for_each_column(option: str, value: Any, columns: Sequence[str], default: Any) -> list[Any]:
    """One choice for all columns, one for each, or a dict by column name, as a list."""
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
        return [value] * len(columns)
    if len(value) != len(columns):
        raise ValueError(f"{option} takes one choice or one for each column, not {len(value)}.")
    return list(value)


def _check_frozen(choice: Any, column: str) -> None:
    try:
        choice.support()
        usable = np.isfinite(choice.isf(0.5))
    except (AttributeError, TypeError):
        usable = False
    if not usable:
        raise TypeError(
            f"The margin of {column} must be one of {', '.join(NAMED)}, or a frozen SciPy "
            f"distribution with valid parameters, such as scipy.stats.gamma(2); not {choice!r}."
        )
