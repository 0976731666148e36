"""The methods of the study, in groups, and what each makes of one data set."""

import warnings
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from geomextremes import copulas
from geomextremes._averaging import RECOMMENDED, ModelPlan, Selection
from geomextremes._dependence import ANGULAR, GAUGES, RADIAL, DrawBatch, Extrapolation, part_name
from geomextremes._fit import FitState, fit, untrusted, with_plan
from geomextremes._support import Array, GeomextremesWarning
from geomextremes.study._design import boxes_for

_TAU = 0.95
_PAPER_WEIGHTS = ("stacking", "pseudo-bma", "pseudo-bma+")
# Far fewer rays than a user gets: their error is still a small part of any method's.
_RAYS = 32
_DRAWS_A_MODEL = 125

Row = dict[str, Any]


@dataclass(frozen=True)
class Group:
    """Methods that share a fit: the arguments of `gx.fit`, and the estimates made from it."""

    gauges: Sequence[str] | None
    radial: Sequence[str] | None
    angular: Sequence[str] | None
    tau: Sequence[float] | None
    estimates: Callable[[FitState, str], list[Row]]
    priors: dict[str, float] | None = None
    estimator: str = RECOMMENDED

    def plan(self, rows: int, columns: int) -> ModelPlan:
        models = self.gauges, self.radial, self.angular, self.tau
        return ModelPlan.checked(*models, rows, self.estimator, columns)


def _box_draws(state: FitState, draws: list[DrawBatch]) -> Array:
    predictor, rng = state.predictor(draws), state.rng("study")
    boxes = boxes_for(state.sample.columns).values()
    return np.array([predictor.estimate(box, "ray", _RAYS, rng)[0] for box in boxes])


def _rows(
    state: FitState, selection: Selection, method: str, draws: Array, point: Any
) -> list[Row]:
    warned = bool(untrusted(state, selection))
    return [
        {"method": method, "box": box, "estimate": point(x), "warned": warned}
        | dict(zip(("lower", "upper"), np.quantile(x, [0.025, 0.975]), strict=True))
        for box, x in zip(boxes_for(state.sample.columns), draws, strict=True)
    ]


def _recommended(state: FitState, method: str) -> list[Row]:
    """`fit.probability(box).median`, with every argument at its default."""
    selection = state.plan.select()
    draws = _box_draws(state, state.draw_batches(selection, anchor=True))
    return _rows(state, selection, method, draws, np.median)


def _other_weights(state: FitState, _: str) -> list[Row]:
    """The default's models under each of ArviZ's own weightings."""
    rows = []
    for weights in _PAPER_WEIGHTS:
        selection = state.plan.select(weights=weights)
        draws = _box_draws(state, state.draw_batches(selection, anchor=True))
        rows += _rows(state, selection, f"default {weights}", draws, np.median)
    return rows


def _paper_variants(state: FitState, _: str) -> list[Row]:
    """The mean of the summed draws, unanchored, by likelihood, density and weighting."""
    rows = []
    step = max(state.settings.chains * state.settings.draws // _DRAWS_A_MODEL, 1)
    for radial, angular in product(RADIAL, ANGULAR):
        models = state.models(state.plan.select(radial=radial, angular=angular))
        each = [
            _box_draws(state, x.batches(state.indices(step), 1.0, Extrapolation()))
            for x, _ in models
        ]
        for weights in _PAPER_WEIGHTS:
            selection = state.plan.select(radial=radial, angular=angular, weights=weights)
            draws = np.tensordot(state.weights(selection)[_TAU].to_numpy(), each, axes=1)
            rows += _rows(state, selection, f"{radial} {angular} {weights}", draws, np.mean)
    return rows


def _rival(point: Any) -> Callable[[FitState, str], list[Row]]:
    def estimates(state: FitState, method: str) -> list[Row]:
        selection = state.plan.select(weights="pseudo-bma+")
        draws = _box_draws(state, state.draw_batches(selection, anchor=False))
        return _rows(state, selection, method, draws, point)

    return estimates


_DEFAULTS = None, None, None, _recommended

GROUPS = {
    "default": Group(None, *_DEFAULTS),
    "weightings": Group(None, None, None, None, _other_weights),
    "geometric": Group(None, ["censored"], None, None, _recommended),
    "paper": Group(None, RADIAL, ANGULAR, [_TAU], _paper_variants),
    # The original is a penalised maximum-likelihood estimate, which the median is closest to.
    "campbell-wadsworth": Group(
        ["piecewise_linear"], ["truncated"], ["star"], [_TAU], _rival(np.median), {"shape": 2.0}
    ),
    # The same gauge, with their threshold and their angles.
    "radial-quantile": Group(
        ["piecewise_linear"],
        None,
        None,
        None,
        _rival(np.median),
        {"shape": 2.0},
        "wadsworth-campbell",
    ),
    "bezels": Group(
        ["bezier", "bezier_dependent"], ["truncated"], ["mixture"], [_TAU], _rival(np.mean)
    ),
    "all-gauges": Group(tuple(GAUGES), *_DEFAULTS),
}


def dataset_rng(seed: int, label: str, index: int) -> np.random.Generator:
    """The source of one data set, and then of the seed that it is fitted with."""
    return np.random.default_rng([seed, zlib.crc32(label.encode()), index])


def analyse(
    label: str, index: int, groups: Sequence[str], rows: int, seed: int, lengths: dict[str, Any]
) -> dict[str, Row]:
    """Simulate one data set, and return the results of each group on it."""
    copula = copulas.parse(label)
    rng = dataset_rng(seed, label, index)
    x, state, results = copula.simulate(rows, rng), None, {}
    # Each estimate records whether it would have drawn a warning.
    with warnings.catch_warnings(action="ignore", category=GeomextremesWarning):
        for name in groups:
            group = GROUPS[name]
            # With more than two columns, or another kind of threshold, there is little to share.
            if state is None or copula.columns > 2 or state.plan.estimator != group.estimator:
                state = fit(
                    x,
                    margins="exponential",
                    gauges=group.gauges,
                    radial=group.radial,
                    angular=group.angular,
                    tau=group.tau,
                    estimator=group.estimator,
                    priors=group.priors,
                    **lengths,
                    cores=1,
                    random_seed=rng,
                    progressbar=False,
                )._state
            else:
                # Groups share parts, but never one whose priors they set differently.
                state = replace(state, settings=replace(state.settings, priors=group.priors or {}))
                state = with_plan(state, group.plan(rows, 2), cores=1, progressbar=False)
            results[name] = {"estimates": group.estimates(state, name)}
            if name == "paper":
                results[name]["theta"] = _theta_check(state, copula)
    return results


def _theta_check(state: FitState, copula: copulas.Copula) -> list[Row]:
    """Where the copula's own parameter falls in the posterior of θ under its own gauge."""
    if not isinstance(copula, copulas.Gaussian | copulas.Logistic):
        return []
    truth = copula.rho if isinstance(copula, copulas.Gaussian) else copula.dependence
    rows = []
    for radial in RADIAL:
        theta = state.parts[part_name(radial, copula.name, _TAU)].variables["theta"]
        rows.append({"radial": radial, "mean": theta.mean(), "cdf": (theta < truth).mean()})
    return rows
