"""Anchoring: correct each draw so that its margins are the Exp(1) that they are known to be.

The density is multiplied by c_j(t), where t = max(x1, x2) and j is the coordinate that attains it.
Starting from 1, each round multiplies c_j(t) by exp(-t) / f_j(t), with f_j the marginal density of
the corrected model so far. Every region sees the same measure, so probabilities still add up.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from geomextremes._dependence.simplex import Angles, largest_share, side_of
from geomextremes._numerics import angle_rule
from geomextremes._support import Array

_KNOTS = 24
_LAST_KNOT = 60.0
_ANGLES_PER_SIDE = 96
_ROUNDS = 8
_BATCH = 32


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


def solve_anchor(
    shape: Array, along: Callable[[Array], tuple[Array, Array]], level: float
) -> Anchor:
    """In two columns, for draws with this Gamma `shape` and the rate and log f_W of `along`."""
    t = knots_above(level, _KNOTS)[:, None]
    w, quadrature = angle_rule(_ANGLES_PER_SIDE)
    # Margin j integrates along the line x_j = t, on which x_j's share of the radius is `share`.
    # Where that is under a half the other coordinate is the larger, and its factor applies.
    share, half = w, _ANGLES_PER_SIDE
    knot, fraction = locate(level, (t * (1 - share[:half]) / share[:half]).ravel(), _KNOTS)
    interpolate = np.zeros((_KNOTS, knot.size))
    interpolate[knot, np.arange(knot.size)] = 1 - fraction
    interpolate[knot + 1, np.arange(knot.size)] = fraction

    def both_margins(values: Array) -> Array:
        return np.stack([values, values[:, ::-1]], axis=1)[:, :, None, :]

    rates, log_weights = map(both_margins, along(w))
    shapes, rates = shape[:, :, None, None], rates / share
    fronts = log_weights + np.log(quadrature) + shapes * np.log(rates)
    values = np.zeros((len(shape), 2, _KNOTS))
    for start in range(0, len(shape), _BATCH):
        batch = slice(start, start + _BATCH)
        # log of f_W(w) Gamma(t; shape, g(w) / share) dw / exp(-t), (draws, j, knots, angles).
        terms = fronts[batch] - (rates[batch] - 1) * t
        terms += (shapes[batch] - 1) * np.log(t) - gammaln(shapes[batch])
        terms = np.exp(np.clip(terms, -300, 300))
        own, other, log_c = terms[..., half:].sum(axis=-1), terms[..., :half].copy(), values[batch]
        for _ in range(_ROUNDS):
            factor = np.exp(log_c[:, ::-1] @ interpolate).reshape(other.shape)
            log_c -= np.log(np.exp(log_c) * own + np.einsum("djka,djka->djk", other, factor))
            np.clip(log_c, -300, 300, out=log_c)
    return Anchor(level, values)
