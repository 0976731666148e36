"""Which models a fit holds, and which of them a question is about."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, TypedDict

from geomextremes._averaging.weights import METHODS
from geomextremes._models import ANGULAR, RADIAL, Gauge, as_gauge, check_tau
from geomextremes._sampling import PartSpec
from geomextremes._support import check_name, several

# The recommended estimator. docs/study.md gives the evidence for it.
DEFAULT_TAU = (0.95, 0.9, 0.8)
DEFAULT_RADIAL = "censored"
DEFAULT_ANGULAR = "mixture"
DEFAULT_WEIGHTS = "tempered"
DEFAULT_DRIFT = 0.2


class Selectors(TypedDict, total=False):
    """The arguments that choose among the models of a fit."""

    gauge: str | Gauge | Sequence[str | Gauge] | None
    radial: str | None
    angular: str | Sequence[str] | None
    tau: float | Sequence[float] | None
    weights: str


@dataclass(frozen=True)
class Selection:
    """Models to average: gauges and angular densities by `weights`, and thresholds equally."""

    gauges: tuple[str, ...]
    radial: str
    angular: tuple[str, ...]
    tau: tuple[float, ...]
    weights: str

    def names(self) -> dict[str, tuple[str, str]]:
        """Each model's gauge and angular density, by the model's name."""
        pairs = product(self.gauges, self.angular)
        return {f"{gauge}-{self.radial}-{angular}": (gauge, angular) for gauge, angular in pairs}

    def at(self, tau: float) -> "Selection":
        return replace(self, tau=(tau,))


@dataclass(frozen=True)
class ModelPlan:
    """Every combination of these is a model of the fit. Thresholds descend."""

    gauges: tuple[Gauge, ...]
    radial: tuple[str, ...]
    angular: tuple[str, ...]
    tau: tuple[float, ...]

    @classmethod
    def checked(cls, gauges: Any, radial: Any, angular: Any, tau: Any, rows: int) -> "ModelPlan":
        families = tuple(dict.fromkeys(as_gauge(gauge) for gauge in several("gauges", gauges)))
        names = [gauge.name for gauge in families]
        if repeated := {name for name in names if names.count(name) > 1}:
            raise ValueError(f"Two gauges have the name {repeated.pop()!r}: give each its own.")
        return cls(
            families,
            _names("radial likelihood", radial, RADIAL),
            _names("angular density", angular, ANGULAR),
            tuple(sorted({check_tau(level, rows) for level in several("tau", tau)}, reverse=True)),
        )

    def specs(self) -> list[PartSpec]:
        """The parts to sample, the slowest first."""
        specs = [PartSpec("mixture")] if "mixture" in self.angular else []
        for gauge in self.gauges:
            specs += [PartSpec(kind, gauge, tau) for kind, tau in product(self.radial, self.tau)]
            specs += [PartSpec("star", gauge)] if "star" in self.angular else []
        return specs

    def select(
        self,
        gauge: Any = None,
        radial: Any = None,
        angular: Any = None,
        tau: Any = None,
        weights: str = DEFAULT_WEIGHTS,
    ) -> Selection:
        """Check the selectors, and fill in the recommended choice for each that is None."""
        held = [family.name for family in self.gauges]
        asked = held if gauge is None else [getattr(x, "name", x) for x in several("gauge", gauge)]
        radials = _names(
            "radial likelihood in this fit", _or(radial, DEFAULT_RADIAL, self.radial), self.radial
        )
        if len(radials) > 1:
            raise ValueError(
                "Censored and truncated likelihoods see different data, so they cannot be "
                "weighed against each other. Choose one as radial."
            )
        levels = self.tau if tau is None else several("tau", tau)
        for level in levels:
            if level not in self.tau:
                raise ValueError(f"This fit has no tau={level!r}. Choose from: {list(self.tau)}.")
        return Selection(
            _names("gauge in this fit", asked, held),
            radials[0],
            _names(
                "angular density in this fit",
                _or(angular, DEFAULT_ANGULAR, self.angular),
                self.angular,
            ),
            tuple(level for level in self.tau if level in levels),
            check_name(
                "weights", weights.lower() if isinstance(weights, str) else weights, METHODS
            ),
        )


def _names(kind: str, value: Any, choices: Sequence[str]) -> tuple[str, ...]:
    asked = {check_name(kind, name, choices) for name in several(f"The choice of {kind}", value)}
    return tuple(name for name in choices if name in asked)


def _or(value: Any, recommended: str, held: Sequence[str]) -> Any:
    if value is not None:
        return value
    return recommended if recommended in held else held[0]
