"""What stands for all the draws of a margin: their median at every rarity, or a few of them."""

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


def stratified(margin: Margin, indices: Array, rarity: float, rng: np.random.Generator) -> Margin:
    """With its draws in such an order that those at `indices` are a stratified sample of them all.

    The strata are of the level at this rarity, whose interval a few draws then give well.
    """
    if not margin.draws or (size := len(next(iter(margin.draws.values())))) <= indices.size:
        return margin
    levels = margin.from_exponential(np.array([[rarity]]), np.arange(size), rounded=False)
    middles = ((rng.permutation(indices.size) + 0.5) * size / indices.size).astype(int)
    order, ranked = np.empty(size, dtype=int), np.argsort(levels[:, 0])
    order[indices] = ranked[middles]
    order[np.setdiff1d(np.arange(size), indices)] = rng.permutation(np.delete(ranked, middles))
    return replace(margin, draws={name: x[order] for name, x in margin.draws.items()})
