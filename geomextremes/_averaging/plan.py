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
    Estimator,
    estimator_named,
)
from geomextremes._averaging.weights import METHODS
from geomextremes._models import (
    ANGULAR,
    CONDITIONAL,
    KERNELS,
    RADIAL,
    Gauge,
    GaugeKernel,
    Kernel,
    as_gauge,
    check_parts,
    check_tau,
    enough_above,
    parameter_names,
)
from geomextremes._sampling import PartSpec
from geomextremes._support import Priors, check_name, several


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
    models join them, and all are scored on the density of the smaller coordinate given the larger.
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

    At each `conditional_tau`, the gauges and the `other_kernels` make conditional models.
    """

    gauges: tuple[Gauge, ...]
    radial: tuple[str, ...]
    angular: tuple[str, ...]
    tau: tuple[float, ...]
    conditional_tau: tuple[float, ...] = ()
    other_kernels: tuple[str, ...] = ()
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
    ) -> "ModelPlan":
        """From the arguments of `fit`. Default thresholds that `rows` cannot reach are left out."""
        usual = estimator_named(estimator).given(radial=radial, angular=angular)
        families = tuple(dict.fromkeys(as_gauge(gauge) for gauge in several("gauges", gauges)))
        names = [gauge.name for gauge in families]
        if repeated := {name for name in names if names.count(name) > 1}:
            raise ValueError(f"Two gauges have the name {repeated.pop()!r}: give each its own.")
        radials = _names("radial likelihood", usual.radial, RADIAL)
        angulars = _names("angular density", usual.angular, ANGULAR)
        conditional = estimator == RECOMMENDED and radial is None and angular is None

        lowest = (LOWEST_TAU,) if conditional and tau is None else ()
        if tau is None:
            # With none in reach, the lowest gives the error.
            tau = [x for x in usual.tau if enough_above(x, rows)] or (usual.tau + lowest)[-1]
        levels = tuple(sorted({check_tau(x, rows) for x in several("tau", tau)}, reverse=True))
        plan = cls(families, radials, angulars, levels, estimator=estimator)
        if not conditional:
            return plan
        others = tuple(name for name in KERNELS if name not in names)
        return replace(
            plan, conditional_tau=tuple(dict.fromkeys(levels + lowest)), other_kernels=others
        )

    @property
    def defaults(self) -> Estimator:
        return ESTIMATORS[self.estimator]

    @property
    def kernels(self) -> list[Kernel]:
        if not self.conditional_tau:
            return []
        return [*(KERNELS[name] for name in self.other_kernels), *map(GaugeKernel, self.gauges)]

    def specs(self) -> list[PartSpec]:
        """The radial and angular parts to sample, the slowest first."""
        specs = [PartSpec("mixture")] if self.tau and "mixture" in self.angular else []
        for gauge in self.gauges:
            specs += [PartSpec(kind, gauge, tau) for kind, tau in product(self.radial, self.tau)]
            specs += [PartSpec("star", gauge)] if "star" in self.angular else []
        return specs

    def _parts(self) -> list[tuple[str, Gauge | Kernel | None]]:
        others = [(CONDITIONAL, KERNELS[name]) for name in self.other_kernels]
        return [*(spec[:2] for spec in self.specs()), *others]

    def parameters(self) -> list[str]:
        """The keys of `priors` that reach these models."""
        return parameter_names(self._parts())

    def check_priors(self, priors: Priors | None, others: Sequence[str]) -> dict[str, Any]:
        """The user's overrides, checked against the parameters of these models and the `others`."""
        return check_parts(self._parts(), priors, others)

    def check_can_move(self, margins: Sequence[str]) -> None:
        """Refuse covariates if no model could follow them. `margins` names their parameters."""
        if not (self.conditional_tau or margins):
            raise ValueError(
                "Nothing could move with the covariates: both margins are known, and the geometric "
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
            weights = CONDITIONAL_WEIGHTS if conditional else self.defaults.weights
        return Selection(
            _names("gauge in this fit", asked, held),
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


def _names(kind: str, value: Any, choices: Sequence[str]) -> tuple[str, ...]:
    asked = {check_name(kind, name, choices) for name in several(f"The choice of {kind}", value)}
    return tuple(name for name in choices if name in asked)


def _or(value: Any, recommended: str, held: Sequence[str]) -> Any:
    if value is not None:
        return value
    return recommended if recommended in held else held[0]
