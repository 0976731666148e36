"""The averaged posterior, as a list of models that each hold some of its draws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc

from geomextremes._numerics import gamma
from geomextremes._numerics.namespace import NUMPY
from geomextremes._numerics.rules import gauss_legendre
from geomextremes._parts.part import Draws, Part
from geomextremes._prediction.anchoring import Anchor, solve_anchor
from geomextremes._typing import Array

_GOLDEN = (np.sqrt(5) - 1) / 2
_BATCH = 250


class Model(NamedTuple):
    """A joint model at one threshold `level`, with its share of the average."""

    radial: Part
    angular: Part
    level: float
    weight: float


@dataclass(frozen=True, eq=False)
class Member:
    """Some draws of one joint model: the density f_W(w) Gamma(r; shape, g(w)) above `level`.

    Draw i adds `weight` times its value to entry ``slots[i]`` of a result. Arrays passed to the
    methods have a row for each draw.
    """

    radial: Draws
    angular: Draws
    level: float
    slots: Array
    weight: float = 1.0
    anchor: Anchor | None = None

    def __getitem__(self, index: slice) -> "Member":
        anchor = self.anchor and self.anchor[index]
        radial, angular, slots = self.radial[index], self.angular[index], self.slots[index]
        return replace(self, radial=radial, angular=angular, slots=slots, anchor=anchor)

    def anchored(self) -> "Member":
        return replace(self, anchor=solve_anchor(self.radial, self.angular, self.level))

    def density(self, r: Array, w: Array) -> Array:
        """The joint density of radius and angle."""
        radial = gamma.log_density(NUMPY, r, self.radial.shape, self.radial.rate(w))
        factor = self.anchor.log_factor(np.arange(len(r))[:, None], r, w) if self.anchor else 0
        return np.exp(radial + self.angular.log_density(w) + factor)

    def ray_mass(self, w: Array, start: Array, end: Array) -> Array:
        """f_W(w) [S(start) - S(end)], anchored if the member is, for (draws, rays, pieces)."""
        where = draw, ray, _ = np.nonzero(end > start)
        shape, rate = self.radial.shape[draw, 0], self.radial.rate(w)[draw, ray]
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
        return mass * np.exp(self.angular.log_density(w))[..., None]


def members(models: Sequence[Model], combine: str = "mixture", step: int = 1) -> list[Member]:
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
            result.append(Member(radial.draws(batch), angular.draws(batch), level, batch, share))
    return result
