"""The parameters of the radial and angular parts.

A radial part has `shape` and the gauge's parameters. A star part has the gauge's parameters with
`angular_` in front.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from geomextremes._dependence.gauges import GAUGES
from geomextremes._dependence.gauges.base import Gauge
from geomextremes._dependence.gauges.checks import check_formula
from geomextremes._dependence.geometric.densities import COMPONENTS
from geomextremes._dependence.parameters import Parameters, indexed
from geomextremes._support import UNIFORM, Prior, Priors, Tensor

_STAR_PREFIX = "angular_"
_MIXTURE = {
    "mixture_concentration": Prior("Gamma", alpha=2, beta=2),
    "mixture_scale": Prior("Exponential", lam=1 / 8),
    "mixture_mean": UNIFORM,
}


def mixture_arguments(variables: Mapping[str, Tensor]) -> list[Tensor]:
    """The log weights, means and precisions of the mixture."""
    return [variables[f"mixture_{name}"] for name in ("log_weight", "mean", "precision")]


def part_parameters(kind: str, gauge: Gauge | None, columns: int = 2) -> Parameters:
    if gauge is None:
        return _mixture_parameters(columns)
    prefix, family = _prefixed(kind, gauge)
    priors = {prefix + name: prior for name, prior in family.priors.items()}
    if kind != "star":
        # Its mean is the number of columns, which is what the shape tends to for most copulas.
        priors = {"shape": Prior("Gamma", alpha=2 * columns, beta=2), **priors}
    return Parameters(gauge.name, priors, indexed(family.coords, prefix))


def _mixture_parameters(columns: int) -> Parameters:
    names = ("mean", "precision", "spread", "log_weight")
    priors, vectors = dict(_MIXTURE), dict[str, tuple[str, list[Any]]]()
    vectors |= {f"mixture_{name}": ("component", list(range(COMPONENTS))) for name in names}
    if columns > 2:
        del priors["mixture_mean"]
        labels = [f"x{j + 1}, {k}" for j in range(columns) for k in range(COMPONENTS)]
        vectors |= dict.fromkeys(("mixture_mean", "mixture_share"), ("mean_index", labels))
    return Parameters(
        "", priors, vectors | {"mixture_stick": ("stick", list(range(COMPONENTS - 1)))}
    )


def _prefixed(kind: str, gauge: Gauge) -> tuple[str, Gauge]:
    """The prefix of a part's gauge parameters, and the gauge that they belong to."""
    return (_STAR_PREFIX, gauge.for_angles()) if kind == "star" else ("", gauge)


def gauge_arguments(kind: str, gauge: Gauge, variables: Mapping[str, Tensor]) -> dict[str, Tensor]:
    """Of a part's variables, those that its gauge's formula takes, under the formula's names."""
    prefix, family = _prefixed(kind, gauge)
    return {name: variables[prefix + name] for name in family.priors}


def check_part(kind: str, gauge: Gauge | None, overrides: Priors, columns: int) -> None:
    """Try the formula of a gauge that is the user's own, or has other priors than its own."""
    if gauge and (overrides or GAUGES.get(gauge.name) is not gauge):
        priors = part_parameters(kind, gauge, columns).chosen(overrides)
        check_formula(_prefixed(kind, gauge)[1], gauge_arguments(kind, gauge, priors), columns)


def declare_part(
    kind: str, gauge: Gauge | None, overrides: Priors, columns: int = 2
) -> dict[str, Tensor]:
    """Add a part's parameters to the PyMC model on the context stack."""
    import pymc as pm

    variables = part_parameters(kind, gauge, columns).declare(overrides)
    if gauge is None and "mixture_mean" not in variables:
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
