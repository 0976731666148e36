"""The Bézier gauge of Majumder and others (BezELS).

The boundary is three quadratic arcs on the control points (0, a), (b, c), (d, 1), (e, e), (1, f),
(h, i) and (j, 0), with b <= c d, i <= f h and e >= max(d, f). Each constrained value is sampled as
its share of the room that the others leave it.
"""

from itertools import combinations
from types import MappingProxyType
from typing import Any

from geomextremes._gauges.base import Gauge
from geomextremes._priors import UNIFORM, Prior
from geomextremes._typing import Tensor

_Point = tuple[Tensor, Tensor]
_OUTER = dict.fromkeys(("a", "b_share", "c", "h", "i_share", "j"), UNIFORM)


class Bezier(Gauge):
    """The asymptotically independent member: d, e and f are below 1."""

    name = "bezier"
    priors = MappingProxyType(_OUTER | dict.fromkeys(("d", "e_share", "f"), UNIFORM))

    def _middle(self, xp: Any, p: dict[str, Tensor]) -> tuple[Tensor, Tensor, Tensor]:
        """d, e and f."""
        least = xp.maximum(p["d"], p["f"])
        return p["d"], least + p["e_share"] * (1 - least), p["f"]

    def _arcs(self, xp: Any, p: dict[str, Tensor]) -> list[list[_Point]]:
        d, e, f = self._middle(xp, p)
        return [
            [(0.0, p["a"]), (p["b_share"] * p["c"] * d, p["c"]), (d, 1.0)],
            [(d, 1.0), (e, e), (1.0, f)],
            [(1.0, f), (p["h"], p["i_share"] * f * p["h"]), (p["j"], 0.0)],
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

    `edge` below -1/2 lowers d, and above 1/2 lowers f; between the two the set comes to a point.
    """

    name = "bezier_dependent"
    priors = MappingProxyType(_OUTER | {"edge": Prior("Uniform", lower=-1.5, upper=1.5)})

    def _middle(self, xp: Any, p: dict[str, Tensor]) -> tuple[Tensor, Tensor, Tensor]:
        return xp.minimum(1.5 + p["edge"], 1.0), 1.0, xp.minimum(1.5 - p["edge"], 1.0)
