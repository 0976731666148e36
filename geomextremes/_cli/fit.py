"""`geomextremes fit`: from a file to a report."""

import json
from argparse import Namespace
from dataclasses import replace
from math import inf, isfinite
from typing import Any

import geomextremes as gx
from geomextremes._cli.arguments import given, sampling
from geomextremes._cli.pictures import prepare_picture
from geomextremes._support import recording


def run(arguments: Namespace) -> None:
    boxes = [gx.Box(tuple(bounds[:2]), tuple(bounds[2:])) for bounds in arguments.box]
    _check(arguments)
    options = given(
        arguments,
        "estimator",
        "time",
        "missing",
        "gauges",
        "radial",
        "angular",
        "tau",
        "clustering",
    )
    for name, choices in given(arguments, "margins", "tails").items():
        options[name] = choices[0] if len(choices) == 1 else choices
    if arguments.months:
        options["months"] = sorted(set().union(*arguments.months))
    reading = given(arguments, "encoding", "delimiter", "decimal", "sheet", "dayfirst")

    fit = gx.fit(
        arguments.file, arguments.columns, file_options=reading, **options, **sampling(arguments)
    )
    if arguments.save:
        fit.save(arguments.save)
    with recording() as alerts:
        answers = [fit.probability(box, **given(arguments, "margin_uncertainty")) for box in boxes]
    if arguments.per_year:
        answers = [replace(answer, _per_year=arguments.per_year) for answer in answers]
    if arguments.json:
        print(json.dumps(_report(fit, boxes, answers, alerts), indent=2, allow_nan=False))
    else:
        print(fit, *answers, sep="\n\n")
    if arguments.plot:
        gx.plots.overview(fit).savefig(arguments.plot)


def _check(arguments: Namespace) -> None:
    prepare_picture(arguments.plot)
    if arguments.per_year is not None and not 0 < arguments.per_year < inf:
        raise ValueError(f"--per-year must be a positive number, not {arguments.per_year}.")
    for output in (arguments.save, arguments.plot):
        if output and output.exists() and output.samefile(arguments.file):
            raise ValueError(f"{output} is the input file, and would be overwritten.")


def _report(
    fit: gx.Fit, boxes: list[gx.Box], answers: list[gx.Probability], alerts: list[str]
) -> dict[str, Any]:
    state = fit._state
    return {
        "columns": fit.columns,
        "rows": len(state.record.values),
        "dropped": fit.dropped,
        "notes": state.record.notes,
        "random_seed": state.settings.seed,
        "clustering": vars(fit.clustering),
        "weights": fit.weights().to_dict(),
        "probabilities": list(map(_answer, boxes, answers)),
        "warnings": [*state.alerts, *dict.fromkeys(alerts)],
    }


def _answer(box: gx.Box, answer: gx.Probability) -> dict[str, Any]:
    period = None
    if answer._per_year:
        years = answer.return_period()
        # JSON has no infinity, so a box that cannot happen has a return period of null.
        median, *interval = (float(x) if isfinite(x) else None for x in (years, *years.interval()))
        period = {"years": median, "interval": interval, "counts": years.counts}
    return {
        "box": [box.x1, box.x2],
        "median": answer.median,
        "mean": answer.mean,
        "interval": answer.interval(),
        "mcse": answer.mcse,
        "observed": answer.observed[0],
        "return_period": period,
    }
