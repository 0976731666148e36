"""The arguments that repeat a fit."""

from datetime import timedelta
from typing import Any

from geomextremes._dependence import CONDITIONAL, GEOMETRIC
from geomextremes._fit.call import copied
from geomextremes._fit.state import FitState
from geomextremes._margins import EGPDMixture, ExtendedLaw, Margin, ScipyLaw
from geomextremes._records import SEASON
from geomextremes._support import GeomextremesWarning, warn


def settings_of(state: FitState) -> dict[str, Any]:
    if (arguments := state.call.arguments) is None:
        warn(
            f"This fit was saved by release {state.call.release}, which did not keep its "
            "arguments, so they are inferred from what it holds. They lack any months, time, "
            "missing, file_options and tail_fraction, and today's default margin differs.",
            GeomextremesWarning,
        )
        arguments = _inferred(state)
    try:
        state.check_priors_kept()
    except ValueError as error:
        warn(f"{error} Put it back into these settings.", GeomextremesWarning)
    settings = state.settings
    resolved = {"random_seed": settings.seed, "priors": dict(settings.priors) or None}
    return copied({**arguments, "columns": list(state.record.columns), **resolved})


def _inferred(state: FitState) -> dict[str, Any]:
    record, settings = state.record, state.settings
    timeline, covariates = record.timeline, record.covariates

    def duration(length: float) -> Any:
        return length if timeline.clock is None else timedelta(seconds=length)

    named = {k: x for k, x in zip(covariates.names, covariates.periods, strict=True) if k != SEASON}
    windows = zip(record.columns, timeline.windows, strict=False)
    return {
        "columns": None,
        "covariates": list(named) or None,
        "seasonal": SEASON in covariates.names,
        "periodic": {name: x for name, x in named.items() if x} or None,
        "estimator": state.plan.estimator,
        "margins": list(map(_margin, state.margins)),
        "tails": [x.tail for x in state.margins],
        **({} if state.by_hand or not state.parts else _models(state)),
        "storm_gap": duration(timeline.storm_gap) if timeline.storm_gap else None,
        "partial": bool(record.longer),
        "window": {name: duration(x) for name, x in windows if x} or None,
        **{x: getattr(settings, x) for x in ("clustering", "chains", "draws", "tune", "retries")},
    }


def _margin(margin: Margin) -> Any:
    if isinstance(law := margin.law, ExtendedLaw) and law.truncation is not None:
        return EGPDMixture(law.truncation)
    return law.frozen if isinstance(law, ScipyLaw) else law.name


def _models(state: FitState) -> dict[str, Any]:
    plan, kinds = state.plan, {x.kind for x in state.plan.families}
    geometric = {"radial": list(plan.choices.radial), "angular": list(plan.choices.angular)}
    gauges = next((list(x.gauges) for x in plan.families if hasattr(x, "gauges")), None)
    return {
        "dependence": "both" if kinds == {GEOMETRIC, CONDITIONAL} else min(kinds),
        "gauges": gauges,
        **(geometric if GEOMETRIC in kinds else {}),
        # Only the default gives the conditional models a threshold of their own.
        "tau": None if len(plan.conditional_tau) > len(plan.tau) else list(plan.tau),
        "exact": state.settings.exact,
    }
