"""A gauge as a saved fit holds it."""

from collections.abc import Mapping
from typing import Any

from geomextremes._dependence.gauges import BUILT_IN, as_gauge
from geomextremes._dependence.gauges.base import Gauge
from geomextremes._support import stored_name


def stored_gauge(gauge: Gauge) -> dict[str, Any]:
    """A built-in gauge is its class and its options; a user's own is only a name."""
    if type(gauge) not in BUILT_IN.values():
        return {"name": gauge.name}
    return {"name": gauge.name, "family": stored_name(type(gauge)), "options": vars(gauge)}


def restored_gauge(saved: Mapping[str, Any], columns: int, own: Mapping[str, Gauge]) -> Gauge:
    name = saved["name"]
    if "family" in saved:
        options = {k: tuple(x) if isinstance(x, list) else x for k, x in saved["options"].items()}
        return BUILT_IN[saved["family"]](**options)
    if name not in own:
        raise ValueError(
            f"This fit uses the gauge {name!r}, which is not built in, and a saved fit holds no "
            "code. Pass the object: gx.load(path, gauges=[your_gauge])."
        )
    return as_gauge(own[name], columns)
