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
    Choices,
    Family,
    Gauge,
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
    dependence: str | None
    model: str | Sequence[str] | None


_KINDS = {GEOMETRIC: {GEOMETRIC}, CONDITIONAL: {CONDITIONAL}, "both": {GEOMETRIC, CONDITIONAL}}


@dataclass(frozen=True)
class Selection:
    """Models to average: those of one threshold by `weights`, and thresholds equally.

    The first three fields choose the geometric models. If `conditional`, the fit's conditional
    models join them, and all are scored on the density of the rest given the largest coordinate.
    With `labels`, only the models that have them count.
    """

    gauges: tuple[str, ...]
    radial: str
    angular: tuple[str, ...]
    tau: tuple[float, ...]
    weights: str
    conditional: bool = False
    labels: tuple[str, ...] = ()

    def at(self, tau: float) -> "Selection":
        return replace(self, tau=(tau,))


@dataclass(frozen=True)
class ModelPlan:
    """The families of a fit. Conditional ones have the thresholds `conditional_tau`, and the
    geometric one has `tau`. Thresholds descend. One column has no family."""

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
        dependence: str | None = None,
    ) -> "ModelPlan":
        """From the arguments of `fit`. Default thresholds that `rows` cannot reach are left out."""
        usual = estimator_named(estimator).given(radial=radial, angular=angular)
        if columns == 1:
            _refuse_for_one_column(
                gauges=gauges, radial=radial, angular=angular, tau=tau, dependence=dependence
            )
            return cls((), (), estimator=estimator)
        request = Request(
            columns,
            _gauges(gauges, columns),
            _names("radial likelihood", usual.radial, RADIAL),
            _names("angular density", usual.angular, ANGULAR),
        )
        if usual.by_quantile and request.radial != ("truncated",):
            raise ValueError(f'estimator="{estimator}" has the truncated likelihood alone.')
        kinds = kinds_of(gauges, radial, angular, estimator, columns, dependence)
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
    def choices(self) -> Choices:
        """Those of its geometric models; with no gauges, if it has none."""
        return next((x.choices for x in self.families if x.kind == GEOMETRIC), Choices())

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
        if not (self.families or margins):
            raise ValueError("Nothing could move with the covariates: the margin is known.")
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
        dependence: str | None = None,
    ) -> Selection:
        """Check the selectors, and fill in the recommended choice for each that is None.

        To name a gauge, a radial likelihood or an angular density is to ask for the `geometric`
        models alone, unless `dependence` is "both".
        """
        if not self.families:
            _refuse_for_one_column(
                gauge=gauge,
                radial=radial,
                angular=angular,
                tau=tau,
                weights=weights,
                dependence=dependence,
            )
            return Selection((), RADIAL[0], (), (), self.defaults.weights)
        own, named = self.choices, any(x is not None for x in (gauge, radial, angular))
        kinds = self._kinds(dependence, geometric, named)
        conditional, held = CONDITIONAL in kinds, own.gauges if GEOMETRIC in kinds else ()
        asked = held if gauge is None else [getattr(x, "name", x) for x in several("gauge", gauge)]
        usual = next((x.usual_angular for x in self.families if x.kind == GEOMETRIC), own.angular)
        radials = _names(
            "radial likelihood in this fit", own.radial[0] if radial is None else radial, own.radial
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
                "angular density in this fit", usual if angular is None else angular, own.angular
            ),
            tuple(level for level in fitted if level in levels),
            check_name(
                "weights", weights.lower() if isinstance(weights, str) else weights, METHODS
            ),
            conditional,
        )

    def _kinds(self, dependence: str | None, geometric: bool, named: bool) -> set[str]:
        held = {family.kind for family in self.families}
        if dependence is None:
            kinds = {GEOMETRIC} if geometric or named else held
        else:
            kinds = _KINDS[check_name("dependence", dependence, _KINDS)]
        if (geometric and CONDITIONAL in kinds) or (named and GEOMETRIC not in kinds):
            raise ValueError(
                f'dependence="{dependence}" contradicts the other arguments: gauge, radial and '
                "angular choose among geometric models, and drift and anchor=False leave no others."
            )
        if GEOMETRIC in kinds - held:
            raise ValueError(
                "gauge, radial, angular, drift and anchor=False ask for geometric models, and this "
                "fit has none, as by default with more than two columns. To fit them, give gx.fit "
                'dependence="geometric", or estimator="paper".'
            )
        if kinds - held:
            raise ValueError(
                'This fit has no conditional models. To have them, fit with dependence="both" or '
                '"conditional".'
            )
        return kinds

    def selected(self, selection: Selection) -> tuple[Family, ...]:
        """The families that it averages, each with only the models that it chose."""
        choices = Choices(selection.gauges, (selection.radial,), selection.angular)
        wanted = {CONDITIONAL: selection.conditional, GEOMETRIC: bool(selection.gauges)}
        return tuple(family.narrowed(choices) for family in self.families if wanted[family.kind])


def kinds_of(
    gauges: Any, radial: Any, angular: Any, estimator: str, columns: int, dependence: str | None
) -> set[str]:
    """The kinds of model that these arguments of `fit` ask for."""
    # The geometric models of more columns take time for every row, so they must be asked for.
    named = radial is not None or angular is not None or (columns > 2 and gauges is not None)
    if columns == 1:
        return set()
    if dependence is None:
        alone = named or estimator != RECOMMENDED
        return _KINDS[GEOMETRIC if alone else "both" if columns == 2 else CONDITIONAL]
    kinds = _KINDS[check_name("dependence", dependence, _KINDS)]
    refusals = {
        f'estimator="{estimator}" has geometric models alone': (
            CONDITIONAL in kinds and estimator != RECOMMENDED
        ),
        "radial and angular, and with more than two columns gauges, choose geometric models": (
            named and GEOMETRIC not in kinds
        ),
        "with more than two columns, the two kinds cannot be weighed against each other": (
            columns > 2 and len(kinds) > 1
        ),
    }
    for reason in (reason for reason, applies in refusals.items() if applies):
        raise ValueError(f'dependence="{dependence}" cannot be fitted: {reason}.')
    return kinds


def _refuse_for_one_column(**options: Any) -> None:
    for name in (name for name, value in options.items() if value is not None):
        threshold = (
            " For the margin's threshold, pass margins=gx.Semiparametric(tail_fraction=...)."
        )
        raise ValueError(
            f"{name} chooses among models of dependence, and one column has none."
            + threshold * (name == "tau")
        )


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
