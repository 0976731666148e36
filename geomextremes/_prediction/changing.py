"""Probabilities under covariates: each draw's is an average over the conditions in question.

Every draw is laid out at a few of the conditions, chosen where the region's probability is. Each
pair of a draw and a condition is then a draw index of an ordinary `Predictor`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from geomextremes._dependence import DrawBatch, in_batches
from geomextremes._margins import CovariateEffects
from geomextremes._prediction.periods import Timing
from geomextremes._prediction.predictor import Predictor
from geomextremes._prediction.scenarios import Scenarios
from geomextremes._regions import Box, Either, Region, Scale, Survey, functions_in
from geomextremes._support import Array

#: Conditions for each draw.
NODES = 16
_PILOT_DRAWS = 3
#: For each draw: the rows that stand for the record below the threshold.
_ROWS = 4096
#: The share of the conditions that is chosen without regard to the pilot.
_DEFENSIVE = 0.1


@dataclass(frozen=True, eq=False)
class Placed(Predictor):
    """A draw has so many `nodes`, at successive indices, each with its `shares` of the whole."""

    nodes: int
    shares: Array
    surveys: dict[int, tuple[Region, Survey]]

    def _survey(self, region: Region, level: float) -> Survey:
        # A mild season's threshold may lie anywhere on a harsh one's scale.
        if id(region) not in self.surveys:
            self.surveys[id(region)] = region, super()._survey(region, level / 8).unbounded()
        return self.surveys[id(region)][1]

    def _shares_below(self, region: Region, indices: Array) -> Iterator[Array | float]:
        for _, inside in self.rows_below(region, np.random.default_rng(0)):
            yield inside.sum(axis=1) / max(inside.shape[1], 1)

    def rows_below(self, region: Region, rng: np.random.Generator) -> Iterator[tuple[Array, ...]]:
        """For each batch: a sample of rows (column, draw, row), and which of them are in the
        region and below the threshold. On the exponential scale, rows stand in any climate."""
        x, each = self.sample.x[self.sample.by_angle], max(_ROWS // self.nodes, 8)
        for batch in self.batches:
            count = each * self.scale.reaches_below(region, batch.level, batch.indices, x)
            places = (np.arange(count) + rng.random((batch.indices.size, count))) * len(x) / each
            rows = np.moveaxis(x[places.astype(np.intp)], -1, 0)
            below = rows.max(axis=0) <= batch.level
            yield rows, below & self.scale.contains(region, rows, batch.indices) if count else below


@dataclass(frozen=True, eq=False)
class ChangingPredictor(Predictor):
    """`scale` has the margins under average conditions, and `draw_indices` those of an answer."""

    effects: CovariateEffects
    scenarios: Scenarios
    draw_indices: Array
    _surveys: dict[int, tuple[Region, Survey]] = field(default_factory=dict, repr=False)
    _placed: dict[int, tuple[Region, Placed]] = field(default_factory=dict, init=False, repr=False)

    @property
    def indices(self) -> Array:
        return self.draw_indices

    def placed_for(self, region: Region, nodes: int = NODES) -> Placed:
        """With at least so many nodes, if there are as many conditions."""
        held = self._placed.get(id(region))
        if held is None or held[1].nodes < min(nodes, self.scenarios.weights.size):
            self._placed[id(region)] = region, self.placed(lambda x: _rough_mass(x, region), nodes)
        return self._placed[id(region)][1]

    def placed(self, importance: Callable[[Placed], Array], nodes: int = NODES) -> Placed:
        """Each draw at a few conditions, chosen by the `importance` of each draw of a pilot."""
        weights, indices = self.scenarios.weights, self.indices
        if weights.size <= nodes:
            return self._laid_out(
                indices, np.tile(np.arange(weights.size), (indices.size, 1)), weights
            )
        some = indices[np.linspace(0, indices.size, 2 * _PILOT_DRAWS + 1)[1::2].astype(int)]
        pilot = self._laid_out(some, np.tile(np.arange(weights.size), (some.size, 1)), weights)
        found = importance(pilot).reshape(some.size, -1) * weights
        found = (found / np.maximum(found.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0)
        # Flattened, since other draws favour other conditions.
        found = weights * (found / weights) ** 0.8
        proposal = found / max(found.sum(), 1e-300) + _DEFENSIVE * weights
        proposal /= proposal.sum()
        # In order of importance, so that what each stratum adds is nearly the same in every draw.
        order = np.argsort(proposal / weights, kind="stable")
        turns = (np.arange(nodes) + np.random.default_rng(0).random((indices.size, nodes))) / nodes
        node = order[np.cumsum(proposal[order]).searchsorted(turns).clip(max=order.size - 1)]
        return self._laid_out(indices, node, (weights / proposal)[node] / nodes)

    def _laid_out(self, indices: Array, node: Array, shares: Array) -> Placed:
        """`node` and `shares` are (draw, condition)."""
        count, values = node.shape[1], self.scenarios.values[node.ravel()]
        used = indices.repeat(count) if self.scale.uncertain else None
        scale = Scale(self.effects.placed(self.scale.margins, values, used), True)
        design = self.effects.covariates.design(1, values).reshape(*node.shape, -1)
        batches: list[DrawBatch] = []
        for batch in self.batches:
            (kept,) = np.nonzero(np.isin(batch.indices, indices))
            for some in (kept[x] for x in in_batches(kept.size)):
                place = indices.searchsorted(batch.indices[some])
                labels = place[:, None] * count + np.arange(count)
                batches.append(batch[some].placed(labels, design[place]))
        held = self.record, self.sample, self.clustering
        shares = np.broadcast_to(shares, node.shape).ravel()
        return Placed(batches, scale, *held, count, shares, self._surveys)

    def estimate(
        self, region: Region, proposal: str, samples: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        # Beyond twice the usual samples, what is left of the error lies between the conditions.
        placed = self.placed_for(region, NODES * int(np.clip(samples // 256, 1, 4)))
        count = placed.nodes
        # A function's rays must cover every angle, so they are twice as many.
        each = 2 * max(samples // count // (1 if functions_in(region) and count > 1 else 2), 2)
        draws, variance = placed.estimate(region, proposal, each, rng)
        terms = (draws * placed.shares).reshape(-1, count)
        if self.scenarios.weights.size <= count:
            return terms.sum(axis=1), (variance * placed.shares**2).reshape(-1, count).sum(axis=1)
        # Second differences, since the terms change steadily from one stratum to the next.
        return np.minimum(terms.sum(axis=1), 1), (np.diff(terms, 2) ** 2).mean(axis=1) * count / 6

    def check_search(self, region: Region, probability: float) -> float:
        if not functions_in(region):
            return 0.0
        placed = self.placed_for(region)
        if self.sample.columns > 2:
            return placed.check_search(region, probability)
        few = replace(placed, batches=[batch[:: NODES + 1] for batch in placed.batches])
        unweighted = few.estimate(region, "ray", NODES, np.random.default_rng(0))[0].mean()
        return placed.check_search(region, unweighted)

    def extremes(self) -> Region:
        """Where any column is as rare as at the threshold, under the conditions as a whole."""
        share = -np.expm1(-max(batch.level for batch in self.batches))
        columns = zip(self.scale.margins, self.moved.record.values.T, strict=True)
        return self.oriented(Either(*(m.sign * np.quantile(m.sign * y, share) for m, y in columns)))

    def suits_normal(self, *regions: object) -> bool:
        return False

    @cached_property
    def moved(self) -> Predictor:
        """With the record as it would have been under the conditions, and a margin for each row."""
        margins = self.effects.by_row(self.scale.margins, self.scenarios.by_row)
        record = self.record
        if not np.array_equal(self.scenarios.by_row, self.effects.covariates.values):
            values = [m.from_exponential(x) for m, x in zip(margins, self.sample.x.T, strict=True)]
            record = replace(record, values=np.column_stack(values))
        return Predictor([], Scale(margins, False), record, self.sample, self.clustering)

    def timing(self, region: Region | None = None) -> Timing:
        scenarios = self.scenarios
        return replace(self.moved.timing(region), share=scenarios.share, years=scenarios.years)

    @property
    def words(self) -> str:
        return (
            f" at {self.scenarios.words}".replace("at in ", "in ") if self.scenarios.words else ""
        )

    def _as_recorded(self, draws: Array, event: Region, condition: Region | None) -> Array:
        recorded = Scenarios.on_record(self.record)
        if recorded.same_as(self.scenarios):
            return draws
        few = replace(
            self, scenarios=recorded, draw_indices=self.indices[:: -(-self.indices.size // 300)]
        )
        joint, base = (
            np.ones(1) if x is None else few.estimate(x, "ray", 128, np.random.default_rng(0))[0]
            for x in (event, condition)
        )
        return np.minimum(joint / np.maximum(base, 1e-300), 1)

    def _bounds(self, box: Box) -> Array:
        """Under the conditions that bring the box nearest."""
        placed = self.placed_for(box)
        bounds = placed.scale.bounds(box, np.arange(placed.shares.size))
        bounds = bounds.reshape(len(bounds), 2, self.indices.size, -1)
        return np.take_along_axis(bounds, bounds[:, :1].argmin(axis=-1, keepdims=True), axis=-1)

    def _end_points(self, box: Box, column: int) -> Array:
        placed = self.placed_for(box)
        margin = placed.scale.margins[column]
        ends = margin.from_exponential(np.array([[700.0]]), np.arange(placed.shares.size))
        ends = np.broadcast_to(margin.sign * ends, (placed.shares.size, 1))
        return margin.sign * ends.reshape(self.indices.size, -1).max(axis=1)


def _rough_mass(pilot: Placed, region: Region) -> Array:
    integrator, mass = pilot.integrator(region), np.zeros(pilot.shares.size)
    for batch in pilot.batches:
        mass[batch.indices] += integrator.rough(batch)
    return mass
