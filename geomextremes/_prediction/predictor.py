"""A region's probability under each draw of the averaged posterior, and over the scenarios.

Each draw is laid out in a few of the scenarios, chosen by importance sampling where the region's
probability is. A fit without covariates has one scenario.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from geomextremes._dependence import DrawBatch, ExponentialSample, in_batches
from geomextremes._margins import CovariateEffects, Margin
from geomextremes._prediction.cautions import cautions_of
from geomextremes._prediction.layout import Layout
from geomextremes._prediction.periods import Timing
from geomextremes._prediction.scenarios import Scenarios
from geomextremes._prediction.storms import StormSizes
from geomextremes._records import Record
from geomextremes._regions import Region, RegionLike, Scale, Survey, as_region, functions_in
from geomextremes._support import Array, Memo
from geomextremes._time import Clustering

#: Scenarios for each draw.
NODES = 16
_PILOT_DRAWS = 3
#: The share of the scenarios that is chosen without regard to the pilot.
_DEFENSIVE = 0.1


@dataclass(frozen=True, eq=False)
class Predictor(Memo):
    """The model above the threshold, the record below it, and the margins between the two.

    An answer has the draws at these `indices`. With covariate `effects`, the `scale` has the
    margins under average conditions.
    """

    batches: Sequence[DrawBatch]
    indices: Array
    scale: Scale
    record: Record
    sample: ExponentialSample
    clustering: Clustering
    effects: CovariateEffects | None
    scenarios: Scenarios
    _surveys: dict[int, tuple[Region, Survey]] = field(default_factory=dict, repr=False)

    @property
    def signs(self) -> tuple[float, ...]:
        return tuple(margin.sign for margin in self.scale.margins)

    @property
    def recorded_margins(self) -> Sequence[Margin]:
        """With the readings and bounds of each column as it was recorded."""
        margins = self.scale.margins
        effects = self.effects.by_column if self.effects else [None] * len(margins)
        pairs = zip(margins, effects, strict=True)
        return [replace(x, readings=effect.readings) if effect else x for x, effect in pairs]

    def oriented(self, region: RegionLike) -> Region:
        return as_region(region, self.signs, self.record.columns)

    @property
    def on_record(self) -> "Predictor":
        """The same under the record's own covariates, against which its rows can be counted."""
        recorded = self.kept("on record", lambda: Scenarios.on_record(self.record))
        return self if recorded.same_as(self.scenarios) else replace(self, scenarios=recorded)

    @property
    def moved(self) -> tuple[Record, Scale]:
        """The record as it would have been in the scenarios, and the margins of its rows.

        A column whose margin has further values is moved to that margin, each row at its rank.
        """

        def move() -> tuple[Record, Scale]:
            record, scale, columns = self.record, self.scale, list(self.record.longer)
            if self.effects:
                scale = Scale(self.effects.by_row(scale.margins, self.scenarios.by_row), False)
                if not np.array_equal(self.scenarios.by_row, record.covariates.values):
                    columns = list(range(self.sample.columns))
            values = np.array(record.values) if columns else record.values
            for j in columns:
                values[:, j] = scale.margins[j].from_exponential(self.sample.x[:, j])
            return replace(record, values=values), scale

        return self.kept("moved", move)

    @property
    def rows(self) -> Array:
        """Those of the record, moved to the scenarios."""
        return self.moved[0].values

    def timing(self, region: Region | None = None) -> Timing:
        """With the storms of the region, if there is one."""
        storms = None
        if region is not None:
            record, scale = self.moved
            storms = StormSizes.of(region, record, self.sample, scale)
        cautions = self.kept("cautions", lambda: tuple(cautions_of(self.record, self.signs)))
        scenarios = self.scenarios
        year, windowed = self.record.timeline.year, bool(self.record.timeline.window)
        return Timing(year, storms, scenarios.share, scenarios.years, cautions, windowed)

    def estimate(
        self, region: Region, proposal: str, samples: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The probability under each draw, and the variance of its importance-sampling error."""
        # Beyond twice the usual samples, what is left of the error lies between the scenarios.
        layout = self.layout_for(region, NODES * int(np.clip(samples // 256, 1, 4)))
        count = layout.nodes
        # A function's rays must cover every angle, so they are twice as many.
        each = 2 * max(
            samples // count // (1 if functions_in(region) and count > 1 else 2), 1 + (count > 1)
        )
        draws, variance = layout.estimate(region, proposal, each, rng)
        terms = layout.by_draw(draws * layout.shares)
        # The mass above the threshold and the share below it need not total exactly 1. Only their
        # sum is capped: a scenario's own estimate is noisy, and a cap on that would bias it low.
        total = np.minimum(terms.sum(axis=1), 1)
        if self.scenarios.weights.size <= count:
            return total, layout.by_draw(variance * layout.shares**2).sum(axis=1)
        # Second differences, since the terms change steadily from one stratum to the next.
        return total, (np.diff(terms, 2) ** 2).mean(axis=1) * count / 6

    def check_search(self, region: Region, probability: float) -> float:
        """See `Layout.check_search`."""
        return (
            self.layout_for(region).check_search(region, probability)
            if functions_in(region)
            else 0.0
        )

    def layout_for(self, region: Region, nodes: int = NODES) -> Layout:
        """With at least so many nodes, if there are as many scenarios."""
        held = self._cache.get(id(region))
        if held is None or held[1].nodes < min(nodes, self.scenarios.weights.size):
            self._cache[id(region)] = region, self.layout(lambda pilot: pilot.rough(region), nodes)
        return self._cache[id(region)][1]

    def layout(self, importance: Callable[[Layout], Array], nodes: int = NODES) -> Layout:
        """Each draw in a few scenarios, chosen by the `importance` of each index of a pilot."""
        weights, indices = self.scenarios.weights, self.indices
        every = np.arange(weights.size)[None]
        if weights.size <= nodes:
            return self.kept("whole", lambda: self._laid_out(indices, every, weights))
        some = indices[np.linspace(0, indices.size, 2 * _PILOT_DRAWS + 1)[1::2].astype(int)]
        found = importance(self._laid_out(some, every, weights)).reshape(some.size, -1) * weights
        found = (found / np.maximum(found.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0)
        # Flattened, since other draws favour other scenarios.
        found = weights * (found / weights) ** 0.8
        proposal = found / max(found.sum(), 1e-300) + _DEFENSIVE * weights
        proposal /= proposal.sum()
        # In order of importance, so that what each stratum adds is nearly the same in every draw.
        order = np.argsort(proposal / weights, kind="stable")
        turns = (np.arange(nodes) + np.random.default_rng(0).random((indices.size, nodes))) / nodes
        node = order[np.cumsum(proposal[order]).searchsorted(turns).clip(max=order.size - 1)]
        return self._laid_out(indices, node, (weights / proposal)[node] / nodes)

    def _laid_out(self, indices: Array, node: Array, shares: Array) -> Layout:
        """`node` and `shares` broadcast to (draw, scenario)."""
        shape = indices.size, node.shape[1]
        batches, scale, shares = self.batches, self.scale, np.broadcast_to(shares, shape).ravel()
        if self.effects:
            values = self.scenarios.values[np.broadcast_to(node, shape).ravel()]
            used = scale.used(indices.repeat(shape[1]))
            scale = Scale(self.effects.placed(scale.margins, values, used), True)
            design = self.effects.covariates.design(1, values).reshape(*shape, -1)
            batches, indices = list(_placed(batches, indices, design)), np.arange(shares.size)
        record = self.record if self.effects else self.moved[0]
        held = record, self.sample, self.clustering, self._surveys
        return Layout(batches, scale, indices, shape[1], shares, self.effects is None, *held)


def _placed(batches: Sequence[DrawBatch], indices: Array, design: Array) -> Iterator[DrawBatch]:
    """The draws with these `indices`, at a `design` (draw, scenario, term), numbered anew."""
    count = design.shape[1]
    for batch in batches:
        (kept,) = np.nonzero(np.isin(batch.indices, indices))
        for some in (kept[x] for x in in_batches(kept.size)):
            place = indices.searchsorted(batch.indices[some])
            yield batch[some].placed(place[:, None] * count + np.arange(count), design[place])
