"""What `fit` and `to_exponential` both do: read the record, and fit its margins."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from geomextremes._averaging import ModelPlan, is_partial
from geomextremes._fit.call import Call
from geomextremes._fit.preparation import with_margins
from geomextremes._fit.state import FitState
from geomextremes._records import CovariateRequest, Record, read_record
from geomextremes._support import Settings, as_seed


def reading_of(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Of the arguments of `fit`, those with which it reads its rows."""
    names = "time", "months", "missing", "file_options", "tails", "window"
    request = CovariateRequest.checked(
        *(arguments[x] for x in ("covariates", "periodic", "seasonal"))
    )
    return {name: arguments[name] for name in names} | {"covariates": request}


def begin(
    data: Any,
    arguments: Mapping[str, Any],
    plan_for: Callable[[Record], ModelPlan],
    cores: int,
    progressbar: bool,
) -> FitState:
    """A fit in which no model of dependence has been sampled yet."""
    # Every row counts in a model that is sampled by hand.
    seed, exact = as_seed(arguments["random_seed"]), bool(arguments.get("exact", True))
    lengths = {name: arguments[name] for name in ("chains", "draws", "tune", "retries")}
    settings = Settings(**lengths, seed=seed, exact=exact)
    partial = is_partial(arguments["estimator"], arguments["partial"])
    record = read_record(data, arguments["columns"], partial=partial, **reading_of(arguments))
    return with_margins_of(record, arguments, plan_for(record), settings, cores, progressbar)


def with_margins_of(
    record: Record,
    arguments: Mapping[str, Any],
    plan: ModelPlan,
    settings: Settings,
    cores: int,
    progressbar: bool,
) -> FitState:
    names = "margins", "tails", "resolution", "bounds", "priors", "clustering", "storm_gap"
    options = {name: arguments.get(name) for name in names}
    state = with_margins(record, plan, settings, **options, cores=cores, progressbar=progressbar)
    # The state has these three as they were resolved.
    kept = {**arguments, **dict.fromkeys(("columns", "priors", "random_seed"))}
    return replace(state, call=Call(kept))
