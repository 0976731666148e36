"""Which models a fit holds, and which of them a question is about."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypedDict

from geomextremes._averaging.estimators import (
    ESTIMATORS,
    LOWEST_TAU,
    RECOMMENDED,
    Estimator,
    estimator_named,
)
from geomextremes._averaging.weights import METHODS
from geomextremes._dependence import (
    ANGULAR,
    CONDITIONAL,
    FAMILIES,
    GEOMETRIC,
    PAPER_GAUGES,
    RADIAL,
    Family,
    Gauge,
    Geometric,
    Request,
    as_gauge,
    check_tau,
    enough_above,
    prior_keys,
)
from geomextremes._support import Priors, check_name, check_priors, several


class Selectors(TypedDict, total=False):
    """The arguments that choose among the models of a fit."""

    gauge: str | Gauge | Sequence[str | Gauge] | None
    radial: str | None
    angular: str | Sequence[str] | None
    tau: float | Sequence[float] | None
    weights: str | None


@dataclass(frozen=True)
class Selection:
    """Models to average: those of one threshold by `weights`, and thresholds equally.

    The first three fields choose the geometric models. If `conditional`, the fit's conditional
    models join them, and all are scored on the density of the rest given the largest coordinate.
    """

    gauges: tuple[str, ...]
    radial: str
    angular: tuple[str, ...]
    tau: tuple[float, ...]
    weights: str
    conditional: bool = False

    def at(self, tau: float) -> "Selection":
        return replace(self, tau=(tau,))


@dataclass(frozen=True)
class ModelPlan:
    """The families of a fit. Conditional ones have the thresholds `conditional_tau`, and the
    geometric one has `tau`. Thresholds descend."""

    families: tuple[Family, ...]
    tau: tuple[float, ...]
    conditional_tau: tuple[float, ...] = ()
    estimator: str = RECOMMENDED

    @classmethod
    def checked(
        cls,
        gauges: Any,
        radial: Any,
        angular: Any,
        tau: Any,
        rows: int,
        estimator: str = RECOMMENDED,
        columns: int = 2,
    ) -> "ModelPlan":
        """From the arguments of `fit`. Default thresholds that `rows` cannot reach are left out."""
        usual = estimator_named(estimator).given(radial=radial, angular=angular)
        request = Request(
            columns,
            _gauges(gauges, columns),
            _names("radial likelihood", usual.radial, RADIAL),
            _names("angular density", usual.angular, ANGULAR),
        )
        if usual.by_quantile and request.radial != ("truncated",):
            raise ValueError(f'estimator="{estimator}" has the truncated likelihood alone.')
        kinds = kinds_of(gauges, radial, angular, estimator, columns)
        families = tuple(x.of(request) for x in FAMILIES if x.kind in kinds and columns in x.serves)

        lowest = (LOWEST_TAU,) if CONDITIONAL in kinds and tau is None else ()
        if tau is None:
            wanted, least = (
                families[0].usual_tau(usual.tau, rows, columns),
                families[0].least_above(columns),
            )
            # With none in reach, the lowest gives the error.
            tau = [x for x in wanted if enough_above(x, rows, least)] or (wanted + lowest)[-1]
        levels = tuple(sorted({check_tau(x, rows) for x in several("tau", tau)}, reverse=True))
        conditional = tuple(dict.fromkeys(levels + lowest)) if CONDITIONAL in kinds else ()
        return cls(families, levels, conditional, estimator)

    @property
    def defaults(self) -> Estimator:
        return ESTIMATORS[self.estimator]

    @property
    def geometric(self) -> Geometric:
        """The family that the selectors choose from; with no gauges, if the fit lacks it."""
        return next((x for x in self.families if isinstance(x, Geometric)), Geometric())

    def thresholds(self, family: Family) -> tuple[float, ...]:
        return self.conditional_tau if family.kind == CONDITIONAL else self.tau

    def lost_tau(self, rows: int, columns: int) -> list[float]:
        """The default thresholds that so many rows could not reach."""
        wanted = self.families[0].usual_tau(self.defaults.tau, rows, columns)
        return [tau for tau in wanted if tau not in self.tau]

    def parameters(self) -> list[str]:
        """The keys of `priors` that reach these models."""
        return prior_keys(x for family in self.families for x in family.parameters())

    def check_priors(self, priors: Priors | None, others: Sequence[str]) -> dict[str, Any]:
        """The user's overrides, checked against the parameters of these models and the `others`."""
        overrides = check_priors(priors, [*self.parameters(), *others])
        for family in self.families:
            family.check(overrides)
        return overrides

    def check_covariates_matter(self, margins: Sequence[str]) -> None:
        """Refuse covariates if no model could follow them. `margins` names their parameters."""
        if not (self.conditional_tau or margins):
            raise ValueError(
                "Nothing could move with the covariates: the margins are known, and the geometric "
                "models' dependence is fixed. Leave out margins, or radial, angular and estimator."
            )

    def select(
        self,
        gauge: Any = None,
        radial: Any = None,
        angular: Any = None,
        tau: Any = None,
        weights: str | None = None,
        geometric: bool = False,
    ) -> Selection:
        """Check the selectors, and fill in the recommended choice for each that is None.

        To name a gauge, a radial likelihood or an angular density is to ask for the `geometric`
        models alone.
        """
        geometric, own = (
            geometric or any(x is not None for x in (gauge, radial, angular)),
            self.geometric,
        )
        conditional = bool(self.conditional_tau) and not geometric
        if geometric and not own.gauges:
            raise ValueError(
                "gauge, radial, angular, drift and anchor=False ask for geometric models, and with "
                "more than two columns the default fit has none. To fit them, give gx.fit gauges, "
                'radial or angular, or estimator="paper".'
            )
        held = [x.name for x in own.gauges]
        asked = held if gauge is None else [getattr(x, "name", x) for x in several("gauge", gauge)]
        radials = _names(
            "radial likelihood in this fit", _or(radial, "censored", own.radial), own.radial
        )
        if len(radials) > 1:
            raise ValueError(
                "Censored and truncated likelihoods see different data, so they cannot be "
                "weighed against each other. Choose one as radial."
            )
        fitted = self.conditional_tau if conditional else self.tau
        levels = fitted if tau is None else several("tau", tau)
        for level in levels:
            if level not in fitted:
                which = " for its geometric models" if level in self.conditional_tau else ""
                raise ValueError(
                    f"This fit has no tau={level!r}{which}. Choose from: {list(fitted)}."
                )
        if weights is None:
            weights = (conditional and self.families[0].weights) or self.defaults.weights
        return Selection(
            _names("gauge in this fit", asked, held) if held else (),
            radials[0],
            _names(
                "angular density in this fit", _or(angular, "mixture", own.angular), own.angular
            ),
            tuple(level for level in fitted if level in levels),
            check_name(
                "weights", weights.lower() if isinstance(weights, str) else weights, METHODS
            ),
            conditional,
        )

    def selected(self, selection: Selection) -> tuple[Family, ...]:
        """The families that it averages, each with only the models that it chose."""
        gauges = tuple(x for x in self.geometric.gauges if x.name in selection.gauges)
        chosen = replace(
            self.geometric, gauges=gauges, radial=(selection.radial,), angular=selection.angular
        )
        others = (x for x in self.families if selection.conditional and x.kind == CONDITIONAL)
        return (*others, chosen) if gauges else tuple(others)


def kinds_of(gauges: Any, radial: Any, angular: Any, estimator: str, columns: int) -> set[str]:
    """The kinds of model that these arguments of `fit` ask for."""
    if estimator != RECOMMENDED or radial is not None or angular is not None:
        return {GEOMETRIC}
    if columns == 2:
        return {CONDITIONAL, GEOMETRIC}
    # Nothing compresses the geometric likelihoods here, so they are fitted only when named.
    return {CONDITIONAL if gauges is None else GEOMETRIC}


def _gauges(gauges: Any, columns: int) -> tuple[Gauge, ...]:
    """The paper's six, named or not, stand for those of them that have a form for the columns."""
    asked = dict.fromkeys(
        map(as_gauge, PAPER_GAUGES if gauges is None else several("gauges", gauges))
    )
    papers = set(asked) == set(map(as_gauge, PAPER_GAUGES))
    found = tuple(as_gauge(x, columns) for x in asked if not papers or x.for_columns(columns))
    names = [gauge.name for gauge in found]
    if repeated := {name for name in names if names.count(name) > 1}:
        raise ValueError(f"Two gauges have the name {repeated.pop()!r}: give each its own.")
    return found


def _names(kind: str, value: Any, choices: Sequence[str]) -> tuple[str, ...]:
    asked = {check_name(kind, name, choices) for name in several(f"The choice of {kind}", value)}
    return tuple(name for name in choices if name in asked)


def _or(value: Any, recommended: str, held: Sequence[str]) -> Any:
    if value is not None:
        return value
    return recommended if recommended in held else held[0]
