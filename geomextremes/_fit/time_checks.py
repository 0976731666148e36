"""Warn of what a record's course in time makes its answers miss."""

from calendar import month_name
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from geomextremes._fit.state import FitState
from geomextremes._records import SEASON, TIME
from geomextremes._support import Array, DataWarning, warn
from geomextremes._time import (
    DAY,
    Lagged,
    Timeline,
    agreement,
    largest,
    spell_length,
    stronger_lag,
    trend,
)

#: Members that are more closely correlated than this are not independent.
_ALIKE = 0.2
#: Lags are sought among the top twentieth of the rows, or the top tenth of fewer than these.
_MANY_ROWS = 4000


def warn_of_time(state: FitState) -> None:
    record, signs = state.record, np.array([margin.sign for margin in state.margins])
    seasonal = SEASON in record.covariates.names
    # A margin has the seasons of its own rows.
    shared = [j for j in range(signs.size) if j not in record.longer]
    for own, sign in ((record.longer[j], signs[j]) for j in record.longer):
        warn_of_seasons(sign * own.values, own.columns, own.timeline, seasonal)
    names = [record.columns[j] for j in shared]
    warn_of_seasons((record.values * signs)[:, shared], names, record.timeline, seasonal)
    warn_of_members(record.values * signs, record.columns, record.timeline)
    _warn_of_trends(state)
    warn_of_lags(state.sample.x, record.columns, record.timeline)


def warn_of_lags(x: Array, columns: Sequence[str], timeline: Timeline) -> None:
    """Warn where two columns' extremes go together clearly more at a lag than at none."""
    lagged, dated = Lagged(timeline, len(x)), timeline.clock is not None
    extremes = [largest(y, 0.05 if len(x) >= _MANY_ROWS else 0.1) for y in x.T]
    pairs = list(combinations(range(len(columns)), 2))
    for i, j in pairs:
        if lag := stronger_lag(lagged, extremes[i], extremes[j], len(pairs)):
            length = abs(lag.steps) * timeline.step
            unit = (3600, "h") if length % DAY else (DAY, "D")
            window = {columns[j]: f"{length / unit[0]:g}{unit[1]}" if dated else int(length)}
            remedy = f"add {window} to the window" if timeline.window else f"pass window={window}"
            warn(
                f"The extremes of {columns[j]} come {spell_length(length, dated)} "
                f"{'after' if lag.steps > 0 else 'before'} those of {columns[i]}: "
                f"{lag.chance:.0%} are paired at that lag, and {lag.at_once:.0%} in the same row. "
                "Answers are for the same row, and so too low if peaks that far apart act "
                f"together. For that, {remedy}. gx.plots.extremogram(fit) shows every lag.",
                DataWarning,
            )


def warn_of_seasons(
    signed: Array, columns: Sequence[str], timeline: Timeline, seasonal: bool
) -> None:
    """Warn where the months are not on record as they are in a year, and the extremes mind."""
    if (seasons := timeline.seasons) is None or not seasons.schedule.outages:
        return
    year, cycles = seasons.year, timeline.cycles
    if not seasonal and (bias := seasons.bias(signed, seasons.seen, year, cycles)):
        cover = np.where((seasons.seen > 0) & ~seasons.stray, seasons.seen, np.nan) / year
        least, most = int(np.nanargmin(cover)), int(np.nanargmax(cover))
        warn(
            f"The seasons are unevenly covered: {month_name[least + 1]} is on record "
            f"{cover[least] / cover[most]:.0%} as often as {month_name[most + 1]}. Extremes of "
            f"{columns[bias.column]} are {bias.factor:.2g} times as common in a whole year as in "
            f"the record, so return periods will be too {'long' if bias.factor > 1 else 'short'}. "
            "Pass seasonal=True, which gives each month its due, or fit whole years or one "
            "season (months=).",
            DataWarning,
        )
    in_season = year * ~seasons.stray / year[~seasons.stray].sum()
    if bias := seasons.bias(signed, year, in_season, cycles):
        warn(
            f"The record has a closed season, yet {seasons.seen[seasons.stray].sum():.1%} of its "
            f"rows lie in it. Without them, extremes of {columns[bias.column]} are "
            f"{bias.factor:.2g} times as common, so answers are for neither the open season nor "
            f"the whole year. Pass months={(np.flatnonzero(in_season) + 1).tolist()}, or fit whole "
            "years.",
            DataWarning,
        )


def warn_of_members(signed: Array, columns: Sequence[str], timeline: Timeline) -> None:
    if timeline.clock is None or not timeline.members[-1]:
        return
    found = [agreement(y, timeline.clock, timeline.cycles) for y in signed.T]
    if max(found) > _ALIKE:
        column = columns[found.index(max(found))]
        warn(
            f"The dates are repeated in {timeline.members[-1] + 1:,} series, which were taken for "
            f"independent members of an ensemble. But their {column} rises and "
            "falls together, as that of copies or of nearby sites does, so intervals will be too "
            "narrow. Remove any copies, and fit sites apart with gx.fit_many.",
            DataWarning,
        )


def _warn_of_trends(state: FitState) -> None:
    record = state.record
    if TIME in record.covariates.names:
        remedy = (
            "Time is in covariates as a straight line: add a column that bends as the trend does."
        )
    elif record.timeline.clock is None:
        remedy = "Add a column that follows the trend, such as the year, and name it in covariates."
    else:
        remedy = (
            'Pass covariates=["time"], or a column that drives it, and ask at={"time": a year}.'
        )
    for j, margin in enumerate(state.margins):
        if shares := trend(margin.sign * state.column(j)[0], record.column(j).timeline):
            first, last = shares
            what = "a trend that the covariates leave" if record.covariates else "a trend"
            warn(
                f"{margin.column} has {what}: its most extreme values make up {first:.1%} of the "
                f"first third of the record, and {last:.1%} of the last. Answers are averages over "
                f"the record, and so too {'low' if last > first else 'high'} for its end. {remedy}",
                DataWarning,
            )
