"""The models of a fit's other corners, which are sampled when a question first needs them."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy import stats

from geomextremes._averaging import ModelPlan
from geomextremes._dependence import CONDITIONAL, ExponentialSample
from geomextremes._fit.preparation import prepare, with_effects
from geomextremes._fit.refitting import with_plan
from geomextremes._fit.state import FitState
from geomextremes._margins import Choice, ExponentialLaw, Margin, ScipyLaw, Semiparametric
from geomextremes._support import (
    GeomextremesWarning,
    MarginWarning,
    available_cores,
    listed,
    progress,
    recording,
    warn,
)
from geomextremes._time import measure_clustering

#: Under a rank correlation below this, a contour passes so near the middle of the cloud that a
#: lower threshold is needed.
_NEGATIVE, _LOW_THRESHOLD = -0.7, 0.3


def corner_of(
    state: FitState, signs: tuple[float, float], cores: int | None, progressbar: bool
) -> FitState:
    """The conditional models in which these ends of the columns are the extreme ones.

    The fit's own corner is the fit itself, unless it needs lower thresholds.
    """
    flipped = [sign != margin.sign for sign, margin in zip(signs, state.margins, strict=True)]
    if not any(flipped) and not _is_negative(state.sample):
        return state
    if signs not in state.corners:
        cores = cores or available_cores()
        empty = _mixed(
            state, _opposite(state, cores, progressbar) if any(flipped) else state, flipped
        )
        plan = ModelPlan.checked(None, None, None, None, len(state.sample.x))
        levels = plan.conditional_tau + (_LOW_THRESHOLD,) * _is_negative(empty.sample)
        families = tuple(x for x in plan.families if x.kind == CONDITIONAL)
        plan = replace(plan, families=families, tau=(), conditional_tau=levels)
        state.corners[signs] = with_plan(empty, plan, cores, progressbar)
    return state.corners[signs]


def _is_negative(sample: ExponentialSample) -> bool:
    return bool(np.corrcoef(np.exp(-sample.x.T))[0, 1] < _NEGATIVE)


def _opposite(state: FitState, cores: int, progressbar: bool) -> FitState:
    """With the other tail of each margin, and no models of dependence."""

    def fitted() -> FitState:
        choices = list(map(_turned, state.recorded_margins))
        settings = replace(state.settings, priors={})
        values = np.array(state.record.values)
        for j, (choice, margin) in enumerate(zip(choices, state.margins, strict=True)):
            if not choice.parameters:
                # With its ties spread, since a reading at the very start of a law has no rarity.
                values[:, j] = margin.from_exponential(state.sample.x[:, j], rounded=False)
        record = replace(state.record, values=values)
        with progress(progressbar, "Fitting the other tails"), _saying_which(choices):
            effects = with_effects(record, choices, settings, cores)[1]
            margins, sample, _ = prepare(record, choices, settings, (), effects)
        return replace(state, margins=margins, sample=sample, effects=effects)

    return state.kept("opposite", fitted)


@contextmanager
def _saying_which(choices: list[Choice]) -> Iterator[None]:
    """The user did not ask for these tails, so their warnings must say what they are of."""
    with recording(), warnings.catch_warnings(record=True, action="always") as caught:
        # A contour marks the points that this concerns.
        warnings.filterwarnings("ignore", ".* tail is not extrapolated", MarginWarning)
        yield
    for text, kind in dict.fromkeys((str(x.message), x.category) for x in caught):
        if not issubclass(kind, GeomextremesWarning):
            warnings.warn(text, kind, stacklevel=2)
            continue
        named = [x for x in choices if re.search(rf"(^| of ){re.escape(x.column)}(?!\w)", text)]
        tails = listed(
            f"{'upper' if x.sign > 0 else 'lower'} tail of {x.column}" for x in named or choices
        )
        warn(
            f"This is of the {tails}, fitted only for the mild side of a contour or a "
            f"response; other answers are not affected. {text}",
            kind,
        )


def _turned(margin: Margin) -> Choice:
    law = margin.law
    known = law.frozen if isinstance(law, ScipyLaw) else None
    choice = stats.expon() if isinstance(law, ExponentialLaw) else known or Semiparametric()
    return Choice(margin.column, choice, -margin.sign, margin.readings.stated.turned())


def _mixed(state: FitState, opposite: FitState, flipped: list[bool]) -> FitState:
    """With each `flipped` column from the `opposite` corner."""
    sources = [opposite if flip else state for flip in flipped]
    margins = tuple(source.margins[j] for j, source in enumerate(sources))
    sample, effects = (
        ExponentialSample(np.where(flipped, opposite.sample.x, state.sample.x)),
        state.effects,
    )
    if effects and (other := opposite.effects):
        by_column = tuple(
            (other if flip else effects).by_column[j] for j, flip in enumerate(flipped)
        )
        values = np.where(flipped, other.standardised, effects.standardised)
        longer = {j: (other if flipped[j] else effects).longer[j] for j in effects.longer}
        effects = replace(effects, by_column=by_column, standardised=values, longer=longer)
    serial, settings = state.clustering, replace(state.settings, priors={}, exact=False)
    if settings.clustering:
        serial = measure_clustering(sample.larger, state.record.timeline.cycles)
    return FitState(
        state.record, margins, sample, serial, state.plan, settings, {}, effects=effects
    )
