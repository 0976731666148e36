"""The probability of a region under the averaged posterior."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from geomextremes._dependence import DrawBatch, ExponentialSample
from geomextremes._prediction.adaptive import AdaptiveImportanceSampler
from geomextremes._prediction.audit import relative_search_error
from geomextremes._prediction.counting import contradicts
from geomextremes._prediction.periods import Timing, as_count
from geomextremes._prediction.probability import Probability
from geomextremes._prediction.rays import SAMPLES, Integrator, RayIntegrator, by_normal
from geomextremes._prediction.storms import StormSizes
from geomextremes._records import Record
from geomextremes._regions import (
    Both,
    Box,
    Outline,
    Probe,
    Region,
    RegionLike,
    Scale,
    Searched,
    Survey,
    Union,
    as_region,
    describe,
    functions_in,
    intersection,
    outline_of,
    survey,
)
from geomextremes._support import (
    Array,
    ConvergenceWarning,
    DataWarning,
    MarginWarning,
    check_count,
    check_name,
    warn,
)
from geomextremes._time import Clustering

_GROUPS = 256
_SEARCH_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class Predictor:
    """The model above the threshold, the record below it, and the margins between the two."""

    batches: Sequence[DrawBatch]
    scale: Scale
    record: Record
    sample: ExponentialSample
    clustering: Clustering
    _searches: dict[int, Searched] = field(default_factory=dict, init=False, repr=False)
    _samplers: dict[int, AdaptiveImportanceSampler] = field(
        default_factory=dict, init=False, repr=False
    )

    @property
    def _signs(self) -> tuple[float, ...]:
        return tuple(margin.sign for margin in self.scale.margins)

    def oriented(self, region: RegionLike) -> Region:
        return as_region(region, self._signs)

    def describe(self, region: RegionLike) -> str:
        return describe(as_region(region), self.record.columns, self._signs)

    def integrator(self, region: Region) -> Integrator:
        if self.sample.columns == 2:
            return RayIntegrator(self.outline(region))
        return self._samplers.setdefault(id(region), AdaptiveImportanceSampler(region, self.scale))

    def outline(self, region: Region) -> Outline:
        """The region as rays see it; what lies below every threshold need not be right."""
        return outline_of(region, self.scale, self._search)

    def _search(self, region: Region) -> Searched:
        if id(region) not in self._searches:
            level = min(batch.level for batch in self.batches)
            found = self._survey(region, level)
            self._searches[id(region)] = Searched(Probe(region, self.scale), found, level)
        return self._searches[id(region)]

    def _survey(self, region: Region, level: float) -> Survey:
        return survey(region, self.scale.widest(self.indices), level)

    def check_search(self, region: Region, probability: float) -> float:
        """The relative error in `probability` from searching functions. Warn if it is large."""
        if not (functions := functions_in(region)):
            return 0.0
        if self.sample.columns > 2:
            error, lost = 0.0, [region] * self._samplers[id(region)].lost
        else:
            surveys, probe = [self._search(x).survey for x in functions], Probe(region, self.scale)
            outline = self.outline(region)
            error = relative_search_error(self.batches, probe, outline, surveys, probability)
            lost = [x for x, each in zip(functions, surveys, strict=True) if not each.found]
        advice = "Write thin parts as gx.Box, which is exact, and join them with | and &."
        if error > _SEARCH_TOLERANCE:
            warn(
                "Part of the region is too thin or too intricate to trace from its function, so "
                f"its probability may be wrong by about {error:.0%}. {advice}",
                ConvergenceWarning,
            )
        elif not all(self._observed(x).any() for x in lost):
            warn(
                "A region's function was true at next to no point that was tried. Unless it is "
                f"empty, it is too small to trace and its probability is left out. {advice}",
                ConvergenceWarning,
            )
        return error

    @property
    def indices(self) -> Array:
        return np.unique(np.concatenate([batch.indices for batch in self.batches]))

    def probability(
        self,
        region: RegionLike,
        given: RegionLike | None,
        proposal: str,
        samples: int | None,
        rng: np.random.Generator,
    ) -> Probability:
        check_name("proposal", proposal, SAMPLES)
        samples = check_count("samples", SAMPLES[proposal] if samples is None else samples, 2)
        samples += samples % 2
        event = self.oriented(region)
        description, possible = self.describe(region), len(self.record.values)
        condition = None if given is None else self.oriented(given)
        if condition is not None:
            event = intersection(event, condition)
        past_end = self._warn_past_end_points(event, set())
        draws, variance = self.estimate(event, proposal, samples, rng)
        searched = [(event, draws.mean())]
        if given is not None and condition is not None:
            description += f" | {self.describe(given)}"
            possible = int(self._observed(condition).sum())
            base = self.estimate(condition, proposal, samples, rng)
            searched.append((condition, base[0].mean()))
            if self.sample.columns > 2 and draws.mean() > base[0].mean() / 2:
                draws, variance = self._against_the_rest(
                    draws, variance, event, condition, samples, rng
                )
            else:
                draws, variance = _ratio(draws, variance, *base)
        elif not (draws.any() or past_end or self._underflows(event)):
            raise ValueError(
                "The region is empty: no row of the record lies in it, nor any point that the "
                "margins allow. They extend past the record only in the tails that were modelled "
                "(see `tails`), and a function is searched out to a probability of 1e-43. A "
                "function's region can also be too small to find: write that as a gx.Box."
            )
        _warn_if_noisy(draws, variance)
        bias = draws.mean() * sum(self.check_search(*each) for each in searched)
        mcse = float(np.hypot(np.sqrt(variance.sum()) / draws.size, bias))
        inside = self._observed(event)
        expected = self._as_recorded(draws, event, condition) * possible
        self._warn_if_contradicted(expected, inside, description)
        observed = int(inside.sum()), possible
        timing = self.timing(event) if given is None else None
        on_record = float(np.median(expected)) if self.words else None
        return Probability(draws, mcse, description + self.words, observed, timing, on_record)

    def _against_the_rest(
        self,
        joint: Array,
        variance: Array,
        event: Region,
        condition: Region,
        samples: int,
        rng: np.random.Generator,
    ) -> tuple[Array, Array]:
        """A ratio near 1 would be mostly the noise of two estimates, so the rest is sampled."""
        rest, noise = self.estimate(
            condition & (lambda *x: ~event.contains(*x)), "ray", samples, rng
        )
        kept = joint + rest > 0
        total = (joint + rest)[kept]
        ratio, errors = joint[kept] / total, np.sqrt([variance, noise])[:, kept] / total
        return ratio, ((1 - ratio) * errors[0]) ** 2 + (ratio * errors[1]) ** 2

    @property
    def words(self) -> str:
        """The conditions of an answer, to follow its description."""
        return ""

    def _as_recorded(self, draws: Array, event: Region, condition: Region | None) -> Array:
        """The `draws` of the event's probability, but under the record's own conditions."""
        return draws

    def timing(self, region: Region | None = None) -> Timing:
        """With the storms of the region, if there is one."""
        if region is None:
            return Timing(self.record.timeline.year)
        storms = StormSizes.of(region, self.record, self.sample, self.scale)
        return Timing(self.record.timeline.year, storms)

    def suits_normal(self, region: RegionLike, given: RegionLike | None) -> bool:
        """Whether the paper's proposal can answer: only for closed boxes within the margins."""
        regions = [self.oriented(region)]
        if given is not None:
            regions = [intersection(regions[0], self.oriented(given)), self.oriented(given)]
        return all(
            isinstance(x, Box) and np.isfinite(self.scale.bounds(x, self.indices)).all()
            for x in regions
        )

    def _warn_if_contradicted(self, expected: Array, inside: Array, description: str) -> None:
        cycles = self.record.timeline.cycles if self.clustering.inflation > 1 else None
        if contradicts(expected, inside, self.sample.larger, cycles):
            seen, centre = int(inside.sum()), np.median(expected)
            warn(
                f"The record contradicts P({description}): the model expects {as_count(centre)} "
                f"such rows, and there are {seen:,}. Chance is unlikely to explain that, so this "
                f"answer is probably too {'high' if centre > seen else 'low'}, as are those for "
                "regions beyond it. gx.plots.overview(fit) shows where the model fails. The "
                "default models and margins follow a record most closely.",
                DataWarning,
            )

    def estimate(
        self, region: Region, proposal: str, samples: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The probability under each draw, and the variance of its importance-sampling error."""
        if proposal == "normal" and not isinstance(region, Box):
            raise ValueError('proposal="normal" needs a closed Box. Use proposal="ray".')
        indices, integrator = self.indices, self.integrator(region)
        draws, variance = np.zeros(indices.size), np.zeros(indices.size)
        for batch, share in zip(self.batches, self._shares_below(region, indices), strict=True):
            if proposal == "normal" and isinstance(region, Box):
                value, error = by_normal(batch, region, self.scale, samples, rng)
            else:
                value, error = integrator.sample(batch, batch.level, samples, rng).estimate()
            index = indices.searchsorted(batch.indices)
            draws[index] += batch.weight * (value + share)
            variance[index] += batch.weight**2 * error
        # The model's mass above the threshold and the record's below it need not total exactly 1.
        return np.minimum(draws, 1), variance

    def _underflows(self, region: Region) -> bool:
        """Whether a region with no mass is a box with room in it, too far out for a float."""
        if not isinstance(region, Box):
            return False
        low, high = self._bounds(region).transpose(1, 0, 2, 3)
        return bool((high > low).all(axis=0).any())

    def _bounds(self, box: Box) -> Array:
        return self.scale.bounds(box, self.indices)

    def _end_points(self, box: Box, column: int) -> Array:
        """Where the column's margin ends, in each draw of the box's probability."""
        used = self.indices if self.scale.uncertain else None
        ends = self.scale.margins[column].from_exponential(np.array([[700.0]]), used)
        return np.broadcast_to(ends[:, 0], self.indices.shape)

    def _observed(self, region: Region) -> Array:
        return region.contains(*self.record.values.T)

    def _shares_below(self, region: Region, indices: Array) -> Iterator[Array | float]:
        """For each batch's draws, the share of rows that are in the region and below its threshold.

        Its uncertainty comes from a Bayesian bootstrap over groups of rows. The bootstrap is the
        same for every region, so that draws add up.
        """
        levels, inside = {batch.level for batch in self.batches}, self._observed(region)
        if not (inside & (self.sample.larger <= max(levels))).any():
            yield from (0.0 for _ in self.batches)
            return
        groups = self.clustering.groups(inside.size, _GROUPS)
        weights = np.random.default_rng(0).exponential(size=(indices[-1] + 1, groups.max() + 1))
        weights /= (weights @ np.bincount(groups))[:, None]
        counts = {u: np.bincount(groups, inside & (self.sample.larger <= u)) for u in levels}
        yield from (weights[batch.indices] @ counts[batch.level] for batch in self.batches)

    def _warn_past_end_points(self, region: Region, told: set[object]) -> bool:
        """Warn if a box begins where a margin has already ended, and return whether one does."""
        if isinstance(region, Both | Union):
            return max(self._warn_past_end_points(x, told) for x in (region.first, region.second))
        if not isinstance(region, Box):
            return False
        ended = np.isinf(self._bounds(region)[:, 0, :, 0])
        for j, (pair, past) in enumerate(zip(region.sides, ended, strict=True)):
            if past.mean() > 0.025 and (j, pair) not in told:
                told.add((j, pair))
                margin, end = self.scale.margins[j], np.median(self._end_points(region, j)[past])
                warn(
                    f"{margin.column} = {pair[0] if margin.sign > 0 else pair[1]:g} lies past the "
                    f"fitted end point in {past.mean():.0%} of the draws, which put it near "
                    f"{end:.4g} and give that value no chance. The answer rests on that end "
                    "point; try another margin to see how much.",
                    MarginWarning,
                )
        return bool(ended.any())


def _warn_if_noisy(draws: Array, variance: Array) -> None:
    """Warn if the importance sampler's error in each draw is what sets the interval's width."""
    noise = np.sqrt(variance.mean())
    if noise > max(0.25 * draws.mean(), 0.5 * draws.std()):
        warn(
            f"The Monte Carlo error of each draw is {noise / draws.mean():.0%} of the mean, so the "
            "interval is too wide and the median may be low. Raise samples.",
            ConvergenceWarning,
        )


def _ratio(
    joint: Array, joint_variance: Array, base: Array, base_variance: Array
) -> tuple[Array, Array]:
    """Draw by draw, over the draws under which the condition can happen."""
    possible = base > 0
    if not possible.any():
        raise ValueError("The region in `given` is empty: it has probability 0 under every draw.")
    ratio = np.minimum(joint[possible] / base[possible], 1)
    errors = np.sqrt([joint_variance, base_variance])[:, possible] / base[possible]
    return ratio, errors[0] ** 2 + (ratio * errors[1]) ** 2
