"""A conditional model's draws as tables of the mass that lies beyond each point of each ray.

The model gives p(m | t, j). The density q_j(t) of the larger coordinate follows from the margins
being Exp(1): q_j(t) + ∫ q_k(s) p(t | s, k) ds = exp(-t), over s > t, with k the other side.
"""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from geomextremes._dependence.cells import Points
from geomextremes._dependence.conditional.correction import correction_terms
from geomextremes._support import Array

_KNOTS = 40
_LAST_KNOT = 60.0
_SLOPES = 56
_ROUNDS = 12
#: No side is left with less than this share of its margin, whatever the other side claims of it.
_LEAST_SHARE = 0.01
#: log p is held above this, so that no mass underflows before its logarithm is taken.
_FLOOR = -600.0
#: A strip's rows show p(m | t, j) down to about exp(-this) of it.
_SEEN = 3.0


@cache
def _stretch() -> tuple[Array, Array]:
    fine = np.sin(np.linspace(0, np.pi / 2, 20_001)) ** 2
    return np.log(fine + 1e-4) / 0.55 - np.log(1.0005 - fine) / 0.4 + fine / 0.06, fine


def slopes_at(places: Array) -> tuple[Array, Array]:
    """m / t at places from 0 to 1, crowded at the axis and the diagonal; and its derivative."""
    stretched, fine = _stretch()
    slopes = np.interp(stretched[0] + places * np.ptp(stretched), stretched, fine)
    pace = 1 / (0.55 * (slopes + 1e-4)) + 1 / (0.4 * (1.0005 - slopes)) + 1 / 0.06
    return slopes, np.ptp(stretched) / pace


@cache
def _slope_rule() -> tuple[Array, Array]:
    """The trapezoidal rule on the scale where the nodes are even."""
    nodes, weights = slopes_at(np.linspace(0, 1, _SLOPES))
    weights[[0, -1]] /= 2
    return nodes, weights / (_SLOPES - 1)


class Lattice:
    """The knots in t above one threshold, and the slopes m / t, at which draws are tabulated."""

    def __init__(self, level: float) -> None:
        self.knots = np.geomspace(level, max(_LAST_KNOT, 4 * level), _KNOTS)
        self.slopes, self.weights = _slope_rule()
        # Kernels may be infinite on the axis, so p is taken to be level up to the first node.
        self._inside = np.maximum(self.slopes, self.slopes[1])

    @cached_property
    def points(self) -> Points:
        """In the order (side, knot, slope)."""
        side, t, slope = np.meshgrid([0, 1], self.knots, self._inside, indexing="ij")
        return Points(t.ravel(), (t * slope).ravel(), side.ravel())

    @cached_property
    def terms(self) -> Array:
        return correction_terms(self.points)

    def steepened(self, log_density: Array, factors: Array) -> Array:
        """With each draw's tails in m falling that many times as fast, where few rows can be."""
        log_p = np.fmax(log_density, -1e8).reshape(-1, 2, _KNOTS, _SLOPES)
        mass = np.exp(log_p - log_p.max(axis=-1, keepdims=True)) * self.weights
        below, above = np.cumsum(mass, axis=-1), np.cumsum(mass[..., ::-1], axis=-1)[..., ::-1]
        tail = np.minimum(below, above) / below[..., -1:] + 1e-300
        # An end of the range is rare, but no tail unless the density has fallen too.
        depth = np.minimum(
            -np.log(tail), np.log(below[..., -1:]) + log_p.max(-1, keepdims=True) - log_p
        )
        extra = (factors - 1)[:, None, None, None] * np.maximum(depth - _SEEN, 0)
        return (log_p - extra).reshape(len(log_p), -1)

    def log_beyond(self, log_density: Array) -> Array:
        """From log densities (draw, point), each up to a function of t and the side, to the log of
        the mass beyond each point for a unit of slope, (draw, side, knot, slope)."""
        log_p = np.fmax(log_density, -1e8).reshape(-1, 2, _KNOTS, _SLOPES)
        log_p -= log_p.max(axis=-1, keepdims=True)
        np.maximum(log_p, _FLOOR, out=log_p)
        log_p -= np.log(_means(log_p[..., :-1], log_p[..., 1:]) @ np.diff(self.slopes))[..., None]
        log_f = log_p + (np.log(self._shares(log_p)) - self.knots)[..., None]

        # The density is log-linear between knots, and goes on so beyond the last.
        widths, mass = np.diff(self.knots)[:, None], np.empty(log_f.shape)
        mass[:, :, :-1] = _means(log_f[:, :, :-1], log_f[:, :, 1:]) * widths
        rate = (log_f[:, :, -2] - log_f[:, :, -1]) / widths[-1]
        mass[:, :, -1] = np.exp(log_f[:, :, -1]) / np.maximum(rate, 0.9)
        for knot in range(_KNOTS - 2, -1, -1):
            mass[:, :, knot] += mass[:, :, knot + 1]
        return np.log(mass + 1e-305)

    def _shares(self, log_p: Array) -> Array:
        """q_j(t) exp(t), the share of margin j's density at t in which x_j is the larger."""
        first, index, fraction, decay, spread = self._crossings
        flat = log_p.reshape(len(log_p), 2, -1)
        log_other = flat[..., index] * (1 - fraction) + flat[..., index + _SLOPES] * fraction
        other = np.exp(log_other + decay).reshape(-1, _KNOTS, _SLOPES - first)
        # claims[draw, k, i, n]: what side k's share at knot n takes of the other margin at knot i.
        claims = (other.swapaxes(0, 1) @ spread).swapaxes(0, 1).reshape(-1, 2, _KNOTS, _KNOTS)
        # Under strong dependence the equation hardly tells the two sides apart. A few
        # multiplicative rounds keep the shares positive and smooth, where solving it would not.
        shares = np.full((len(log_p), 2, _KNOTS, 1), 0.5)
        for _ in range(_ROUNDS):
            shares = np.maximum(shares / (shares + (claims @ shares)[:, ::-1]), _LEAST_SHARE)
        return shares[..., 0]

    @cached_property
    def _crossings(self) -> tuple[int, Array, Array, Array, Array]:
        """Where each ray has its smaller coordinate at each knot, and those points' weights."""
        first = int(self.slopes.searchsorted(self.knots[0] / (self.knots[0] + 15)))
        slopes, weights = self._inside[first:], self.weights[first:]
        t = self.knots[:, None] / slopes
        knot, fraction = _locate(self.knots, np.minimum(t, self.knots[-1]))
        decay = self.knots[:, None] - t + np.log(weights / slopes)
        spread = np.maximum(1 - np.abs((knot + fraction)[..., None] - np.arange(_KNOTS)), 0)
        index = knot * _SLOPES + np.arange(first, _SLOPES)
        return first, index.ravel(), fraction.ravel(), decay.ravel(), spread

    def along(self, table: Array, draw: Array, w: Array) -> Callable[[Array], tuple[Array, Array]]:
        """For rays at angles `w`, each under that draw of `table`: a function from t to the log of
        the mass beyond it for a unit of angle, and the rate at which that falls."""
        larger = np.maximum(w, 1 - w)
        node, across = _locate(self.slopes, np.minimum(w, 1 - w) / larger)
        whole = draw.astype(np.intp)
        flat, start = table.ravel(), (2 * whole + (w < 0.5)) * _KNOTS * _SLOPES + node
        log_jacobian, widths = -2 * np.log(larger), np.diff(self.knots)

        def value(index: Array) -> Array:
            found = flat[index] * (1 - across) + flat[index + 1] * across
            if draw.dtype.kind != "f":
                return found
            index = index + (draw > whole) * table[0].size
            return found + (draw - whole) * (
                flat[index] * (1 - across) + flat[index + 1] * across - found
            )

        def at(t: Array) -> tuple[Array, Array]:
            knot, fraction = _locate(self.knots, t)
            index = start + knot * _SLOPES
            near, far = value(index), value(index + _SLOPES)
            # Where a table is at its floor, the mass must still run out.
            fall = np.maximum(near - far, np.where(fraction > 1, widths[-1], 1e-12))
            return near - fall * fraction + log_jacobian, fall / widths[knot]

        return at


def _means(first: Array, second: Array) -> Array:
    """The mean of exp(x) as x runs evenly between the two."""
    fall = -np.abs(first - second) - 1e-300
    return np.exp(np.maximum(first, second)) * (np.expm1(fall) / fall)


def _locate(nodes: Array, values: Array) -> tuple[Array, Array]:
    """The node before each value, and how far it is towards the next. The end pairs extend on."""
    index = np.clip(nodes.searchsorted(values) - 1, 0, nodes.size - 2)
    return index, (values - nodes[index]) / (nodes[index + 1] - nodes[index])
