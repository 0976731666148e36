"""Which models a fit holds, and which of them a question is about."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, TypedDict

from geomextremes._averaging.estimators import (
    CONDITIONAL_WEIGHTS,
    ESTIMATORS,
    LOWEST_TAU,
    RECOMMENDED,
    REGRESSION_WEIGHTS,
    Estimator,
    estimator_named,
)
from geomextremes._averaging.weights import METHODS
from geomextremes._dependence import (
    ANGULAR,
    CONDITIONAL,
    KERNELS,
    MIN_EXCEEDANCES,
    PAPER_GAUGES,
    RADIAL,
    STRUCTURES,
    Gauge,
    GaugeKernel,
    Kernel,
    PartSpec,
    RegressionMixture,
    as_gauge,
    check_parts,
    check_tau,
    enough_above,
    parameter_names,
)
from geomextremes._support import Priors, check_name, several

#: With more than two columns, a default threshold needs this many rows above it, times the square
#: of their number. With fewer, single rows sway the weights even on sound data.
_ROWS_A_PAIR = 8
#: The highest adds more noise than it takes away bias, unless it has this many for each column.
_ROWS_AT_THE_TOP = 100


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

    def names(self) -> dict[str, tuple[str, str]]:
        """Each geometric model's gauge and angular density, by the model's name."""
        pairs = product(self.gauges, self.angular)
        return {f"{gauge}-{self.radial}-{angular}": (gauge, angular) for gauge, angular in pairs}

    def at(self, tau: float) -> "Selection":
        return replace(self, tau=(tau,))


@dataclass(frozen=True)
class ModelPlan:
    """Every combination of the first four is a geometric model of the fit. Thresholds descend.

    At each `conditional_tau`, the gauges and the `other_kernels` make conditional models. With
    more than two `columns` those take no gauge, and a fit holds one family of models or the other.
    """

    gauges: tuple[Gauge, ...]
    radial: tuple[str, ...]
    angular: tuple[str, ...]
    tau: tuple[float, ...]
    conditional_tau: tuple[float, ...] = ()
    other_kernels: tuple[str, ...] = ()
    estimator: str = RECOMMENDED
    columns: int = 2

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
        families = tuple(dict.fromkeys(as_gauge(gauge) for gauge in several("gauges", gauges)))
        unnamed = isinstance(gauges, tuple) and gauges == PAPER_GAUGES
        families = tuple(
            as_gauge(x, columns) for x in families if not unnamed or x.for_columns(columns)
        )
        names = [gauge.name for gauge in families]
        if repeated := {name for name in names if names.count(name) > 1}:
            raise ValueError(f"Two gauges have the name {repeated.pop()!r}: give each its own.")
        radials = _names("radial likelihood", usual.radial, RADIAL)
        angulars = _names("angular density", usual.angular, ANGULAR)
        conditional = estimator == RECOMMENDED and radial is None and angular is None
        conditional &= columns == 2 or unnamed
        if usual.by_quantile and radials != ("truncated",):
            raise ValueError(f'estimator="{estimator}" has the truncated likelihood alone.')

        lowest = (LOWEST_TAU,) if conditional and tau is None else ()
        if tau is None:
            # With none in reach, the lowest gives the error.
            least = _least_above(columns, conditional)
            wanted = _usual_tau(usual, rows, columns, conditional)
            tau = [x for x in wanted if enough_above(x, rows, least)] or (wanted + lowest)[-1]
        levels = tuple(sorted({check_tau(x, rows) for x in several("tau", tau)}, reverse=True))
        plan = cls(families, radials, angulars, levels, estimator=estimator, columns=columns)
        if not conditional:
            return plan
        others = tuple(name for name in KERNELS if name not in names)
        if columns > 2:
            plan, others = replace(plan, gauges=()), tuple(STRUCTURES)
        return replace(
            plan, conditional_tau=tuple(dict.fromkeys(levels + lowest)), other_kernels=others
        )

    @property
    def defaults(self) -> Estimator:
        return ESTIMATORS[self.estimator]

    def lost_tau(self, rows: int) -> list[float]:
        """The default thresholds that so many rows could not reach."""
        wanted = _usual_tau(self.defaults, rows, self.columns, bool(self.conditional_tau))
        return [tau for tau in wanted if tau not in self.tau]

    @property
    def least_above(self) -> int:
        """The rows that a default threshold needs above it."""
        return _least_above(self.columns, bool(self.conditional_tau))

    @property
    def kernels(self) -> list[Kernel]:
        if not self.conditional_tau:
            return []
        if self.columns > 2:
            return list(map(RegressionMixture, self.other_kernels))
        return [*(KERNELS[name] for name in self.other_kernels), *map(GaugeKernel, self.gauges)]

    def specs(self) -> list[PartSpec]:
        """The radial and angular parts to sample, the slowest first."""
        own = self.tau if self.defaults.by_quantile else (None,)
        mixed = self.tau and self.gauges and "mixture" in self.angular
        specs = [PartSpec("mixture", None, tau) for tau in own if mixed]
        for gauge in self.gauges:
            specs += [PartSpec(kind, gauge, tau) for kind, tau in product(self.radial, self.tau)]
            specs += [PartSpec("star", gauge, tau) for tau in own if "star" in self.angular]
        return [spec._replace(columns=self.columns) for spec in specs]

    def _parts(self) -> list[tuple[str, Gauge | Kernel | None]]:
        others = [(CONDITIONAL, KERNELS[name]) for name in self.other_kernels if self.columns == 2]
        return [*(spec[:2] for spec in self.specs()), *others]

    def parameters(self) -> list[str]:
        """The keys of `priors` that reach these models."""
        return parameter_names(self._parts(), self.columns)

    def check_priors(self, priors: Priors | None, others: Sequence[str]) -> dict[str, Any]:
        """The user's overrides, checked against the parameters of these models and the `others`."""
        return check_parts(self._parts(), priors, others, self.columns)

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
        geometric = geometric or any(x is not None for x in (gauge, radial, angular))
        conditional = bool(self.conditional_tau) and not geometric
        if geometric and not self.gauges:
            raise ValueError(
                "gauge, radial, angular, drift and anchor=False ask for geometric models, and with "
                "more than two columns the default fit has none. To fit them, give gx.fit gauges, "
                'radial or angular, or estimator="paper".'
            )
        held = [family.name for family in self.gauges]
        asked = held if gauge is None else [getattr(x, "name", x) for x in several("gauge", gauge)]
        radials = _names(
            "radial likelihood in this fit", _or(radial, "censored", self.radial), self.radial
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
            own = CONDITIONAL_WEIGHTS if self.columns == 2 else REGRESSION_WEIGHTS
            weights = own if conditional else self.defaults.weights
        return Selection(
            _names("gauge in this fit", asked, held) if held else (),
            radials[0],
            _names(
                "angular density in this fit", _or(angular, "mixture", self.angular), self.angular
            ),
            tuple(level for level in fitted if level in levels),
            check_name(
                "weights", weights.lower() if isinstance(weights, str) else weights, METHODS
            ),
            conditional,
        )


def _usual_tau(usual: Estimator, rows: int, columns: int, conditional: bool) -> tuple[float, ...]:
    if (
        conditional
        and columns > 2
        and not enough_above(usual.tau[0], rows, _ROWS_AT_THE_TOP * columns)
    ):
        return usual.tau[1:]
    return usual.tau


def _least_above(columns: int, conditional: bool) -> int:
    return _ROWS_A_PAIR * columns**2 if conditional and columns > 2 else MIN_EXCEEDANCES


def _names(kind: str, value: Any, choices: Sequence[str]) -> tuple[str, ...]:
    asked = {check_name(kind, name, choices) for name in several(f"The choice of {kind}", value)}
    return tuple(name for name in choices if name in asked)


def _or(value: Any, recommended: str, held: Sequence[str]) -> Any:
    if value is not None:
        return value
    return recommended if recommended in held else held[0]
