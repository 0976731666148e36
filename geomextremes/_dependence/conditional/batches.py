"""A conditional model's draws, as prediction asks for them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from geomextremes._dependence.conditional.density import corrected_kernel
from geomextremes._dependence.conditional.kernels.nonstationary import SLOPE
from geomextremes._dependence.conditional.lattice import Lattice
from geomextremes._dependence.parts import Part
from geomextremes._support import Array

#: Draws to tabulate at once, so that their arrays stay in the processor's cache.
_TABULATED = 12
#: The mass beyond this t is too small for a float.
_FARTHEST = 2000.0
_BISECTIONS = 40
#: With covariate effects, a draw's tables are this many of a slope's prior sd apart, unless that
#: would take too many.
_APART, _MOST_SPANS = 1.5, 7
_SHIFT = 20.0


class Tabulator(NamedTuple):
    """`drift` is the sd of the log of the factor by which the far tails of p may fall faster."""

    part: Part
    lattice: Lattice
    drift: float

    def tables(self, used: Array, shifts: Array | None = None) -> Array:
        """Of these draws; with covariate effects, each after that shift of the parameter."""
        lattice, kernel = self.lattice, self.part.spec.kernel
        spec = self.part.spec._replace(kernel=kernel.stationary)
        features, tables = spec.kernel.features(lattice.points), []
        for some in (slice(k, k + _TABULATED) for k in range(0, used.size, _TABULATED)):
            variables = self.part.draws(used[some])
            if shifts is not None:
                variables |= kernel.moved(np, variables, shifts[some].clip(-_SHIFT, _SHIFT))
            log_density = corrected_kernel(spec, variables, features, lattice.terms)
            if self.drift:
                normal = ndtri((used[some] + 0.5) * np.sqrt(2) % 1)
                log_density = lattice.steepened(log_density, np.exp(self.drift * normal))
            tables.append(lattice.log_beyond(log_density).astype(np.float32))
        return np.concatenate(tables)


@dataclass(frozen=True, eq=False)
class ConditionalBatch:
    """A `RayBatch` whose draw i is ``table[index[i]]``, as `Lattice.log_beyond` gives it.

    An index that is not whole lies between two tables.
    """

    lattice: Lattice
    table: Array
    index: Array
    indices: Array
    weight: float

    @property
    def level(self) -> float:
        return float(self.lattice.knots[0])

    def __getitem__(self, index: slice | Array) -> "ConditionalBatch":
        return replace(self, index=self.index[index], indices=self.indices[index])

    def placed(self, indices: Array, design: Array) -> "ConditionalBatch":
        return replace(self, index=self.index.repeat(indices.shape[1]), indices=indices.ravel())

    def density(self, r: Array, w: Array) -> Array:
        larger = np.maximum(w, 1 - w)
        at = self.lattice.along(self.table, self.index[:, None], w)
        log_mass, rate = at(np.maximum(r * larger, self.level))
        return np.exp(log_mass) * rate * larger

    def ray_mass(self, w: Array, start: Array, end: Array) -> Array:
        where = draw, ray, _ = np.nonzero(end > start)
        angle = w[draw, ray]
        at = self.lattice.along(self.table, self.index[draw], angle)
        near, far = (at(self._larger(r[where], angle))[0] for r in (start, end))
        mass = np.zeros(start.shape)
        # Where the table is level, rounding can make it rise.
        mass[where] = np.exp(near) * -np.expm1(np.minimum(far - near, 0))
        return mass

    def radii(
        self, w: Array, ray: tuple[Array, Array], start: Array, end: Array, rng: np.random.Generator
    ) -> Array:
        angle = w[ray]
        at = self.lattice.along(self.table, self.index[ray[0]], angle)
        low, high = self._larger(start, angle), self._larger(end, angle)
        near, far = at(low)[0], at(high)[0]
        target = near + np.log1p(rng.random(angle.size) * np.expm1(far - near))
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            short = at(middle)[0] > target
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return (low + high) / 2 / np.maximum(angle, 1 - angle)

    def _larger(self, r: Array, w: Array) -> Array:
        return np.clip(r * np.maximum(w, 1 - w), self.level, _FARTHEST)


@dataclass(frozen=True, eq=False)
class NonstationaryBatch(ConditionalBatch):
    """Table k is of the draw ``used[k]``."""

    tabulator: Tabulator
    used: Array

    def placed(self, indices: Array, design: Array) -> ConditionalBatch:
        """Each draw is tabulated at a few shifts that span those that it needs."""
        tables, index = np.unique(self.index, return_inverse=True)
        used, kernel = self.used[tables], self.tabulator.part.spec.kernel
        shifts = np.einsum("dkt,dt->dk", design, self.tabulator.part.draws(used[index])[SLOPE])
        low, high = np.full(used.size, np.inf), np.full(used.size, -np.inf)
        np.minimum.at(low, index, shifts.min(axis=1))
        np.maximum.at(high, index, shifts.max(axis=1))
        spans = np.ceil((high - low) / (_APART * kernel.spread) - 1e-9)
        counts = np.minimum(spans, _MOST_SPANS).astype(int) + 1
        knots = np.concatenate([np.linspace(*x) for x in zip(low, high, counts, strict=True)])
        pace = (counts - 1) / np.maximum(high - low, 1e-300) * (1 - 1e-9)
        place = (np.cumsum(counts) - counts)[index, None] + (shifts - low[index, None]) * pace[
            index, None
        ]
        table = self.tabulator.tables(used.repeat(counts), knots)
        return ConditionalBatch(self.lattice, table, place.ravel(), indices.ravel(), self.weight)
