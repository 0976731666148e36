"""The parameters of each part: their names, their default priors, and declaring them in a model.

A radial part has `shape` and the gauge's parameters. A star part has the gauge's parameters with
`angular_` in front. A conditional part has its kernel's, and the correction's coefficients. An
override applies to every gauge, or to one if keyed as "logistic.theta".
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from geomextremes._dependence.conditional.correction import TERMS
from geomextremes._dependence.conditional.kernels.base import GaugeKernel, Kernel
from geomextremes._dependence.conditional.kernels.nonstationary import NonstationaryKernel
from geomextremes._dependence.gauges import GAUGES, Gauge
from geomextremes._dependence.gauges.checks import check_formula
from geomextremes._dependence.geometric.densities import COMPONENTS
from geomextremes._support import UNIFORM, Prior, Priors, Tensor, check_priors, declare

CONDITIONAL = "conditional"
CORRECTION = "correction_coefficient"
STAR_PREFIX = "angular_"

_MIXTURE = {
    "mixture_concentration": Prior("Gamma", alpha=2, beta=2),
    "mixture_scale": Prior("Exponential", lam=1 / 8),
    "mixture_mean": UNIFORM,
}


def _shape(columns: int) -> Prior:
    """Its mean is the number of columns, which is what the shape tends to for most copulas."""
    return Prior("Gamma", alpha=2 * columns, beta=2)


def _family(kind: str, gauge: Any) -> tuple[str, Any]:
    """The prefix of a part's gauge parameters, and the family that they belong to."""
    return (STAR_PREFIX, gauge.for_angles()) if kind == "star" else ("", gauge)


def defaults(kind: str, gauge: Gauge | Kernel | None, columns: int = 2) -> dict[str, Any]:
    """The default prior of each parameter of a part, by its name in the model."""
    if gauge is None:
        return {name: x for name, x in _MIXTURE.items() if columns == 2 or name != "mixture_mean"}
    prefix, family = _family(kind, gauge)
    priors = {prefix + name: prior for name, prior in family.priors.items()}
    return priors if kind in ("star", CONDITIONAL) else {"shape": _shape(columns), **priors}


def parameter_names(
    parts: Sequence[tuple[str, Gauge | Kernel | None]], columns: int = 2
) -> list[str]:
    """Each parameter of these (kind, gauge) pairs, alone and after its gauge's name."""
    pairs = [(name, gauge) for kind, gauge in parts for name in defaults(kind, gauge, columns)]
    return [name for name, _ in pairs] + [f"{gauge.name}.{name}" for name, gauge in pairs if gauge]


def check_parts(
    parts: Sequence[tuple[str, Gauge | Kernel | None]],
    priors: Priors | None,
    others: Sequence[str] = (),
    columns: int = 2,
) -> dict[str, Any]:
    """Check the overrides against the parts' parameters and `others`; and each gauge's formula."""
    overrides = check_priors(priors, [*parameter_names(parts, columns), *others])
    for kind, gauge in dict.fromkeys(parts):
        gauge = gauge.gauge if isinstance(gauge, GaugeKernel) else gauge
        if isinstance(gauge, Gauge) and (overrides or GAUGES.get(gauge.name) is not gauge):
            check_formula(
                _family(kind, gauge)[1],
                gauge_arguments(kind, gauge, chosen(kind, gauge, overrides)),
                columns,
            )
    return overrides


def chosen(
    kind: str, gauge: Gauge | Kernel | None, overrides: Priors, columns: int = 2
) -> dict[str, Any]:
    """`defaults`, with the user's overrides in place."""
    owner = gauge.kernel if isinstance(gauge, NonstationaryKernel) else gauge
    scope = f"{owner.name}." if owner else ""
    return {
        name: overrides.get(scope + name, overrides.get(name, prior))
        for name, prior in defaults(kind, gauge, columns).items()
    }


def dimensions(
    kind: str, gauge: Gauge | Kernel | None, columns: int = 2
) -> dict[str, tuple[str, list[Any]]]:
    """The dimension and the labels of each vector among a part's variables."""
    if gauge is None:
        vectors = ("mean", "precision", "spread", "log_weight")
        component: dict[str, tuple[str, list[Any]]]
        component = {f"mixture_{name}": ("component", list(range(COMPONENTS))) for name in vectors}
        if columns > 2:
            labels = [f"x{j + 1}, {k}" for j in range(columns) for k in range(COMPONENTS)]
            component |= dict.fromkeys(("mixture_mean", "mixture_share"), ("mean_index", labels))
        return component | {"mixture_stick": ("stick", list(range(COMPONENTS - 1)))}
    prefix, family = _family(kind, gauge)
    own = {prefix + x: (f"{prefix}{x}_index", list(labels)) for x, labels in family.coords.items()}
    corrected = kind == CONDITIONAL and columns == 2
    return own | {CORRECTION: ("correction_term", list(range(TERMS)))} if corrected else own


def gauge_arguments(kind: str, gauge: Gauge, variables: Mapping[str, Tensor]) -> dict[str, Tensor]:
    """Of a part's variables, those that its gauge's formula takes, under the formula's names."""
    prefix, family = _family(kind, gauge)
    return {name: variables[prefix + name] for name in family.priors}


def mixture_arguments(variables: Mapping[str, Tensor]) -> list[Tensor]:
    """The log weights, means and precisions of the mixture."""
    return [variables[f"mixture_{name}"] for name in ("log_weight", "mean", "precision")]


def declare_part(
    kind: str, gauge: Gauge | Kernel | None, overrides: Priors, columns: int = 2
) -> dict[str, Tensor]:
    """Add a part's parameters to the PyMC model on the context stack."""
    import pymc as pm

    dims = dimensions(kind, gauge, columns)
    pm.modelcontext(None).add_coords(dict(dims.values()))
    variables = {
        name: declare(name, prior, dims[name][0] if name in dims else None)
        for name, prior in chosen(kind, gauge, overrides, columns).items()
    }
    if gauge is None and columns > 2:
        # Exponentials over their sum are uniform on the simplex.
        shares = pm.Exponential("mixture_share", 1, dims="mean_index").reshape((columns, -1))
        mean = (shares / shares.sum(axis=0)).ravel()
        variables["mixture_mean"] = pm.Deterministic("mixture_mean", mean, dims="mean_index")
    return variables if gauge else variables | _stick_breaking(variables)


def _stick_breaking(variables: Mapping[str, Tensor]) -> dict[str, Tensor]:
    """The paper's prior on the mixture's weights and precisions, in a form that NUTS can sample.

    With e ~ Exponential(1), v = 1 - exp(-e / α) is Beta(1, α); with s ~ Gamma(2, 1), β / s is
    InverseGamma(2, β). Sampling e and s takes the funnels out of both hierarchies.
    """
    import pymc as pm
    import pytensor.tensor as pt

    stick = pm.Exponential("mixture_stick", 1, dims="stick")
    log_rest = -stick / variables["mixture_concentration"]
    # log p_k = log v_k + Σ_{j<k} log(1 - v_j). Masks compile much faster than joining and cumsum.
    own, earlier = np.eye(COMPONENTS, COMPONENTS - 1), np.tri(COMPONENTS, COMPONENTS - 1, -1)
    log_weight = (own * pt.log(-pt.expm1(log_rest)) + earlier * log_rest).sum(axis=1)
    precision = variables["mixture_scale"] / pm.Gamma("mixture_spread", 2, 1, dims="component")
    derived = {"mixture_log_weight": log_weight, "mixture_precision": precision}
    return {name: pm.Deterministic(name, x, dims="component") for name, x in derived.items()}
