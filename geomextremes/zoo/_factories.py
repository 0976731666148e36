"""The joint model, its two halves, and the conditional model."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import product
from math import inf
from numbers import Real
from types import MappingProxyType
from typing import Any

import pymc as pm

from geomextremes._margins import as_exponential, like_rows
from geomextremes._models import (
    ANGULAR,
    CONDITIONAL,
    PAPER_GAUGES,
    RADIAL,
    SLOPE,
    Cells,
    Cloud,
    Gauge,
    KernelPrior,
    as_gauge,
    as_kernel,
    check_parts,
    check_tau,
    declare_part,
    moving_kernel,
)
from geomextremes._records import read_record
from geomextremes._support import Priors, check_name
from geomextremes.zoo._moving import checked_terms
from geomextremes.zoo._observed import add_angle, add_cell, add_radius


def joint_model(
    x: Any,
    gauge: str | Gauge = "gaussian",
    radial: str = "censored",
    angular: str = "mixture",
    *,
    tau: float = 0.95,
    priors: Priors | None = None,
) -> pm.Model:
    """The density of the angles times that of the radii given the angles.

    Parameters
    ----------
    x : (n, 2) array or data frame
        Points on unit exponential margins.
    gauge : str or Gauge
    radial : {"censored", "truncated"}
    angular : {"mixture", "star"}
    tau : float
        The quantile level of max(x1, x2) that sets the threshold.
    priors : dict, optional
        A `Prior`, an unnamed PyMC distribution or a fixed number, by parameter name.

    Returns
    -------
    pm.Model
        With the exact likelihood in two observed variables. `angle` has the dimension
        "observation". `radius` has it too if censored, and "exceedance" if truncated; the labels
        of both are row numbers.
    """
    return _model(x, [_radial_part(gauge, radial), _angular_part(gauge, angular)], tau, priors)


def radial_model(
    x: Any,
    gauge: str | Gauge = "gaussian",
    radial: str = "censored",
    *,
    tau: float = 0.95,
    priors: Priors | None = None,
) -> pm.Model:
    """The radial half of `joint_model`: `shape`, the gauge's parameters, and `radius`."""
    return _model(x, [_radial_part(gauge, radial)], tau, priors)


def angular_model(
    x: Any,
    gauge: str | Gauge = "gaussian",
    angular: str = "mixture",
    *,
    priors: Priors | None = None,
) -> pm.Model:
    """The angular half of `joint_model`. Only the star density uses the gauge."""
    return _model(x, [_angular_part(gauge, angular)], 0.0, priors)


def conditional_model(
    x: Any,
    kernel: str | Gauge = "regression",
    size: float = 0.5,
    *,
    terms: Any = None,
    tau: float = 0.8,
    priors: Priors | None = None,
) -> pm.Model:
    """The density of m = min(x1, x2), given t = max(x1, x2) and the side j that attains it.

    Its log is kernel(t, m, j) + size × correction(t, m, j), normalised over m.

    Parameters
    ----------
    x : (n, 2) array or data frame
        Points on unit exponential margins.
    kernel : str or Gauge
        A name in `KERNELS`, or any gauge.
    size : float
        How far the correction may overrule the kernel. `gx.fit` uses 0.1, 0.5 and 1.5.
    terms : (n, k) array or data frame, optional
        Covariates with which the kernel's one parameter moves, by `dependence_slope`. Rows with
        like terms are grouped, and stand at their mean.
    tau, priors
        See `joint_model`.

    Returns
    -------
    pm.Model
        It observes `cell`: in which of 32 cells between the axis and the diagonal each row above
        the threshold lies. Its dimension is "exceedance", whose labels are row numbers.
    """
    family = as_kernel(kernel)
    if not (isinstance(size, Real) and 0 <= size < inf):
        raise ValueError(f"size must be a number of at least 0, not {size!r}.")
    overrides, cloud = (
        check_parts([(CONDITIONAL, family)], priors, () if terms is None else [SLOPE]),
        _cloud(x, tau),
    )
    cells = Cells.of(cloud, tau)
    if terms is not None:
        design = checked_terms(terms, len(cloud.x))
        moving = moving_kernel(family, KernelPrior.of(family, overrides), tuple(design.columns))
        if moving is None:
            raise ValueError(
                f"Only a kernel of one free parameter can move, and {family!r} is not."
            )
        group = like_rows(design.to_numpy())
        family, cells = moving, cells.grouped(group, design.to_numpy())
    with pm.Model(model=None) as model:
        add_cell(family, declare_part(CONDITIONAL, family, overrides), size, cells)
    return model


def _cloud(x: Any, tau: float | None) -> Cloud:
    record = read_record(x)
    if tau is not None:
        check_tau(tau, len(record.values))
    return Cloud(as_exponential(record.values, record.columns))


def _radial_part(gauge: str | Gauge, radial: str) -> tuple[str, Gauge | None]:
    return check_name("radial likelihood", radial, RADIAL), as_gauge(gauge)


def _angular_part(gauge: str | Gauge, angular: str) -> tuple[str, Gauge | None]:
    family = as_gauge(gauge)
    return check_name("angular density", angular, ANGULAR), family if angular == "star" else None


def _model(
    x: Any, parts: list[tuple[str, Gauge | None]], tau: float, priors: Priors | None
) -> pm.Model:
    overrides, cloud = check_parts(parts, priors), _cloud(x, tau if parts[0][0] in RADIAL else None)
    with pm.Model(model=None) as model:
        for kind, gauge in parts:
            variables = declare_part(kind, gauge, overrides)
            if gauge is not None and kind in RADIAL:
                add_radius(kind, gauge, variables, cloud, tau)
            else:
                add_angle(gauge, variables, cloud)
    return model


#: The paper's 24 joint models, by "gauge-radial-angular". Each takes `x`, `tau` and `priors`.
MODELS: Mapping[str, Callable[..., pm.Model]] = MappingProxyType(
    {
        f"{gauge}-{radial}-{angular}": partial(
            joint_model, gauge=gauge, radial=radial, angular=angular
        )
        for gauge, radial, angular in product(PAPER_GAUGES, RADIAL, ANGULAR)
    }
)
