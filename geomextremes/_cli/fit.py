"""`geomextremes fit`: from a file to its answers."""

import json
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import geomextremes as gx
from geomextremes._cli.arguments import given
from geomextremes._cli.as_json import (
    describe_estimate,
    describe_fit,
    describe_level,
    describe_probability,
)
from geomextremes._cli.fitting import Fitting
from geomextremes._cli.pictures import write_picture
from geomextremes._prediction import Estimate, Level, check_length
from geomextremes._support import recording, warn

_Levels = dict[tuple[str, float], Level]


class _Answer(NamedTuple):
    """`further` has the count, chance and ratio that were asked for; None if there is none."""

    box: gx.Box | gx.AtLeast
    probability: gx.Probability
    further: dict[str, Estimate | None]


def run(arguments: Namespace) -> None:
    fitting = Fitting(arguments)
    fitting.check()
    fitting.scenarios("against")
    _check_questions(arguments, bool(arguments.box or arguments.at_least))
    boxes = fitting.regions()
    condition = fitting.box(arguments.given) if arguments.given else None
    years = _years(arguments, fitting) if boxes else None
    if years or arguments.levels:
        fitting.check_year()

    fit = fitting.run()
    with _each_warning_once(), recording() as alerts:
        answers = [_answer(fit, box, years, arguments) for box in boxes]
        levels = _levels(fit, arguments.levels or [], condition, fitting.asking)
    if arguments.json:
        report = describe_fit(fit, alerts) | _describe(answers, levels, arguments)
        print(json.dumps(report, indent=2, allow_nan=False))
    else:
        _print(fit, answers, levels)
    if arguments.plot:
        write_picture(arguments.plot, gx.plots.overview(fit))


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """An `--at` far outside the record is as far for every box, ratio and level."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    finally:
        for each in {str(x.message): x for x in caught}.values():
            warnings.showwarning(each.message, each.category, each.filename, each.lineno)


def _check_questions(arguments: Namespace, boxes: bool) -> None:
    if arguments.given and not arguments.levels:
        raise ValueError("--given applies to return levels, so it needs --levels.")
    if arguments.years and not boxes:
        raise ValueError("--years applies to boxes, so it needs --box. For levels, use --levels.")
    if arguments.at and not (boxes or arguments.levels):
        raise ValueError("--at applies to boxes and return levels, so it needs --box or --levels.")
    if arguments.against is not None and not boxes:
        raise ValueError("--against applies to boxes, so it needs --box.")
    if arguments.against == {} and not arguments.at:
        raise ValueError(
            "--against with no values compares --at with the record, so it needs --at."
        )


def _years(arguments: Namespace, fitting: Fitting) -> float | None:
    """The time over which boxes are counted: `--years`, or else that of a path."""
    scenarios, years = fitting.scenarios("at"), arguments.years
    path = scenarios.years if scenarios else None
    return check_length(years, path, "--years") if years else path


def _answer(
    fit: gx.Fit, box: gx.Box | gx.AtLeast, years: float | None, arguments: Namespace
) -> _Answer:
    options = {"at": arguments.at} | given(arguments, "margin_uncertainty")
    answer = fit.probability(box, **options)
    if arguments.per_year:
        answer = replace(answer, _timing=answer._in_years(arguments.per_year))
    further: dict[str, Estimate | None] = {}
    if years:
        further["count"] = answer.expected(years, events=arguments.events)
        further["chance"] = answer.chance(years)
    if arguments.against is not None:
        try:
            further["ratio"] = fit.ratio(box, against=arguments.against, **options)
        except ValueError as error:  # The other answers are still wanted.
            further["ratio"] = None
            warn(f"P({answer.description}): {error}", gx.DataWarning)
    return _Answer(box, answer, further)


def _levels(
    fit: gx.Fit, periods: list[float], condition: gx.Box | None, options: dict[str, Any]
) -> _Levels:
    levels = {}
    for column, years in product(_levelled(fit, condition), periods):
        try:
            levels[column, years] = fit.return_level(column, years, given=condition, **options)
        except ValueError as error:  # The other answers are still wanted.
            warn(str(error), gx.DataWarning)
    return levels


def _levelled(fit: gx.Fit, condition: gx.Box | None) -> list[str]:
    """The columns that the condition leaves open; all, if it leaves none."""
    sides = zip(fit.columns, condition.sides if condition else (), strict=False)
    return [name for name, side in sides if side == (None, None)] or list(fit.columns)


def _print(fit: gx.Fit, answers: list[_Answer], levels: _Levels) -> None:
    print(fit)
    for _, probability, further in answers:
        lines = (f"  {name:<14} {x!r}" for name, x in further.items() if x is not None)
        print("", probability, *lines, sep="\n")
    if levels:
        print("", *map(repr, levels.values()), sep="\n")


def _describe(answers: list[_Answer], levels: _Levels, arguments: Namespace) -> dict[str, Any]:
    return {
        "at": arguments.at,
        "against": arguments.against,
        "probabilities": [
            describe_probability(box, probability, arguments.events)
            | {k: None if x is None else describe_estimate(x, "median") for k, x in further.items()}
            for box, probability, further in answers
        ],
        "return_levels": [
            {"column": column, "years": years} | describe_level(level)
            for (column, years), level in levels.items()
        ],
    }
