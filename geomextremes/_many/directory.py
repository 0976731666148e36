"""Whether a call resumes a directory: the same settings, whichever release started it."""

import os
from collections.abc import Mapping
from typing import Any

from geomextremes._averaging import RECOMMENDED, estimator_named, kinds_of
from geomextremes._dependence import GEOMETRIC, PAPER_GAUGES
from geomextremes._many.behaviour import agree, behaviour
from geomextremes._many.first_release import FIRST_DEFAULTS, compare_with_first
from geomextremes._margins import Semiparametric
from geomextremes._parallel import ResultStore, differences, fingerprint, stored_settings
from geomextremes._support import GeomextremesWarning, count, several, warn

_BEFORE = {"partial": False}
#: A station's report has this since the default margin became a ladder of thresholds.
TODAYS_MARGINS = {"margins": "ladder"}


def former_defaults(
    directory: str | os.PathLike[str] | None, given: Mapping[str, Any], defaults: Mapping[str, Any]
) -> dict[str, Any]:
    """For the options left out, the defaults that the directory began with, where not today's.

    With them the same call resumes after a default has changed, and fits new stations like the old.
    """
    stored = {} if directory is None else stored_settings(directory)
    former = _as_today(stored.get("defaults", FIRST_DEFAULTS), stored) if stored else {}
    return {
        name: former[name]
        for name, default in defaults.items()
        if name in former and name not in given and former[name] != fingerprint(default)
    }


def as_first_meant(
    directory: str | os.PathLike[str] | None, given: dict[str, Any]
) -> dict[str, Any]:
    """The options that the call sets, in the sense that they had when the directory began."""
    stored = {} if directory is None else stored_settings(directory)
    if "gauges" not in given or not stored or _as_today(stored, stored)["gauges"] is not None:
        return given
    usual = stored.get("defaults", FIRST_DEFAULTS)["gauges"]
    unnamed = _spelled_out(stored | {"gauges": None})["gauges"] is None
    if not (usual and unnamed and fingerprint(given["gauges"], str) == usual):
        return given
    warn(
        "When this directory was started, to name the paper's gauges was to fit the default "
        "models, which it holds and will go on fitting. For geometric models, use a new one.",
        GeomextremesWarning,
    )
    return given | {"gauges": None}


def warn_of_former_defaults(former: Mapping[str, Any]) -> None:
    spelled = ", ".join(f"{name}={value!r}" for name, value in former.items())
    warn(
        f"The directory was started when the defaults were {spelled}. New stations are fitted "
        "with those too, like the others. For today's defaults, use a new directory.",
        GeomextremesWarning,
    )


def warn_of_former_margins(
    reports: Mapping[Any, Mapping[str, Any]], to_fit: int, call: Mapping[str, Any]
) -> None:
    """Where the stations that were resumed, and those still to fit, have margins of both kinds."""
    margins: Any = estimator_named(call["estimator"]).given(margins=call["margins"]).margins
    if isinstance(margins, Mapping):
        margins = [*margins.values(), *["semiparametric"] * (len(margins) < len(call["columns"]))]
    if not any(x in ("semiparametric", Semiparametric()) for x in several("margins", margins)):
        return
    former = [label for label, x in reports.items() if not TODAYS_MARGINS.items() <= x.items()]
    if former and (others := len(reports) - len(former) + to_fit):
        some = ", ".join(map(str, former[:5])) + ", ..." * (len(former) > 5)
        warn(
            f"The directory mixes two kinds of margins. An earlier release fitted "
            f"{count(len(former), 'station')} ({some}) with three pooled thresholds, and "
            f"{count(others, 'other')} will have today's ladder of thresholds, which gives the "
            "largest readings more say. Their rare probabilities are not comparable. To fit all "
            "alike, use a new directory.",
            GeomextremesWarning,
        )


def open_store(
    directory: str | os.PathLike[str],
    call: Mapping[str, Any],
    given: Mapping[str, Any],
    defaults: Mapping[str, Any],
) -> ResultStore:
    """Start a directory, or refuse one whose settings are not those of `call`.

    `call` has the columns, the seed and every option. The user spelled out those in `given`.
    """
    probes: dict[str, dict[str, list[float]]] = {}
    settings = {}
    for name, value in call.items():
        settings[name], found = _describe(value, call["priors"] or {})
        if found:
            probes[name] = found

    def compare(store: ResultStore, old: dict[str, Any]) -> list[str]:
        # An option that came after the directory cannot have been part of the same call.
        old = _BEFORE | old
        names = [name for name in call if name in old or name in given or name not in defaults]
        if "probes" not in old:
            own = {name: call[name] for name in names}
            return compare_with_first(store, old, own | {"gauges": own["gauges"] or PAPER_GAUGES})
        before = _as_today({name: old[name] for name in names if name in old}, old)
        now = {name: settings[name] for name in names}
        return differences(_spelled_out(before), _spelled_out(now)) or [
            f"{name} was given {label} with other values than it has now"
            for name, found in probes.items()
            for label, values in found.items()
            if not agree(old["probes"].get(name, {}).get(label, []), values)
        ]

    record = {"defaults": fingerprint(defaults), "probes": probes}
    return ResultStore(directory, settings | record, compare)


def _as_today(options: dict[str, Any], stored: Mapping[str, Any]) -> dict[str, Any]:
    """Where the default `gauges` was the paper's six, to give those was to leave them unnamed.

    Before there was a choice, margins were those of the complete rows.
    """
    usual, options = stored.get("defaults", FIRST_DEFAULTS).get("gauges"), _BEFORE | options
    return options | {"gauges": None} if usual and options.get("gauges") == usual else options


def _spelled_out(settings: dict[str, Any]) -> dict[str, Any]:
    """With the estimator's own choice for None, where to name that choice changes nothing else."""
    usual = estimator_named(settings.get("estimator", RECOMMENDED))
    names = (name for name in ("margins", "clustering", "partial") if settings.get(name) is None)
    settings = settings | {name: getattr(usual, name) for name in names}
    choices = (
        settings.get("radial"),
        settings.get("angular"),
        settings.get("estimator", RECOMMENDED),
    )
    if settings.get("gauges") is None and GEOMETRIC in kinds_of(
        None, *choices, len(settings["columns"]), settings.get("dependence")
    ):
        settings["gauges"] = list(PAPER_GAUGES)
    return settings


def _describe(value: Any, priors: Mapping[str, Any]) -> tuple[Any, dict[str, list[float]]]:
    """An option with a label in place of each object that may hold code, and what each does."""
    found: dict[str, list[float]] = {}

    def label(item: Any) -> str:
        kind, values = behaviour(item, priors)
        name = f"{kind} {len(found) + 1}"
        found[name] = values
        return name

    # Labels are numbered as they are met, and the order of a dict means nothing.
    ordered = {k: value[k] for k in sorted(value, key=str)} if isinstance(value, Mapping) else value
    return fingerprint(ordered, label), found
