"""Everything that a fit knows, and the model averages that follow from it."""

import weakref
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from geomextremes._averaging import (
    DEFAULT_DRIFT,
    MAX_ROWS,
    ModelPlan,
    Selection,
    WeightedModel,
    draw_batches,
    log_weight_mcse,
    model_weights,
    weights_mcse,
)
from geomextremes._dependence import (
    ByHand,
    DesignMatrix,
    DrawBatch,
    ExponentialSample,
    Extrapolation,
    FitData,
    Model,
    Part,
)
from geomextremes._fit.call import Call
from geomextremes._margins import CovariateEffects, ExponentialLaw, Margin, Readings
from geomextremes._prediction import Predictor, Scenarios
from geomextremes._records import Covariates, Record
from geomextremes._regions import Scale
from geomextremes._support import Array, Memo, Settings, check_name, listed, several
from geomextremes._time import Clustering

#: The tables of a conditional average take some 30 MB, so a process keeps only its latest few.
_LATEST: deque[tuple[weakref.ref["FitState"], Any]] = deque()
_KEPT = 4


@dataclass(frozen=True, eq=False)
class FitState(Memo):
    """`alerts` are the warnings that fitting gave, kept so that a report can repeat them.

    `parts` has all that was sampled, by name. See `FitData` for the `inflations`.

    With covariate `effects`, the `margins` are those of the columns under average conditions.
    `corners` gains the models of other tails, by their signs, as questions come to need them.
    """

    record: Record
    margins: tuple[Margin, ...]
    sample: ExponentialSample
    clustering: Clustering
    plan: ModelPlan
    settings: Settings
    parts: Mapping[str, Part]
    inflations: Mapping[float, float] = field(default_factory=dict)
    alerts: tuple[str, ...] = ()
    effects: CovariateEffects | None = None
    corners: dict[tuple[float, float], "FitState"] = field(default_factory=dict, repr=False)
    call: Call = field(default_factory=Call)
    #: Selectors that stand in for those that a question leaves out.
    preset: Mapping[str, Any] = field(default_factory=dict)

    def with_alerts(self, alerts: Iterable[str]) -> "FitState":
        state = replace(self, alerts=tuple(dict.fromkeys(alerts)))
        state._cache.update(self._cache)
        return state

    @property
    def least_above(self) -> int:
        """The rows that a default threshold needs above it."""
        return self.plan.families[0].least_above(self.sample.columns)

    @property
    def recorded_margins(self) -> Sequence[Margin]:
        """See `Predictor.recorded_margins`."""
        return self.predictor([]).recorded_margins

    @property
    def by_hand(self) -> bool:
        """Whether the user sampled its models."""
        return any(isinstance(family, ByHand) for family in self.plan.families)

    def check_priors_kept(self) -> None:
        """Before anything is fitted again."""
        if lost := [repr(k) for k, x in self.settings.priors.items() if isinstance(x, str)]:
            raise ValueError(
                f"The prior of {listed(lost)} was a PyMC distribution, which a saved fit does not "
                "keep, so it cannot be fitted again. A gx.Prior is kept."
            )

    def check_joint(self, what: str) -> None:
        if self.sample.columns == 1:
            raise ValueError(
                f"{what} is about the dependence between columns, and this fit has one column."
            )

    def check_two(self, what: str) -> None:
        if self.sample.columns == 1:
            raise ValueError(f"{what} is for two columns, and this fit has one.")
        if self.sample.columns > 2:
            raise ValueError(
                f"{what} is for two columns, and this fit has {self.sample.columns}. Fit the pair "
                f"on its own, as in columns={list(self.record.columns[:2])}."
            )

    @property
    def adjusted(self) -> Array:
        """The record as its `margins` describe it: with covariates, under average conditions."""
        if self.effects is None:
            return self.record.values
        columns = zip(self.margins, self.effects.by_column, self.sample.x.T, strict=True)
        values = np.array(self.effects.standardised)
        for j, (margin, effect, x) in enumerate(columns):
            if effect and effect.marks.tied:
                values[:, j] = margin.from_exponential(x)
        return values

    def column(self, j: int) -> tuple[Array, Array]:
        """All the values that a margin describes, as `adjusted` and on the exponential scale."""
        if j not in self.record.longer:
            return self.adjusted[:, j], self.sample.x[:, j]
        y = self.effects.column(j) if self.effects else self.record.longer[j].values[:, 0]
        return y, self.margins[j].transform(y, self.rng("ties"))

    @property
    def on_exponential_margins(self) -> "FitState":
        """The same fit with its sample as the record, so that regions can be on that scale."""
        margin = Margin("x", 1.0, Readings(np.empty(0), np.empty(0), 0.0), ExponentialLaw(), {}, {})
        record = replace(self.record, values=self.sample.x, covariates=Covariates(), longer={})
        return replace(self, record=record, margins=(margin,) * self.sample.columns, effects=None)

    @property
    def data(self) -> FitData:
        """What the families of dependence models are told."""

        def made() -> FitData:
            design, covariates = None, self.record.covariates
            if self.effects:
                design = DesignMatrix(covariates.terms(1), covariates.design(1), self.effects.group)
            serial = self.clustering.inflation, self.inflations, self.record.timeline.cycles
            return FitData(self.sample, self.settings, *serial, design)

        return self.kept("data", made)

    def members(self, selection: Selection) -> dict[str, Model]:
        """The selection's models at its highest threshold, by label."""
        self.check_joint("This")
        tau, found = selection.tau[0], list[Model]()
        for family in self.plan.selected(selection):
            if tau in self.plan.thresholds(family):
                own = {name: x for name, x in self.parts.items() if x.family == family.name}
                found += family.models(self.data, own, tau)
        return {x.label: x for x in found if not selection.labels or x.label in selection.labels}

    def select(self, model: Any = None, geometric: bool = False, **selectors: Any) -> Selection:
        """As `ModelPlan.select`; or the models with those labels, where the fit holds them."""
        selectors |= {name: x for name, x in self.preset.items() if selectors.get(name) is None}
        if model is not None:
            self.check_joint("model")
        selection = self.plan.select(**selectors, geometric=geometric) if model is None else None
        if selection is not None and self.plan.families and not self.members(selection):
            raise ValueError("No model of this fit has that gauge, radial and angular together.")
        return selection or self._labelled(several("model", model), geometric, selectors)

    def _labelled(
        self, labels: Sequence[Any], geometric: bool, selectors: dict[str, Any]
    ) -> Selection:
        levels, own = selectors.pop("tau", None), self.plan.choices
        whole = self.plan.select(**selectors, geometric=geometric)
        if selectors.get("angular") is None:
            whole = replace(whole, angular=own.angular)
        # Geometric models alone are weighed on their own ground, if that can hold them all.
        radials = own.radial if selectors.get("radial") is None else (whole.radial,)
        weights = whole.weights if selectors.get("weights") else self.plan.defaults.weights
        alone = replace(whole, tau=self.plan.tau, weights=weights, conditional=False)
        sets = [replace(x, radial=radial) for x in (alone, whole) for radial in radials]
        held = [{tau: self.members(x.at(tau)).keys() for tau in x.tau} for x in sets]
        known = dict.fromkeys(
            label for by_tau in held for each in by_tau.values() for label in each
        )
        labels = tuple(check_name("model in this fit", label, known) for label in labels)
        for selection, by_tau in zip(sets, held, strict=True):
            if set(labels) <= set().union(*by_tau.values()):
                fitted = [tau for tau, each in by_tau.items() if each & set(labels)]
                asked = fitted if levels is None else several("tau", levels)
                for level in (level for level in asked if level not in fitted):
                    raise ValueError(
                        f"No tau={level!r} has {listed(labels)}. Choose from: {fitted}."
                    )
                return replace(selection, tau=tuple(x for x in fitted if x in asked), labels=labels)
        raise ValueError(
            f"{listed(labels)} cannot be weighed against each other: censored and truncated "
            "likelihoods see different data."
        )

    def pointwise(self, selection: Selection) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each model's elpd and penalty at the highest threshold, by the rows that score it."""
        scores = {k: x.pointwise(selection.conditional) for k, x in self.members(selection).items()}
        (first, (rows, *_)), *others = scores.items()
        for label in (label for label, x in others if not np.array_equal(x.rows, rows)):
            raise ValueError(
                f"{first} and {label} score different rows, so they cannot be weighed."
            )
        elpd, penalty = (pd.DataFrame({k: x[i] for k, x in scores.items()}, rows) for i in (1, 2))
        return elpd, penalty

    def serial(self, selection: Selection) -> Clustering:
        """The serial dependence of the selection's scores, at its highest threshold."""
        if selection.conditional:
            return Clustering(self.inflations[selection.tau[0]])
        return self.clustering

    def groups(self, selection: Selection, rows: Array) -> Array:
        """The groups of rows that the pseudo-BMA+ bootstrap treats as independent."""
        total, serial = len(self.sample.x), self.serial(selection)
        if serial.inflation == 1 and total <= MAX_ROWS:
            return rows
        return serial.groups(total, MAX_ROWS)[rows]

    def weights(self, selection: Selection) -> pd.DataFrame:
        """The weights, (models, thresholds). Each threshold's sum to one."""
        self.check_joint("A table of weights")
        columns = {tau: self._weights_at(selection.at(tau)) for tau in selection.tau}
        table = pd.concat(columns, axis=1).fillna(0.0).rename_axis(index="model", columns="tau")
        if selection.conditional:
            return table.iloc[np.argsort(-table.sum(axis=1).to_numpy(), kind="stable")]
        return table

    def default_weights(self) -> dict[Selection, pd.Series]:
        """At each threshold; none if its models cannot be weighed together, or it has none."""
        try:
            selection = self.select()
            return {x: self._weights_at(x) for x in map(selection.at, selection.tau)}
        except ValueError:
            return {}

    def with_weights(self, weights: Mapping[Selection, pd.Series]) -> "FitState":
        """With weights that are known already, which spares importing ArviZ."""
        self._cache.update(weights)
        return self

    def _weights_at(self, single: Selection) -> pd.Series:
        def weigh() -> pd.Series:
            elpd, penalty = self.pointwise(single)
            groups = self.groups(single, np.asarray(elpd.index))
            return model_weights(
                elpd, single.weights, groups, self.serial(single).inflation, penalty
            )

        return self.kept(single, weigh)

    def models(self, selection: Selection) -> list[WeightedModel]:
        """Every model at every threshold, with its share of the pooled average."""
        return [
            WeightedModel(model, float(self._weights_at(single)[label] / len(selection.tau)))
            for single in map(selection.at, selection.tau)
            for label, model in self.members(single).items()
        ]

    def weights_mcse(self, selection: Selection, draws: Array) -> float:
        """See `weights_mcse`, for a draw at each of the `indices`."""

        def error(model: Model) -> float:
            inflation = self.serial(selection.at(model.tau)).inflation
            return log_weight_mcse(model, selection.weights, inflation)

        def with_errors() -> tuple[list[WeightedModel], Array]:
            models = self.models(selection)
            return models, np.array([error(x.model) for x in models])

        models, errors = self.kept((selection, "errors"), with_errors)
        return weights_mcse(models, errors, draws) if models else 0.0

    def indices(self, step: int = 1) -> Array:
        """Every `step`-th of the draws that an answer has."""
        return np.arange(0, self.settings.size, step)

    def draw_batches(
        self,
        selection: Selection,
        anchor: bool,
        combine: str = "mixture",
        step: int = 1,
        drift: float | None = None,
    ) -> list[DrawBatch]:
        """The draws of the average. Anchoring takes a moment, so its result is kept."""
        if drift is None:
            drift = DEFAULT_DRIFT if anchor else 0.0
        if not 0 <= drift <= 1:
            raise ValueError(f"drift must be between 0 and 1, not {drift!r}.")

        def make() -> list[DrawBatch]:
            how = Extrapolation(anchor, drift)
            return draw_batches(self.models(selection), self.indices(step), combine, how)

        key = selection, anchor, combine, step, drift
        if selection.conditional and key not in self._cache:
            _make_room(self, key)
        return self.kept(key, make) if anchor or selection.conditional else make()

    def predictor(
        self,
        batches: Sequence[DrawBatch],
        margin_uncertainty: bool = True,
        scenarios: Scenarios | None = None,
    ) -> Predictor:
        """By default, over the scenarios of the record."""
        indices = (
            np.unique(np.concatenate([x.indices for x in batches])) if batches else self.indices()
        )
        scale = Scale(self.margins, margin_uncertainty and any(x.draws for x in self.margins))
        held = self.record, self.sample, self.clustering, self.effects
        return Predictor(
            batches, indices, scale, *held, scenarios or Scenarios.of(self.record, None)
        )

    def rng(self, purpose: str, random_seed: Any = None) -> np.random.Generator:
        """The user's generator, or else one that gives this fit the same answer every time."""
        seed = self.settings.seed_for(purpose) if random_seed is None else random_seed
        return np.random.default_rng(seed)


def _make_room(state: FitState, key: Any) -> None:
    _LATEST.append((weakref.ref(state), key))
    if len(_LATEST) > _KEPT:
        reference, oldest = _LATEST.popleft()
        if (owner := reference()) is not None:
            owner._cache.pop(oldest, None)
