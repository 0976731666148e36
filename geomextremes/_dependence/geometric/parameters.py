"""The parameters of the radial and angular parts.

A radial part has `shape` and the gauge's parameters. A star part has the gauge's parameters with
`angular_` in front.
"""

from collections.abc import Mapping
from typing import Any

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
    kind: str, gauge: Gauge | None, overrides: Priors, columns: int = 2, small_steps: bool = False
) -> dict[str, Tensor]:
    """Add a part's parameters to the PyMC model on the context stack."""
    from geomextremes._dependence.geometric.stick_breaking import declare_mixture

    parameters = part_parameters(kind, gauge, columns)
    if gauge:
        return parameters.declare(overrides)
    return declare_mixture(parameters, overrides, columns, small_steps)
