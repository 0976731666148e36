"""Saved fits: one netCDF file, with numbers in arrays and everything else in JSON. No code."""

import json
import os
from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from geomextremes import __version__
from geomextremes._averaging import ModelPlan
from geomextremes._dependence import (
    BUILT_IN,
    ConditionalPart,
    ConditionalSpec,
    ExponentialSample,
    Gauge,
    Health,
    Kernel,
    NonstationaryKernel,
    Part,
    Posterior,
    RadialQuantile,
    RegressionMixture,
    angles_of,
    as_gauge,
)
from geomextremes._fit.state import FitState
from geomextremes._fit.stored_effects import describe_effects, restore_effects
from geomextremes._margins import (
    ExponentialLaw,
    ExtendedLaw,
    Law,
    Margin,
    Readings,
    ScipyLaw,
    SplicedLaw,
)
from geomextremes._records import Record
from geomextremes._support import Prior, Settings, replacing, several, stored_name
from geomextremes._time import Clustering, Timeline, Year

#: Raise this whenever the layout changes, and keep reading every earlier one.
FORMAT_VERSION = 3

_READABLE = range(1, FORMAT_VERSION + 1)
_MARK = "geomextremes_format_version"
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_LAWS: tuple[type[Law], ...] = (SplicedLaw, ExponentialLaw, ScipyLaw, ExtendedLaw)
_TIMELINE = "calendar", "year", "cycle_names", "spells", "storm_gap"


def _contents(state: FitState) -> tuple[dict[str, Any], dict[str, xr.Dataset]]:
    """What goes into JSON, and the arrays by path. Each corner is a fit within the fit."""
    record = {k: getattr(state.record, k) for k in ("columns", "rows_read", "dropped", "notes")}
    timeline = state.record.timeline
    settings = vars(state.settings) | {"priors": _describe_priors(state.settings.priors)}
    parts: dict[str, Posterior] = {**state.parts, **state.conditional}
    description: dict[str, Any] = {
        "record": record,
        "timeline": {k: getattr(timeline, k) for k in _TIMELINE},
        "margins": [_describe_margin(margin) for margin in state.margins],
        "clustering": vars(state.clustering),
        "plan": vars(state.plan) | {"gauges": [_describe_gauge(x) for x in state.plan.gauges]},
        "settings": settings,
        "conditional": [_describe_spec(x.spec) for x in state.conditional.values()],
        "inflations": list(state.inflations.items()),
        "health": {name: part.health._asdict() for name, part in parts.items()},
        "probes": _probes(state),
        "alerts": state.alerts,
    }
    arrays = {
        "data": _dataset({"values": state.record.values, "exponential": state.sample.x}, "row")
    }
    if state.sample.quantiles is not None:
        description["quantiles"] = list(state.sample.quantiles.items())
    if timeline.clock is not None:
        arrays["data"]["clock"] = "row", timeline.clock
    if state.effects:
        description["climate"], groups = describe_effects(state.effects)
        arrays |= {path: _dataset(*group) for path, group in groups.items()}
    for j, margin in enumerate(state.margins):
        arrays[f"margins/{j + 1}"] = _dataset(margin.draws, "sample")
    for name, part in parts.items():
        arrays[f"parts/{name}/posterior"] = _dataset(part.variables, "chain", "draw")
        arrays[f"parts/{name}/sample_stats"] = _dataset(part.statistics, "chain", "draw")
        arrays[f"parts/{name}/loo"] = _dataset(
            {"elpd": part.elpd, "penalty": part.penalty}, "point"
        )
    description["corners"] = []
    for k, corner in enumerate(state.corners.values(), 1):
        described, held = _contents(corner)
        description["corners"].append(described)
        arrays |= {f"corners/{k}/{path}": group for path, group in held.items()}
    return description, arrays


def save(state: FitState, path: str | os.PathLike[str]) -> None:
    description, arrays = _contents(state)
    tree = xr.DataTree.from_dict(arrays)
    # In an array rather than an attribute, so that a checksum covers it as it does the numbers.
    text = json.dumps(description, default=lambda value: np.asarray(value).tolist())
    tree["description"] = xr.DataArray(np.frombuffer(text.encode(), dtype=np.uint8), dims="byte")
    tree.attrs = {_MARK: FORMAT_VERSION, "geomextremes_version": __version__}
    encoding = {x.path: {name: {"fletcher32": True} for name in x.data_vars} for x in tree.subtree}
    with replacing(Path(path).expanduser()) as temporary:
        tree.to_netcdf(temporary, engine="h5netcdf", encoding=encoding)


def is_saved_fit(path: str | os.PathLike[str]) -> bool:
    """Whether the file says that it is one, whole or not."""
    import h5py

    try:
        with h5py.File(Path(path).expanduser()) as file:
            return _MARK in file.attrs
    except OSError:
        return False


def restore(path: str | os.PathLike[str], gauges: Gauge | Iterable[Gauge] | None) -> FitState:
    path = Path(path).expanduser()
    with path.open("rb") as file:
        if file.read(8) != _HDF5_SIGNATURE:
            raise ValueError(f"{path} is not a saved fit: it is not a netCDF-4 file.")
    damaged = f"{path} is cut short or damaged, and cannot be read"
    try:
        with xr.open_datatree(path, engine="h5netcdf", phony_dims="sort") as tree:
            version = tree.attrs.get(_MARK)
            if version in _READABLE:
                tree.load()
    except (OSError, RuntimeError, KeyError, ValueError, AttributeError) as error:
        raise ValueError(f"{damaged}: {error}") from None
    if not isinstance(version, Real):
        raise ValueError(f"{path} is a netCDF file, but not a fit saved by geomextremes.")
    if version not in _READABLE:
        raise ValueError(
            f"{path} has format version {version}, from a newer geomextremes; this release reads "
            f"up to version {FORMAT_VERSION}. Upgrade geomextremes to open it."
        )
    own = {x.name: x for x in map(as_gauge, several("gauges", gauges) if gauges else ())}
    try:
        return _restore_tree(tree, json.loads(np.asarray(tree["description"]).tobytes()), own)
    except (KeyError, TypeError, json.JSONDecodeError) as error:
        raise ValueError(f"{damaged}: it lacks {error}.") from None


def _restore_tree(tree: Any, saved: dict[str, Any], own: dict[str, Gauge]) -> FitState:
    def arrays(group: str) -> dict[str, Any]:
        return {str(name): x.values for name, x in tree[group].data_vars.items()}

    def sampled(kind: Any, spec: Any) -> Any:
        draws = (arrays(f"parts/{spec.name}/{group}") for group in ("posterior", "sample_stats"))
        health = Health(**saved["health"][spec.name])
        return kind(*draws, **arrays(f"parts/{spec.name}/loo"), health=health, spec=spec)

    data = arrays("data")
    record = _restore_record(saved, data)
    effects, values = None, record.values
    if "climate" in saved:
        signed = values * [margin["sign"] for margin in saved["margins"]]
        effects = restore_effects(saved["climate"], arrays, signed)
        record, values = replace(record, covariates=effects.covariates), effects.standardised
    margins = tuple(
        _restore_margin(margin, values[:, j], arrays(f"margins/{j + 1}"))
        for j, margin in enumerate(saved["margins"])
    )
    families = [_restore_gauge(gauge, own, len(margins)) for gauge in saved["plan"]["gauges"]]
    plan = ModelPlan(**_with_tuples(saved["plan"] | {"gauges": families}))
    parts = {spec.name: sampled(Part, spec) for spec in plan.specs()}
    # Format 1 had no conditional models.
    kernels = {kernel.name: kernel for kernel in plan.kernels}
    specs = [_restore_spec(kernels[name], *rest) for name, *rest in saved.get("conditional", [])]
    conditional = {spec.name: sampled(ConditionalPart, spec) for spec in specs}
    priors = {
        name: Prior(x["distribution"], **x["arguments"]) if isinstance(x, dict) else x
        for name, x in saved["settings"]["priors"].items()
    }
    settings = Settings(**saved["settings"] | {"priors": priors})
    quantiles = {tau: RadialQuantile(*map(np.array, x)) for tau, x in saved.get("quantiles", [])}
    sample, clustering = (
        ExponentialSample(data["exponential"], quantiles or None),
        Clustering(**saved["clustering"]),
    )
    models = parts, conditional, dict(saved.get("inflations", []))
    state = FitState(
        record,
        margins,
        sample,
        clustering,
        plan,
        settings,
        *models,
        tuple(saved["alerts"]),
        effects,
    )
    for name, probed in _probes(state).items():
        if not np.allclose(probed, saved["probes"][name], rtol=1e-6):
            raise ValueError(f"The gauge of {name} is not the one that this fit was saved with.")
    for k, described in enumerate(saved.get("corners", []), 1):
        corner = _restore_tree(tree[f"corners/{k}"], described, own)
        state.corners[corner.margins[0].sign, corner.margins[1].sign] = corner
    return state


def _restore_record(saved: dict[str, Any], data: dict[str, Any]) -> Record:
    fields = _with_tuples(saved["record"])
    if "timeline" in saved:
        kept = _with_tuples(saved["timeline"])
        timeline = Timeline(data.get("clock"), year=Year(*kept.pop("year")), **kept)
    else:
        # Format 1 kept no dates, only the rows a year. Its storms are measured in rows.
        rows = fields.pop("per_year")
        timeline = Timeline(year=Year(rows, "as saved") if rows else Year())
        timeline = replace(timeline, spells=saved["clustering"]["inflation"] > 1)
    return Record(data["values"], **fields, timeline=timeline)


def _dataset(arrays: Any, *leading: str) -> xr.Dataset:
    return xr.Dataset(
        {name: ((*leading, f"{name}_index")[: x.ndim], x) for name, x in arrays.items()}
    )


def _with_tuples(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: tuple(x) if isinstance(x, list) else x for name, x in fields.items()}


def _describe_spec(spec: ConditionalSpec) -> tuple[Any, ...]:
    if isinstance(kernel := spec.kernel, NonstationaryKernel):
        return kernel.kernel.name, *spec[1:], kernel.terms, kernel.bounds, kernel.spread
    if isinstance(kernel, RegressionMixture):
        return kernel.structure, *spec[1:], kernel.together, kernel.terms
    return kernel.name, *spec[1:]


def _restore_spec(kernel: Kernel, size: float, tau: float, *more: Any) -> ConditionalSpec:
    if isinstance(kernel, RegressionMixture):
        together = tuple(tuple(map(tuple, side)) for side in more[0])
        kernel = RegressionMixture(kernel.structure, together, tuple(more[1]))
    elif more:
        terms, bounds, spread = more
        kernel = NonstationaryKernel(kernel, tuple(terms), tuple(bounds), spread)
    return ConditionalSpec(kernel, size, tau)


def _describe_priors(priors: Any) -> dict[str, Any]:
    """Priors matter again only for a refit. One with a PyMC graph in it is kept by name alone."""

    def describe(prior: Any) -> Any:
        if isinstance(prior, Prior) and not any(
            hasattr(x, "owner") for x in prior.arguments.values()
        ):
            return vars(prior)
        return prior if isinstance(prior, Real) else str(prior)

    return {name: describe(prior) for name, prior in priors.items()}


def _describe_margin(margin: Margin) -> dict[str, Any]:
    plain = {"column": margin.column, "sign": margin.sign, "estimate": margin.estimate}
    law = {"law": margin.law.name, "settings": margin.law.settings()}
    return plain | law | {"resolution": margin.readings.resolution}


def _restore_margin(saved: dict[str, Any], y: Any, draws: dict[str, Any]) -> Margin:
    sign = saved["sign"]
    readings = Readings(*np.unique(sign * y, return_counts=True), saved["resolution"])
    law = {law.name: law for law in _LAWS}[saved["law"]].restore(readings, sign, saved["settings"])
    return Margin(saved["column"], sign, readings, law, saved["estimate"], draws)


def _describe_gauge(gauge: Gauge) -> dict[str, Any]:
    """A built-in gauge is its class and its options; a user's own is only a name."""
    if type(gauge) not in BUILT_IN.values():
        return {"name": gauge.name}
    return {"name": gauge.name, "family": stored_name(type(gauge)), "options": vars(gauge)}


def _restore_gauge(saved: dict[str, Any], own: dict[str, Gauge], columns: int) -> Gauge:
    name = saved["name"]
    if "family" in saved:
        return BUILT_IN[saved["family"]](**_with_tuples(saved["options"]))
    if name not in own:
        raise ValueError(
            f"This fit uses the gauge {name!r}, which is not built in, and a saved fit holds no "
            "code. Pass the object: gx.load(path, gauges=[your_gauge])."
        )
    return as_gauge(own[name], columns)


def _probes(state: FitState) -> dict[str, list[float]]:
    """Each gauge at one draw and a few angles, to show on loading that it is the same function."""
    w, probes = np.linspace(0.05, 0.95, 7), {}
    if state.sample.columns > 2:
        w = angles_of(np.array([np.roll(w, 2 * j) for j in range(state.sample.columns)]))
    for name, part in state.parts.items():
        if part.spec.gauge is not None:
            draw = part.draws(slice(1))
            probes[name] = (draw.log_density(w) if part.spec.kind == "star" else draw.rate(w))[
                0
            ].tolist()
    return probes
