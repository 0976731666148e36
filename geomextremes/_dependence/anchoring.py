"""Anchoring: correct each draw so that its margins are the Exp(1) that they are known to be.

With t the largest coordinate and j its side, the density is multiplied by c_j(t). Every region sees
the same measure, so probabilities still add up.

Let each side's density of t be c_j(t) exp(-t). Column i is above t if it is the largest and above
t, or if another is the largest and it is above t all the same. So, with δ a unit exponential,

    E[c_i(t + δ) + Σ_k c_k(t + δ) P(x_i > t | x_k = t + δ is the largest)] = 1.
"""

from dataclasses import dataclass

import numpy as np

from geomextremes._dependence.simplex import Angles, largest_share, others_of, side_of
from geomextremes._support import Array

_LAST_KNOT = 60.0
KNOTS = 14
#: The values of δ. Under strong dependence the chance falls off at a very small one.
STEPS = np.geomspace(2e-3, 12, 12)
_ROUNDS, _LEAST_SHARE = 24, 0.005


@dataclass(frozen=True, eq=False)
class Anchor:
    """log c, (draws, j, knots), linear in log t between knots that are even in log t."""

    level: float
    values: Array

    def __getitem__(self, index: slice | Array) -> "Anchor":
        return Anchor(self.level, self.values[index])

    def log_factor(self, draw: Array, r: Array, w: Angles) -> Array:
        """log c at the points (r, w), each under the draw with that index."""
        return self.at(draw, side_of(w), r * largest_share(w))

    def at(self, draw: Array, side: Array, t: Array) -> Array:
        _, sides, knots = self.values.shape
        knot, fraction = locate(self.level, t, knots)
        flat, index = self.values.ravel(), (sides * draw + side) * knots + knot
        return flat[index] * (1 - fraction) + flat[index + 1] * fraction


def knots_above(level: float, count: int) -> Array:
    return np.geomspace(level, _last_knot(level), count)


def locate(level: float, t: Array, count: int) -> tuple[Array, Array]:
    """The knot before each t, and how far t is towards the next. Past the last, c is constant."""
    position = np.log(t / level) * ((count - 1) / np.log(_last_knot(level) / level))
    position = np.clip(position, 0, count - 1 - 1e-9)
    knot = position.astype(np.intp)
    return knot, position - knot


def _last_knot(level: float) -> float:
    return max(_LAST_KNOT, 4 * level)


def raked(level: float, chances: Array) -> Array:
    """log c, (draw, side, knot), from those `chances`: (draw, side k, other i, knot, step)."""
    (draws, d), weights = chances.shape[:2], STEPS * np.exp(-STEPS)
    spread = knot_shares(level) * (weights / weights.sum())[:, None]
    claims = np.einsum("dkins,nsm->dkinm", chances, spread, optimize=True)
    matrix = np.zeros((draws, d, d, KNOTS, KNOTS))
    matrix[:, others_of(d), np.arange(d)[:, None]] = claims
    matrix[:, np.arange(d), np.arange(d)] = spread.sum(axis=1)
    flat = matrix.swapaxes(2, 3).reshape(draws, d * KNOTS, -1)
    # A few multiplicative rounds keep the shares positive and smooth.
    shares = np.full((draws, d * KNOTS, 1), 0.5)
    for _ in range(_ROUNDS):
        shares = np.maximum(shares / (flat @ shares), _LEAST_SHARE)
    return np.log(shares).reshape(draws, d, KNOTS)


def knot_shares(level: float) -> Array:
    """The share of each knot in the value at each step above each, (knot, step, knot)."""
    knot, fraction = locate(level, knots_above(level, KNOTS)[:, None] + STEPS, KNOTS)
    return np.maximum(1 - np.abs((knot + fraction)[..., None] - np.arange(KNOTS)), 0)
