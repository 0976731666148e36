"""A conditional model's draws, as prediction asks for them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geomextremes._prediction.batches import DrawBatch, in_batches
from geomextremes._prediction.lattice import Lattice
from geomextremes._sampling import ConditionalPart
from geomextremes._support import Array

#: Draws to tabulate at once, so that their arrays stay in the processor's cache.
_TABULATED = 12
#: The mass beyond this t is too small for a float.
_FARTHEST = 2000.0
_BISECTIONS = 40


class ConditionalModel(NamedTuple):
    part: ConditionalPart
    lattice: Lattice
    weight: float

    @property
    def parts(self) -> tuple[ConditionalPart]:
        return (self.part,)

    def batches(self, slots: Array, weight: float) -> list[DrawBatch]:
        """Draws evenly spaced along the chains; if slots outnumber them, each fills several."""
        part, lattice = self.part, self.lattice
        used, index = np.unique(
            np.arange(slots.size) * part.size // slots.size, return_inverse=True
        )
        features, tables = part.spec.kernel.features(lattice.points), []
        for start in range(0, used.size, _TABULATED):
            variables = part.draws(used[start : start + _TABULATED])
            log_density = part.spec.log_density(variables, features, lattice.terms)
            tables.append(lattice.log_beyond(log_density).astype(np.float32))
        whole = ConditionalBatch(lattice, np.concatenate(tables), index, slots, weight)
        return [whole[some] for some in in_batches(slots.size)]


@dataclass(frozen=True, eq=False)
class ConditionalBatch:
    """A `DrawBatch` whose draw i is ``table[index[i]]``, as `Lattice.log_beyond` gives it."""

    lattice: Lattice
    table: Array
    index: Array
    slots: Array
    weight: float

    @property
    def level(self) -> float:
        return float(self.lattice.knots[0])

    def __getitem__(self, index: slice) -> "ConditionalBatch":
        return replace(self, index=self.index[index], slots=self.slots[index])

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
