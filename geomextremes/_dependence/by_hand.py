"""Models of the zoo that the user sampled, as families whose draws come from outside."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr

from geomextremes._dependence.batches import DrawBatch, Extrapolation
from geomextremes._dependence.data import FitData
from geomextremes._dependence.families import FAMILIES
from geomextremes._dependence.family import (
    CONDITIONAL,
    GEOMETRIC,
    Choices,
    Family,
    Model,
    Pointwise,
    Request,
)
from geomextremes._dependence.gauges.base import Gauge
from geomextremes._dependence.geometric.densities import ANGULAR, RADIAL
from geomextremes._dependence.parts import Health, Part
from geomextremes._support import Array


class Recipe(NamedTuple):
    """A factory's model, with the `names` of each part's variables and its likelihood's `power`."""

    family: Family
    specs: tuple[Any, ...]
    names: tuple[tuple[str, ...], ...]
    tau: float
    power: float

    def model(
        self, data: FitData, variables: Mapping[str, Array], statistics: Mapping[str, Array]
    ) -> Model:
        """Its parts were sampled together, so they have no scores or health of their own."""
        unscored, unjudged = np.empty(0), Health(np.nan, np.nan, 0, np.nan, np.nan)
        parts = tuple(
            Part(
                self.family.name,
                spec,
                {x: variables[x] for x in names},
                statistics,
                unscored,
                unscored,
                unjudged,
            )
            for spec, names in zip(self.specs, self.names, strict=True)
        )
        inflation = 1 / self.power
        own = data.kept(
            (self.tau, inflation),
            lambda: replace(data, inflation=inflation, inflations={self.tau: inflation}),
        )
        return self.family.model(own, self.tau, parts)


class HandSpec(NamedTuple):
    """The `label` is the user's text, and so cannot be the `name` in a file."""

    name: str
    label: str
    recipe: Recipe

    @property
    def shown(self) -> str:
        return self.label


def judged(
    spec: HandSpec,
    data: FitData,
    variables: Mapping[str, Array],
    statistics: Mapping[str, Array],
    exact: bool,
) -> Part:
    """With the scores and the health of the whole model."""
    from geomextremes._nuts import convergence

    model = spec.recipe.model(data, variables, statistics)
    (elpd, penalty, pareto_k), monitored = model.loo(smooth_all=False), model.monitored()
    if not np.isfinite(elpd).all():
        raise ValueError(f"Under some draws of {spec.label!r}, a row of the record is impossible.")
    # What the user fixed has no R-hat.
    free = monitored[..., np.ptp(monitored, axis=(0, 1)) > 0]
    r_hat, ess = convergence(free) if free.size else (1.0, float(statistics["diverging"].size))
    error = 0.0 if exact else model.compression_error()
    health = Health(r_hat, ess, int(statistics["diverging"].sum()), model.worst_k(pareto_k), error)
    return Part(
        BY_HAND[spec.recipe.family.kind].name, spec, variables, statistics, elpd, penalty, health
    )


class HandModel(Model):
    @property
    def plain(self) -> Model:
        (part,) = self.parts
        return part.spec.recipe.model(self.data, part.variables, part.statistics)

    @property
    def power(self) -> float:
        return self.plain.power

    def pointwise(self, given_largest: bool) -> Pointwise:
        (part,) = self.parts
        if given_largest and part.spec.recipe.family.kind == GEOMETRIC:
            return self.plain.pointwise(given_largest)
        return Pointwise(self.observed()["observation"].to_numpy(), part.elpd, part.penalty)

    def batches(self, indices: Array, weight: float, how: Extrapolation) -> list[DrawBatch]:
        return self.plain.batches(indices, weight, how)

    def observed(self) -> xr.DataArray:
        return self.plain.observed()

    def log_likelihood(self) -> Iterator[Array]:
        return self.plain.log_likelihood()

    def posterior(self) -> dict[str, xr.Dataset]:
        return self.plain.posterior()

    def slopes(self) -> Array | None:
        return self.plain.slopes()


@dataclass(frozen=True)
class ByHand(Family):
    """Its `specs` are all of one kind, and at one threshold."""

    specs: tuple[HandSpec, ...]

    model = HandModel
    serves = ()

    @classmethod
    def of(cls, request: Request) -> Self:
        return cls(())

    def candidates(self, data: FitData, tau: float) -> Sequence[Any]:
        if tau != (own := self.specs[0].recipe.tau):
            raise ValueError(
                f"These models were sampled by hand at tau={own:g}, so they cannot be sampled at "
                f"tau={tau:g} here. Sample them there yourself, and give those to gx.average."
            )
        return []

    def models(self, data: FitData, parts: Mapping[str, Part], tau: float) -> list[Model]:
        return [HandModel(data, tau, (parts[spec.name],)) for spec in self.specs]

    def inflation(self, data: FitData, tau: float) -> float:
        return self.specs[0].recipe.family.inflation(data, tau)

    def describe(self, columns: Sequence[str]) -> str:
        return f"{len(self.specs)} {self.kind}, sampled by hand"

    def stored(self) -> dict[str, Any]:
        def one(name: str, label: str, recipe: Recipe) -> dict[str, Any]:
            family, specs, names, tau, power = recipe
            own = {
                "family": family.name,
                "options": family.stored(),
                "specs": list(map(family.stored_spec, specs)),
            }
            return {"name": name, "label": label, "names": names, "tau": tau, "power": power} | own

        return {"models": [one(*spec) for spec in self.specs]}

    @classmethod
    def restored(cls, saved: Mapping[str, Any], columns: int, own: Mapping[str, Gauge]) -> Self:
        def one(saved: Mapping[str, Any]) -> HandSpec:
            family = {x.name: x for x in FAMILIES}[saved["family"]].restored(
                saved["options"], columns, own
            )
            specs, names = (
                tuple(map(family.restored_spec, saved["specs"])),
                tuple(map(tuple, saved["names"])),
            )
            return HandSpec(
                saved["name"],
                saved["label"],
                Recipe(family, specs, names, saved["tau"], saved["power"]),
            )

        return cls(tuple(map(one, saved["models"])))

    def stored_spec(self, spec: HandSpec) -> dict[str, Any]:
        return {"name": spec.name}

    def restored_spec(self, saved: Mapping[str, Any]) -> HandSpec:
        return {spec.name: spec for spec in self.specs}[saved["name"]]

    def probe(self, part: Part) -> list[float]:
        recipe = part.spec.recipe
        views = (replace(part, spec=spec) for spec in recipe.specs)
        return [value for view in views for value in recipe.family.probe(view)]


class ConditionalByHand(ByHand):
    name = "conditional_by_hand"

    @property
    def weights(self) -> str | None:  # type: ignore[override]
        return self.specs[0].recipe.family.weights


class GeometricByHand(ByHand):
    name, kind = "geometric_by_hand", GEOMETRIC

    @property
    def choices(self) -> Choices:
        gauges, radial, angular = (
            list(chain(*x))
            for x in zip(*(x.recipe.family.choices for x in self.specs), strict=True)
        )
        kinds = (
            (x for x in every if x in held)
            for every, held in ((RADIAL, radial), (ANGULAR, angular))
        )
        return Choices(tuple(dict.fromkeys(gauges)), *map(tuple, kinds))

    @property
    def usual_angular(self) -> tuple[str, ...]:
        """Whatever the user sampled is meant to be averaged."""
        return self.choices.angular

    def narrowed(self, choices: Choices) -> Self:
        def chosen(spec: HandSpec) -> bool:
            return all(
                x in some for (x,), some in zip(spec.recipe.family.choices, choices, strict=True)
            )

        return replace(self, specs=tuple(filter(chosen, self.specs)))


BY_HAND: dict[str, type[ByHand]] = {CONDITIONAL: ConditionalByHand, GEOMETRIC: GeometricByHand}
