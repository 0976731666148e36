"""A margin that stands, at every rarity, at the median of its draws."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from geomextremes._margins.margin import Margin, Parameters
from geomextremes._margins.nonstationary.maps import NonstationaryLaw
from geomextremes._margins.readings import Readings
from geomextremes._support import Array

_GRID = np.concatenate([np.geomspace(1e-7, 0.1, 60)[:-1], np.linspace(0.1, 40, 500)])
_DRAWS = 500


@dataclass(frozen=True, eq=False)
class _TabulatedLaw:
    """Its `values` at the rarities `_GRID`. It is never saved."""

    name: ClassVar[str] = "tabulated"
    values: Array

    def hazard(self, v: Array, parameters: Parameters) -> Array:
        return np.interp(v, self.values, _GRID, left=0, right=np.inf)

    def quantile(self, x: Array, parameters: Parameters) -> Array:
        return np.interp(x, _GRID, self.values)

    def settings(self) -> dict[str, Any]:
        raise NotImplementedError

    @classmethod
    def restore(cls, readings: Readings, sign: float, settings: Any) -> "_TabulatedLaw":
        raise NotImplementedError


def median_margin(margin: Margin) -> Margin:
    """Each of its draws has the same law, but for how that moves with covariates."""
    if not margin.draws:
        return margin
    moving = margin.law if isinstance(margin.law, NonstationaryLaw) else None
    base, size = (
        replace(margin, law=moving.base) if moving else margin,
        len(next(iter(margin.draws.values()))),
    )
    indices = np.linspace(0, size - 1, min(size, _DRAWS)).astype(int)
    values = margin.sign * base.from_exponential(
        np.tile(_GRID, (indices.size, 1)), indices, rounded=False
    )
    law = _TabulatedLaw(np.median(values, axis=0))
    return replace(margin, law=replace(moving, base=law) if moving else law)
