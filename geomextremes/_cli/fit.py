"""`geomextremes fit`: from a file to a report."""

import json
import re
import warnings
from argparse import Namespace
from dataclasses import replace
from itertools import product
from math import inf, isfinite
from typing import Any

import geomextremes as gx
from geomextremes._cli.arguments import given, sampling
from geomextremes._cli.pictures import prepare_picture
from geomextremes._prediction import Estimate
from geomextremes._records import read_record
from geomextremes._support import recording, warn


def run(arguments: Namespace) -> None:
    boxes = [_box(bounds) for bounds in arguments.box]
    condition = _box(arguments.given) if arguments.given else None
    _check(arguments)
    options = given(arguments, "time", "missing", "storm_gap", "clustering")
    options |= given(arguments, "estimator", "gauges", "radial", "angular", "tau")
    for name, choices in given(arguments, "margins", "tails").items():
        options[name] = choices[0] if len(choices) == 1 else choices
    if arguments.months:
        options["months"] = sorted(set().union(*arguments.months))
    reading = given(arguments, "encoding", "delimiter", "decimal", "sheet", "dayfirst")
    if arguments.per_year is None and (arguments.years or arguments.levels):
        _check_year(arguments, options, reading)

    fit = gx.fit(
        arguments.file, arguments.columns, file_options=reading, **options, **sampling(arguments)
    )
    if arguments.save:
        fit.save(arguments.save)
    counting = {"events": arguments.events, "per_year": arguments.per_year}
    with recording() as alerts:
        answers = [fit.probability(box, **given(arguments, "margin_uncertainty")) for box in boxes]
        levels = {}
        for column, years in product(_levelled(fit, condition), arguments.levels or ()):
            try:
                levels[column, years] = fit.return_level(column, years, given=condition, **counting)
            except ValueError as error:  # The other answers are still wanted.
                warn(str(error), gx.DataWarning)
    if arguments.per_year:
        answers = [replace(x, _timing=x._in_years(arguments.per_year)) for x in answers]
    spans = [_over_years(answer, arguments) for answer in answers]
    if arguments.json:
        report = _report(fit, alerts) | {
            "probabilities": [
                _answer(*each, arguments.events) for each in zip(boxes, answers, spans, strict=True)
            ],
            "return_levels": [
                {"column": column, "years": years} | _estimate(level, "level")
                for (column, years), level in levels.items()
            ],
        }
        print(json.dumps(report, indent=2, allow_nan=False))
    else:
        print(fit)
        for answer, span in zip(answers, spans, strict=True):
            print("", answer, *(f"  {name:<14} {x!r}" for name, x in span.items()), sep="\n")
        if levels:
            print("", *map(repr, levels.values()), sep="\n")
    if arguments.plot:
        gx.plots.overview(fit).savefig(arguments.plot)


def _box(bounds: list[Any]) -> gx.Box:
    return gx.Box(tuple(bounds[:2]), tuple(bounds[2:]))


def _levelled(fit: gx.Fit, condition: gx.Box | None) -> list[str]:
    """The columns that the condition leaves open; both, if it leaves neither."""
    sides = zip(fit.columns, (condition.x1, condition.x2) if condition else ((), ()), strict=True)
    return [name for name, side in sides if side == (None, None)] or list(fit.columns)


def _over_years(answer: gx.Probability, arguments: Namespace) -> dict[str, Estimate]:
    if not arguments.years:
        return {}
    count = answer.expected(arguments.years, events=arguments.events)
    return {"count": count, "chance": answer.chance(arguments.years)}


def _check_year(arguments: Namespace, options: dict[str, Any], reading: dict[str, Any]) -> None:
    """Refuse now, not after the fit, if the dates do not give the rows a year."""
    rows = {name: options[name] for name in ("time", "missing", "months") if name in options}
    # The fit gives the same warnings.
    with warnings.catch_warnings(action="ignore", category=gx.GeomextremesWarning):
        year = read_record(
            arguments.file, arguments.columns, file_options=reading, **rows
        ).timeline.year
    if year.rows is None:
        raise ValueError(
            re.sub("per_year(=?)", lambda x: "--per-year" + " " * len(x[1]), year.basis)
        )


def _check(arguments: Namespace) -> None:
    prepare_picture(arguments.plot)
    if arguments.per_year is not None and not 0 < arguments.per_year < inf:
        raise ValueError(f"--per-year must be a positive number, not {arguments.per_year}.")
    if arguments.given and not arguments.levels:
        raise ValueError("--given applies to return levels, so it needs --levels.")
    if arguments.years and not arguments.box:
        raise ValueError("--years applies to boxes, so it needs --box. For levels, use --levels.")
    for output in (arguments.save, arguments.plot):
        if output and output.exists() and output.samefile(arguments.file):
            raise ValueError(f"{output} is the input file, and would be overwritten.")


def _report(fit: gx.Fit, alerts: list[str]) -> dict[str, Any]:
    state = fit._state
    return {
        "columns": fit.columns,
        "rows": len(state.record.values),
        "dropped": fit.dropped,
        "notes": state.record.notes,
        "random_seed": state.settings.seed,
        "clustering": vars(fit.clustering),
        "weights": fit.weights().to_dict(),
        "warnings": [*state.alerts, *dict.fromkeys(alerts)],
    }


def _estimate(estimate: Estimate, name: str) -> dict[str, Any]:
    # JSON has no infinity, so a box that cannot happen has a return period of null.
    median, *interval = (
        float(x) if isfinite(x) else None for x in (estimate, *estimate.interval())
    )
    return {name: median, "interval": interval, "basis": estimate._basis}


def _answer(
    box: gx.Box, answer: gx.Probability, span: dict[str, Estimate], events: bool
) -> dict[str, Any]:
    period = None
    if answer._timing and answer._timing.year.rows:
        years = answer.return_period(events=events)
        period = _estimate(years, "years") | {"counts": years.counts}
    return {
        "box": [box.x1, box.x2],
        "median": answer.median,
        "mean": answer.mean,
        "interval": answer.interval(),
        "mcse": answer.mcse,
        "observed": answer.observed[0],
        "return_period": period,
    } | {name: _estimate(x, "median") for name, x in span.items()}
