"""Directories that release 0.1.0 started, which record neither its defaults nor any values.

They know a user's objects by a digest of their code, which another Python does not reproduce and
which misses a change in a helper. The saved fits are better evidence, as far as they go.
"""

from collections.abc import Mapping
from typing import Any

from geomextremes._fit import load, state_of
from geomextremes._many.behaviour import agree, quantiles
from geomextremes._many.resuming import intact_fit
from geomextremes._margins import ScipyLaw, choose
from geomextremes._parallel import ResultStore, differences, fingerprint
from geomextremes._support import GeomextremesWarning, warn

FIRST_DEFAULTS = {
    "margins": "semiparametric",
    "tails": "upper",
    "gauges": [
        "gaussian",
        "inverted_logistic",
        "rectangular",
        "logistic",
        "asymmetric_logistic",
        "dirichlet",
    ],
    "radial": "censored",
    "angular": "mixture",
    "tau": [0.95, 0.9, 0.8],
    "priors": None,
    "clustering": True,
    "months": None,
    "time": None,
    "missing": [],
    "file_options": None,
    "chains": 4,
    "draws": 500,
    "tune": 300,
    "retries": 2,
    "exact": False,
}

_ANY = "…"


def compare_with_first(store: ResultStore, old: dict[str, Any], call: dict[str, Any]) -> list[str]:
    """How the call differs from the directory's. Warn of what the directory cannot tell."""
    new = fingerprint(call, lambda value: f"{type(value).__name__} {_ANY}")
    before = {name: _blurred(old[name], new[name]) for name in call if name in old}
    if changes := differences(before, new):
        return changes
    unsure = [name for name in before if before[name] != old[name]]
    if unsure and (changes := _against_a_fit(store, call)):
        return changes
    # A fit holds its SciPy margins whole, but none of the priors that a gauge brings.
    if lost := [name for name in unsure if name != "margins"]:
        what = ["the priors of your gauges" if x == "gauges" else f"your {x}" for x in lost]
        warn(
            f"Release 0.1.0 started {store.directory}, and kept no record of "
            f"{' or '.join(what)} that can be compared. They are taken to be the same. If you have "
            "changed them, the saved fits do not reflect it: use a new directory.",
            GeomextremesWarning,
        )
    return []


def _blurred(old: Any, new: Any) -> Any:
    """`old` without the digests of those objects that `new` knows only by their type."""
    if isinstance(old, dict) and isinstance(new, Mapping):
        return {name: _blurred(item, new.get(name)) for name, item in old.items()}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(_blurred, old, new))
    return new if isinstance(old, str) and new == f"{old.partition(' ')[0]} {_ANY}" else old


def _against_a_fit(store: ResultStore, call: dict[str, Any]) -> list[str]:
    """Check the gauges' formulas and the SciPy margins on the first fit that is intact."""
    for path in filter(None, (intact_fit(store, key) for key in store)):
        try:
            state = state_of(load(path, gauges=call["gauges"]))
        except ValueError as error:
            return [f"gauges was given another gauge ({error})"]
        choices = choose(state.record.columns, call["margins"], call["tails"])
        return [
            f"margins was given another distribution for {margin.column}"
            for margin, choice in zip(state.margins, choices, strict=True)
            if isinstance(margin.law, ScipyLaw)
            and not agree(quantiles(margin.law.frozen), quantiles(choice.margin))
        ]
    return []
