"""The averaged posterior, as batches of draws that each belong to one model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc, ndtri

from geomextremes._models import threshold_radius
from geomextremes._numerics import NUMPY, gamma, gauss_legendre
from geomextremes._prediction.anchoring import Anchor, solve_anchor
from geomextremes._sampling import Draws, Part
from geomextremes._support import Array

_GOLDEN = (np.sqrt(5) - 1) / 2
_BATCH = 250


class WeightedModel(NamedTuple):
    """A joint model at one threshold `level`, with its share of the average."""

    radial: Part
    angular: Part
    level: float
    weight: float


@dataclass(frozen=True, eq=False)
class DrawBatch:
    """Some draws of one joint model: the density f_W(w) Gamma(r; shape, g(w)) above `level`.

    Draw i adds `weight` times its value to entry ``slots[i]`` of a result. Arrays passed to the
    methods have a row for each draw. With a `drift`, the limit set's distance from the unit box,
    g(w) - max(w, 1 - w), changes by that log factor beyond the threshold.
    """

    radial: Draws
    angular: Draws
    level: float
    slots: Array
    weight: float = 1.0
    drift: Array | None = None
    anchor: Anchor | None = None

    def __getitem__(self, index: slice) -> "DrawBatch":
        by_draw = ("radial", "angular", "slots", "drift", "anchor")
        held = {name: value for name in by_draw if (value := getattr(self, name)) is not None}
        return replace(self, **{name: value[index] for name, value in held.items()})

    def drifted(self, sd: float) -> "DrawBatch":
        """With a normal drift for each draw, which depends on its slot alone."""
        normal = ndtri((self.slots[:, None] + 0.5) * np.sqrt(2) % 1)
        return replace(self, drift=sd * normal) if sd else self

    def anchored(self) -> "DrawBatch":
        return replace(self, anchor=solve_anchor(self.radial.gamma_shape, self.along, self.level))

    def along(self, w: Array) -> tuple[Array, Array]:
        """The Gamma rate along each ray, and the log of the ray's weight, f_W(w)."""
        rate, log_weight = self.radial.rate(w), self.angular.log_density(w)
        if self.drift is None:
            return rate, log_weight
        change = np.maximum(rate - np.maximum(w, 1 - w), 0) * np.expm1(self.drift)
        # The weight makes up for the new rate at the threshold, where the data fix the density.
        mend = change * threshold_radius(self.level, w) - self.radial.gamma_shape * np.log1p(
            change / rate
        )
        # Rays on which that would overflow have no mass under either rate.
        return rate + change, log_weight + np.minimum(mend, 300)

    def density(self, r: Array, w: Array) -> Array:
        """The joint density of radius and angle."""
        rate, log_weight = self.along(w)
        factor = self.anchor.log_factor(np.arange(len(r))[:, None], r, w) if self.anchor else 0
        return np.exp(
            gamma.log_density(NUMPY, r, self.radial.gamma_shape, rate) + log_weight + factor
        )

    def ray_mass(self, w: Array, start: Array, end: Array) -> Array:
        """f_W(w) [S(start) - S(end)], anchored if the batch is, for (draws, rays, pieces)."""
        rates, log_weight = self.along(w)
        where = draw, ray, _ = np.nonzero(end > start)
        shape, rate = self.radial.gamma_shape[draw, 0], rates[draw, ray]
        a, b = start[where], end[where]
        values = np.maximum(gammaincc(shape, rate * a) - gammaincc(shape, rate * b), 0)
        if self.anchor:
            # The factor's mean over the piece, at nodes spread as the exponential part decays.
            nodes, weights = (x[:, None] for x in gauss_legendre(5))
            r = a - np.log1p(nodes * np.expm1(rate * (a - b))) / rate
            weights = weights * (r / a) ** (shape - 1)
            factor = np.exp(self.anchor.log_factor(draw, r, w[draw, ray]))
            values *= (weights * factor).sum(axis=0) / weights.sum(axis=0)
        mass = np.zeros(start.shape)
        mass[where] = values
        return mass * np.exp(log_weight)[..., None]


def draw_batches(
    models: Sequence[WeightedModel], combine: str = "mixture", step: int = 1
) -> list[DrawBatch]:
    """The draws of the average, every `step`-th, in batches that are small enough to work on.

    In a "mixture" each slot belongs to one model, in proportion to the weights and interleaved,
    so that slots stay in the order of the chains. In a "sum" every model adds to every slot.
    """
    slots = np.arange(0, models[0].radial.size, step)
    rank = np.argsort(np.argsort(np.arange(slots.size) * _GOLDEN % 1))
    weights = np.array([model.weight for model in models])
    owner = np.searchsorted(np.cumsum(weights) / weights.sum(), (rank + 0.5) / slots.size)
    result = []
    for k, (radial, angular, level, weight) in enumerate(models):
        own = slots[owner == k] if combine == "mixture" else slots if weight > 0 else slots[:0]
        share = 1.0 if combine == "mixture" else weight
        for start in range(0, own.size, _BATCH):
            batch = own[start : start + _BATCH]
            result.append(DrawBatch(radial.draws(batch), angular.draws(batch), level, batch, share))
    return result
