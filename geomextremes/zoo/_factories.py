"""The joint model, its two halves, and the conditional model."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from math import inf
from numbers import Real
from operator import index
from types import MappingProxyType
from typing import Any

import pymc as pm

from geomextremes._dependence import (
    ANGULAR,
    PAPER_GAUGES,
    RADIAL,
    SLOPE,
    SPARSE,
    STRUCTURES,
    Cells,
    Exceedances,
    ExponentialSample,
    Gauge,
    KernelPrior,
    RegressionMixture,
    as_gauge,
    as_kernel,
    check_part,
    check_tau,
    declare_part,
    nonstationary_kernel,
    part_parameters,
    prior_keys,
    with_faces,
)
from geomextremes._margins import as_exponential, like_rows
from geomextremes._records import read_record
from geomextremes._support import Priors, check_name, check_priors
from geomextremes.zoo._moving import checked_terms
from geomextremes.zoo._observed import add_angle, add_cell, add_radius
from geomextremes.zoo._regressions import add_scores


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
    x : (n, d) array or data frame
        Points on unit exponential margins, in two to five columns.
    gauge : str or Gauge
    radial : {"censored", "truncated"}
    angular : {"mixture", "star"}
    tau : float
        The quantile level of the largest column that sets the threshold.
    priors : dict, optional
        A `Prior`, an unnamed PyMC distribution or a fixed number, by parameter name.

    Returns
    -------
    pm.Model
        With the exact likelihood in two observed variables. `angle` has the dimension
        "observation". `radius` has it too if censored, and "exceedance" if truncated; the labels
        of both are row numbers. With more than two columns, `angle` has each one's share.
    """
    return _model(x, gauge, [_radial(radial), _angular(angular)], tau, priors)


def radial_model(
    x: Any,
    gauge: str | Gauge = "gaussian",
    radial: str = "censored",
    *,
    tau: float = 0.95,
    priors: Priors | None = None,
) -> pm.Model:
    """The radial half of `joint_model`: `shape`, the gauge's parameters, and `radius`."""
    return _model(x, gauge, [_radial(radial)], tau, priors)


def angular_model(
    x: Any,
    gauge: str | Gauge = "gaussian",
    angular: str = "mixture",
    *,
    priors: Priors | None = None,
) -> pm.Model:
    """The angular half of `joint_model`. Only the star density uses the gauge."""
    return _model(x, gauge, [_angular(angular)], 0.0, priors)


def conditional_model(
    x: Any,
    kernel: str | Gauge = "regression",
    size: float = 0.5,
    *,
    terms: Any = None,
    subsets: Sequence[Sequence[int]] | None = None,
    tau: float = 0.8,
    priors: Priors | None = None,
) -> pm.Model:
    """The density of m = min(x1, x2), given t = max(x1, x2) and the side j that attains it.

    Its log is kernel(t, m, j) + size × correction(t, m, j), normalised over m. With three to
    five columns it is the density of all but the largest, as a mixture of normal regressions.

    Parameters
    ----------
    x : (n, d) array or data frame
        Points on unit exponential margins.
    kernel : str or Gauge
        A name in `KERNELS`, or any gauge. With more than two columns: "regression",
        "two_regressions", "three_regressions", "all_together", "subsets" or "sparse_subsets".
    size : float
        How far the correction may overrule the kernel. `gx.fit` uses 0.1, 0.5 and 1.5.
    terms : (n, k) array or data frame, optional
        Covariates with which the kernel's one parameter moves, by `dependence_slope`. Rows with
        like terms are grouped, and stand at their mean.
    subsets : list of list of int, optional
        For "sparse_subsets": the positions of the columns in each subset that is extreme together.
    tau, priors
        See `joint_model`.

    Returns
    -------
    pm.Model
        It observes `cell`: in which of 32 cells between the axis and the diagonal each row above
        the threshold lies. Its dimension is "exceedance", whose labels are row numbers. With more
        than two columns it observes `score`: the normal scores of that row's other columns.
    """
    if not (isinstance(size, Real) and 0 <= size < inf):
        raise ValueError(f"size must be a number of at least 0, not {size!r}.")
    if (subsets is None) == (kernel == SPARSE):
        raise ValueError(f"The kernel {SPARSE!r} needs subsets, and no other takes them.")
    if (sample := _sample(x, tau)).columns > 2:
        return _regressions(sample, kernel, size, terms, subsets, tau, priors)
    family = as_kernel(kernel)
    keys = prior_keys([family.parameters]) + ([] if terms is None else [SLOPE])
    family.check(overrides := check_priors(priors, keys))
    cells = Cells.of(sample, tau)
    if terms is not None:
        design = checked_terms(terms, len(sample.x))
        moving = nonstationary_kernel(
            family, KernelPrior.of(family, overrides), tuple(design.columns)
        )
        if moving is None:
            raise ValueError(
                f"Only a kernel of one free parameter can move, and {family!r} is not."
            )
        group = like_rows(design.to_numpy())
        family, cells = moving, cells.grouped(group, design.to_numpy())
    with pm.Model(model=None) as model:
        add_cell(family, family.parameters.declare(overrides), size, cells)
    return model


def _sample(x: Any, tau: float | None) -> ExponentialSample:
    record = read_record(x)
    if tau is not None:
        check_tau(tau, len(record.values))
    return ExponentialSample(as_exponential(record.values, record.columns))


def _regressions(
    sample: ExponentialSample,
    kernel: Any,
    size: float,
    terms: Any,
    subsets: Any,
    tau: float,
    priors: Priors | None,
) -> pm.Model:
    if priors:
        raise ValueError("With more than two columns, size alone sets a conditional model's prior.")
    name = check_name(f"kernel for {sample.columns} columns", kernel, STRUCTURES)
    design = None if terms is None else checked_terms(terms, len(sample.x))
    family = RegressionMixture.of(name, sample, () if design is None else list(design.columns))
    if subsets is not None:
        family = RegressionMixture.sparse(
            _subsets(subsets, sample.columns), sample.columns, family.terms
        )
    with pm.Model(model=None) as model:
        values = None if design is None else design.to_numpy()
        add_scores(family, size, Exceedances.of(sample, tau), values)
    return model


def _subsets(subsets: Any, columns: int) -> list[set[int]]:
    with suppress(TypeError):
        found = [set(map(index, subset)) for subset in subsets]
        if set().union(*found) <= set(range(columns)):
            return found
    raise ValueError(
        f"subsets must be lists of columns from 0 to {columns - 1}, such as [[0, 1], [1, 2]], "
        f"not {subsets!r}."
    )


def _radial(radial: str) -> str:
    return check_name("radial likelihood", radial, RADIAL)


def _angular(angular: str) -> str:
    return check_name("angular density", angular, ANGULAR)


def _model(
    x: Any, name: str | Gauge, kinds: list[str], tau: float, priors: Priors | None
) -> pm.Model:
    sample = _sample(x, tau if kinds[0] in RADIAL else None)
    family = with_faces(as_gauge(name, sample.columns), sample)
    parts = [(kind, None if kind == "mixture" else family) for kind in kinds]
    overrides = check_priors(priors, prior_keys(part_parameters(*x, sample.columns) for x in parts))
    for part in parts:
        check_part(*part, overrides, sample.columns)
    with pm.Model(model=None) as model:
        for kind, gauge in parts:
            variables = declare_part(kind, gauge, overrides, sample.columns)
            if gauge is not None and kind in RADIAL:
                add_radius(kind, gauge, variables, sample, tau)
            else:
                add_angle(gauge, variables, sample)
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
