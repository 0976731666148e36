"""`average`: a fit from models of the zoo that the user sampled."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any
from warnings import catch_warnings

import numpy as np

from geomextremes._averaging import RECOMMENDED, ModelPlan, estimator_named
from geomextremes._dependence import (
    BY_HAND,
    CONDITIONAL,
    GEOMETRIC,
    DesignMatrix,
    FitData,
    HandSpec,
    Recipe,
    conditional_inflation,
    judged,
)
from geomextremes._fit import data_checks, health
from geomextremes._fit.exponential import ExponentialRecord, to_exponential
from geomextremes._fit.result import Fit
from geomextremes._fit.state import FitState
from geomextremes._margins import as_exponential
from geomextremes._support import DataWarning, listed, recording, warn

#: A smaller inflation widens no interval by as much as a tenth.
_MATERIAL = 1.2


def average(x: Any, models: Mapping[str, tuple[Any, Any]], *, estimator: str | None = None) -> Fit:
    """Average models of the zoo that you have sampled yourself.

    Everything after the draws is as in `fit`: the same checks, weights and answers. Geometric and
    conditional models of two columns are weighed on the density of the smaller column given the
    larger. Censored and truncated ones are never weighed together: `radial` selects between them.

    Parameters
    ----------
    x : result of `to_exponential`, (n, d) array or data frame
        What the models were built on. Anything but the first is taken to be on exponential margins.
    models : dict
        For each label, a pair (model, trace). The model is from `gx.zoo.joint_model` or
        `conditional_model`, and may have been changed by priors, `pm.Potential` or `pm.do`. The
        trace is from any of PyMC's samplers, or from `pm.fit`. All must have the same `tau`.
    estimator : {"recommended", "paper", "wadsworth-campbell"}, optional
        Whose defaults the answers have. By default, that of `x`.

    Returns
    -------
    Fit
    """
    from geomextremes._dependence import built_from, draws_from

    pairs = _checked(models)
    built = {
        label: built_from(model, f"The model {label!r}") for label, (model, _) in pairs.items()
    }
    with recording() as alerts:
        state = _margins_of(x, estimator)
        specs = [
            HandSpec(f"by-hand-{k}", *each)
            for k, each in enumerate(((a, b.recipe) for a, b in built.items()), 1)
        ]
        for spec in specs:
            _check_suits(spec, built[spec.label].data, state.data)
        state = replace(state, plan=(plan := _plan(specs, state, estimator)))
        inflations = {
            tau: conditional_inflation(plan.families, state.data, tau)
            for tau in plan.conditional_tau
        }
        state = replace(state, inflations=inflations)
        draws = [draws_from(*pairs[x.label][::-1], repr(x.label)) for x in specs]
        data_checks.warn_of_thresholds(state)
        _warn_if_unadjusted(specs, state)
        parts = {
            x.name: judged(x, state.data, *each, built[x.label].exact)
            for x, each in zip(specs, draws, strict=True)
        }
        state = replace(state, parts=parts)
        health.warn_if_any_untrusted(state)
    state = state.with_alerts([*state.alerts, *alerts])
    state._cache.update({("sampled by hand", label): model for label, (model, _) in pairs.items()})
    return Fit(state)


def _checked(models: Any) -> dict[str, tuple[Any, Any]]:
    example = 'as in {"mine": (model, trace)}'
    if not (isinstance(models, Mapping) and models):
        raise TypeError(f"models must be a dict with at least one entry, {example}.")
    for label, pair in models.items():
        if not (isinstance(label, str) and isinstance(pair, tuple | list) and len(pair) == 2):
            raise TypeError(
                f"Each entry of models is a text and a pair, {example}; {label!r} is not."
            )
    return {label: (model, trace) for label, (model, trace) in models.items()}


def _margins_of(x: Any, estimator: str | None) -> FitState:
    if isinstance(x, ExponentialRecord):
        return x._state
    options = {"estimator": estimator or RECOMMENDED, "random_seed": 0, "progressbar": False}
    state = to_exponential(x, margins="exponential", **options)._state  # type: ignore[arg-type]
    # With its ties spread as a factory spreads them.
    with catch_warnings(action="ignore"):
        spread = as_exponential(state.record.values, state.record.columns)
    return replace(state, sample=replace(state.sample, x=spread), alerts=())


def _check_suits(spec: HandSpec, own: FitData, data: FitData) -> None:
    (first, *others), ours, theirs = spec.recipe.specs, own.sample, data.sample
    if spec.recipe.family.kind == GEOMETRIC and not others:
        fault = "is half of a joint model, and so gives no probabilities: use gx.zoo.joint_model"
    elif ours.x.shape != theirs.x.shape or not np.allclose(ours.x, theirs.x, rtol=1e-6, atol=1e-9):
        fault = "was built on another record than x, or on other margins"
    elif ours.by_quantile != theirs.by_quantile:
        fault = "has another kind of threshold than x: build it on x itself"
    elif not others and first.kernel.terms and not _same_design(own.design, data.design):
        fault = "has other terms than the covariates of x: build it with terms=x.terms"
    else:
        return
    raise ValueError(f"The model {spec.label!r} {fault}.")


def _same_design(first: DesignMatrix | None, second: DesignMatrix | None) -> bool:
    if first is None or second is None or first.terms != second.terms:
        return False
    return np.allclose(first.values, second.values)


def _plan(specs: Sequence[HandSpec], state: FitState, estimator: str | None) -> ModelPlan:
    levels = {spec.recipe.tau: spec.label for spec in specs}
    if len(levels) > 1:
        spelled = listed(f"{label!r} has tau={tau:g}" for tau, label in levels.items())
        raise ValueError(
            f"Weights need models that saw the same rows above the same threshold, but {spelled}. "
            "Average each threshold on its own."
        )
    name = estimator or state.plan.estimator
    kinds = {kind: tuple(x for x in specs if x.recipe.family.kind == kind) for kind in BY_HAND}
    if kinds[CONDITIONAL] and kinds[GEOMETRIC] and state.sample.columns > 2:
        raise ValueError(
            "With more than two columns, geometric and conditional models observe different "
            "things, and cannot be weighed against each other. Average each kind on its own."
        )
    usual = estimator_named(name)
    if kinds[CONDITIONAL] and name != RECOMMENDED:
        raise ValueError(
            f'estimator="{name}" is for geometric models, and some of these are conditional.'
        )
    if usual.by_quantile != state.sample.by_quantile:
        raise ValueError(
            f'estimator="{name}" has a threshold of its own: give it to gx.to_exponential too.'
        )
    families = tuple(BY_HAND[kind](own) for kind, own in kinds.items() if own)
    return ModelPlan(families, tuple(levels), tuple(levels) if kinds[CONDITIONAL] else (), name)


def _warn_if_unadjusted(specs: Sequence[HandSpec], state: FitState) -> None:
    def inflation(recipe: Recipe) -> float:
        return (
            state.inflations[recipe.tau]
            if recipe.family.kind == CONDITIONAL
            else state.clustering.inflation
        )

    if bare := [x for x in specs if inflation(x.recipe) * x.recipe.power > _MATERIAL]:
        warn(
            f"The record's extremes come in clusters, so that {inflation(bare[0].recipe):.1f} rows "
            f"count as one, but {listed(repr(x.label) for x in bare)} took the rows to be "
            "independent. Intervals will be too narrow. Give the factory what gx.to_exponential "
            "returns, and not an array.",
            DataWarning,
        )
