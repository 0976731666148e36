"""The posterior draws, each laid out in a few scenarios, and a region's probability under each."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from geomextremes._dependence import DrawBatch, ExponentialSample
from geomextremes._prediction.integrators import Integrator, integrator_for
from geomextremes._prediction.normal import by_normal
from geomextremes._records import Record
from geomextremes._regions import Box, Probe, Region, Scale, Searched, Survey, survey_of
from geomextremes._support import Array, ConvergenceWarning, Memo, in_threads, warn
from geomextremes._time import Clustering

_GROUPS = 256
#: For each draw: the rows that stand for the record below the threshold.
_ROWS = 4096
_SEARCH_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class Layout(Memo):
    """A draw has so many `nodes`, at successive `indices`, each with its `shares` of the average.

    The `scale` has the margins of each index. If `stationary`, they are those of the record itself.
    `surveys` is shared among layouts, and gains that of each function as it is needed.
    """

    batches: Sequence[DrawBatch]
    scale: Scale
    indices: Array
    nodes: int
    shares: Array
    stationary: bool
    record: Record
    sample: ExponentialSample
    clustering: Clustering
    surveys: dict[int, tuple[Region, Survey]]

    def by_draw(self, values: Array) -> Array:
        """From (index, ...) to (draw, everything else)."""
        return values.reshape(len(values) // self.nodes, -1)

    def by_index(self, values: Array) -> Array:
        return values.repeat(self.nodes, axis=0)

    def shares_at(self, indices: Array) -> Array:
        return self.shares[self.indices.searchsorted(indices)]

    def gathered(self, each: Callable[..., Array], *arrays: Array) -> Array:
        """`each(batch, ...)` of those rows of the arrays that are the batch's, in their order."""
        places = [self.indices.searchsorted(batch.indices) for batch in self.batches]
        found = in_threads(lambda b, k: each(b, *(x[k] for x in arrays)), self.batches, places)
        return np.concatenate(found)[np.argsort(np.concatenate(places))]

    @cached_property
    def levels(self) -> Array:
        """The threshold at each index, (index, 1)."""
        return self.gathered(lambda batch: np.full((batch.indices.size, 1), batch.level))

    def quantities(self, column: int, x: Array) -> Array:
        """The column at `x` (index, point) on the exponential scale, unrounded."""
        return self.scale.margins[column].from_exponential(x, self.scale.used(self.indices), False)

    def exponential(
        self, column: int, values: Array, inclusive: bool = True, rounded: bool = False
    ) -> Array:
        """The way back, from quantities; or from readings, if `rounded`."""
        margin = self.scale.margins[column]
        if not rounded:
            margin = replace(margin, readings=replace(margin.readings, resolution=0.0))
        return margin.to_exponential(values, self.scale.used(self.indices), inclusive)

    def integrator(self, region: Region) -> Integrator:
        """What lies below every threshold need not be right in it."""
        key = "integrator", id(region)  # It holds the region, whose id therefore stays its own.
        return self.kept(
            key, lambda: integrator_for(region, self.scale, self.indices, self._search)
        )

    def _search(self, region: Region) -> Searched:
        level = min(batch.level for batch in self.batches)
        if id(region) not in self.surveys:
            # A mild season's threshold may lie anywhere on a harsh one's scale.
            found = survey_of(
                region, self.scale.widest(self.indices), level / (1 if self.stationary else 8)
            )
            self.surveys[id(region)] = region, found if self.stationary else found.unbounded()
        return Searched(Probe(region, self.scale), self.surveys[id(region)][1], level)

    def estimate(
        self, region: Region, proposal: str, samples: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The probability at each index, and the variance of its importance-sampling error."""

        def above(batch: DrawBatch, seed: int) -> tuple[Array, Array]:
            own = np.random.default_rng(seed)
            if proposal != "normal" or self.sample.columns == 1:
                return self.integrator(region).sample(batch, batch.level, samples, own).estimate()
            if isinstance(region, Box):
                return by_normal(batch, region, self.scale, samples, own)
            raise ValueError('proposal="normal" needs a closed Box. Use proposal="ray".')

        draws, variance = np.zeros((2, self.indices.size))
        below = self._counted_below(region) if self.stationary else self._sampled_below(region)
        seeds = rng.integers(2**63, size=len(self.batches))
        found = self._mapping(region)(above, self.batches, seeds)
        for batch, share, (value, error) in zip(self.batches, below, found, strict=True):
            index = self.indices.searchsorted(batch.indices)
            draws[index] += batch.weight * (value + share)
            variance[index] += batch.weight**2 * error
        return draws, variance

    def rough(self, region: Region) -> Array:
        """The model's mass in the region at each index, cheaply."""
        mass = np.zeros(self.indices.size)
        found = self._mapping(region)(self.integrator(region).rough, self.batches)
        for batch, each in zip(self.batches, found, strict=True):
            mass[self.indices.searchsorted(batch.indices)] += each
        return mass

    def _mapping(self, region: Region) -> Callable[..., Iterable[Any]]:
        """A search may learn from the batches before, or call a function that fails in threads."""
        return map if self.integrator(region).searching else in_threads

    def _counted_below(self, region: Region) -> Iterator[Array | float]:
        """For each batch's draws, the share of rows that are in the region and below its threshold.

        Its uncertainty comes from a Bayesian bootstrap over groups of rows. The bootstrap is the
        same for every region, so that draws add up.
        """
        levels, inside = (
            {batch.level for batch in self.batches},
            region.contains(*self.record.values.T),
        )
        if not (inside & (self.sample.larger <= max(levels))).any():
            yield from (0.0 for _ in self.batches)
            return
        groups = self.clustering.groups(inside.size, _GROUPS)
        weights = np.random.default_rng(0).exponential(
            size=(self.indices[-1] + 1, groups.max() + 1)
        )
        weights /= (weights @ np.bincount(groups))[:, None]
        counts = {u: np.bincount(groups, inside & (self.sample.larger <= u)) for u in levels}
        yield from (weights[batch.indices] @ counts[batch.level] for batch in self.batches)

    def _sampled_below(self, region: Region) -> Iterator[Array | float]:
        """The same where the region holds other rows in each scenario, too many to count."""
        for _, inside in self.rows_below(region, np.random.default_rng(0)):
            yield inside.sum(axis=1) / max(inside.shape[1], 1)

    def rows_below(self, region: Region, rng: np.random.Generator) -> Iterator[tuple[Array, ...]]:
        """For each batch: a sample of rows (column, index, row), and which of them are in the
        region and below the threshold. On the exponential scale, rows stand in any scenario."""
        x, each = self.sample.x[self.sample.by_angle], max(_ROWS // self.nodes, 8)
        for batch in self.batches:
            count = each * self.scale.reaches_below(region, batch.level, batch.indices, x)
            places = (np.arange(count) + rng.random((batch.indices.size, count))) * len(x) / each
            rows = np.moveaxis(x[places.astype(np.intp)], -1, 0)
            below = rows.max(axis=0) <= batch.level
            yield rows, below & self.scale.contains(region, rows, batch.indices) if count else below

    def check_search(self, region: Region, probability: float) -> float:
        """The relative error in `probability` from searching functions. Warn if it is large."""
        error, lost = self.integrator(region).search_error(
            self.batches, lambda x: self.nodes * self.shares_at(x), probability
        )
        advice = "Write thin parts as gx.Box, which is exact, and join them with | and &."
        if error > _SEARCH_TOLERANCE:
            warn(
                "Part of the region is too thin or too intricate to trace from its function, so "
                f"its probability may be wrong by about {error:.0%}. {advice}",
                ConvergenceWarning,
            )
        elif not all(x.contains(*self.record.values.T).any() for x in lost):
            warn(
                "A region's function was true at next to no point that was tried. Unless it is "
                f"empty, it is too small to trace and its probability is left out. {advice}",
                ConvergenceWarning,
            )
        return error
