"""A part of a joint model: which one it is, and what sampling it gave."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from geomextremes._models import (
    Cloud,
    Gauge,
    densities,
    gauge_arguments,
    mixture_arguments,
    threshold_radius,
)
from geomextremes._numerics import NUMPY
from geomextremes._support import Array

#: Draws that fall short of these are not trusted.
WORST_R_HAT, LEAST_ESS = 1.05, 100


class PartSpec(NamedTuple):
    """`kind` is a radial likelihood or an angular density; only radial parts have a `tau`."""

    kind: str
    gauge: Gauge | None = None
    tau: float | None = None

    @property
    def name(self) -> str:
        return part_name(self.kind, self.gauge.name if self.gauge else "", self.tau)

    def rows(self, cloud: Cloud) -> Array:
        """The rows that this part's likelihood covers."""
        if self.kind == "truncated" and self.tau is not None:
            return np.flatnonzero(cloud.exceeds(self.tau))
        return np.arange(len(cloud.x))


def part_name(kind: str, gauge: str, tau: float | None) -> str:
    """For example "logistic-censored-0.95", "logistic-star" or "mixture"."""
    if kind == "mixture":
        return kind
    return f"{gauge}-{kind}" if kind == "star" else f"{gauge}-{kind}-{tau!r}"


@dataclass(frozen=True, eq=False)
class Draws:
    """Some posterior draws of a part, shaped to broadcast against (draws, points)."""

    spec: PartSpec
    values: Mapping[str, Array]

    @classmethod
    def of(cls, spec: PartSpec, variables: Mapping[str, Array], index: Array | slice) -> "Draws":
        """Select from variables that are (chain, draw, ...), counting chain after chain."""
        flat = {name: x.reshape(-1, 1, *x.shape[2:])[index] for name, x in variables.items()}
        return cls(spec, flat)

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    def __getitem__(self, index: Array | slice) -> "Draws":
        return Draws(self.spec, {name: x[index] for name, x in self.values.items()})

    @property
    def gamma_shape(self) -> Array:
        """The Gamma shape of a radial part."""
        return self.values["shape"]

    def rate(self, w: Array) -> Array:
        """g(w) of a radial part."""
        kind, gauge, _ = self.spec
        assert gauge is not None
        rate = gauge.formula(NUMPY, w, 1 - w, **gauge_arguments(kind, gauge, self.values))
        return np.broadcast_to(rate, (len(self), w.shape[-1]))

    def log_density(self, w: Array) -> Array:
        """log f_W(w) of an angular part."""
        kind, gauge, _ = self.spec
        if gauge is None:
            return densities.mixture(NUMPY, w, *mixture_arguments(self.values))
        arguments = gauge_arguments(kind, gauge, self.values)
        density = densities.star(NUMPY, w, gauge.for_angles(), arguments)
        return np.broadcast_to(density, (len(self), w.shape[-1]))

    def log_likelihood(self, r: Array, w: Array, level: float) -> Array:
        """The exact log-likelihood of each point; an angular part looks at `w` alone."""
        if self.spec.kind in densities.ANGULAR:
            return self.log_density(w)
        density = densities.censored if self.spec.kind == "censored" else densities.truncated
        return density(NUMPY, r, self.gamma_shape, self.rate(w), threshold_radius(level, w))


class Health(NamedTuple):
    """How far a part's draws can be trusted: the worst value over its parameters or points."""

    r_hat: float
    ess_bulk: float
    divergences: int
    pareto_k: float
    compression_error: float


@dataclass(frozen=True, eq=False)
class Posterior:
    """What sampling gave.

    `variables` and `statistics` are (chain, draw, ...). `elpd` is the leave-one-out log predictive
    density of each observation, and `penalty` its share of the effective number of parameters.
    `spec` says what was sampled, and has a `name`.
    """

    variables: Mapping[str, Array]
    statistics: Mapping[str, Array]
    elpd: Array
    penalty: Array
    health: Health
    spec: Any

    @property
    def size(self) -> int:
        """The number of draws, over all chains."""
        return self.statistics["diverging"].size


@dataclass(frozen=True, eq=False)
class Part(Posterior):
    """A sampled radial or angular part. Its observations are the spec's rows."""

    spec: PartSpec

    def draws(self, index: Array | slice = slice(None)) -> Draws:
        return Draws.of(self.spec, self.variables, index)
