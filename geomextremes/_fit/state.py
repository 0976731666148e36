"""Everything that a fit knows, and the model averages that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from geomextremes._averaging import DEFAULT_DRIFT, MAX_ROWS, ModelPlan, Selection, model_weights
from geomextremes._margins import Margin
from geomextremes._models import Cloud
from geomextremes._prediction import DrawBatch, Predictor, Scale, WeightedModel, draw_batches
from geomextremes._records import Clustering, Record
from geomextremes._sampling import Part, part_name
from geomextremes._support import Array, Settings


@dataclass(frozen=True, eq=False)
class FitState:
    """`alerts` are the warnings that fitting gave, kept so that a report can repeat them."""

    record: Record
    margins: tuple[Margin, ...]
    cloud: Cloud
    clustering: Clustering
    plan: ModelPlan
    settings: Settings
    parts: Mapping[str, Part]
    alerts: tuple[str, ...] = ()
    _cache: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def pairs(self, selection: Selection) -> dict[str, tuple[Part, Part]]:
        """The radial and the angular part of each model, at the selection's highest threshold."""
        return {
            name: (
                self.parts[part_name(selection.radial, gauge, selection.tau[0])],
                self.parts[part_name(angular, gauge, None)],
            )
            for name, (gauge, angular) in selection.names().items()
        }

    def pointwise(self, selection: Selection, quantity: str = "elpd") -> pd.DataFrame:
        """Each model's "elpd" or "penalty": the sum of its parts', at its radial part's rows."""
        pairs = self.pairs(selection)
        rows = next(iter(pairs.values()))[0].spec.rows(self.cloud)
        sums = {
            name: getattr(radial, quantity) + getattr(angular, quantity)[rows]
            for name, (radial, angular) in pairs.items()
        }
        return pd.DataFrame(sums, index=rows)

    def groups(self, rows: Array) -> Array:
        """The groups of rows that the pseudo-BMA+ bootstrap treats as independent."""
        total = len(self.cloud.x)
        if self.clustering.inflation == 1 and total <= MAX_ROWS:
            return rows
        return self.clustering.groups(total, MAX_ROWS)[rows]

    def weights(self, selection: Selection) -> pd.DataFrame:
        """The weights, (models, thresholds). Each threshold's sum to one."""
        for single in map(selection.at, selection.tau):
            if single not in self._cache:
                elpd = self.pointwise(single)
                groups, inflation = self.groups(np.asarray(elpd.index)), self.clustering.inflation
                self._cache[single] = model_weights(elpd, single.weights, groups, inflation)
        columns = {tau: self._cache[selection.at(tau)] for tau in selection.tau}
        return pd.DataFrame(columns).rename_axis(index="model", columns="tau")

    def models(self, selection: Selection) -> list[WeightedModel]:
        """Every model at every threshold, with its share of the pooled average."""
        shares = self.weights(selection) / len(selection.tau)
        return [
            WeightedModel(radial, angular, self.cloud.level(tau), float(shares[tau][name]))
            for tau in selection.tau
            for name, (radial, angular) in self.pairs(selection.at(tau)).items()
        ]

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
        key = selection, combine, step, drift
        if anchor and key in self._cache:
            return self._cache[key]
        draws = [x.drifted(drift) for x in draw_batches(self.models(selection), combine, step)]
        return self._cache.setdefault(key, [x.anchored() for x in draws]) if anchor else draws

    def predictor(self, draws: list[DrawBatch], margin_uncertainty: bool = True) -> Predictor:
        uncertain = margin_uncertainty and any(margin.draws for margin in self.margins)
        scale = Scale(self.margins, uncertain)
        return Predictor(draws, scale, self.record, self.cloud, self.clustering)

    def rng(self, purpose: str, random_seed: Any = None) -> np.random.Generator:
        """The user's generator, or else one that gives this fit the same answer every time."""
        seed = self.settings.seed_for(purpose) if random_seed is None else random_seed
        return np.random.default_rng(seed)
