"""Everything that a fit knows, and the model averages that follow from it."""

import weakref
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from geomextremes._averaging import DEFAULT_DRIFT, MAX_ROWS, ModelPlan, Selection, model_weights
from geomextremes._dependence import (
    Cells,
    ConditionalModel,
    ConditionalPart,
    DrawBatch,
    Exceedances,
    ExponentialSample,
    Kernel,
    Lattice,
    NonstationaryKernel,
    Part,
    Posterior,
    RadialModel,
    RegressionMixture,
    RegressionModel,
    WeightedModel,
    conditional_loo,
    draw_batches,
    part_name,
)
from geomextremes._margins import CovariateEffects, Margin
from geomextremes._prediction import ChangingPredictor, Predictor, Scenarios
from geomextremes._records import Record
from geomextremes._regions import Scale
from geomextremes._support import Array, Settings
from geomextremes._time import Clustering

_Value = TypeVar("_Value")
#: The tables of a conditional average take some 30 MB, so a process keeps only its latest few.
_LATEST: deque[tuple[weakref.ref["FitState"], Any]] = deque()
_KEPT = 4


@dataclass(frozen=True, eq=False)
class FitState:
    """`alerts` are the warnings that fitting gave, kept so that a report can repeat them.

    `conditional` has the conditional models that passed the screen. `inflations` has, for each of
    their thresholds, what `clustering.inflation` is to the radial and angular `parts`.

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
    conditional: Mapping[str, ConditionalPart] = field(default_factory=dict)
    inflations: Mapping[float, float] = field(default_factory=dict)
    alerts: tuple[str, ...] = ()
    effects: CovariateEffects | None = None
    corners: dict[tuple[float, float], "FitState"] = field(default_factory=dict, repr=False)
    _cache: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_cache": {}}

    def with_alerts(self, alerts: Iterable[str]) -> "FitState":
        state = replace(self, alerts=tuple(dict.fromkeys(alerts)))
        state._cache.update(self._cache)
        return state

    def kept(self, key: Any, make: Callable[[], _Value]) -> _Value:
        found = self._cache.get(key)
        return self._cache.setdefault(key, make()) if found is None else found

    def check_two(self, what: str) -> None:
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

    def cells(self, tau: float, kernel: Kernel | None = None) -> Any:
        """The `Cells` on which that kernel is fitted; with more columns, the `Exceedances`."""
        if self.sample.columns > 2:
            return self.kept(
                ("cells", tau), lambda: Exceedances.of(self.sample, tau, self.settings.exact)
            )
        cells = self.kept(("cells", tau), lambda: Cells.of(self.sample, tau))
        if (effects := self.effects) is None or not isinstance(kernel, NonstationaryKernel):
            return cells
        return self.kept(
            ("grouped", tau), lambda: cells.grouped(effects.group, effects.covariates.design(1))
        )

    def pairs(self, selection: Selection) -> dict[str, tuple[Part, Part]]:
        """The radial and the angular part of each geometric model, at the highest threshold."""
        own = selection.tau[0] if self.plan.defaults.by_quantile else None
        return {
            name: (
                self.parts[part_name(selection.radial, gauge, selection.tau[0])],
                self.parts[part_name(angular, gauge, own)],
            )
            for name, (gauge, angular) in selection.names().items()
            if selection.tau[0] in self.plan.tau
        }

    def conditional_parts(self, selection: Selection) -> dict[str, ConditionalPart]:
        """The selection's conditional models at its highest threshold, by name."""
        parts = self.conditional.values() if selection.conditional else ()
        return {part.spec.label: part for part in parts if part.spec.tau == selection.tau[0]}

    def members(self, selection: Selection) -> dict[str, tuple[Posterior, ...]]:
        """What was sampled for each model of either family, at the highest threshold."""
        own = {name: (part,) for name, part in self.conditional_parts(selection).items()}
        return {**own, **self.pairs(selection)}

    def pointwise(self, selection: Selection) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each model's elpd and penalty at the highest threshold, by the rows that score it."""
        pairs = self.pairs(selection)
        if selection.conditional:
            cells = self.cells(selection.tau[0])
            rows, values = cells.rows, {}
            for name, part in self.conditional_parts(selection).items():
                cell = self.cells(part.spec.tau, part.spec.kernel).cell
                values[name] = np.stack([part.elpd[cell], part.penalty[cell]])
            by_cell = conditional_loo(pairs, cells, 1 / self.clustering.inflation) if pairs else {}
            values |= {name: x[:, cells.cell] for name, x in by_cell.items()}
        else:
            rows = next(iter(pairs.values()))[0].spec.rows(self.sample)
            same = slice(None) if self.plan.defaults.by_quantile else rows
            values = {
                name: np.stack([a.elpd + b.elpd[same], a.penalty + b.penalty[same]])
                for name, (a, b) in pairs.items()
            }
        elpd, penalty = (pd.DataFrame({k: x[i] for k, x in values.items()}, rows) for i in (0, 1))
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
        columns = {tau: self._weights_at(selection.at(tau)) for tau in selection.tau}
        table = pd.concat(columns, axis=1).fillna(0.0).rename_axis(index="model", columns="tau")
        if selection.conditional:
            return table.iloc[np.argsort(-table.sum(axis=1).to_numpy(), kind="stable")]
        return table

    def _weights_at(self, single: Selection) -> pd.Series:
        def weigh() -> pd.Series:
            elpd, penalty = self.pointwise(single)
            groups = self.groups(single, np.asarray(elpd.index))
            return model_weights(
                elpd, single.weights, groups, self.serial(single).inflation, penalty
            )

        return self.kept(single, weigh)

    def models(
        self, selection: Selection, anchor: bool = False, drift: float = 0.0
    ) -> list[WeightedModel]:
        """Every model at every threshold, with its share of the pooled average."""
        models: list[WeightedModel] = []
        for single in map(selection.at, selection.tau):
            shares = self._weights_at(single) / len(selection.tau)
            level = self.sample.level(single.tau[0])
            lattice, quantile = Lattice(level), self.sample.quantile(single.tau[0])
            for name, part in self.conditional_parts(single).items():
                usual, share = None, float(shares[name])
                if getattr(part.spec.kernel, "terms", ()):
                    some = np.random.default_rng(0).choice(self.record.covariates.values, 256)
                    usual = self.record.covariates.design(1, some)
                if isinstance(part.spec.kernel, RegressionMixture):
                    models.append(RegressionModel(part, level, share, usual))
                else:
                    models.append(ConditionalModel(part, lattice, share, usual))
            for name, pair in self.pairs(single).items():
                share = float(shares[name])
                models.append(RadialModel(*pair, level, share, anchor, drift, quantile))
        return models

    def indices(self, step: int = 1) -> Array:
        """Every `step`-th of the draws that an answer has."""
        return np.arange(0, self.settings.chains * self.settings.draws, step)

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
            return draw_batches(self.models(selection, anchor, drift), self.indices(step), combine)

        key = selection, anchor, combine, step, drift
        if selection.conditional and key not in self._cache:
            _make_room(self, key)
        return self.kept(key, make) if anchor or selection.conditional else make()

    def scenarios(self, at: Any, name: str = "at") -> Scenarios | None:
        """From the user's argument of that name; None for a fit without covariates."""
        if self.effects is None and (at is None or (isinstance(at, Mapping) and not at)):
            return None
        return Scenarios.of(self.record, at, name)

    def predictor(
        self,
        draws: list[DrawBatch],
        margin_uncertainty: bool = True,
        scenarios: Scenarios | None = None,
    ) -> Predictor:
        """Without `scenarios`, it takes no account of covariates."""
        uncertain = margin_uncertainty and any(margin.draws for margin in self.margins)
        held = draws, Scale(self.margins, uncertain), self.record, self.sample, self.clustering
        if self.effects is None or scenarios is None:
            return Predictor(*held)
        indices = np.unique(np.concatenate([x.indices for x in draws])) if draws else self.indices()
        return ChangingPredictor(*held, self.effects, scenarios, indices)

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
