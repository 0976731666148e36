"""What a fit and its answers do where the user does not say."""

from typing import Any, NamedTuple

import numpy as np

from geomextremes._support import check_name


class Estimator(NamedTuple):
    """The defaults of `gx.fit`, and then those of `Fit.probability`. docs/study.md says why."""

    margins: str
    clustering: bool
    partial: bool
    radial: tuple[str, ...]
    angular: tuple[str, ...]
    tau: tuple[float, ...]

    weights: str
    anchor: bool
    combine: str
    margin_uncertainty: bool
    proposal: str
    #: Whether the threshold is a radial quantile, and the angles are fitted above it alone.
    by_quantile: bool = False

    def given(self, **choices: Any) -> "Estimator":
        """With each choice that is not None in place of the default."""
        return self._replace(**{name: x for name, x in choices.items() if x is not None})


RECOMMENDED, PAPER = "recommended", "paper"
ESTIMATORS = {
    RECOMMENDED: Estimator(
        margins="semiparametric",
        clustering=True,
        partial=True,
        radial=("censored",),
        angular=("mixture",),
        tau=(0.95, 0.9, 0.8),
        weights="tempered",
        anchor=True,
        combine="mixture",
        margin_uncertainty=True,
        proposal="ray",
    ),
    PAPER: Estimator(
        margins="egpd",
        clustering=False,
        partial=False,
        radial=("censored", "truncated"),
        angular=("star", "mixture"),
        tau=(0.95,),
        weights="pseudo-bma+",
        anchor=False,
        combine="sum",
        margin_uncertainty=False,
        proposal="normal",
    ),
    "wadsworth-campbell": Estimator(
        margins="semiparametric",
        clustering=True,
        partial=True,
        radial=("truncated",),
        angular=("star",),
        tau=(0.95,),
        weights="pseudo-bma+",
        anchor=False,
        combine="mixture",
        margin_uncertainty=True,
        proposal="ray",
        by_quantile=True,
    ),
}

#: The correction lets conditional models reach lower than the Gamma law can.
LOWEST_TAU = 0.6
DEFAULT_DRIFT = 0.2


def is_partial(estimator: str, partial: Any) -> bool:
    """Whether margins use the values of incomplete rows, from those two arguments of `fit`."""
    if not isinstance(partial, bool | np.bool_ | None):
        raise TypeError(f"partial must be True or False, not {partial!r}.")
    return bool(estimator_named(estimator).given(partial=partial).partial)


def estimator_named(name: str) -> Estimator:
    return ESTIMATORS[check_name("estimator", name, ESTIMATORS)]
