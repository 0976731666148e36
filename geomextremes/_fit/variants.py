"""Variants of a fit: with another choice among its models, other margins, or part of its record."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from geomextremes._averaging import METHODS, ModelPlan
from geomextremes._dependence import CONDITIONAL, GEOMETRIC
from geomextremes._fit.beginning import with_margins_of
from geomextremes._fit.pipeline import plan_of, with_dependence
from geomextremes._fit.preparation import prepare
from geomextremes._fit.settings import settings_of
from geomextremes._fit.state import FitState
from geomextremes._margins import Choice, Margin, Semiparametric, choose
from geomextremes._records import Record
from geomextremes._support import Array

#: The shorter and the longer tail, as multiples of the usual one; and the fewest rows in either.
_TAILS, _FEWEST = {"shorter tails": 0.25, "longer tails": 2.0}, 20
#: A storm lasts while its column stays above this quantile.
_STORM = 0.9


class Variant(NamedTuple):
    """Of what `choice`, and its `label`. Nothing is fitted until it is `made`."""

    choice: str
    label: str
    made: Callable[[], FitState]


def variants_of(state: FitState, joint: bool, cores: int, progressbar: bool) -> Iterator[Variant]:
    """Unless they are for a `joint` question, parts of the record get margins alone."""
    if state.plan.families:
        yield from _of_models(state)
    if any(x.draws and x.law.name != "gev" for x in state.margins):
        for label, multiple in _TAILS.items():
            yield Variant("margins", label, partial(_with_tails, state, multiple))
    record, signs = state.record, [x.sign for x in state.margins]
    parts = {
        "first half": partial(_half, record, True),
        "second half": partial(_half, record, False),
        "without its largest event": partial(_without_largest, record, signs),
    }
    for label, part in parts.items():
        yield Variant("record", label, partial(_refitted, state, part, joint, cores, progressbar))


def _of_models(state: FitState) -> Iterator[Variant]:
    usual, kinds = state.plan.select(), {x.kind for x in state.plan.families}
    presets: list[tuple[str, str, dict[str, Any]]]
    presets = [("threshold", f"τ = {x:g}", {"tau": x}) for x in usual.tau if len(usual.tau) > 1]
    methods = (x for x in METHODS if usual.conditional or x != "penalised")
    presets += [("weighting", x, {"weights": x}) for x in methods]
    if len(kinds) > 1:
        presets += [("family", x, {"dependence": x}) for x in (CONDITIONAL, GEOMETRIC)]
    elif len(usual.gauges) > 1:
        presets += [("family", x, {"gauge": x}) for x in usual.gauges]
    for choice, label, preset in presets:
        yield Variant(choice, label, partial(replace, state, preset=preset))


def _with_tails(state: FitState, multiple: float) -> FitState:
    """Each fitted margin at one threshold. The rows keep their ranks, and so their models."""

    def at_one_threshold(choice: Choice, margin: Margin) -> Choice:
        if not margin.draws or margin.law.name == "gev":
            return choice
        readings = margin.readings
        rows = max(min(multiple * readings.usual_tail, readings.longest_tail), _FEWEST)
        return choice._replace(margin=Semiparametric(float(rows / readings.counts.sum())))

    state.check_priors_kept()
    given = settings_of(state)
    options = [given.get(name) for name in ("tails", "resolution", "bounds")]
    margins = given["margins"] or state.plan.defaults.margins
    choices = list(
        map(at_one_threshold, choose(state.record.columns, margins, *options), state.margins)
    )
    fitted = prepare(state.record, choices, state.settings, state.plan.parameters(), state.effects)
    return replace(state, margins=fitted[0], corners={})


def _refitted(
    state: FitState, part: Callable[[], Record], joint: bool, cores: int, progressbar: bool
) -> FitState:
    if joint and state.by_hand:
        raise ValueError("Your own models cannot be sampled again on part of the record.")
    state.check_priors_kept()
    record, arguments = part(), settings_of(state)
    plan = ModelPlan((), (), estimator=state.plan.estimator)
    if joint:
        plan = plan_of(arguments, record)
    elif priors := arguments["priors"]:
        taken = state.plan.parameters()
        arguments["priors"] = {name: x for name, x in priors.items() if name not in taken}
    found = with_margins_of(record, arguments, plan, state.settings, cores, progressbar)
    return with_dependence(found, arguments.get("tau") is None, cores, progressbar)


def _half(record: Record, first: bool) -> Record:
    """Of the complete rows, with the other values that lie among them."""
    middle = len(record.values) // 2
    early = {j: np.cumsum(x.complete) <= middle for j, x in record.longer.items()}  # type: ignore[arg-type]
    keep = np.arange(len(record.values)) < middle
    return record.only(keep == first, {j: x == first for j, x in early.items()})


def _without_largest(record: Record, signs: list[float]) -> Record:
    """Without the storm in which each column is most extreme."""
    storms = {j: _largest_storm(record.column(j), sign) for j, sign in enumerate(signs)}
    dropped = np.any([x[record.column(j).complete] for j, x in storms.items()], axis=0)
    return record.only(~dropped, {j: ~storms[j] for j in record.longer})


def _largest_storm(column: Record, sign: float) -> Array:
    v = sign * column.values[:, 0]
    high = v >= min(np.nextafter(np.quantile(v, _STORM), np.inf), v.max())
    rows, starts = column.timeline.with_gap([high]).storms(high)
    storm = starts.searchsorted(np.arange(rows.size), "right")
    return np.isin(np.arange(v.size), rows[storm == storm[v[rows].argmax()]])
