"""Mistakes that would fail every station alike, found once and before any work."""

import inspect
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from typing import Any

import pandas as pd

from geomextremes._averaging import ModelPlan, is_partial
from geomextremes._fit import fit
from geomextremes._io import trim
from geomextremes._many.stations import find_column
from geomextremes._margins import choose, margin_parameters
from geomextremes._records import CovariateRequest, check_windows
from geomextremes._regions import as_region
from geomextremes._support import MOST_COLUMNS, Settings, check_name
from geomextremes._time import check_duration, check_months


def split_options(
    options: dict[str, Any], ours: Collection[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options that the call sets, and the default of every option of `fit` but `ours`."""
    defaults = {n: p.default for n, p in inspect.signature(fit).parameters.items() if n not in ours}
    for name in options:
        check_name("option", name, defaults)
    options = _plain_covariates(options)
    # Where None is the default, to pass it is to leave the option out.
    given = {n: x for n, x in options.items() if x is not None or defaults[n] is not None}
    return given, defaults


def covariates_of(options: Mapping[str, Any]) -> CovariateRequest:
    return CovariateRequest.checked(
        options.get("covariates"), options.get("periodic"), options.get("seasonal", False)
    )


def _plain_covariates(options: dict[str, Any]) -> dict[str, Any]:
    """In one spelling, and left out if empty, so that a directory without them resumes."""
    names, periodic, seasonal = covariates_of(options)
    plain = {"covariates": list(names), "periodic": periodic, "seasonal": seasonal}
    others = {name: x for name, x in options.items() if name not in plain}
    return others | {name: x for name, x in plain.items() if x}


def check_options(options: dict[str, Any], columns: list[str], longest: pd.DataFrame) -> None:
    """Run those of `fit`'s checks that would fail for every station alike."""
    names = [trim(find_column(name, longest.columns)) for name in columns]
    if options["time"] not in (None, *longest.index.names):
        find_column(options["time"], longest.columns)
    if options["months"] is not None:
        check_months(options["months"])
    Settings(options["chains"], options["draws"], options["tune"], options["retries"])
    models = {
        name: options[name]
        for name in ("gauges", "radial", "angular", "tau", "estimator", "dependence")
    }
    plan = ModelPlan.checked(**models, rows=len(longest), columns=len(names))
    margins = plan.defaults.given(margins=options["margins"]).margins
    choices = choose(names, margins, options["tails"], options["resolution"], options["bounds"])
    parameters = margin_parameters(choices)
    plan.check_priors(options["priors"], parameters)
    if options["covariates"] or options["seasonal"]:
        plan.check_covariates_matter(parameters)
    check_duration("storm_gap", options["storm_gap"])
    check_windows(options["window"], names)
    is_partial(options["estimator"], options["partial"])


def check_regions(regions: Mapping[str, Any] | None, columns: Sequence[str]) -> dict[str, Any]:
    if not isinstance(regions, Mapping | None):
        raise TypeError(f"regions must be a dict, as in {{'storm': box}}, not {regions!r}.")
    checked = {}
    for name, region in (regions or {}).items():
        try:
            checked[name] = as_region(region)
            as_region(region, (1.0,) * len(columns), list(map(trim, columns)))
        except (TypeError, ValueError) as error:
            raise type(error)(f"regions[{name!r}] is not valid. {error}") from None
    return checked


def check_columns(columns: Sequence[str]) -> list[str]:
    ordered = isinstance(columns, Iterable) and not isinstance(columns, str | Set)
    if not ordered or not 1 <= len(columns) == len(set(columns)) <= MOST_COLUMNS:
        raise ValueError(
            f"columns must be one to five different names, in a list; not {columns!r}."
        )
    return list(columns)
