"""With more than two columns: many cells' probabilities from one set of weighted points."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from geomextremes._dependence import DrawBatch
from geomextremes._regions import everywhere
from geomextremes._support import Array
from geomextremes.diagnostics._average import Average
from geomextremes.diagnostics._posterior import stride

#: For each table, the cell of each of some points whose columns run along the first axis.
Tables = Callable[[Array], Iterable[Array]]

#: For each draw and rung; and the least, for a light model in a sum of models.
_POINTS, _FEWEST_POINTS = 1024, 64
#: On the exponential scale: points drawn above one rung serve levels this far beyond it.
_REACH = 1.5
#: Each draw counts as so many evaluations, which leaves about 200 of them.
_COST = 25_000
_GROUPS = 256


def cell_shares(
    average: Average, tables: Tables, size: int, levels: Array, resampled: bool = False
) -> Array:
    """Two independent estimates of each cell's probability, (2, draws, tables, `size`).

    As in an answer, it is the model's above its threshold and the record's below, which may be
    `resampled` for each draw. Points are plentiful where the largest coordinate is near `levels`.
    """
    state, selection, anchor = average
    combine, rng = state.plan.defaults.combine, state.rng("cells")
    batches = state.draw_batches(selection, anchor, combine, stride(state, _COST))
    whole, predictor = (
        everywhere(state.sample.columns),
        state.on_exponential_margins.predictor(batches),
    )
    indices, rows = predictor.indices, len(state.sample.x)
    integrator = predictor.layout_for(whole).integrator(whole)

    def scattered(batch: DrawBatch) -> Iterator[tuple[Array, Array]]:
        rungs = _rungs(batch.level, levels)
        for rung in rungs:
            count = 2 * int(max(_POINTS * batch.weight, _FEWEST_POINTS) / 2)
            cast = integrator.sample(batch, rung, count, rng)
            x = cast.points(batch, np.ix_(*map(np.arange, cast.mass.shape[:2])), rng)
            # The rungs below a point share it, each by how densely it draws there.
            below = np.maximum(rungs.searchsorted(x.max(axis=0), "right") - 1, 0)
            yield x, cast.mass[..., 0] * np.exp(rung) / np.cumsum(np.exp(rungs))[below]

    groups = state.clustering.groups(rows, _GROUPS)
    shape = indices.size, int(groups.max()) + 1
    weights = rng.exponential(size=shape) if resampled else np.ones(shape)
    weights /= (weights @ np.bincount(groups))[:, None]
    recorded = list(tables(state.sample.x.T))
    within = {
        level: _tally(recorded, size, groups, state.sample.larger <= level)
        for level in {batch.level for batch in batches}
    }
    shares = np.zeros((2, indices.size, len(recorded), size))
    for batch in batches:
        index = indices.searchsorted(batch.indices)
        shares[:, index] += batch.weight * np.tensordot(weights[index], within[batch.level], 1)
        for x, mass in scattered(batch):
            owner = np.arange(mass.shape[1]) % 2 * index.size + np.arange(index.size)[:, None]
            halves = _tally(tables(x), size, owner, mass).reshape(2, index.size, -1, size)
            shares[:, index] += 2 * batch.weight * halves
    return shares


def steadied(estimates: Array) -> Array:
    """The mean of two `estimates` of each draw, without the spread that their errors add."""
    draws, noise = estimates.mean(axis=0), (np.diff(estimates, axis=0)[0] ** 2).mean(axis=0) / 4
    centre, spread = draws.mean(axis=0), draws.var(axis=0)
    return centre + (draws - centre) * np.sqrt(np.maximum(spread - noise, 0) / (spread + 1e-300))


def _rungs(threshold: float, levels: Array) -> Array:
    rungs = [threshold]
    for level in np.sort(levels):
        if level > rungs[-1] + _REACH:
            rungs.append(level)
    return np.array(rungs)


def _tally(cells: Iterable[Array], size: int, owner: Array, mass: Array) -> Array:
    """The total `mass` by (owner, table, cell)."""
    total, first = (owner.max() + 1) * size, owner * size
    sums = [np.bincount((first + cell).ravel(), mass.ravel(), total) for cell in cells]
    return np.reshape(sums, (len(sums), -1, size)).swapaxes(0, 1)
