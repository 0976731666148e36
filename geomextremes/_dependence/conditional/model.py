"""A conditional model of two columns."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from geomextremes._dependence.batches import DrawBatch, Extrapolation, in_batches
from geomextremes._dependence.cells import CELLS, Cells
from geomextremes._dependence.conditional.batches import (
    ConditionalBatch,
    NonstationaryBatch,
    Tabulator,
)
from geomextremes._dependence.conditional.correction import correction_terms
from geomextremes._dependence.conditional.density import cells_for, corrected_kernel, mean_places
from geomextremes._dependence.conditional.kernels.nonstationary import SLOPE
from geomextremes._dependence.conditional.lattice import Lattice
from geomextremes._dependence.family import Model, Pointwise
from geomextremes._support import Array

_CHUNK = 500
#: With covariate effects a draw needs several tables, so this many indices share it.
_SHARED = 6


class ConditionalModel(Model):
    @property
    def _cells(self) -> Cells:
        return cells_for(self.data, self.parts[0].spec)

    def pointwise(self, given_largest: bool) -> Pointwise:
        (part,), cells = self.parts, self._cells
        return Pointwise(cells.rows, part.elpd[cells.cell], part.penalty[cells.cell])

    def batches(self, indices: Array, weight: float, how: Extrapolation) -> list[DrawBatch]:
        """Draws evenly spaced along the chains; if the indices outnumber them, each has several."""
        (part,), size = self.parts, indices.size
        lattice = self.data.kept(("lattice", self.tau), lambda: Lattice(self.level))
        tabulator, terms = Tabulator(part, lattice, how.tail_drift), part.spec.kernel.terms
        distinct = min(part.size, -(-size // _SHARED)) if terms else part.size
        used, index = np.unique(np.arange(size) * distinct // size, return_inverse=True)
        used = used * part.size // distinct
        if terms:
            design = self.data.typical_design(used.size)
            table = tabulator.tables(used, (part.draws(used)[SLOPE] * design).sum(axis=1))
            whole: ConditionalBatch = NonstationaryBatch(
                lattice, table, index, indices, weight, tabulator, used
            )
        else:
            whole = ConditionalBatch(lattice, tabulator.tables(used), index, indices, weight)
        return [whole[some] for some in in_batches(size)]

    def observed(self) -> xr.DataArray:
        cells = self._cells
        return xr.DataArray(cells.cell % CELLS, {"observation": cells.rows}, name="cell")

    def _log_shares(self) -> Array:
        (part,), cells = self.parts, self._cells
        grid = part.spec.kernel.features(cells.centres), correction_terms(cells.centres)
        return cells.log_shares(corrected_kernel(part.spec, part.draws(), *grid))

    def log_likelihood(self) -> Iterator[Array]:
        log_shares, cell = self._log_shares(), self._cells.cell
        return (log_shares[:, some] for some in np.array_split(cell, -(-cell.size // _CHUNK)))

    def monitored(self) -> Array:
        (part,) = self.parts
        own = (part.draws()[name] for name in part.spec.kernel.priors)
        values = np.column_stack([*own, mean_places(self._log_shares())])
        return values.reshape(*map(len, part.coords.values()), -1)

    def posterior(self) -> dict[str, xr.Dataset]:
        (part,) = self.parts
        return {"posterior": part.dataset(part.spec.kernel.parameters.vectors)}

    def slopes(self) -> Array | None:
        (part,) = self.parts
        return part.draws()[SLOPE][:, None] if part.spec.kernel.terms else None
