"""From a family's parts to a PyMC model, and from that model and its trace back again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np
import pymc as pm
import pytensor
import xarray as xr
from pytensor.graph.traversal import ancestors

from geomextremes._dependence.by_hand import Recipe
from geomextremes._dependence.data import FitData
from geomextremes._dependence.family import CONDITIONAL, Family
from geomextremes._dependence.parts import STATISTICS
from geomextremes._support import Array, Priors, Tensor, compat

#: The name of the data by which a trace shows which model it is of, and of which sample.
_MARK = "zoo_fingerprint"


class Built(NamedTuple):
    """What a factory made a model from."""

    recipe: Recipe
    data: FitData
    exact: bool


def build(
    family: Family,
    specs: Sequence[Any],
    tau: float,
    data: FitData,
    overrides: Priors,
    exact: bool = True,
) -> pm.Model:
    """With each likelihood adjusted for the serial dependence that the `data` have."""
    power = 1 / (data.inflations[tau] if family.kind == CONDITIONAL else data.inflation)
    asked = replace(data, settings=replace(data.settings, exact=exact))
    with pm.Model(model=None) as model:
        names = tuple(tuple(family.declare(spec, asked, overrides, power)) for spec in specs)
        described = " ".join(spec.name for spec in specs).encode()
        pm.Data(
            _MARK, np.array([crc32(x) >> 1 for x in (described, data.sample.x.tobytes())], "int32")
        )
    # Each observed variable has a class of its own, which every copy of the model keeps.
    recipe = Recipe(family, tuple(specs), names, tau, power)
    for variable in model.observed_RVs:
        type(variable.owner.op).built = Built(recipe, data, exact)
    return model


def built_from(model: Any, who: str) -> Built:
    """`who` names the model in an error."""
    if not isinstance(model, pm.Model):
        raise TypeError(f"{who} must be a pm.Model, not a {type(model).__name__}.")
    found = [x.owner.op.built for x in model.observed_RVs if hasattr(x.owner.op, "built")]
    if not found or len(found) != len(found[0].recipe.specs):
        raise ValueError(
            f"{who} is not a model of the joint extremes from gx.zoo, or has lost an observed "
            "variable of one."
        )
    return found[0]


def draws_from(trace: Any, model: pm.Model, who: str) -> tuple[dict[str, Array], dict[str, Array]]:
    """The variables that its recipe needs, and the sampler's statistics: (chain, draw, ...).

    One that the trace lacks, as it does any that `pm.do` fixed, is worked out from the model.
    """
    groups = compat.groups(trace)
    if "posterior" not in groups:
        raise TypeError(
            f"The trace of {who} has no posterior. Give what pm.sample returns, or after pm.fit, "
            "what its method sample() does."
        )
    _check_mark(groups.get("constant_data", {}), model, who)
    posterior = groups["posterior"].transpose("chain", "draw", ...)
    held = {str(name): x.to_numpy() for name, x in posterior.items()}
    needed = list(chain(*built_from(model, who).recipe.names))
    for name in (name for name in needed if name in held and not _is_random(model[name], model)):
        if not np.allclose(held[name], model[name].eval(mode="FAST_COMPILE")):
            raise ValueError(
                f"The trace of {who} is of another model: in this one, {name} is fixed."
            )
    shape = posterior.sizes["chain"], posterior.sizes["draw"]
    held |= _computed(model, [name for name in needed if name not in held], held, shape, who)
    for name in (name for name in needed if not np.isfinite(held[name]).all()):
        raise ValueError(f"In the trace of {who}, some draws of {name} are not finite.")
    recorded = groups.get("sample_stats", xr.Dataset())
    statistics = {"diverging": np.zeros(shape, dtype=bool)} | {
        name: recorded[name].transpose("chain", "draw").to_numpy()
        for name in STATISTICS
        if name in recorded
        and recorded[name].sizes == dict(zip(("chain", "draw"), shape, strict=True))
    }
    return {name: np.ascontiguousarray(held[name], dtype=float) for name in needed}, statistics


def _check_mark(constants: Any, model: pm.Model, who: str) -> None:
    if _MARK in constants and _MARK in model.named_vars:
        pairs = zip(
            ("model", "record"), np.ravel(constants[_MARK]), model[_MARK].get_value(), strict=True
        )
        for what in (what for what, theirs, ours in pairs if theirs != ours):
            raise ValueError(
                f"The trace of {who} was sampled from another {what} than the one beside it."
            )


def _sources(variable: Tensor, model: pm.Model) -> list[Tensor]:
    """The free variables of which it is a function."""
    return [x for x in ancestors([variable], blockers=model.free_RVs) if x in model.free_RVs]


def _is_random(variable: Tensor, model: pm.Model) -> bool:
    return bool(_sources(variable, model))


def _computed(
    model: pm.Model, names: list[str], held: Mapping[str, Array], shape: tuple[int, int], who: str
) -> dict[str, Array]:
    if not names:
        return {}
    inputs = list(dict.fromkeys(x for name in names for x in _sources(model[name], model)))
    for name in (x.name for x in inputs if x.name not in held):
        raise ValueError(f"The trace of {who} lacks the parameter {name}.")
    function = pytensor.function(inputs, [model[name] for name in names], mode="FAST_COMPILE")
    found = [
        function(*(held[x.name][k] for x in inputs))
        for k in np.ndindex(shape if inputs else (1, 1))
    ]
    columns = (np.array(x) for x in zip(*found, strict=True))
    return {
        name: np.resize(x, (*shape, *x.shape[1:])) for name, x in zip(names, columns, strict=True)
    }


def simulated(model: pm.Model, variables: Mapping[str, Array], seed: int) -> dict[str, xr.Dataset]:
    """ArviZ's groups of what a factory's model observes, and of the same drawn under each draw."""
    names = list(chain(*built_from(model, "The model").recipe.names))
    options = {"random_seed": seed, "mode": "FAST_COMPILE", "on_unused_input": "ignore"}
    function = pm.pytensorf.compile([model[name] for name in names], model.observed_RVs, **options)
    shape = variables[names[0]].shape[:2]
    found = zip(
        *(function(*(variables[name][k] for name in names)) for k in np.ndindex(shape)), strict=True
    )
    observed, predicted = (
        xr.Dataset(),
        xr.Dataset(coords={"chain": range(shape[0]), "draw": range(shape[1])}),
    )
    for variable, draws in zip(model.observed_RVs, found, strict=True):
        coords = {dim: list(model.coords[dim]) for dim in model.named_vars_to_dims[variable.name]}
        observed[variable.name] = values = xr.DataArray(model.rvs_to_values[variable].data, coords)
        predicted[variable.name] = (
            ("chain", "draw", *coords),
            np.reshape(draws, (*shape, *values.shape)),
        )
    return {
        "observed_data": observed,
        "posterior_predictive": predicted.assign_coords(observed.coords),
    }
