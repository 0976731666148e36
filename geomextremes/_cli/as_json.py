"""Fits and their answers as plain values, for `--json`."""

from math import isfinite
from typing import Any

import geomextremes as gx
from geomextremes._prediction import Estimate, Level, level_row, summarised


def describe_fit(fit: gx.Fit, alerts: list[str]) -> dict[str, Any]:
    """`alerts` are the warnings that its answers gave."""
    state = fit._state
    covariates = state.record.covariates
    return {
        "columns": fit.columns,
        "covariates": [
            {"name": name, "period": period}
            for name, period in zip(covariates.names, covariates.periods, strict=True)
        ],
        "rows": len(state.record.values),
        "dropped": fit.dropped,
        "notes": state.record.notes,
        "random_seed": state.settings.seed,
        "clustering": vars(fit.clustering),
        "weights": fit.weights().to_dict() if state.parts else {},
        "warnings": [*state.alerts, *dict.fromkeys(alerts)],
    }


def _plain(row: dict[str, float], median: str = "median") -> dict[str, Any]:
    """A row of a table, with its interval as a pair, and its median under that name."""
    # JSON has no infinity, so null is the return period of a box that cannot happen, and the
    # ratio to it.
    rest = {name: float(x) if isfinite(x) else None for name, x in row.items()}
    return {median: rest.pop("median"), "interval": [rest.pop("lower"), rest.pop("upper")], **rest}


def describe_estimate(estimate: Estimate, name: str) -> dict[str, Any]:
    return _plain(summarised(estimate), name) | {"basis": estimate._basis}


def describe_level(level: Level) -> dict[str, Any]:
    return _plain(level_row(level), "level") | {"basis": level._basis}


def describe_probability(
    box: gx.Box | gx.AtLeast, answer: gx.Probability, events: bool | None
) -> dict[str, Any]:
    period = None
    if answer._timing and answer._timing.year.rows:
        years = answer.return_period(events=events)
        period = describe_estimate(years, "years") | {"counts": years.counts}
    return {
        "box": box.sides if isinstance(box, gx.Box) else None,
        "description": answer.description,
        **_plain(summarised(answer)),
        "mean": answer.mean,
        "mcse": answer.mcse,
        "observed": answer.observed[0],
        "return_period": period,
    }
