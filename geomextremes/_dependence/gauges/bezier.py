"""The Bézier gauge of Majumder and others (BezELS).

The boundary is three quadratic arcs on the control points (0, a), (b, c), (d, 1), (e, e), (1, f),
(h, i) and (j, 0), with b <= c d, i <= f h and e >= max(d, f). Each constrained value is sampled as
its share of the room that the others leave it.

The heights a and c are sampled as the rate at which the first arc falls away from (d, 1), and j
and h likewise. Were they uniform themselves, a narrow arc would be all but a step in g, and the
likelihood would jump each time that the step passed an observation.
"""

from itertools import combinations
from types import MappingProxyType
from typing import Any

from geomextremes._dependence.gauges.base import Gauge
from geomextremes._support import UNIFORM, Prior, Tensor

_Point = tuple[Tensor, Tensor]
_FALL, _INSIDE = Prior("Exponential", lam=1), Prior("Beta", alpha=3, beta=3)
_OUTER = {
    "a_fall": _FALL,
    "b_share": _INSIDE,
    "c_fall": _FALL,
    "h_fall": _FALL,
    "i_share": _INSIDE,
    "j_fall": _FALL,
}


def _first_arc(xp: Any, d: Tensor, a_fall: Tensor, b_share: Tensor, c_fall: Tensor) -> list[_Point]:
    c = xp.exp(-c_fall * d * (1 - b_share))
    return [(0.0, xp.exp(-a_fall * d)), (b_share * c * d, c), (d, 1.0)]


class Bezier(Gauge):
    """The asymptotically independent member: d, e and f are below 1."""

    name = "bezier"
    priors = MappingProxyType(_OUTER | dict.fromkeys(("d_share", "e", "f_share"), UNIFORM))

    def _middle(self, xp: Any, p: dict[str, Tensor]) -> tuple[Tensor, Tensor, Tensor]:
        """d, e and f."""
        return p["d_share"] * p["e"], p["e"], p["f_share"] * p["e"]

    def _arcs(self, xp: Any, p: dict[str, Tensor]) -> list[list[_Point]]:
        d, e, f = self._middle(xp, p)
        mirrored = _first_arc(xp, f, p["j_fall"], p["i_share"], p["h_fall"])
        return [
            _first_arc(xp, d, p["a_fall"], p["b_share"], p["c_fall"]),
            [(d, 1.0), (e, e), (1.0, f)],
            [(x1, x2) for x2, x1 in reversed(mirrored)],
        ]

    def formula(self, xp: Any, x1: Tensor, x2: Tensor, **parameters: Tensor) -> Tensor:
        arcs = self._arcs(xp, parameters)
        (d, _), _, (_, f) = arcs[1]
        in_first, in_last = x1 <= d * x2, x2 <= f * x1
        points = [
            [xp.where(in_first, x, xp.where(in_last, z, y)) for x, y, z in zip(*each, strict=True)]
            for each in zip(*arcs, strict=True)
        ]
        # The ray meets the arc where their cross product, a quadratic in t, is zero.
        q0, q1, q2 = (x2 * u - x1 * v for u, v in points)
        root = xp.sqrt(xp.maximum(q1**2 - q0 * q2, 1e-60))
        t = -q0 / xp.maximum(q1 + root - q0, 1e-30)
        r0, r1, r2 = (u + v for u, v in points)
        return (x1 + x2) / ((1 - t) ** 2 * r0 + 2 * t * (1 - t) * r1 + t**2 * r2)

    def area(self, xp: Any, **parameters: Tensor) -> Tensor:
        total = 0.0
        for arc in self._arcs(xp, parameters):
            first, chord, last = (p[1] * q[0] - p[0] * q[1] for p, q in combinations(arc, 2))
            total += (2 * first + chord + 2 * last) / 6
        return total


class DependentBezier(Bezier):
    """The asymptotically dependent member: e = 1, and max(d, f) = 1.

    A negative `edge` lowers d, and a positive one f; at zero the set comes to a point. The cube
    joins the two sides smoothly, and gives sets that are nearly pointed a fair share of the prior.
    """

    name = "bezier_dependent"
    priors = MappingProxyType(_OUTER | {"edge": Prior("Uniform", lower=-1, upper=1)})

    def _middle(self, xp: Any, p: dict[str, Tensor]) -> tuple[Tensor, Tensor, Tensor]:
        cube = p["edge"] ** 3
        return 1 + xp.minimum(cube, 0.0), 1.0, 1 - xp.maximum(cube, 0.0)
