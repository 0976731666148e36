"""The radial and the angular part of a geometric model, whose posteriors are independent."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geomextremes._dependence.gauges.base import Gauge
from geomextremes._dependence.geometric import densities
from geomextremes._dependence.geometric.parameters import (
    gauge_arguments,
    mixture_arguments,
    part_parameters,
)
from geomextremes._dependence.parameters import Parameters
from geomextremes._dependence.parts import Part
from geomextremes._dependence.sample import ExponentialSample
from geomextremes._dependence.simplex import Angles, shares_of
from geomextremes._numerics import NUMPY
from geomextremes._support import Array

#: With more than two columns a star part keeps each draw's volume, which is slow to compute.
VOLUME = "angular_volume"


class PartSpec(NamedTuple):
    """`kind` is a radial likelihood or an angular density; one with no `tau` sees every row."""

    kind: str
    gauge: Gauge | None = None
    tau: float | None = None
    columns: int = 2

    @property
    def name(self) -> str:
        return part_name(self.kind, self.gauge.name if self.gauge else "", self.tau)

    @property
    def parameters(self) -> Parameters:
        return part_parameters(self.kind, self.gauge, self.columns)

    def rows(self, sample: ExponentialSample) -> Array:
        """The rows that this part's likelihood covers."""
        if self.kind != "censored" and self.tau is not None:
            return np.flatnonzero(sample.exceeds(self.tau))
        return np.arange(len(sample.x))


def part_name(kind: str, gauge: str, tau: float | None) -> str:
    """For example "logistic-censored-0.95", "logistic-star" or "mixture"."""
    name = kind if kind == "mixture" else f"{gauge}-{kind}"
    return name if tau is None else f"{name}-{tau!r}"


@dataclass(frozen=True, eq=False)
class Draws:
    """Some posterior draws of a part, shaped to broadcast against (draws, points)."""

    spec: PartSpec
    values: Mapping[str, Array]

    @classmethod
    def of(
        cls, spec: PartSpec, variables: Mapping[str, Array], index: Array | slice = slice(None)
    ) -> "Draws":
        """Select from variables that are (chain, draw, ...), counting chain after chain."""
        flat = {name: x.reshape(-1, 1, *x.shape[2:])[index] for name, x in variables.items()}
        return cls(spec, flat)

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    def __getitem__(self, index: Array | slice) -> "Draws":
        return Draws(self.spec, {name: x[index] for name, x in self.values.items()})

    def about(self, count: int) -> "Draws":
        """Thinned to at least so many, and fewer than twice as many."""
        return self[:: max(len(self) // count, 1)]

    @property
    def gamma_shape(self) -> Array:
        """The Gamma shape of a radial part."""
        return self.values["shape"]

    def rate(self, w: Angles) -> Array:
        """g(w) of a radial part."""
        kind, gauge = self.spec[:2]
        assert gauge is not None
        rate = gauge.formula(NUMPY, *shares_of(w), **gauge_arguments(kind, gauge, self.values))
        return np.broadcast_to(rate, (len(self), w.shape[-1]))

    def log_density(self, w: Angles) -> Array:
        """log f_W(w) of an angular part."""
        kind, gauge = self.spec[:2]
        if gauge is None:
            return densities.mixture(NUMPY, shares_of(w), *mixture_arguments(self.values))
        arguments = gauge_arguments(kind, gauge, self.values)
        volume = self.values.get(VOLUME)
        density = densities.star(NUMPY, shares_of(w), gauge.for_angles(), arguments, volume)
        return np.broadcast_to(density, (len(self), w.shape[-1]))

    def log_likelihood(self, sample: ExponentialSample, rows: Array) -> Array:
        """The exact log-likelihood of each of these rows."""
        w, (kind, _, tau, _) = sample.angle[rows], self.spec
        if kind in densities.ANGULAR or tau is None:
            return self.log_density(w)
        r, threshold = sample.radius[rows], sample.threshold(tau, w)
        density = densities.censored if kind == "censored" else densities.truncated
        return density(NUMPY, r, self.gamma_shape, self.rate(w), threshold)


def draws_of(part: Part, index: Array | slice = slice(None)) -> Draws:
    return Draws.of(part.spec, part.variables, index)
